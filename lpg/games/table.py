"""Any game with transferable utility, given by the values of its coalitions."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Bools, Floats, as_names
from lpg.coalitions import CooperativeGame
from lpg.engine.forms.form import Form, direct
from lpg.errors import InvalidGame
from lpg.games import keyed, orders
from lpg.games.function import FunctionGame


class TableGame(CooperativeGame):
    """A game given by the value of each coalition.

    Parameters
    ----------
    values : list, dict, Series or function
        A list holds 2^n values, the empty coalition's first, or only the 2^n − 1 others. A dict or
        a Series is keyed by tuples, frozensets or strings such as "A+B". A value for the empty
        coalition becomes the `baseline`, and is taken off all the values. A function is called with
        a tuple of a coalition's members when that value is first needed, never with an empty one.
    players : list of names, optional
        A function needs them. Keys supply their own.
    order : "binary" or "size", optional
        How a list runs: 1, 2, 12, 3, 13, 23, 123, or as in R, 1, 2, 3, 12, 13, 23, 123. A list of
        2^n values is binary by default, with a warning if it looks ordered by size. One that
        starts with a baseline needs an order.
    cost : bool
        Whether the values are costs, and not profits.

    Raises
    ------
    InvalidGame
        If a coalition is missing or repeated, or a value is no finite number. For a function, that
        comes when the value is needed, as it does if the function raises an exception.
    """

    def __init__(
        self,
        values: ArrayLike | Mapping[Any, float] | Callable[[tuple], float],
        players: Iterable[Any] | None = None,
        order: str | None = None,
        cost: bool = False,
    ) -> None:
        if not isinstance(cost, bool | np.bool_):
            raise InvalidGame(f"cost must be True or False, not {cost!r}")
        if order is not None and not (isinstance(order, str) and order in orders.ORDERS):
            raise InvalidGame(f"unknown order {order!r}; give {orders.CHOICES}")
        self.cost, self.tabulated = bool(cost), not callable(values)
        self._function: FunctionGame | None = None
        doubts: list[str] = []
        if callable(values):
            if order is not None:
                raise InvalidGame("order is for a list of values; leave it out with a function")
            self._function = FunctionGame(values, players, cost=cost)  # type: ignore[arg-type]
            self.players, self._store = self._function.players, self._function._store
        elif keyed.is_keyed(values):
            table, names = keyed.from_keys(values, players, order, doubts)
            self.baseline, self.table = _less_baseline(table)
            self.players = names
        else:
            self.baseline, self.table = _less_baseline(orders.binary_table(values, order, doubts))
            self.players = as_names(players, len(self.table).bit_length() - 1, "player")
        for doubt in doubts[:1]:
            warnings.warn(doubt, stacklevel=2)

    def __repr__(self) -> str:
        kind = ", costs" * self.cost + ", from a function" * (not self.tabulated)
        return f"TableGame(players: {self.n}{kind})"

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("form", "table") and "players" in self.__dict__:  # they may not be made yet
            raise AttributeError(f"a game's {name} cannot change; make a new TableGame")
        super().__setattr__(name, value)

    @cached_property
    def table(self) -> Floats:
        """All 2^n values; bit i of the index is player i. A function is called for each."""
        assert self._function is not None
        table = self._function.every_value()
        table.flags.writeable = False
        return table

    @cached_property
    def form(self) -> Form:  # type: ignore[override]
        if self._function:
            return self._function.form
        largest = float(np.abs(self.table).max())
        size = -largest if self.cost else largest
        return direct(self.n, partial(_looked_up, self.table), 200, size)

    @property
    def numbers(self) -> tuple[Floats, ...]:
        if self._function:
            return self._function.numbers
        return (self.table, np.ones(1)) if self.cost else (self.table,)

    def every_value(self) -> Floats:
        return self.table

    def plain_values(self, Z: Bools) -> Floats:
        return self._values(Z)

    @property
    def plain_seconds(self) -> float:
        return self._function.plain_seconds if self._function else 2e-7

    def _values(self, Z: Bools) -> Floats:
        return self._function.plain_values(Z) if self._function else _looked_up(self.table, Z)


def _less_baseline(table: Floats) -> tuple[float, Floats]:
    """The value of the empty coalition, and what each coalition adds to it."""
    baseline = float(table[0])
    if not baseline:
        return 0.0, table
    with np.errstate(over="ignore"):
        added = table - baseline
    if not np.isfinite(added).all():
        raise InvalidGame("the values are too large for floating point; change units")
    added.flags.writeable = False
    return baseline, added


def _looked_up(table: Floats, Z: Bools) -> Floats:
    return table[Z @ (1 << np.arange(Z.shape[1]))]
