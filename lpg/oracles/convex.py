"""Any convex cvxpy problem, with or without integers, as an oracle.

With a member out there is no interior, and almost any price for that member is optimal. So a cut
comes from a second solve, a little way inside the cube, and is then bent down to the coalition.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.lin_ops.lin_utils import get_id

from lpg.arrays import Bools, Floats, Ints, Names
from lpg.engine import clock
from lpg.engine.forms.model_form import NEEDS_BOUND, naming, who_is_in
from lpg.engine.solvers.limits import Limits
from lpg.engine.solvers.model_solver import UNBOUNDED, Unsolvable
from lpg.errors import InvalidGame
from lpg.games.convex import Convex
from lpg.games.items import Items
from lpg.games.perspective import in_perspective
from lpg.games.roots import without_roots_of_zero
from lpg.oracles.base import NONE, Answer, Oracle
from lpg.oracles.solvers import NO_DUALS, Optimum, Solver, Unreliable

ACCURACY = 1e-6  # of a solve, relative to the objective without its constant, or to 1
NUDGE = 1e-3  # of the way from a coalition to the point where everyone is half in
_ADVICE = {UNBOUNDED: f"{NEEDS_BOUND}, unless a huge limit or penalty has misled the solver"}
_REMEDY = (
    "Tighten any limit or penalty that is far larger than the amounts, count in units that bring "
    "the numbers nearer to 1, or give another solver or other solver_options"
)


class _Cut(NamedTuple):
    """No coalition's profit is above `height` + `slopes`·z."""

    height: float
    slopes: Floats


class SetUp(NamedTuple):
    """What the solves of nobody, of everybody and of the cube's centre show.

    If the profit with no member is not proved, `baseline` is its bound, and it may be up to
    `baseline_gap` less. `size` is that of the objective. `central` is None if there are no cuts.
    """

    baseline: float
    baseline_gap: float
    size: float
    central: _Cut | None = None
    for_cuts: tuple[Any, ...] = ()  # the statement that gave it


