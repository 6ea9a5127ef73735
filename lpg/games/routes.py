"""How a `ModelGame` gets its values: a linear model on our own engines, or any other by cvxpy."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lpg.arrays import Bools, Floats, Ints, Names
from lpg.engine.forms.form import Form
from lpg.engine.forms.model_form import Advice, model_form
from lpg.engine.solvers.limits import PROOF, Limits
from lpg.engine.solvers.model_solver import check_options
from lpg.games.stated import Stated, Variable
from lpg.oracles.base import Oracle
from lpg.oracles.integer import IntegerOracle
from lpg.oracles.model import LinearOracle, ModelOracle
from lpg.oracles.store import Store

if TYPE_CHECKING:
    from lpg.games.items import Items

Plan = dict[str, Any]  # each variable by its name


class Route(ABC):
    """Making one solves nothing.

    Attributes
    ----------
    limits : Limits
        Those that a store must agree on.
    proves : bool
        Whether every value is sure to be proved.
    shape : three ints
        The number of constraints, of variables, and of the integers among those.
    entries : int
        Roughly how many numbers a solver gets.
    items : Items or None
        The parts of the objective.
    """

    oracle: Oracle
    cost: bool
    limits: Limits
    proves: bool
    shape: tuple[int, int, int]
    entries: int
    items: "Items | None"

    @abstractmethod
    def form(self, store: Store) -> Form:
        """The game's form, if it is slow. It takes a few solves."""

    def quick_form(self, slow: float) -> Form | None:
        """A form that needs no store, if a solve takes less than `slow` seconds."""
        return None

    @property
    @abstractmethod
    def baseline(self) -> float:
        """The model's own optimum with no member."""

    @property
    @abstractmethod
    def numbers(self) -> tuple[Any, ...]:
        """The arrays that decide every value."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The predicted time of `value_and_plan`."""

    @abstractmethod
    def value_and_plan(self, members: Bools) -> tuple[float, Plan]:
        """From scratch."""

    def value(self, members: Bools) -> float:
        """From scratch."""
        return self.value_and_plan(members)[0]


class Linear(Route):
    """An LP or a MILP in matrices. `advice` is for its errors."""

    oracle: ModelOracle

    def __init__(
        self,
        stated: Stated,
        players: Names,
        advice: Advice,
        limits: Limits,
        items: "Items | None" = None,
    ) -> None:
        model = self.model = stated.model()
        check_options(limits.options)
        self.cost, self.limits = stated.minimise, limits if model.integer.any() else PROOF
        self.proves = not self.limits
        rows, columns = model.A.shape
        self.shape, self.entries = (rows, columns, int(model.integer.sum())), model.A.nnz
        self._named = partial(_named, stated.variables, stated.members, stated.others)
        self.items = items
        self._constant, self._sign = stated.constant, -1.0 if stated.minimise else 1.0
        set_up = partial(model_form, model, players, self._sign, advice, limits=self.limits)
        itemise = None
        if items:
            set_up = partial(set_up, itemised=True)
            itemise = partial(_itemised, items, self._named)
        kind = IntegerOracle if model.integer.any() else LinearOracle
        self.oracle = kind(set_up, players, itemise)

    def form(self, store: Store) -> Form:
        return replace(self.oracle.form, lp=None, store=store)

    def quick_form(self, slow: float) -> Form | None:
        form = self.oracle.form
        return form if form.lp and form.seconds < slow else None

    @property
    def baseline(self) -> float:
        form = self.oracle.form
        at_origin = float(self.model.c @ form.origin) * self._sign
        return at_origin + form.baseline * form.unit + self._constant + 0.0

    @property
    def numbers(self) -> tuple[Any, ...]:
        return (*self.model.numbers, np.array([1.0 * self.cost]))

    @property
    def seconds(self) -> float:
        return 1e-3 + self.oracle.form.seconds

    def value_and_plan(self, members: Bools) -> tuple[float, Plan]:
        value, x = self._solved(members)
        form = self.oracle.form
        return value, self._named(members, form.origin + x * form.units)

    def value(self, members: Bools) -> float:
        return self._solved(members)[0]

    def _solved(self, members: Bools) -> tuple[float, Floats]:
        form = self.oracle.form
        value, x = form.solved(form.B @ members)
        return float(value * form.unit + 0.0), x


def _named(
    variables: tuple[Variable, ...], own: Ints, others: Ints, members: Bools, x: Floats
) -> Plan:
    """A plan by its variables. The columns of the members are `own`, and those of x `others`."""
    columns = np.empty(len(own) + len(others))
    columns[own] = members
    columns[others] = x[: len(others)]
    return {
        name: columns[first : first + np.prod(shape)].reshape(shape, order="F")
        if shape
        else float(columns[first])
        for name, shape, first in variables
    }


def _itemised(
    items: "Items", named: Callable[[Bools, Floats], Plan], members: Bools, x: Floats
) -> dict[str, float]:
    return items.amounts(members, named(members, x))
