"""The back end for small LPs: our compiled dual simplex on a dense tableau, backed by HiGHS."""

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import base, clock, matrices
from lpg.engine.kernels import simplex
from lpg.engine.kernels.simd import LANES, aligned_zeros, padded
from lpg.engine.solvers import highs
from lpg.engine.solvers.program import Program


class Tableau(base.Engine):
    """`warm` and `canonical` are as in `lpg.engine.forms.engines.engine_for`.

    Parameters
    ----------
    start : (r,) array, optional
        A dual feasible basis to start from, in place of the grand coalition's.
    """

    def __init__(
        self,
        lp: Program,
        warm: bool = True,
        canonical: bool = False,
        start: Ints | None = None,
    ) -> None:
        self.lp, r, p = lp, lp.r, lp.p
        self.mode = simplex.COLD if not warm else simplex.CANONICAL if canonical else simplex.WARM
        patience = 2 * (r + p) + 20
        self.state = s = simplex.State(
            r=r,
            p=p,
            floor=lp.floor,
            patience=patience,
            longest=patience + 20 * (r + p),
            tableaus=aligned_zeros(4 * (p + 2) + LANES, r + 1),
            variables=np.zeros((4, r + p), dtype=np.int64),
            rows=aligned_zeros(r + 1, p),
            scarce=np.zeros(p + 1, dtype=np.int64),
            work=aligned_zeros(7, r + p + 1 + LANES),
            counts=np.zeros(len(base.COUNTS) + 1, dtype=np.int64),
            log=np.zeros((0, 2), dtype=np.int64),
        )
        self.counts = s.counts[: len(base.COUNTS)]
        s.work[simplex.LIMITS] = np.where(np.arange(s.work.shape[1]) < p, -simplex.PIVOT, -np.inf)
        s.work[simplex.TIEBREAK, p : p + r] = base.tiebreak(r)
        s.rows[:r, :p], s.rows[r, :p] = matrices.dense(lp.A), -lp.c
        self._install(simplex.SLACK, p + np.arange(r), s.rows[:, :p].T)
        self._install(simplex.HOME, lp.home, lp.home_tableau)
        if start is None:
            self._install(simplex.LIVE, lp.home, lp.home_tableau)
        else:
            self._install(simplex.LIVE, start, lp.tableau(start))
        self._slice = max(1, 2**22 // (lp.size + 200))  # solves between looks at the clock

    @property
    def seconds(self) -> float:
        lp, (solves, pivots, _, fallbacks) = self.lp, self.counts[:4].tolist()
        rescue = fallbacks * (5e-3 + (0 if lp.small else 5e-5 * lp.r))
        return float(solves * self.least_seconds(lp, pivots / max(solves, 1)) + rescue)

    @staticmethod
    def least_seconds(lp: Program, pivots: float) -> float:
        """The time of a solve with so many pivots."""
        if lp.small:
            return (1.3 + pivots) * pivot_seconds(lp.r, lp.p)
        cells, lines = padded(lp.r + 1) * lp.p, lp.r + lp.p
        each = (0.35 + 0.2 * pivots) * cells + 10 * lines + pivots * (60 + 2 * lp.p + lines)
        return 1e-9 * each * (1.0 if cells < 2**17 else 1.7)  # once it outgrows a core's cache

    def marginals(
        self, centres: Floats, steps: Floats, wanted: Bools
    ) -> tuple[Floats, Floats, Floats]:
        centres, steps = np.ascontiguousarray(centres), np.ascontiguousarray(steps)
        wanted, step = np.ascontiguousarray(wanted), max(1, self._slice // len(steps))
        values = np.zeros((len(centres), len(steps) + 1))
        slopes, prices = np.zeros(wanted.shape), np.empty(centres.shape)
        for first in range(0, len(centres), step):
            clock.check()
            at = slice(first, first + step)
            answers = values[at], slopes[at], prices[at]
            simplex.solve_marginals(self.state, self.mode, centres[at], steps, wanted[at], *answers)
        for m, i in np.argwhere(np.isnan(values)):
            if i == len(steps):
                values[m, i], prices[m] = self._fall_back(centres[m])
            else:
                values[m, i], far = self._fall_back(centres[m] + steps[i])
                slopes[m, i] = far @ steps[i]
        return (values[:, :-1] - values[:, -1:]) * wanted, slopes, prices

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        start, rows = np.ascontiguousarray(start), np.ascontiguousarray(rows)
        values = np.empty(len(rows))
        for first in range(0, len(rows), self._slice):
            clock.check()
            at = slice(first, first + self._slice)
            simplex.solve_rows(self.state, self.mode, start, rows[at], values[at], prices[at])
        for m in np.flatnonzero(np.isnan(values)):
            values[m], prices[m : m + 1] = self._fall_back(start + rows[m])
        return values

    def _fall_back(self, b: Floats) -> tuple[float, Floats]:
        self.counts[base.FALLBACKS] += 1
        lp, b = self.lp, np.maximum(b, self.lp.floor)
        solver = highs.solved(lp.c, lp.A, b)
        prices = np.maximum(solver.getSolution().row_dual, 0)
        if self.mode == simplex.CANONICAL:
            nudged = highs.solved(lp.c, lp.A, b + 1e-6 * base.tiebreak(lp.r))
            prices = base.preferred(np.maximum(nudged.getSolution().row_dual, 0), prices, b)
        return solver.getObjectiveValue(), prices

    def _install(self, which: int, basis: Ints, tableau: Floats) -> None:
        s = self.state
        s.tableaus[which * (s.p + 2) :][: s.p, : s.r + 1] = tableau
        s.variables[which] = np.concatenate([basis, np.delete(np.arange(s.r + s.p), basis)])


def pivot_seconds(r: int, p: int) -> float:
    """The time of a pivot on a tableau that fits the fastest cache."""
    return 1e-9 * (60 + p + r + 0.15 * padded(r + 1) * p)
