"""A model as its author stated it, whether in cvxpy or in a file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.matrices import Matrix
from lpg.engine.solvers.model import Model
from lpg.errors import InvalidGame, TooLarge

MOST_PLAYERS = 2000
INFINITE = 1e20  # a bound this large is none, as in HiGHS
Variable = tuple[str, tuple[int, ...], int]  # its name, its shape and its first column


@dataclass(frozen=True, eq=False, kw_only=True)
class Stated:
    """Optimise c·x + constant subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper.

    `members` holds the columns that say who is in, one a player. `variables` names those that a
    plan shows. An array's entries follow its first column in Fortran's order.
    """

    matrix: Matrix
    c: Floats
    constant: float
    minimise: bool
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    members: Ints
    variables: tuple[Variable, ...]

    @property
    def others(self) -> Ints:
        """The columns of the plan."""
        return np.delete(np.arange(len(self.c)), self.members)

    def model(self) -> Model:
        """The same with profits, and with the members apart. InvalidGame if it is unsound."""
        self._check()
        matrix, c = (
            sp.csc_array(self.matrix, dtype=float, copy=True),
            self.c * (1 - 2 * self.minimise),
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        others, M = self.others, sp.csr_array(matrix[:, self.members])
        # One more column, fixed at zero, spares the solvers a model that has no plan at all.
        A = sp.hstack([matrix[:, others], sp.csc_array((M.shape[0], int(not len(others))))], "csr")
        parts: list[Any] = [c, _ends(self.lower), _ends(self.upper), self.integer]
        parts = [part[others] if len(others) else np.zeros(1, part.dtype) for part in parts]
        c_x, lower, upper, integer = parts
        lower = np.where(integer, np.ceil(lower - 1e-9), lower) + 0.0
        upper = np.where(integer, np.floor(upper + 1e-9), upper)
        sides = _ends(self.row_lower), _ends(self.row_upper)
        bounds_only = (np.diff(A.indptr) == 0) & (np.diff(M.indptr) == 1)
        if not (M[~bounds_only].nnz or c[self.members].any()):
            raise InvalidGame("the members are in no constraint and not in the objective")
        return Model(A, M, c_x + 0.0, c[self.members] + 0.0, *sides, lower, upper, integer)

    def _check(self) -> None:
        check_count(len(self.members))
        entries = sp.coo_array(self.matrix)
        sound = {
            "a coefficient of a constraint": (abs(entries.data) < 1e15, entries.col),
            "a coefficient of the objective": (abs(self.c) < INFINITE, np.arange(len(self.c))),
            "a bound": ((self.lower < INFINITE) & (self.upper > -INFINITE), np.arange(len(self.c))),
        }
        for what, (good, columns) in sound.items():
            if not good.all():
                raise InvalidGame(
                    f"{what} is NaN or too large{self._where(columns[good.argmin()])}"
                )
        if not ((self.row_lower < INFINITE) & (self.row_upper > -INFINITE)).all():
            raise InvalidGame(
                "the constant of a constraint is NaN, or an infinity that nothing meets"
            )
        if not np.isfinite(self.constant):
            raise InvalidGame("the constant of the objective is not finite")
        for j in self.others[(self.lower > self.upper)[self.others]][:1]:
            raise InvalidGame(f"the model is infeasible: the bounds cross{self._where(j)}")

    def _where(self, column: int) -> str:
        for name, shape, first in self.variables:
            if first <= column < first + np.prod(shape):
                return f", for {name!r}"
        return ""


def check_count(members: int) -> None:
    """Refuse a model with too many members."""
    if members > MOST_PLAYERS:
        raise TooLarge(f"a model can have {MOST_PLAYERS:,} members at most, not {members:,}")


def _ends(bounds: Floats) -> Floats:
    return np.where(abs(bounds) < INFINITE, bounds, np.copysign(np.inf, bounds))
