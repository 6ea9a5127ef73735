"""A model as it grows while its file is read."""

from array import array
from collections.abc import Callable
from math import inf

import numpy as np
import scipy.sparse as sp

from lpg.errors import InvalidGame, TooLarge
from lpg.games.stated import MOST_PLAYERS, Stated, Variable

IsMember = Callable[[str], bool]  # of a column's name


class Draft:
    """Columns are numbered as they first appear. One with no stated bounds is in [0, ∞)."""

    def __init__(self, is_member: IsMember) -> None:
        self._is_member, self._members = is_member, 0
        self.minimise = True
        self.states_sense = False  # whether the file says to minimise or to maximise
        self.constant = 0.0
        self.columns: dict[str, int] = {}
        self.c: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.row_lower, self.row_upper = array("d"), array("d")
        self.doubts: list[str] = []
        self._rows, self._columns, self._values = array("i"), array("i"), array("d")

    def column(self, name: str) -> int:
        """The number of a column, which is added if it is new. One member too many stops all."""
        if name not in self.columns and self._is_member(name):
            self._members += 1
            if self._members > MOST_PLAYERS:
                raise TooLarge(
                    f"the pattern matches more than the limit of {MOST_PLAYERS:,} members"
                )
        return self.columns.setdefault(name, len(self.columns))

    def row(self, lower: float, upper: float) -> int:
        """Add a constraint, and return its number."""
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_lower) - 1

    def enter(self, row: int, column: int, value: float) -> None:
        """Add a coefficient to a constraint."""
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)

    def is_one(self, column: int) -> bool:
        """Whether a column is fixed at 1, by its bounds or by a constraint of its own."""
        rows = np.array(self._rows)
        alone = np.bincount(rows)[rows] == 1
        own = rows[alone & (np.array(self._columns) == column) & (np.array(self._values) == 1)]
        ends = [(self.row_lower[row], self.row_upper[row]) for row in own]
        return (1, 1) in [(self.lower.get(column), self.upper.get(column)), *ends]

    def stated(self, members: list[int], variables: tuple[Variable, ...]) -> Stated:
        """The finished model."""
        count = len(self.columns)
        c, lower, upper = np.zeros(count), np.zeros(count), np.full(count, inf)
        for vector, given in ((c, self.c), (lower, self.lower), (upper, self.upper)):
            vector[list(given)] = list(given.values())
        entries = np.array(self._values), (np.array(self._rows), np.array(self._columns))
        return Stated(
            matrix=sp.csr_array(entries, shape=(len(self.row_lower), count)),
            c=c,
            constant=self.constant,
            minimise=self.minimise,
            row_lower=np.array(self.row_lower),
            row_upper=np.array(self.row_upper),
            lower=lower,
            upper=upper,
            integer=np.isin(np.arange(count), list(self.integer)),
            members=np.array(members),
            variables=variables,
        )


def unsupported(what: str) -> InvalidGame:
    """The error for a feature that is neither linear nor an integer."""
    return InvalidGame(f"{what} are not supported; use linear constraints and integer variables")
