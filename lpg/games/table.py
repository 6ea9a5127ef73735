"""Any game with transferable utility, given by its table of values."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Bools, Floats, as_names, as_numbers
from lpg.coalitions import CooperativeGame
from lpg.engine.form import direct
from lpg.errors import InvalidGame


class TableGame(CooperativeGame):
    """A game given by 2^n values; bit i of the index says whether player i is a member.

    They are profits, or costs if `cost` is True.
    """

    tabulated = True

    def __init__(
        self, values: ArrayLike, players: Iterable[str] | None = None, *, cost: bool = False
    ) -> None:
        if not isinstance(cost, bool | np.bool_):
            raise InvalidGame(f"cost must be True or False, not {cost!r}")
        self.table = as_numbers(values, "values", 1)
        size = len(self.table)
        n = size.bit_length() - 1
        if n == 0 or size != 2**n:
            raise InvalidGame(
                f"values needs 2^n entries for n ≥ 1, the empty coalition's first, but has {size}"
            )
        if (bad := np.flatnonzero(~np.isfinite(self.table))).size:
            raise InvalidGame(f"values must be finite: entry {bad[0]} is {self.table[bad[0]]}")
        if self.table[0] != 0:
            raise InvalidGame(f"the empty coalition must be worth 0, not {self.table[0]:g}")
        self.players = as_names(players, n, "player")
        self.cost = bool(cost)
        largest = float(np.abs(self.table).max())
        self.form = direct(n, partial(_looked_up, self.table), 200, -largest if cost else largest)

    def __repr__(self) -> str:
        return f"TableGame(players: {self.n}{', costs' * self.cost})"

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return (self.table, np.ones(1)) if self.cost else (self.table,)

    def every_value(self) -> Floats:
        return self.table

    def plain_values(self, Z: Bools) -> Floats:
        return self._values(Z)

    @property
    def plain_seconds(self) -> float:
        return 2e-7

    def _values(self, Z: Bools) -> Floats:
        return _looked_up(self.table, Z)


def _looked_up(table: Floats, Z: Bools) -> Floats:
    return table[Z @ (1 << np.arange(Z.shape[1]))]
