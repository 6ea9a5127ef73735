"""The back end for large LPs whose tableau stays sparse, with HiGHS behind it."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Floats
from lpg.engine import base, clock
from lpg.engine.kernels import sparse_simplex
from lpg.engine.solvers.persistent import Persistent, fixed_seconds
from lpg.engine.solvers.program import Program

STORAGE = 2**23  # entries of 12 bytes; only the part in use takes memory
ENTRY_SECONDS = 2.4e-9
RIVAL_PIVOT_SECONDS = 1e-5  # what HiGHS takes for the work of one of the tableau's pivots
SLICE = 0.02  # seconds in the kernel, so that a clock or an interrupt is seen
CREDIT, MOST_CREDIT = 30, 100  # in HiGHS's solves: the tableau's head start, and what it may save


class SparseTableau(base.Engine):
    """Its own prices are always canonical; `canonical` asks the same of HiGHS's.

    For some coalitions the tableau fills up, as when a battery links a whole week, and no pilot
    can be sure to meet them. So the tableau keeps account of its work against what HiGHS would
    need. When it falls behind, HiGHS takes a turn, which is twice as long each time.
    """

    def __init__(self, lp: Program, canonical: bool = False) -> None:
        self.lp, self.canonical, r, p, A = lp, canonical, lp.r, lp.p, sp.csr_array(lp.A)
        storage = min(8 * r * p, STORAGE) + 2 * A.nnz + 8 * r
        self.state = s = sparse_simplex.State(
            r=r,
            p=p,
            floor=lp.floor,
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
        self._rival = fixed_seconds(len(lp.folded.rows) + p, lp.folded.nonzeros)
        self._credit, self._turn, self._left = CREDIT * self._rival, 16, 0

    @property
    def seconds(self) -> float:
        lent = self._highs.seconds if "_highs" in vars(self) else 0
        each = ENTRY_SECONDS * (1 + min(self.lp.r / 5000, 1))  # a large tableau leaves the cache
        return float(each * self.state.counts[sparse_simplex.WORK] + lent)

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
            turn = self._by_highs if self._left else self._by_tableau
            done += turn(start, rows[done:], values[done:], prices[done:])
        return values

    def _by_tableau(self, start: Floats, rows: Floats, values: Floats, prices: Floats) -> int:
        before, pivots = self.seconds, self.counts[base.PIVOTS]
        work = int(min(SLICE, self._credit + 2 * self._rival) / ENTRY_SECONDS)
        done = sparse_simplex.solve_rows(self.state, start, rows, values, prices, work)
        earned = done * self._rival + (self.counts[base.PIVOTS] - pivots) * RIVAL_PIVOT_SECONDS
        self._credit = min(self._credit + earned - self.seconds + before, MOST_CREDIT * self._rival)
        failed = bool(done and np.isnan(values[done - 1]))
        self.counts[base.FALLBACKS] += failed
        self.counts[base.SOLVES] -= failed
        if self._credit < 0:
            self._turn *= 2
            self._credit, self._left = CREDIT * self._rival, self._turn
        self._left = max(self._left, failed)
        return done - failed

    def _by_highs(self, start: Floats, rows: Floats, values: Floats, prices: Floats) -> int:
        m, highs = min(self._left, len(rows)), self._highs
        counted = highs.counts.copy()
        values[:m] = highs._solve(rows[:m], start, prices[:m])
        self.counts += highs.counts - counted
        self._left -= m
        return m
