"""The back end for large LPs whose tableau stays sparse, with HiGHS behind it."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Floats
from lpg.engine import base, clock, sparse_simplex
from lpg.engine.persistent import Persistent
from lpg.engine.program import Program

STORAGE = 2**23  # entries of 12 bytes; only the part in use takes memory
ENTRY_SECONDS = 2e-9


class SparseTableau(base.Engine):
    """Its own prices are always canonical; `canonical` asks the same of HiGHS's.

    A solve is left to HiGHS once it has taken about as long as HiGHS would from scratch.
    """

    def __init__(self, lp: Program, canonical: bool = False) -> None:
        self.lp, self.canonical, r, p, A = lp, canonical, lp.r, lp.p, sp.csr_array(lp.A)
        storage = min(8 * r * p, STORAGE) + 2 * A.nnz + 8 * r
        self.state = s = sparse_simplex.State(
            r=r,
            p=p,
            floor=0.0,
            most_work=int((1e-3 + 2e-5 * r + 1e-7 * A.nnz) / ENTRY_SECONDS),
            a_starts=A.indptr.astype(np.int64),
            a_places=A.indices.astype(np.int32),
            a_entries=A.data.copy(),
            c=lp.c.copy(),
            home=lp.home.astype(np.int64),
            tiebreak=base.tiebreak(r),
            starts=np.zeros(r, np.int64),
            lengths=np.zeros(r, np.int64),
            rooms=np.zeros(r, np.int64),
            places=np.empty(storage, np.uint32),
            entries=np.empty(storage),
            holders=np.zeros((p, r // 64 + 1), np.uint64),
            norms=np.zeros(r),
            basic=np.zeros(r, np.int64),
            nonbasic=np.zeros(p, np.int64),
            amounts=np.zeros(r),
            nudges=np.zeros(r),
            costs=np.zeros(p),
            doubts=np.zeros(r, np.int64),
            doubted=np.zeros(r, bool),
            wanted=np.zeros(r + p, bool),
            sides=np.zeros(r + p),
            scratch=np.zeros(p),
            stamps=np.zeros(p, np.int64),
            lost=np.zeros(p + 1, np.uint32),
            plan=np.zeros(p),
            margins=np.zeros(p),
            prices=np.zeros(r),
            counts=np.zeros(sparse_simplex.STAMP + 1, np.int64),
        )
        self.counts = s.counts[: len(base.COUNTS)]

    @property
    def seconds(self) -> float:
        rescue = self._highs.seconds if self.counts[base.FALLBACKS] else 0
        return float(ENTRY_SECONDS * self.state.counts[sparse_simplex.WORK] + rescue)

    @staticmethod
    def least_seconds(lp: Program, pivots: float) -> float:
        """No solve with so many pivots is quicker than this."""
        return ENTRY_SECONDS * (10 * lp.r + 4 * lp.p + 100 * pivots)

    @cached_property
    def _highs(self) -> Persistent:
        return Persistent(self.lp.folded, self.lp.start, canonical=self.canonical)

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        start, rows = np.ascontiguousarray(start), np.ascontiguousarray(rows)
        values, done = np.empty(len(rows)), 0
        while done < len(rows):
            clock.check()
            left = rows[done:], values[done:], prices[done:]
            done += sparse_simplex.solve_rows(self.state, start, *left)
        if len(failed := np.flatnonzero(np.isnan(values))):
            self.counts[base.FALLBACKS] += len(failed)
            if len(prices):
                values[failed], prices[failed] = self._highs.values_and_prices(rows[failed])
            else:
                values[failed] = self._highs.values(rows[failed], start)
        return values
