"""A game in scaled units, with identical players pooled.

Players who own the same resources are of one type. A coalition is then a vector k that counts its
members of each type, and there are Π(n_j + 1) of them in place of 2^n. They are numbered in mixed
radix with the first type fastest, which is the bitmask when all the players differ.
"""

import math
from collections.abc import Iterable
from functools import cached_property, reduce

import highspy
import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Floats, Ints
from lpg.engine import highs
from lpg.engine.clock import Clock
from lpg.engine.scaling import TOTAL
from lpg.engine.tableau import Engine
from lpg.game import Game
from lpg.games.table import TableGame

TOLERANCE = 1e-9 * TOTAL  # an excess below this, about a billionth of v(N), counts as zero
BLOCK = 2**12


class Pool:
    """The types of a game.

    Attributes
    ----------
    kind : (n,) array
        Each player's type, numbered in order of appearance.
    counts : (t,) array
        How many players each type has.
    size : int
        The number of different coalitions, with the empty one and N.
    unit, total : float
        What a scaled value of 1 is worth, and v(N) in scaled units.
    B : (r, t) array
        What one player of each type owns. A `TableGame` has no `B`, `model` or `engine`.
    """

    def __init__(self, game: Game | TableGame) -> None:
        self.game = game
        if isinstance(game, Game):
            self.model, self.engine = game._scaled, Engine(game._scaled)
            seen: dict[tuple[float, ...], int] = {}
            self.kind = np.array([seen.setdefault(tuple(b), len(seen)) for b in game.B.T.tolist()])
            self.B = self.model.B[:, np.unique(self.kind, return_index=True)[1]]
            self.unit = self.model.unit
        elif isinstance(game, TableGame):
            self.kind = np.arange(game.n)
            self.unit = 2.0 ** math.frexp(np.abs(game.table).max() / TOTAL)[1]
        else:
            raise TypeError(f"game must be a Game or a TableGame, not {type(game).__name__}")
        self.counts = np.bincount(self.kind)
        self.t = len(self.counts)
        self.size = math.prod(int(count) + 1 for count in self.counts)
        self.total = game.total / self.unit

    @property
    def divisible(self) -> bool:
        """Whether N is several copies of one coalition, which equal pay then leaves no excess."""
        return math.gcd(*self.counts) > 1

    @cached_property
    def useful(self) -> Floats:
        """B, with a vast endowment cut down to the most that any profitable plan can use.

        No value changes. In a MILP, a billionth of such a player would count as nobody, and yet
        bring all that is needed.
        """
        A, c, B = self.model.A, self.model.c, np.minimum(self.B, 1e12)
        rows, stock = np.vstack([A, -c]), np.append(B @ self.counts, 0)
        for k in np.flatnonzero(B.max(axis=1) > 16 * TOTAL):
            solver = highs.program(A[k], rows, stock)
            solver.run()
            if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                B[k] = np.minimum(B[k], 1 + 1.01 * solver.getObjectiveValue())
        return B

    def values(self, K: Ints) -> Floats:
        """The values of the coalitions in the rows of an (m, t) array."""
        if isinstance(self.game, TableGame):
            return self.game.values(K) / self.unit
        return self.engine.values(K @ self.B.T)

    def table(self, clock: Clock | None = None) -> Floats:
        """The value of every coalition. Raises TimeoutError if the clock runs out."""
        if isinstance(self.game, TableGame):
            return self.game.table / self.unit
        low = 1 + int(
            np.searchsorted(np.cumprod(self.counts[1:] + 1), BLOCK / (self.counts[0] + 1))
        )
        inner, outer = _snake(self.counts[:low]), _snake(self.counts[low:])
        rows, places = inner @ self.B[:, :low].T, inner @ _strides(self.counts[:low])
        table = np.empty((len(outer), len(inner)))
        for k, place in zip(outer, outer @ _strides(self.counts[low:]), strict=True):
            if clock and not clock.left:
                raise TimeoutError
            table[place, places] = self.engine.values(rows, self.B[:, low:] @ k)
        return table.ravel()

    def coalitions(self, numbers: Ints) -> Ints:
        """The (m, t) coalitions at these places of the table."""
        return numbers[:, None] // _strides(self.counts) % (self.counts + 1)

    def sums(self, weights: NDArray) -> NDArray:
        """k·weights for every coalition k, in the order of the table."""
        steps = (np.arange(count + 1, dtype=weights.dtype) for count in self.counts)
        return outer_sums(k * weight for k, weight in zip(steps, weights, strict=True))

    def describe(self) -> str:
        """The game's size, for a message."""
        if self.t == self.game.n:
            return f"{self.t:,} different players"
        return f"{self.game.n:,} players of {self.t:,} types"


class Payments:
    """What coalitions are paid, when each takes the worst-paid players of every type.

    `ladder` holds the payoffs sorted within each type, and those of type j begin at `starts[j]`.
    """

    def __init__(self, pool: Pool, payoffs: Floats) -> None:
        self.pool, self.payoffs = pool, payoffs
        self.order = np.lexsort((payoffs, pool.kind))
        self.ladder = payoffs[self.order]
        self.starts = np.cumsum(pool.counts) - pool.counts
        self.types = pool.kind[self.order]
        self.rungs = np.arange(len(payoffs)) - self.starts[self.types]

    def members(self, k: Ints) -> Ints:
        """The players of coalition k."""
        return np.sort(self.order[self.rungs < k[self.types]])

    def excess(self, k: Ints) -> float:
        """v(S) − u(S)."""
        return float(self.pool.values(k[None])[0] - self.payoffs[self.members(k)].sum())

    def table(self) -> Floats:
        """u(S) for every coalition, in the order of `Pool.table`."""
        ladders = np.split(self.ladder, self.starts[1:])
        return outer_sums(np.append(0, np.cumsum(ladder)) for ladder in ladders)


def outer_sums(terms: Iterable[NDArray]) -> NDArray:
    """Every sum of one entry from each array, with the first array varying fastest."""
    return reduce(lambda sums, term: np.add.outer(term, sums).ravel(), terms)


def _strides(counts: Ints) -> Ints:
    return np.cumprod(np.append(1, counts + 1))[:-1]


def _snake(counts: Ints) -> Ints:
    """Every coalition, in an order that moves one player at a time and so saves pivots."""
    K = np.zeros((1, 0), dtype=np.int64)
    for count in counts:
        passes = np.vstack([K[:: (-1) ** k] for k in range(count + 1)])
        K = np.column_stack([passes, np.repeat(np.arange(count + 1), len(K))])
    return K
