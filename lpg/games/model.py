"""The game of any linear or mixed-integer model with a 0/1 number for each player."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lpg.arrays import Bools, Floats, as_names
from lpg.coalitions import Coalition, CooperativeGame
from lpg.engine.model_form import Advice, ModelForm, model_form
from lpg.games.stated import Stated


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

    Raises
    ------
    InvalidGame
        If the problem is not linear. Also, now or later, for a coalition that has no optimum.
    """

    form: ModelForm

    def __init__(self, problem: Any, members: Any, players: Iterable[str] | None = None) -> None:
        from lpg.games.from_cvxpy import stated

        self._set_up(stated(problem, members), players, {})

    def _set_up(self, stated: Stated, players: Iterable[str] | None, advice: Advice) -> None:
        self._model = stated.model()
        self.players = as_names(players, len(stated.members), "player")
        self._variables, self._columns = stated.variables, (stated.members, stated.others)
        sign = -1.0 if stated.minimise else 1.0
        form = model_form(self._model, self.players, sign, advice)
        at_origin = float(self._model.c @ form.origin) * sign
        self.cost = stated.minimise
        self.baseline = at_origin + form.baseline * form.unit + stated.constant + 0.0
        self.form = form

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
        return (*self._model.numbers, np.array([1.0 * self.cost]))

    def value_and_plan(self, z: Bools) -> tuple[float, dict[str, Any]]:
        solution = self.solve(z)
        return solution.value, solution.plan

    def plain_values(self, Z: Bools) -> Floats:
        return self.form.unit * np.array([self.form.solved(self.form.B @ z)[0] for z in Z])

    @property
    def plain_seconds(self) -> float:
        return 1e-3 + self.form.seconds


def model_game(
    stated: Stated, players: Iterable[str] | None, advice: Advice | None = None
) -> ModelGame:
    """The game of a model that is in matrices already. `advice` is for its errors."""
    game = ModelGame.__new__(ModelGame)
    game._set_up(stated, players, advice or {})
    return game
