"""Roots of amounts that a coalition does not have, such as √x where x ≤ 9z and z = 0.

A root is infinitely steep at zero, so a solver's 1e-9 for nothing is worth 3e-5, or it gives up.
The linear constraints can prove that an amount is zero, and its root is then stated as a plain 0.
"""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from lpg.arrays import Bools
from lpg.games import copies

NOTHING = 1e-13  # what rounding leaves of a zero at a vertex
FAINT = 1e-9  # HiGHS drops a coefficient up to this
_ROOTS = ("power", "geo_mean", "geomean")  # how their classes' names begin, in any cvxpy


def roots_in(term: Any) -> Iterator[Any]:
    """The concave powers and geometric means of a term, whose arguments are linear in the plan."""
    for arg in term.args:
        yield from roots_in(arg)
    is_power = type(term).__name__.lower().startswith(_ROOTS)
    if is_power and term.args[0].is_affine() and not term.is_convex():
        yield term


def without_roots_of_zero(parts: tuple[Any, ...]) -> tuple[Any, ...] | None:
    """An objective and its constraints, restated for the members' present values; or None."""
    roots = list({id(root): root for part in parts for root in roots_in(part)}.values())
    if not roots:
        return None
    amounts = cp.hstack([cp.vec(root.args[0], "F") for root in roots])
    linear = [rule for rule in parts[1:] if copies.is_linear(rule)]
    zero = _forced_to_zero(amounts, linear)
    if not zero.any():
        return None

    swaps = {}
    ends = np.cumsum([root.args[0].size for root in roots])
    for root, gone in zip(roots, np.split(zero, ends[:-1]), strict=False):
        amount = root.args[0]
        present = 1.0 - gone.reshape(amount.shape, order="F")
        counted = 1.0 * (root.copy([cp.Constant(present)]).value > 0)
        # An amount of 1 stands in for each zero, and the roots that this touches are not counted.
        harmless = cp.multiply(present, amount) + 1 - present
        swaps[id(root)] = cp.multiply(counted, root.copy([harmless]))
    with copies.compiling():
        return (*(copies.copied(part, swaps) for part in parts), amounts >= 0)


def _forced_to_zero(amounts: Any, rules: list[Any]) -> Bools:
    """Which of the amounts no plan can make positive. Each LP clears at least one suspect."""
    suspects = np.ones(amounts.size, bool)
    while suspects.any():
        goal = cp.Maximize(cp.sum(cp.minimum(amounts[suspects], 1)))
        problem = cp.Problem(goal, [*rules, amounts >= 0])
        data, chain, inverse = problem.get_problem_data(cp.HIGHS, ignore_dpp=True)
        coefficients = abs(data[cp.settings.A].data)
        if ((coefficients > 0) & (coefficients <= FAINT)).any():  # so the LP would prove nothing
            return np.zeros_like(suspects)
        options = {"dual_feasibility_tolerance": FAINT / 10}
        solution = chain.solve_via_data(problem, data, solver_opts=options)
        problem.unpack_results(solution, chain, inverse)
        if problem.status != cp.OPTIMAL:  # the model's own solve will say why
            return np.zeros_like(suspects)
        cleared = suspects & (amounts.value > NOTHING)
        if not cleared.any():
            break
        suspects &= ~cleared
    return suspects
