"""HiGHS through highspy: the engine's starting point, its fallback and its oracle."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats, Ints

TOLERANCE = 1e-9
_ATTEMPTS: tuple[tuple[float, dict[str, int | str]], ...] = (
    (TOLERANCE, {}),  # the dual simplex
    (TOLERANCE, {"simplex_strategy": 4}),  # the primal simplex
    (TOLERANCE, {"solver": "ipm"}),  # with crossover, so it too ends at a basis
    (1e-7, {}),
    (1e-7, {"presolve": "on"}),
)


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
    lp.row_lower_, lp.row_upper_ = np.full(r, lower, float), np.full(r, upper, float)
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
    """`program` run to optimality, for an LP known to have an optimum.

    On nearly dependent rows HiGHS can call a wrong answer optimal, so each answer is checked.
    """
    tried = []
    for tolerance, options in _ATTEMPTS:
        solver = program(c, A, upper, tolerance=tolerance)
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            tried.append((_residual(solver, c, A, np.asarray(upper)), solver))
            if tried[-1][0] <= 10 * TOLERANCE:
                return solver
    residual, solver = min(tried, key=lambda pair: pair[0], default=(np.inf, solver))
    if residual > 200 * TOLERANCE:
        raise ArithmeticError("HiGHS found no reliable optimum: the data are too ill-conditioned")
    return solver


def _residual(solver: highspy.Highs, c: Floats, A: Floats, b: Floats) -> float:
    """How far the plan and the prices are from being feasible and of equal worth."""
    solution, sizes = solver.getSolution(), np.abs(A)
    x, y = np.maximum(solution.col_value, 0), np.maximum(solution.row_dual, 0)
    primal, dual = (A @ x - b) / (1 + sizes @ x), (c - y @ A) / (1 + y @ sizes)
    gap = max(abs(c @ x - (y * b).sum()), abs(c @ x - solver.getObjectiveValue()))
    return max(primal.max(), dual.max(), gap / (1 + np.abs(c) @ x))


def basis(solver: highspy.Highs) -> Ints:
    """The basic columns of [A I] at the solver's optimum."""
    found = solver.getBasis()
    statuses = [*found.col_status, *found.row_status]
    return np.flatnonzero([status == highspy.HighsBasisStatus.kBasic for status in statuses])
