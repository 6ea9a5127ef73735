"""Presolving once for all coalitions.

Owen's form has only rows Ax ≤ b. So a limit on one product is a row, and an equation is two. HiGHS
works much faster with a bound and a two-sided row, but its own presolve would discard the basis at
every solve. These rewritings depend on A alone, so they are found once and hold for every b.
"""

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import matrices
from lpg.engine.matrices import Matrix

NOTHING = 1e-13  # an amount that is only the rounding error of adding and removing players


class Folded:
    """The LP max c·x subject to Ax ≤ b and x ≥ 0, with as few rows as its structure allows.

    Attributes
    ----------
    floor : float
        The least that an entry of b can be.
    rows, opposites : arrays of row numbers
        The rows that remain, and for each the row that is its negative, or -1.
    matrix
        Those rows of A.
    sifted, rows_sifted : bool
        Whether so few of the columns, and of the rows, can matter to any one coalition that HiGHS
        should be given them only on demand.
    """

    def __init__(self, A: Matrix, c: Floats, floor: float) -> None:
        self.A, self.c, self.floor, (self.r, p) = A, c, floor, A.shape
        lengths = (A != 0).sum(axis=1)
        single = np.flatnonzero(lengths == 1)
        limits = sp.coo_array(A[single])
        upward = limits.data > 0
        self._limits, self._limited = single[limits.row[upward]], limits.col[upward]
        self._needs = limits.data[upward]

        # The other short rows hold for every x ≥ 0, unless b can be negative.
        others = (
            np.setdiff1d(np.arange(self.r), self._limits) if floor else np.flatnonzero(lengths > 1)
        )
        self.rows, self.opposites = _pairs(A, others)
        self._paired = np.flatnonzero(self.opposites >= 0)
        self.matrix = A if len(self.rows) == self.r else A[self.rows]
        self.transposed = sp.csr_array(self.matrix.T) if sp.issparse(A) else self.matrix.T
        self.nonzeros = int(lengths[self.rows].sum())
        self._consumed = ~matrices.holds(self.matrix < 0, 1)
        self.sifted = not floor and self.nonzeros > max(20_000, 20 * min(len(self.rows), p))
        self.rows_sifted = self.sifted and not sp.issparse(A) and bool(self._consumed.all())

    def sides(self, b: Floats) -> tuple[Floats, Floats]:
        """The lower and upper ends of the remaining rows."""
        lower = np.full(len(self.rows), -np.inf)
        lower[self._paired] = -b[self.opposites[self._paired]]
        return lower, b[self.rows]

    def bounds(self, b: Floats) -> Floats:
        """The most of each product that its own limits allow."""
        most = np.full(len(self.c), np.inf)
        np.minimum.at(most, self._limited, b[self._limits] / self._needs)
        return most

    def switched_off(self, b: Floats) -> Bools | None:
        """The products that need a resource which the coalition lacks and nothing makes."""
        lacking = self._consumed & (b[self.rows] <= NOTHING)
        return self.transposed @ lacking.astype(float) > 0 if lacking.any() else None

    def prices(self, b: Floats, duals: Floats, rents: Floats, most: Floats) -> Floats:
        """The (r,) prices, from the duals of the remaining rows and the rents of the bounds."""
        y = np.zeros(self.r)
        y[self.rows] = np.maximum(duals, 0)
        y[self.opposites[self._paired]] = np.maximum(-duals[self._paired], 0)
        binding = np.flatnonzero(b[self._limits] / self._needs == most[self._limited])
        payer = np.full(len(self.c), -1)  # one limit takes a product's rent, even if several bind
        payer[self._limited[binding]] = binding
        binding = payer[payer >= 0]
        y[self._limits[binding]] = rents[self._limited[binding]] / self._needs[binding]
        return y


def _pairs(A: Matrix, rows: Ints) -> tuple[Ints, Ints]:
    """The rows without the second of each opposite pair, and each one's opposite or -1."""
    opposites, waiting = np.full(A.shape[0], -1), dict[float, int]()
    keys = (A @ np.random.default_rng(0).random(A.shape[1]))[rows].astype(np.float32)
    suspects, pairs = np.isin(-keys, keys), []
    for k, key in zip(rows[suspects].tolist(), keys[suspects].tolist(), strict=True):
        if -key in waiting:
            pairs.append((waiting.pop(-key), k))
        else:
            waiting[key] = k
    if pairs:
        first, second = np.array(pairs).T
        exact = ~matrices.holds((A[first] + A[second]) != 0, 1)
        opposites[first[exact]] = second[exact]
        rows = np.setdiff1d(rows, second[exact])
    return rows, opposites[rows]
