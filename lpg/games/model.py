"""The game of any linear or mixed-integer model with a 0/1 number for each player."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lpg.arrays import Bools, Floats, as_names
from lpg.coalitions import Coalition, CooperativeGame
from lpg.engine import clock
from lpg.engine.forms.model_form import Advice, ModelForm, model_form
from lpg.engine.matrices import fingerprint
from lpg.engine.solvers.limits import PROOF, Limits, checked_limits
from lpg.engine.solvers.model_solver import check_options
from lpg.games.stated import Stated
from lpg.oracles.file import StoreFile
from lpg.oracles.integer import IntegerOracle
from lpg.oracles.model import LinearOracle
from lpg.oracles.store import Store

SLOW = 0.01  # predicted seconds for an LP from scratch. About there, HiGHS overtakes our tableaus
MOST_SET_UP_AT_ONCE = 50_000  # nonzeros
SET_UP_SECONDS = 2.0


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
        Linear, with or without integers. It is compiled once, and left as it was.
    members : cvxpy Variable or Parameter
        One entry a player: 1 for a member, and 0 for the others. Its own bounds are ignored.
    players : list of names, optional
    store : path, optional
        A SQLite file that keeps every solved coalition for later programs.

    Raises
    ------
    InvalidGame
        If the problem is not linear. Also, now or later, for a coalition that has no optimum.
    ValueError
        If the store is damaged, or is that of another model.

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
        solver_options: Mapping[str, Any] | None = None,
        gap: float = 0.0,
        store: str | os.PathLike[str] | None = None,
    ) -> None:
        from lpg.games.from_cvxpy import stated

        self._set_up(
            stated(problem, members), players, {}, store, checked_limits(gap, solver_options)
        )

    def _set_up(
        self,
        stated: Stated,
        players: Iterable[str] | None,
        advice: Advice,
        store: str | os.PathLike[str] | None,
        limits: Limits,
    ) -> None:
        model = self._model = stated.model()
        check_options(limits.options)
        limits = self._limits = limits if model.integer.any() else PROOF
        self.players = as_names(players, len(stated.members), "player")
        self.cost = stated.minimise
        self._variables, self._columns = stated.variables, (stated.members, stated.others)
        self._constant, self._sign = stated.constant, -1.0 if stated.minimise else 1.0

        kind = IntegerOracle if model.integer.any() else LinearOracle
        self._oracle = kind(
            partial(model_form, model, self.players, self._sign, advice, limits=limits),
            self.players,
        )
        file = None
        if store is not None:
            known_by = {"kind": "model", "numbers": fingerprint(self._numbers)}
            file = StoreFile(store, known_by | limits.known_by)
        self._store = Store(self._oracle, file)
        # A model that is at fault is best refused at once, but that must not take long.
        self._ready = False
        if model.A.nnz <= MOST_SET_UP_AT_ONCE:
            with suppress(TimeoutError), clock.until(clock.now() + SET_UP_SECONDS):
                _ = self.baseline
                self._ready = True

    @cached_property
    def form(self) -> ModelForm:  # type: ignore[override]
        """This decides whether the game is slow, and so gets its values from its store."""
        form = self._oracle.form
        if form.lp and form.seconds < SLOW and not self._store.file:
            return form
        return replace(form, lp=None, store=self._store)

    @cached_property
    def baseline(self) -> float:  # type: ignore[override]
        form = self.form
        at_origin = float(self._model.c @ form.origin) * self._sign
        return at_origin + form.baseline * form.unit + self._constant + 0.0

    def __repr__(self) -> str:
        (rows, columns), whole = self._model.A.shape, int(self._model.integer.sum())
        return (
            f"ModelGame(players: {self.n}, constraints: {rows}, variables: {columns}"
            f"{f', integers: {whole}' * bool(whole)}{', costs' * self.cost})"
        )

    def solve(self, coalition: Coalition | None = None) -> ModelSolution:
        """A coalition's optimal plan; the default is the grand coalition."""
        z = np.ones(self.n) if coalition is None else 1.0 * self.members(coalition)
        value, x = self.form.solved(self.form.B @ z)
        members, others = self._columns
        columns = np.empty(len(members) + len(others))
        columns[members] = z
        columns[others] = (self.form.origin + x * self.form.units)[: len(others)]
        plan = {
            name: columns[first : first + np.prod(shape)].reshape(shape, order="F")
            if shape
            else float(columns[first])
            for name, shape, first in self._variables
        }
        return ModelSolution(float(value * self.form.unit + 0.0), plan)

    @property
    def numbers(self) -> tuple[Any, ...]:
        if self._limits:
            raise ValueError(
                "a checkpoint cannot keep what a gap or solver_options leave unproved. Give the "
                "game a store instead, and the same call will solve nothing twice"
            )
        return self._numbers

    @property
    def _numbers(self) -> tuple[Any, ...]:
        return (*self._model.numbers, np.array([1.0 * self.cost]))

    def value_and_plan(self, z: Bools) -> tuple[float, dict[str, Any]]:
        solution = self.solve(z)
        return solution.value, solution.plan

    def plain_values(self, Z: Bools) -> Floats:
        if self._limits:  # the store solves from scratch too, and keeps account of the gaps
            return self._values(Z)
        return self.form.unit * np.array([self.form.solved(self.form.B @ z)[0] for z in Z])

    @property
    def plain_seconds(self) -> float:
        return 1e-3 + self.form.seconds


def model_game(
    stated: Stated,
    players: Iterable[str] | None,
    advice: Advice | None = None,
    store: str | os.PathLike[str] | None = None,
    limits: Limits = PROOF,
) -> ModelGame:
    """The game of a model that is in matrices already. `advice` is for its errors."""
    game = ModelGame.__new__(ModelGame)
    game._set_up(stated, players, advice or {}, store, limits)
    return game
