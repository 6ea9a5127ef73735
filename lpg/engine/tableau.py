"""Many coalition values, quickly: the warm dual simplex, with HiGHS behind it."""

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import highs, simplex
from lpg.engine.scaling import Scaled
from lpg.engine.simd import LANES, aligned_zeros

COUNTS = ("solves", "pivots", "unchanged", "fallbacks", "marginals", "marginals_unchanged")


class Engine:
    """Solves one game's LP for right-hand sides in scaled units. Each thread needs its own.

    Parameters
    ----------
    warm : bool
        If False, every LP is solved from the slack basis by the primal simplex (T_woSA).
    canonical : bool
        Break ties among optimal prices by a fixed rule, so that they depend on the right-hand side
        alone and not on the solves before it.
    start : (r,) array, optional
        A dual feasible basis to start from, in place of the grand coalition's.
    """

    def __init__(
        self, model: Scaled, warm: bool = True, canonical: bool = False, start: Ints | None = None
    ) -> None:
        self.model = model
        self.mode = simplex.COLD if not warm else simplex.CANONICAL if canonical else simplex.WARM
        r, p = model.A.shape
        self.state = s = simplex.State(
            r=r,
            p=p,
            patience=2 * (r + p) + 20,
            tableaus=aligned_zeros(4 * (p + 2) + LANES, r + 1),
            variables=np.zeros((4, r + p), dtype=np.int64),
            rows=aligned_zeros(r + p + 1, p),
            work=aligned_zeros(7, r + p + 1 + LANES),
            counts=np.zeros(len(COUNTS) + 1, dtype=np.int64),
            log=np.zeros((0, 2), dtype=np.int64),
        )
        s.work[simplex.LIMITS] = np.where(np.arange(s.work.shape[1]) < p, -simplex.PIVOT, -np.inf)
        s.rows[p:-1, :p], s.rows[-1, :p] = model.A, -model.c
        # No small whole-number combination of these is zero, so they break every tie.
        s.work[simplex.TIEBREAK, p : p + r] = np.exp(np.sin(np.arange(1, r + 1) ** 1.5))
        self._install(model.home, simplex.HOME)
        self._install(model.home if start is None else start, simplex.LIVE)
        self._install(p + np.arange(r), simplex.SLACK)

    @property
    def counts(self) -> Ints:
        """The work done so far, in the order of `COUNTS`."""
        return self.state.counts[: len(COUNTS)]

    def values(self, rows: Floats, base: Floats | None = None) -> Floats:
        """The (m,) optimal values for (m, r) right-hand sides, with `base` added to each."""
        return self._solve(rows, base, np.empty((0, self.state.r)))

    def values_and_prices(self, rows: Floats) -> tuple[Floats, Floats]:
        """The (m,) optimal values and (m, r) shadow prices."""
        prices = np.empty(rows.shape)
        return self._solve(rows, None, prices), prices

    def marginals(
        self, centres: Floats, steps: Floats, wanted: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """Take each of t steps away from each of m centres, as Algorithm 1 does.

        Returns the (m, t) changes in value, the (m, t) worth of each step at the prices of its far
        end, and the (m, r) prices at the centres. The first two are zero where not `wanted`.
        """
        centres, steps = np.ascontiguousarray(centres), np.ascontiguousarray(steps)
        wanted = np.ascontiguousarray(wanted)
        values = np.zeros((len(centres), len(steps) + 1))
        slopes, prices = np.zeros(wanted.shape), np.empty(centres.shape)
        simplex.solve_marginals(
            self.state, self.mode, centres, steps, wanted, values, slopes, prices
        )
        for m, i in np.argwhere(np.isnan(values)):
            if i == len(steps):
                values[m, i], prices[m] = self._fall_back(centres[m])
            else:
                values[m, i], far = self._fall_back(centres[m] + steps[i])
                slopes[m, i] = far @ steps[i]
        return (values[:, :-1] - values[:, -1:]) * wanted, slopes, prices

    def _solve(self, rows: Floats, base: Floats | None, prices: Floats) -> Floats:
        base = np.zeros(self.state.r) if base is None else np.ascontiguousarray(base)
        rows, values = np.ascontiguousarray(rows), np.empty(len(rows))
        simplex.solve_rows(self.state, self.mode, base, rows, values, prices)
        for m in np.flatnonzero(np.isnan(values)):
            values[m], prices[m : m + 1] = self._fall_back(base + rows[m])
        return values

    def _fall_back(self, b: Floats) -> tuple[float, Floats]:
        self.state.counts[simplex.FALLBACKS] += 1
        r, p, b = self.state.r, self.state.p, np.maximum(b, 0)
        solver = highs.solved(self.model.c, self.model.A, b)
        value = solver.getObjectiveValue()
        if self.mode == simplex.CANONICAL:
            nudge = 1e-6 * self.state.work[simplex.TIEBREAK, p : p + r]
            solver = highs.solved(self.model.c, self.model.A, b + nudge)
        return value, np.maximum(solver.getSolution().row_dual, 0)

    def _install(self, basis: Ints, which: int) -> None:
        """Compute a basis's tableau from the original data."""
        s, columns, costs = self.state, self.model.columns, self.model.costs
        others = np.delete(np.arange(s.r + s.p), basis)
        body = np.linalg.solve(columns[:, basis], columns[:, others])
        tableau = s.tableaus[which * (s.p + 2) :][: s.p]
        tableau[:, : s.r], tableau[:, s.r] = body.T, costs[basis] @ body - costs[others]
        s.variables[which] = np.concatenate([basis, others])
