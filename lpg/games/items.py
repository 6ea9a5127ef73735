"""A cvxpy model's `parts`: the items of its objective, read off a plan that is solved already."""

import threading
from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from lpg.arrays import Bools, Floats, listed
from lpg.errors import InvalidGame, NoValue
from lpg.games import copies

ROUNDING = 1e-9  # by which the parts may miss the objective, relative to their size
NEAR_ZERO = 1e-6  # an amount that a solver may have left on the wrong side of zero
_turn = threading.Lock()  # a cvxpy variable holds its own value


class Items:
    """Copies of the objective and its parts, so that the user's variables keep their values."""

    def __init__(self, problem: Any, members: Any, parts: Any) -> None:
        if not isinstance(parts, Mapping) or not parts:
            raise InvalidGame(
                'parts must be a dict of cvxpy expressions, such as {"fuel": 3 * x}, '
                f"not {parts!r:.60}"
            )
        others = [variable for variable in problem.variables() if variable is not members]
        self._members = cp.Variable(members.shape, boolean=True)
        self._variables = dict(zip(copies.labels(others), map(_stand_in, others), strict=True))
        swaps = dict(zip(map(id, others), self._variables.values(), strict=True))
        swaps[id(members)] = self._members
        with copies.compiling():
            self._objective = copies.copied(problem.objective.expr, swaps)
            self._parts = {name: _copied(name, term, swaps) for name, term in parts.items()}

    @property
    def fingerprint(self) -> Floats:
        """What a store knows the parts by."""
        leaves = [self._members, *self._variables.values()]
        return copies.fingerprint([leaves, sorted(self._parts.items())])

    def amounts(self, members: Bools, plan: Mapping[str, Any]) -> dict[str, float]:
        """Each part at a coalition's plan. Raises NoValue unless they add up to its objective."""
        found = self._evaluated(members, plan)
        if not np.isfinite(found).all():  # the plan lies just outside the domain of some term
            snapped = {name: np.where(abs(x) < NEAR_ZERO, 0.0, x) for name, x in plan.items()}
            found = self._evaluated(members, snapped)
        objective, amounts = found[0], found[1:]
        if not abs(amounts.sum() - objective) <= ROUNDING * max(abs(found).sum(), 1e-3):
            raise NoValue(
                f"the parts must add up to the objective, its constant included, but in a plan "
                f"for {members.sum()} of the players {listed(list(self._parts))} come to "
                f"{amounts.sum():.10g}, and the objective is {objective:.10g}"
            )
        return dict(zip(self._parts, amounts.tolist(), strict=True))

    def _evaluated(self, members: Bools, plan: Mapping[str, Any]) -> Floats:
        """The objective, and then each part."""
        with _turn, np.errstate(all="ignore"):
            self._members.save_value(1.0 * members.reshape(self._members.shape))
            for name, variable in self._variables.items():
                variable.save_value(np.asarray(plan.get(name, np.zeros(variable.shape))))
            terms = [self._objective, *self._parts.values()]
            return np.array([np.asarray(term.value).item() for term in terms], float)


def _stand_in(variable: Any) -> Any:
    if variable.attributes["boolean"] is True:  # which `cp.logic` insists on
        return cp.Variable(variable.shape, boolean=True)
    return copies.stand_in(variable)


def _copied(name: Any, term: Any, swaps: dict[int, Any]) -> Any:
    if not isinstance(name, str):
        raise InvalidGame(f"a part's name must be text, not {name!r}")
    if isinstance(term, int | float | np.number):
        term = cp.Constant(term)
    if not isinstance(term, cp.Expression) or not term.is_real():
        raise InvalidGame(
            f"the part {name!r} must be a real cvxpy expression or a number, "
            f"not {type(term).__name__}"
        )
    if term.size != 1:
        raise InvalidGame(f"the part {name!r} has the shape {term.shape}; add it up with cp.sum")
    for variable in term.variables():
        if id(variable) not in swaps:
            raise InvalidGame(f"the part {name!r} has {variable.name()!r}, which the problem lacks")
    return copies.copied(term, swaps)
