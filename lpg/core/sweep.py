"""Branch and bound over the coalitions, with shadow prices for bounds.

Any dual feasible y gives v(S) − u(S) ≤ Σ (y·b_i − u_i) over the members of S. The search decides
one type after another, and leaves a branch once some known y shows that no way of finishing it
beats the floor. The engine values the few coalitions that survive, and their prices join the known
ones. A node costs nanoseconds, where one of HiGHS costs an LP. That wins when very many coalitions
are nearly tied, as they are around the least core, and the LP bound is of little use.
"""

import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Floats, Ints
from lpg.core.pool import Payments, Pool
from lpg.engine.clock import Clock
from lpg.engine.kernels.jit import kernel

QUICKLY_SWEPT, MOST_SWEPT = 2**30, 2**40  # coalitions
FEW_TYPES = 8  # HiGHS copes with this many integer variables, however wide their ranges
MOST_PRICES = 128
NODES = 2**19  # for each call of the kernel, so that an interrupt or the clock is soon seen


def suits(pool: Pool) -> bool:
    """Whether this search can compete with HiGHS on a game."""
    most = QUICKLY_SWEPT if pool.t <= FEW_TYPES else MOST_SWEPT
    return pool.form.homogeneous and pool.size <= most


class Sweep:
    """Searches one game, and remembers the prices that pruned most for the next search."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        shares = np.random.default_rng(0).random(
            (min(MOST_PRICES // 4, pool.affordable(0.02, 2)), pool.t)
        )
        self.prices, self.hits = np.zeros((0, len(pool.B))), np.zeros(0)
        self._learn(pool.engine.values_and_prices(shares * pool.counts @ pool.B.T)[1])

    def above(
        self,
        pay: Payments,
        floor: float,
        clock: Clock,
        most: int = 1,
        normal: NDArray[np.uint64] | None = None,
    ) -> tuple[Ints, bool]:
        """The `most` worst coalitions with an excess above `floor`, and whether the search ended.

        The empty coalition and N never count, nor does one whose product with `normal` is zero.
        """
        pool = self.pool
        spread = (self.prices @ pool.B).std(axis=0) * pool.counts
        order = np.argsort(-spread, kind="stable")  # the weightiest decisions come first
        counts, B = pool.counts[order], pool.B[:, order]
        wages = [np.append(0, np.cumsum(pay.wages[pay.types == j])) for j in order]
        # One row for each choice: so many members of such a type.
        starts, paid = np.append(0, np.cumsum(counts + 1)), np.concatenate(wages)
        owned = np.vstack([np.outer(np.arange(m + 1), b) for m, b in zip(counts, B.T, strict=True)])
        tags = np.ones(pool.t, dtype=np.uint64) if normal is None else normal[order]

        found, excesses = np.zeros((0, pool.t), dtype=np.int64), np.zeros(0)
        largest = min(4096, pool.affordable(0.05, 4), max(4, 2**20 // len(B)))
        k, depth, room = np.zeros(pool.t, dtype=np.int64), 0, min(64, largest)
        while depth >= 0 and clock.left:
            # No coalition is worth more than N. The cap keeps a vast stock from drowning the sums.
            gains = np.minimum(owned @ self.prices.T, pool.total) - paid[:, None]
            best = np.maximum.reduceat(gains, starts[:-1])
            gains -= np.repeat(best, counts + 1, axis=0)
            K = np.empty((room, pool.t), dtype=np.int64)
            m, depth = _descend(
                gains, best.sum(axis=0) - floor, starts, tags, k, depth, K, self.hits, NODES
            )
            K, room = K[:m][(K[:m] < counts).any(axis=1)], min(2 * room, largest)
            values, prices = pool.engine.values_and_prices(K @ B.T)
            excess = values - paid[starts[:-1] + K].sum(axis=1)
            self._learn(prices[excess <= floor])
            found = np.vstack([found, K[excess > floor]])
            excesses = np.append(excesses, excess[excess > floor])
            kept = np.argsort(-excesses, kind="stable")[:most]
            found, excesses = found[kept], excesses[kept]
            if len(kept) == most:
                floor = excesses[-1] + pool.gap
        return found[:, np.argsort(order)], depth < 0

    def _learn(self, prices: Floats) -> None:
        """Add the commonest of these prices, in place of those that have pruned least."""
        if len(prices):
            keys = (prices @ np.cos(np.arange(prices.shape[1]))).astype(np.float32)
            _, first, times = np.unique(keys, return_index=True, return_counts=True)
            new = prices[first[np.argsort(-times, kind="stable")[: MOST_PRICES // 4]]]
            kept = np.argsort(-self.hits, kind="stable")[: MOST_PRICES - len(new)]
            self.prices = np.vstack([self.prices[kept], new])
            self.hits = np.append(0.9 * self.hits[kept], np.zeros(len(new)))


@kernel
def _descend(
    gains: Floats,
    start: Floats,
    starts: Ints,
    tags: NDArray[np.uint64],
    k: Ints,
    depth: int,
    found: Ints,
    hits: Floats,
    nodes: int,
) -> tuple[int, int]:
    """Go on from the choices k[:depth + 1]. Returns the number found, and the depth: −1 at the end.

    `slack[d]` holds, for each price, how far its bound is above the floor after d choices.
    """
    t, width, m = len(k), len(start), 0
    slack = np.empty((t + 1, width))
    for y in range(width):
        slack[0, y] = start[y]
        for d in range(depth):
            slack[d + 1, y] = slack[d, y] + gains[starts[d] + k[d], y]
    for node in range(nodes):
        row, closed = starts[depth] + k[depth], 0
        for y in range(width):
            left = slack[depth, y] + gains[row, y]
            slack[depth + 1, y] = left
            closed += left <= 0
        if closed:
            if node % 16 == 0:
                first = 0
                while slack[depth + 1, first] > 0:
                    first += 1
                hits[first] += 1
        elif depth < t - 1:
            depth += 1
            k[depth] = 0
            continue
        else:
            tag = np.uint64(0)
            for d in range(t):
                tag += tags[d] * np.uint64(k[d])
                found[m, d] = k[d]
            m += tag != 0
        while depth >= 0 and starts[depth] + k[depth] + 1 == starts[depth + 1]:
            depth -= 1
        if depth < 0:
            break
        k[depth] += 1
        if m == len(found):
            break
    return m, depth
