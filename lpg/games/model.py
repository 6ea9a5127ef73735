"""The game of any convex model, with or without integers, that has a 0/1 number for each player."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lpg.arrays import Bools, Floats, as_names
from lpg.coalitions import Coalition, CooperativeGame
from lpg.engine import clock
from lpg.engine.forms.form import Form
from lpg.engine.forms.model_form import Advice
from lpg.engine.matrices import fingerprint
from lpg.engine.solvers.limits import PROOF, Limits, checked_limits
from lpg.games.routes import Linear, Route
from lpg.games.stated import Stated
from lpg.oracles.file import StoreFile
from lpg.oracles.store import Store

SLOW = 0.01  # predicted seconds for an LP from scratch. About there, HiGHS overtakes our tableaus
MOST_SET_UP_AT_ONCE = 50_000  # nonzeros
SET_UP_SECONDS = 1.0  # an attempt that takes longer is lost, and is in no call's `seconds`


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """A coalition's optimum.

    Attributes
    ----------
    value : float
        v(S). The model's own objective is this plus the game's `baseline`.
    plan : dict
        Each variable by its name: a number, or an array of the variable's shape.
    """

    value: float
    plan: dict[str, Any]


class ModelGame(CooperativeGame):
    """v(S) is a model's optimum with the members of S switched on, less that with none.

    A model that minimises gives a cost game. `lpg.read_game` makes such a game from a file.

    Parameters
    ----------
    problem : cvxpy Problem
        Convex, with or without integers. It is left as it was.
    members : cvxpy Variable or Parameter
        One entry a player: 1 for a member, and 0 for the others. Its own bounds are ignored.
    players : list of names, optional
    solver : str, optional
        Any that cvxpy has. By default a linear problem runs on lpg's own engines and HiGHS, and any
        other on Clarabel, or on SCIP or Gurobi if it has integers.
    solver_options : dict, optional
        For each solve, in the solver's own terms, such as {"time_limit": 10} for HiGHS.
    gap : float
        With integers, a solve may stop once the optimum is proved to be within `gap` × v(S) of
        its plan. What is left unproved widens the intervals of the Shapley and Banzhaf values.
    parts : dict, optional
        Names, each with a cvxpy expression, that add up to the objective. A result's `parts` then
        splits each share among them.
    store : path, optional
        A SQLite file that keeps every solved coalition for later programs.

    Raises
    ------
    InvalidGame
        If the problem is not convex. Also, now or later, for a coalition that has no optimum, or
        whose parts do not add up.
    ArithmeticError
        Now or later, if the solver's answer for some coalition cannot be trusted.
    ValueError
        If the store is damaged, or is that of another model or of other parts.

    Examples
    --------
    Two shops order together, and a delivery costs 30 however much it brings.

    >>> import cvxpy as cp
    >>> import lpg
    >>> z, delivery = cp.Variable(2), cp.Variable(boolean=True)
    >>> problem = cp.Problem(cp.Minimize(30 * delivery + [8, 20] @ z), [z <= delivery])
    >>> lpg.shapley(lpg.ModelGame(problem, z)).values.round(6).tolist()
    [23.0, 35.0]
    """

    _store: Store

    def __init__(
        self,
        problem: Any,
        members: Any,
        players: Iterable[str] | None = None,
        *,
        solver: str | None = None,
        solver_options: Mapping[str, Any] | None = None,
        gap: float = 0.0,
        parts: Mapping[str, Any] | None = None,
        store: str | os.PathLike[str] | None = None,
    ) -> None:
        from lpg.games.cvxpy_route import route_for

        limits = checked_limits(gap, solver_options)
        self._set_up(route_for(problem, members, players, solver, limits, parts), store)

    def _set_up(self, route: Route, store: str | os.PathLike[str] | None) -> None:
        self._route, self.players, self.cost = route, route.oracle.players, route.cost
        file = None
        if store is not None:
            parts = fingerprint((route.items.fingerprint,)) if route.items else None
            known_by = {"kind": "model", "numbers": fingerprint(route.numbers), "parts": parts}
            file = StoreFile(store, known_by | route.limits.known_by)
        self._store = Store(route.oracle, file)
        # A model that is at fault is best refused at once, but that must not take long.
        self._ready = False
        if route.entries <= MOST_SET_UP_AT_ONCE:
            with suppress(TimeoutError), clock.until(clock.now() + SET_UP_SECONDS):
                _ = self.baseline, self.form
                if route.items:
                    _ = self.total
                self._ready = True

    @cached_property
    def form(self) -> Form:  # type: ignore[override]
        """This decides whether the game is slow, and so gets its values from its store."""
        needs_store = self._store.file or self._route.items
        quick = None if needs_store else self._route.quick_form(SLOW)
        return quick or self._route.form(self._store)

    @cached_property
    def baseline(self) -> float:  # type: ignore[override]
        return self._route.baseline

    def __repr__(self) -> str:
        rows, columns, whole = self._route.shape
        facts = [f"players: {self.n}", f"constraints: {rows}", f"variables: {columns}"]
        if whole:
            facts.append(f"integers: {whole}")
        if self.cost:
            facts.append("costs")
        return f"ModelGame({', '.join(facts)})"

    def solve(self, coalition: Coalition | None = None) -> ModelSolution:
        """A coalition's optimal plan, or one within the gap; the default is the grand coalition."""
        members = np.ones(self.n, bool) if coalition is None else self.members(coalition)
        return ModelSolution(*self._route.value_and_plan(members))

    @property
    def numbers(self) -> tuple[Any, ...]:
        if not self._route.proves:
            raise ValueError(
                "a checkpoint cannot keep what a gap or a solver's limits leave unproved. Give the "
                "game a store instead, and the same call will solve nothing twice"
            )
        return self._route.numbers

    def value_and_plan(self, z: Bools) -> tuple[float, dict[str, Any]]:
        return self._route.value_and_plan(z)

    def plain_values(self, Z: Bools) -> Floats:
        if self._route.items or not self._route.proves:  # only the store keeps parts and gaps
            return self._values(Z)
        return np.array([self._route.value(z) for z in Z], float)

    @property
    def plain_seconds(self) -> float:
        return self._route.seconds


def model_game(
    stated: Stated,
    players: Iterable[str] | None,
    advice: Advice | None = None,
    store: str | os.PathLike[str] | None = None,
    limits: Limits = PROOF,
) -> ModelGame:
    """The game of a model that is in matrices already. `advice` is for its errors."""
    game = ModelGame.__new__(ModelGame)
    names = as_names(players, len(stated.members), "player")
    game._set_up(Linear(stated, names, advice or {}, limits), store)
    return game
