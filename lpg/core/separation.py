"""Finding the coalitions that a trial allocation pays too little.

Both ways give the `values` of coalitions, and have `violated`. That gives some coalitions outside a
span with an excess above epsilon. If it gives none, no excess there is above epsilon by more than
`slack`. It raises TimeoutError if the time runs out, and `Unending` if no amount of time would do.
"""

from functools import cached_property

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.core import search
from lpg.core.cuts import CutSearch
from lpg.core.known import Known
from lpg.core.pool import Payments, Pool
from lpg.core.span import Span
from lpg.core.sweep import QUICKLY_SWEPT, Sweep, suits
from lpg.engine.clock import Clock

MOST_LISTED = 2**12


class Unending(TimeoutError):
    """No coalition was found, but there are too many to try them all."""


class Listing:
    """Values every coalition once."""

    name, slack = "enumeration", 0.0

    def __init__(self, pool: Pool) -> None:
        self.pool, self.table, self.rank = pool, pool.table(), 0
        self.table[[0, -1]] = -np.inf

    def values(self, K: Ints) -> Floats:
        return self.pool.values(K)

    def violated(self, pay: Payments, epsilon: float, span: Span | None, tight: Ints) -> Ints:
        if span and self.rank < len(span.rows):
            self.rank = len(span.rows)
            self.table[self.pool.sums(span.fingerprint()) == 0] = -np.inf
        excess = pay.table()
        np.subtract(self.table, excess, out=excess)
        # The worst of each slice of the table differ more, and so cut more, than the worst overall.
        width = -(-len(excess) // (4 * self.pool.t))
        worst = np.array([i + excess[i : i + width].argmax() for i in range(0, len(excess), width)])
        return self.pool.coalitions(worst[excess[worst] > epsilon + self.pool.gap])


class Searching:
    """Looks in the store, then climbs hills if the game is large, and then branches and bounds."""

    def __init__(self, pool: Pool, clock: Clock) -> None:
        self.pool, self.clock, self.slack = pool, clock, pool.slack
        self._rng = np.random.default_rng(0)
        self._sweep = Sweep(pool) if suits(pool) else None
        self._given: set[bytes] = set()
        if pool.on_cuts:
            self.name = "cuts"
        elif self._sweep:
            self.name = "branch and bound"
        else:
            self.name = "MILP" if pool.form.has_joint else "hill climbing"

    def values(self, K: Ints) -> Floats:
        pool = self.pool
        self._given.update(k.tobytes() for k in K)
        if not pool.on_cuts:
            return pool.values(K)
        return self._known.solve(np.vstack([pool.counts, K]), pool.engine)[1:]  # N has a cut too

    def violated(self, pay: Payments, epsilon: float, span: Span | None, tight: Ints) -> Ints:
        pool, clock = self.pool, self.clock
        if len(stored := self._stored(pay, epsilon + pool.gap, span)):
            return stored
        floor = epsilon + max(pool.gap, self.slack)
        if pool.on_cuts:
            k, bound = CutSearch(pay, self._known, span).above(floor, clock)
            return self._checked(k, bound > floor)

        large = pool.size > QUICKLY_SWEPT or not pool.has_bounds
        if large and (peaks := self._climb(pay, floor, span, tight)):
            return np.array(peaks)
        if self._sweep:
            normal = span.fingerprint() if span else None
            found, ended = self._sweep.above(pay, floor, clock, 4 * pool.t, normal)
            if not ended:
                raise TimeoutError
            return found
        if not pool.has_bounds:
            raise Unending if clock.left else TimeoutError
        k, bound = search.first_outside(pay, floor, clock, span)
        return self._checked(k, bound > floor)

    @cached_property
    def _known(self) -> Known:
        return self.pool.known()

    def _stored(self, pay: Payments, floor: float, span: Span | None) -> Ints:
        """The worst of the solved coalitions whose values were not given before."""
        K = self._known.K
        excess = self._known.values - pay.paid(K)
        if span:
            excess[K.astype(np.uint64) @ span.fingerprint() == 0] = -np.inf
        worst_first = K[np.argsort(-excess, kind="stable")[: (excess > floor).sum()]]
        found = [k for k in worst_first if k.tobytes() not in self._given][: 4 * self.pool.t]
        return np.array(found)

    def _climb(self, pay: Payments, floor: float, span: Span | None, starts: Ints) -> list[Ints]:
        counts = self.pool.counts
        for _ in range(4):
            peaks = (search.climb(pay, k, self.clock) for k in starts if search.proper(k, counts))
            if found := [k for k, excess in peaks if excess > floor and not (span and k in span)]:
                break
            starts = self._rng.binomial(counts, self._rng.random((2 * len(counts), 1)))
        return found

    def _checked(self, k: Ints | None, unproved: bool) -> Ints:
        """A search's coalition as a row, or no row if it has proved that there is none."""
        if k is not None:
            return k[None]
        if unproved and self.clock.left < 0.01:
            raise TimeoutError
        if unproved:
            raise ArithmeticError("HiGHS cannot tell this game's coalitions apart")
        return np.zeros((0, self.pool.t), dtype=np.int64)
