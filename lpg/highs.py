"""HiGHS through highspy: the engine's starting point, its fallback and its oracle."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats, Ints

TOLERANCE = 1e-9


def program(
    c: Floats, A: Floats, upper: ArrayLike, lower: ArrayLike = -np.inf, tolerance: float = TOLERANCE
) -> highspy.Highs:
    """A silent solver that holds max c·x subject to lower ≤ Ax ≤ upper and x ≥ 0."""
    r, p = A.shape
    columns, rows = np.nonzero(A.T)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = r, p
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = c, np.zeros(p), np.full(p, np.inf)
    lp.row_lower_, lp.row_upper_ = np.zeros(r) + lower, np.zeros(r) + upper
    lp.a_matrix_.start_ = np.searchsorted(columns, np.arange(p + 1))
    lp.a_matrix_.index_, lp.a_matrix_.value_ = rows, A[rows, columns]
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.setOptionValue("primal_feasibility_tolerance", tolerance)
    solver.setOptionValue("dual_feasibility_tolerance", tolerance)
    solver.passModel(lp)
    return solver


def solved(c: Floats, A: Floats, upper: ArrayLike) -> highspy.Highs:
    """`program` run to optimality, for an LP known to have an optimum."""
    for tolerance, strategy in ((TOLERANCE, 1), (TOLERANCE, 4), (1e-7, 1)):  # 1 dual, 4 primal
        solver = program(c, A, upper, tolerance=tolerance)
        solver.setOptionValue("simplex_strategy", strategy)
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return solver
    status = solver.modelStatusToString(solver.getModelStatus())
    raise ArithmeticError(f"HiGHS ended with {status!r}: the data are too ill-conditioned")


def basis(solver: highspy.Highs) -> Ints:
    """The basic columns of [A I] at the solver's optimum."""
    found = solver.getBasis()
    statuses = [*found.col_status, *found.row_status]
    return np.flatnonzero([status == highspy.HighsBasisStatus.kBasic for status in statuses])
