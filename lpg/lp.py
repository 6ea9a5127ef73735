"""One coalition's linear program in cvxpy: the readable model, and a check on the engine."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.linalg

from lpg.arrays import Floats
from lpg.engine.forms.scaling import Scaled
from lpg.engine.solvers import highs

LARGEST = 2**20  # entries of [A I], for cvxpy


@dataclass(frozen=True, eq=False)
class Solution:
    """A coalition's optimum, in the user's units.

    Attributes
    ----------
    value : float
        v(S).
    plan : (p,) array
        How much of each product to make.
    prices : (r,) array
        Shadow prices, a vertex of the dual polyhedron. Under ties it is one of several.
    basis : tuple of r integers
        The columns of [A I] in a basis that gives this plan and these prices: j < p is product j,
        and p + k is the slack of resource k.
    """

    value: float
    plan: Floats
    prices: Floats
    basis: tuple[int, ...]


def solve(form: Scaled, endowment: Floats) -> Solution:
    """Maximise the profit from an endowment given in the user's units."""
    b = endowment / form.resource_units
    plan, prices, basis = (_by_cvxpy if form.lp.size <= LARGEST else _by_highs)(form, b)
    return Solution(
        value=float(form.c @ plan * form.unit) + 0.0,
        plan=plan * form.product_units,
        prices=prices * form.price_units,
        basis=basis,
    )


def _by_cvxpy(form: Scaled, b: Floats) -> tuple[Floats, Floats, tuple[int, ...]]:
    x = cp.Variable(len(form.c), nonneg=True)
    resources = form.A @ x <= b
    problem = cp.Problem(cp.Maximize(form.c @ x), [resources])
    problem.solve(  # cvxpy's default is an interior-point solver, whose duals are not vertices
        solver=cp.HIGHS,
        presolve="off",
        small_matrix_value=highs.SMALLEST,
        primal_feasibility_tolerance=highs.TOLERANCE,
        dual_feasibility_tolerance=highs.TOLERANCE,
    )
    if x.value is None:
        raise ArithmeticError(f"HiGHS ended with {problem.status!r}: the data are ill-conditioned")
    plan, prices = np.maximum(x.value, 0) + 0.0, np.maximum(resources.dual_value, 0) + 0.0
    return plan, prices, _basis(form, b, plan, prices)


def _by_highs(form: Scaled, b: Floats) -> tuple[Floats, Floats, tuple[int, ...]]:
    """The same for a large LP, whose basis only the solver itself can report quickly."""
    solver = highs.solved(form.c, form.A, b)
    solution, basis = solver.getSolution(), tuple(highs.basis(solver).tolist())
    return np.maximum(solution.col_value, 0) + 0.0, np.maximum(solution.row_dual, 0) + 0.0, basis


def _basis(form: Scaled, b: Floats, plan: Floats, prices: Floats) -> tuple[int, ...]:
    """Recover a basis, which cvxpy does not report.

    Pivoted QR takes the longest independent columns first. So the columns in use are made long,
    those with no reduced cost middling, to fill the places left by degeneracy, and the rest zero.
    """
    columns = form.lp.columns
    in_use = np.concatenate([plan, b - form.A @ plan]) > highs.TOLERANCE
    tight = prices @ columns - form.lp.costs <= 1e-8 * (1 + prices @ np.abs(columns))
    lengths = np.where(in_use, 1e7, 1.0) * tight / np.maximum(np.abs(columns).max(axis=0), 1e-300)
    order = scipy.linalg.qr(columns * lengths, mode="r", pivoting=True)[1]
    return tuple(sorted(map(int, order[: len(b)])))