class ConvexOracle(Oracle):
    """Threads take turns, since a cvxpy problem holds its own solution."""

    def __init__(
        self, model: Convex, players: Names, solver: str, limits: Limits, items: Items | None
    ) -> None:
        self.items = items
        self.model, self.players, self.solver, self.limits = model, players, solver, limits
        self.sign = -1.0 if isinstance(model.for_values[0], cp.Minimize) else 1.0
        self._lock = threading.RLock()
        self._for_values = self._solver(model.for_values)

    def __reduce__(self) -> tuple[Any, ...]:
        ready = {"set_up": self.set_up} if "set_up" in vars(self) else {}
        arguments = self.model, self.players, self.solver, self.limits, self.items
        return _unpickled, (get_id(), *arguments), ready

    @cached_property
    def set_up(self) -> SetUp:
        """Raises the user's error if the empty or the grand coalition has no optimum."""
        nobody, everybody = np.zeros(len(self.players)), np.ones(len(self.players))
        with self._solving(nobody):
            empty = self._for_coalition().optimum()
        baseline = empty.profit + empty.unproved
        with self._solving(everybody):
            size = max(1.0, empty.size, self._for_coalition().optimum(baseline).size)
            statements = self._statements()
        with self._solving(nobody):
            baseline_gap = _checked(empty, size).unproved
        known = SetUp(empty.profit + baseline_gap, baseline_gap, size)
        for parts in statements:
            with suppress(InvalidGame):  # not every solver takes cones
                if central := self._cut(self._solver(parts), everybody / 2, size):
                    return known._replace(central=central, for_cuts=parts)
        return known

    @property
    def has_cuts(self) -> bool:  # type: ignore[override]
        return self.set_up.central is not None

    @property
    def twins(self) -> Ints:
        _ = self.set_up
        return super().twins

    def solve(self, members: Bools) -> Answer:
        known, z = self.set_up, members.astype(float)
        with self._solving(z):
            found = Optimum(known.baseline, 0, 0, 0)
            if members.any():
                found = self._optimum(z)
            elif self.items:
                self._optimum(z)  # for the plan
            parts = self.items.amounts(members, self._plan()) if self.items else None
            slopes = self._slopes(z, found, known.central) if known.central else NONE
        value = self.sign * (found.profit - known.baseline) + 0.0
        gap = found.unproved + known.baseline_gap if members.any() else 0.0
        return Answer(value, self.sign * slopes, parts=parts, gap=gap)

    def value_and_plan(self, members: Bools) -> tuple[float, dict[str, Any]]:
        """v(S), and each variable by its name."""
        known, z = self.set_up, members.astype(float)
        with self._solving(z):
            found = self._optimum(z)
            plan = self._plan()
        return self.sign * (found.profit - known.baseline) + 0.0 if members.any() else 0.0, plan

    def _plan(self) -> dict[str, Any]:
        """That of the last solve."""
        return {
            name: np.array(x.value) if x.shape else np.asarray(x.value).item()
            for name, (x, _) in self.model.variables.items()
        }

    @contextmanager
    def _solving(self, z: Floats) -> Iterator[None]:
        """Switch a coalition's members on, and turn a failure into the user's error."""
        with self._lock, naming(z, super().twins, self.players, _ADVICE):
            clock.check()
            self._switch(z)
            try:
                yield
            except Unreliable as error:
                who = who_is_in(z, super().twins, self.players)
                raise ArithmeticError(
                    f"{self.solver} gave no reliable optimum for {who}: {error}. {_REMEDY}"
                ) from None

    def _solver(self, parts: tuple[Any, ...]) -> Solver:
        variables = list(self.model.variables.values())
        return Solver(parts, variables, self.solver, self.limits, self.model.mixed)

    def _for_coalition(self) -> Solver:
        """For the value of the coalition that is switched on."""
        restated = without_roots_of_zero(self.model.for_values)
        return self._solver(restated) if restated else self._for_values

    @cached_property
    def _for_cuts(self) -> Solver:
        return self._solver(self.set_up.for_cuts)

    def _statements(self) -> list[tuple[Any, ...]]:
        """Those that may give cuts, the best first. The variables must hold everybody's plan."""
        plain = self.model.for_cuts
        if not plain or self.model.mixed or self.solver in NO_DUALS:
            return []
        hold = plain[-1]
        with suppress(NotImplementedError, ValueError):  # cvxpy lacks the gradients of some atoms
            if closer := in_perspective(plain, hold.args[0]):
                return [closer, plain]
        return [plain]

    def _switch(self, z: Floats) -> None:
        self.model.members.value = z.reshape(self.model.members.shape)

    def _optimum(self, z: Floats) -> Optimum:
        baseline = self.set_up.baseline if z.any() else None
        return _checked(self._for_coalition().optimum(baseline), self.set_up.size)

    def _slopes(self, z: Floats, found: Optimum, central: _Cut) -> Floats:
        """Those of a cut that is tight at z, and valid at every other coalition."""
        size = max(self.set_up.size, found.size)
        cut = self._cut(self._for_cuts, z + NUDGE * (0.5 - z), size) or central
        above = cut.height + float(cut.slopes @ z) - found.profit
        if above < -2 * ACCURACY * size:
            raise Unreliable(f"two solves contradict each other by {-above:.2g}")
        # Lowered by so much at z, the cut regains it with each player who joins or leaves.
        return cut.slopes + max(above, 0) * (1 - 2 * z)

    def _cut(self, solver: Solver, z: Floats, size: float) -> _Cut | None:
        """The tangent at a point inside the cube, if the solver can be trusted there."""
        with self._lock, suppress(Unreliable, Unsolvable):
            self._switch(z)
            profit = _checked(solver.optimum(), size).profit
            if (duals := self.model.for_cuts[-1].dual_value) is not None:
                return _Cut(profit - float(np.ravel(duals) @ z), np.ravel(duals))
        return None


def _checked(found: Optimum, size: float) -> Optimum:
    """Refuse an error above the accuracy, and drop a gap below it."""
    allowed = ACCURACY * max(size, found.size)
    if not found.error <= allowed:
        raise Unreliable(f"its plan's objective may be off by {found.error:.2g}")
    return found if found.unproved > allowed else found._replace(unproved=0.0)


def _unpickled(last_id: int, *arguments: Any) -> ConvexOracle:
    """cvxpy tells its objects apart by a count, which each process starts afresh."""
    while get_id() < last_id:
        pass
    return ConvexOracle(*arguments)
