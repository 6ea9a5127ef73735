"""Single LPs through highspy, each checked: the fallback of both back ends, and their oracle."""

import threading
from collections.abc import Callable
from concurrent.futures import wait

import highspy
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from lpg.arrays import Floats, Ints
from lpg.engine import clock, matrices
from lpg.engine.matrices import Matrix
from lpg.engine.solvers import aside

TOLERANCE = 1e-9
SMALLEST = 1e-12  # HiGHS drops a coefficient below this; by default, one below 1e-9
LARGEST = 1e20  # it refuses one above this; by default, one above 1e15
BRIEF = 20_000  # nonzeros. A smaller LP is over before anyone could wish to interrupt it
OPTIMAL = highspy.HighsModelStatus.kOptimal
_ATTEMPTS: tuple[tuple[float, dict[str, int | str]], ...] = (
    (TOLERANCE, {}),  # the dual simplex
    (TOLERANCE, {"simplex_strategy": 4}),  # the primal simplex
    (TOLERANCE, {"solver": "ipm"}),  # with crossover, so it too ends at a basis
    (1e-7, {}),
    (1e-7, {"presolve": "on"}),
)


def program(
    c: Floats, A: Matrix, upper: ArrayLike, lower: ArrayLike = -np.inf, tolerance: float = TOLERANCE
) -> highspy.Highs:
    """A silent solver that holds max c·x subject to lower ≤ Ax ≤ upper and x ≥ 0."""
    r, p = A.shape
    clock.check(2e-7 * matrices.nonzeros(A))  # loading a model cannot be interrupted
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("small_matrix_value", SMALLEST)
    solver.setOptionValue("large_matrix_value", LARGEST)
    solver.setOptionValue("primal_feasibility_tolerance", tolerance)
    solver.setOptionValue("dual_feasibility_tolerance", tolerance)
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    nothing = np.zeros(0, np.int32)
    sides = np.full(r, lower, float), np.full(r, upper, float)
    solver.addRows(r, *sides, 0, np.zeros(r, np.int32), nothing, np.zeros(0))
    solver.addCols(p, c, np.zeros(p), np.full(p, np.inf), *packed(A.T))
    return solver


def packed(M: Matrix) -> tuple[int, Ints, Ints, Floats]:
    """The rows of a matrix as HiGHS takes them: a count, starts, indices and values."""
    if sp.issparse(M):
        M = sp.csr_array(M)
        return M.nnz, M.indptr[:-1], M.indices, M.data
    rows, columns = np.nonzero(M)
    return len(rows), np.searchsorted(rows, np.arange(len(M))), columns, M[rows, columns]


def run(solver: highspy.Highs) -> bool:
    """Solve an LP, and say whether that ended at an optimum. Keeps an enforced time limit."""
    left = clock.check()
    solver.setOptionValue("time_limit", solver.getRunTime() + left)  # it counts all runs together
    if solver.getNumNz() < BRIEF:
        solver.run()
    else:  # a callback would slow every pivot, but the simplex also keeps reading its time limit
        _interruptibly(solver, lambda: solver.setOptionValue("time_limit", 0.0), overtime=None)
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise TimeoutError
    return bool(status == OPTIMAL)


def run_aside(solver: highspy.Highs) -> None:
    """Solve a MILP, in such a way that Ctrl-C or an enforced clock can stop it."""
    clock.check()
    stopped = threading.Event()

    def poll(event: highspy.HighsCallbackEvent) -> None:
        if stopped.is_set():
            event.interrupt()

    solver.cbMipInterrupt.subscribe(poll)
    solver.cbSimplexInterrupt.subscribe(poll)
    _interruptibly(solver, stopped.set, overtime=0.05)


def _interruptibly(
    solver: highspy.Highs, stop: Callable[[], object], overtime: float | None
) -> None:
    """Run HiGHS on another thread, so that this one is free to notice an interrupt or the time.

    Once the time is up, HiGHS gets `overtime` seconds to stop. A solver that may be used again
    needs None, which waits for it.
    """
    running = aside.started(solver.run)
    try:
        while not wait([running], 0.05).done:
            clock.check()
    except BaseException as error:
        stop()
        wait([running], overtime if isinstance(error, TimeoutError) else 0.5)
        raise
    running.result()


def solved(c: Floats, A: Matrix, upper: ArrayLike) -> highspy.Highs:
    """`program` run to optimality, for an LP known to have an optimum.

    On nearly dependent rows HiGHS can call a wrong answer optimal, so each answer is checked.
    """
    tried = []
    for tolerance, options in _ATTEMPTS:
        solver = program(c, A, upper, tolerance=tolerance)
        for name, value in options.items():
            solver.setOptionValue(name, value)
        if run(solver):
            tried.append((_residual(solver, c, A, np.asarray(upper)), solver))
            if tried[-1][0] <= 10 * TOLERANCE:
                return solver
    residual, solver = min(tried, key=lambda pair: pair[0], default=(np.inf, solver))
    if residual > 200 * TOLERANCE:
        raise ArithmeticError("HiGHS found no reliable optimum: the data are too ill-conditioned")
    return solver


def _residual(solver: highspy.Highs, c: Floats, A: Matrix, b: Floats) -> float:
    """How far the plan and the prices are from being feasible and of equal worth."""
    solution, sizes = solver.getSolution(), abs(A)
    x, y = np.maximum(solution.col_value, 0), np.maximum(solution.row_dual, 0)
    primal, dual = (A @ x - b) / (1 + sizes @ x), (c - y @ A) / (1 + y @ sizes)
    gap = max(abs(c @ x - (y * b).sum()), abs(c @ x - solver.getObjectiveValue()))
    return max(primal.max(), dual.max(), gap / (1 + np.abs(c) @ x))


def basis(solver: highspy.Highs) -> Ints:
    """The basic columns of [A I] at the solver's optimum."""
    found = solver.getBasis()
    statuses = [*found.col_status, *found.row_status]
    return np.flatnonzero([status == highspy.HighsBasisStatus.kBasic for status in statuses])
