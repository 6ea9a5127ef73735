"""Coalitions by size: what each size weighs, how many to take of it, and which."""

import heapq

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.exact.weights import size_weights
from lpg.sampling import base, draws

CANDIDATES, RECENT = 12, 256  # a coalition is the one of 12 that is least like the last 256


def coefficients(concept: str, n: int) -> Floats:
    """The (2, n + 1) weights of the mean v(S) of each size, for an outsider and for a member."""
    weights, sizes = size_weights(concept, n), np.arange(1, n + 1)
    return np.array([np.append(-weights * n / sizes[::-1], 0), np.append(0, weights * n / sizes)])


def importance(concept: str, n: int) -> Floats:
    """For each size, the root mean square of its `coefficients` over the players."""
    share = np.arange(n + 1) / n
    return np.sqrt((np.array([1 - share, share]) * coefficients(concept, n) ** 2).sum(axis=0))


def log_odds(n: int) -> Floats:
    """A scale for the sizes 0 … n that is stretched at both ends, where games change fastest."""
    return np.log((np.arange(n + 1) + 0.5) / (np.arange(n, -1, -1) + 0.5))


def smoothed(x: Floats, sizes: Ints, n: int) -> Floats:
    """For each size 0 … n, the mean of x over the coalitions of about that size."""
    odds = log_odds(n)
    near = np.exp(-(((odds[:, None] - odds) / 0.5) ** 2)) + 1e-30
    return near @ np.bincount(sizes, x, n + 1) / (near @ np.bincount(sizes, minlength=n + 1))


class Strata:
    """Draws coalitions without replacement, in an order of which every start is a fair sample.

    The kth coalition of size n − s is the complement of the kth of size s, so that much of their
    noise cancels. If the sample is `paired`, the two are always taken together.
    """

    def __init__(self, n: int, paired: bool, seed: int) -> None:
        self.n, self.paired, self._rng = n, paired, base.stream(seed, 0, 0)
        self._taken, self._populations = np.zeros(n + 1, np.int64), draws.populations(n)
        self._drawn: list[list[Bools]] = [[] for _ in range(n // 2 + 1)]
        self._seen: set[bytes] = set()
        self._recent = np.zeros((RECENT, n), np.float32)  # +1 for a member, and -1 for the others

    def opening(self) -> Bools:
        """∅, N, each player alone, N without each, and one coalition of every other size."""
        halves = [0, *[1] * self.n, *range(2, self.n // 2 + 1)]
        return self._take([size for s in halves for size in (s, self.n - s)])

    def more(self, count: int, shares: Floats) -> Bools:
        """Up to `count` more, which bring the sizes nearest to their shares of the whole sample."""
        n, taken, sizes = self.n, self._taken.copy(), list[int]()
        shares = np.maximum(shares / shares.max(), 1e-100)
        open_sizes = np.flatnonzero(taken < self._populations)
        open_sizes = open_sizes[2 * open_sizes <= n] if self.paired else open_sizes
        queue = sorted(((taken[s] + 0.5) / shares[s], s) for s in open_sizes.tolist())
        while queue and len(sizes) + self.paired < count:
            s = heapq.heappop(queue)[1]
            for size in (s, n - s)[: 1 + self.paired]:
                sizes.append(size)
                taken[size] += 1
            if taken[s] < self._populations[s]:
                heapq.heappush(queue, ((taken[s] + 0.5) / shares[s], s))
        return self._take(sizes)

    def _take(self, sizes: list[int]) -> Bools:
        Z = np.empty((len(sizes), self.n), bool)
        for z, size in zip(Z, sizes, strict=True):
            half, place, flipped = min(size, self.n - size), self._taken[size], 2 * size > self.n
            if 2 * size == self.n:
                place, flipped = divmod(place, 2)
            if place == len(self._drawn[half]):
                self._drawn[half].append(self._new(half))
            z[:] = self._drawn[half][place] ^ bool(flipped)
            self._taken[size] += 1
        return Z

    def _new(self, size: int) -> Bools:
        if size == 1:
            return np.arange(self.n) == len(self._drawn[1])
        fresh: list[Bools] = []
        while not fresh:
            Z = self._rng.random((CANDIDATES, self.n)).argsort(axis=1) < size
            fresh = [z for z in Z if z.tobytes() not in self._seen]
        signs = 2 * np.array(fresh, np.float32) - 1
        # Whole numbers, so that no processor's rounding can change the choice.
        overlaps = (signs @ self._recent.T).astype(np.int64)
        best = (overlaps**4).sum(axis=1).argmin()
        self._recent[len(self._seen) // 2 % RECENT] = signs[best]
        self._seen |= {fresh[best].tobytes(), (~fresh[best]).tobytes()}
        return fresh[best]
