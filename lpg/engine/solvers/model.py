"""A linear or mixed-integer program in which some columns say who is a member."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import matrices
from lpg.engine.matrices import Matrix


@dataclass(frozen=True, eq=False)
class Model:
    """max c·x + fees·z subject to row_lower ≤ Ax + Mz ≤ row_upper and lower ≤ x ≤ upper.

    z is the membership vector, and x is the plan, of which the `integer` entries are whole
    numbers. A and M are `csr_array`s with no stored zeros.
    """

    A: Matrix
    M: Matrix
    c: Floats
    fees: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    @property
    def numbers(self) -> tuple[Matrix, ...]:
        """Everything that decides the optimum."""
        return tuple(1.0 * numbers for numbers in vars(self).values())

    def part(self, rows: Bools | Ints, columns: Bools | Ints) -> "Model":
        """Some of the rows, and some of the plan's columns."""
        return replace(
            self,
            A=self.A[rows][:, columns],
            M=self.M[rows],
            c=self.c[columns],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
        )

    def scaled(self, rows: Floats, units: Floats, unit: float) -> "Model":
        """With each row multiplied by a factor, and the plan and the profit in other units."""
        return replace(
            self,
            A=matrices.times(rows, self.A, units),
            M=matrices.times(rows, self.M, np.ones(len(self.fees))),
            c=self.c * units / unit,
            fees=self.fees / unit,
            row_lower=self.row_lower * rows,
            row_upper=self.row_upper * rows,
            lower=self.lower / units,
            upper=self.upper / units,
        )

    def measured_from(self, origin: Floats) -> "Model":
        """With x counted from `origin`. A limit that it meets but for rounding becomes zero."""

        def left(limits: Floats, used: Floats, terms: Floats) -> Floats:
            return np.where(abs(limits - used) <= 2.0**-50 * terms, 0.0, limits - used)

        used, terms = self.A @ origin, abs(self.A) @ abs(origin)
        return replace(
            self,
            row_lower=left(self.row_lower, used, terms),
            row_upper=left(self.row_upper, used, terms),
            lower=left(self.lower, origin, abs(origin)),
            upper=left(self.upper, origin, abs(origin)),
        )

    def of_coalition(self, z: Floats) -> "Model":
        """With one coalition's amounts in the limits, so that the members are in no row."""
        brought = self.M @ z
        return replace(
            self,
            M=sp.csr_array(self.M.shape),
            row_lower=self.row_lower - brought,
            row_upper=self.row_upper - brought,
        )

    def given(self, decisions: Floats, penalty: float) -> "Model":
        """The LP that is left once the integers are decided, with a new member for each decision.

        A row of `decisions` has a value for every integer. Exactly one new member takes part at a
        time. A decision may not suit a coalition, so its rows can be broken, at a `penalty` for
        each unit of a variable that is too much or too little.
        """
        rest = self.part(np.arange(self.A.shape[0]), ~self.integer)
        whole = self.A[:, self.integer]
        decided = np.diff(whole.indptr) > 0
        entries = self.A.tocoo()
        smallest = np.ones(len(decided))
        np.minimum.at(smallest, entries.row, abs(entries.data))
        units = sp.diags_array(smallest, format="csc")
        excess = units[:, decided & np.isfinite(self.row_upper)]
        lack = units[:, decided & np.isfinite(self.row_lower)]
        slacks = excess.shape[1] + lack.shape[1]
        return replace(
            rest,
            A=sp.hstack([rest.A, -excess, lack], format="csr"),
            M=sp.hstack([self.M, sp.csr_array(whole @ decisions.T)], format="csr"),
            c=np.append(rest.c, np.full(slacks, -penalty)),
            fees=np.append(self.fees, decisions @ self.c[self.integer]),
            lower=np.append(rest.lower, np.zeros(slacks)),
            upper=np.append(rest.upper, np.full(slacks, np.inf)),
            integer=np.zeros(len(rest.c) + slacks, bool),
        )

    @property
    def members_only_loosen(self) -> bool:
        """Whether a coalition's plans stay feasible, whoever joins it."""
        least, most = extremes(self.M)
        pressed_up = (most > 0) & np.isfinite(self.row_upper)
        pressed_down = (least < 0) & np.isfinite(self.row_lower)
        return not (pressed_up | pressed_down).any()

    def twins(self) -> Ints:
        """For each player, the first one with the same coefficients; -1 if they have none."""
        columns = sp.csc_array(matrices.with_row(self.M, self.fees))
        columns.sort_indices()
        first, found = dict[bytes, int]({b"": -1}), []
        for i, at in enumerate(map(slice, columns.indptr[:-1], columns.indptr[1:])):
            key = columns.indices[at].tobytes() + columns.data[at].tobytes()
            found.append(first.setdefault(key, i))
        return np.array(found)


def extremes(M: Matrix) -> tuple[Floats, Floats]:
    """The least and the greatest of Mz over all coalitions, row by row."""
    return M.minimum(0).sum(axis=1), M.maximum(0).sum(axis=1)
