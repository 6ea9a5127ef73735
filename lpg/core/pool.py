"""A game in scaled units, with identical players pooled.

Players who own the same resources, or enter a model alike, are of one type.
A coalition is then a vector k that counts its
members of each type, and there are Π(n_j + 1) of them in place of 2^n. They are numbered in mixed
radix with the first type fastest, which is the bitmask when all the players differ.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Floats, Ints
from lpg.coalitions import CooperativeGame, checked_game
from lpg.core.precision import UNRESOLVED, Precision, measure
from lpg.engine import matrices
from lpg.engine.base import Engine
from lpg.engine.forms.engines import engine_for, for_few
from lpg.engine.forms.pilots import with_backend
from lpg.engine.forms.reduced import Reduced
from lpg.engine.solvers.model import Model

BLOCK = 2**12
MOST_TABULATED = 2**24  # coalitions
MOST_COUNTED = 1000  # types

# Every concept of one game has the same tolerance, and a slow model is probed only once.
_measured: WeakKeyDictionary[CooperativeGame, tuple[Any, Precision]] = WeakKeyDictionary()


class Pool:
    """The types of a game.

    Attributes
    ----------
    kind : (n,) array
        Each player's type, numbered in order of appearance.
    counts : (t,) array
        How many players each type has.
    size : int
        The number of different coalitions, with the empty one and N. Past any hope of listing or
        searching them, it is only a lower bound.
    unit, total : float
        What a scaled value of 1 is worth, and v(N) in scaled units. In a cost game the unit is
        negative, so scaled values and payoffs are always gains.
    tolerance, gap : float
        An excess up to `tolerance` counts as zero. A search may stop within `gap` of the optimum.
    priced : bool
        Whether the game has Owen's form, and so a core that holds the Owen allocation.
    searchable : bool
        Whether it has a `joint` program, with which to search among the coalitions, and any
        of them is still unsolved.
    B : (r, t) array
        What one player of each type brings, as in `lpg.engine.forms.form.Form`.
    """

    def __init__(self, game: CooperativeGame) -> None:
        self.game, self.priced = checked_game(game), game.owen_form is not None
        first, self.kind = matrices.distinct_columns(game.form.B)
        self.counts = np.bincount(self.kind)
        self.t = len(self.counts)
        self.size = math.prod(int(count) + 1 for count in self.counts[:MOST_COUNTED])
        store = game.form.store
        self._unknown = store.unknown_share(min(self.size, 2**100)) if store else 1.0
        self.searchable = game.form.has_joint and self._unknown > 0
        if game not in _measured:
            _measured[game] = _magnified(game, first, self.counts)
        self.form, self.precision = _measured[game]
        self.B, self.unit = self.form.B[:, first], self.form.unit
        self.total, self.tolerance = self.precision.total, self.precision.tolerance

    @property
    def gap(self) -> float:
        return self.tolerance / 8

    @property
    def doubt(self) -> str:
        """Why an excess within the tolerance cannot be taken for zero, or "" if it can."""
        if self.precision.resolved or not (self.precision.size or self.game.baseline):
            return ""
        return (
            f"{UNRESOLVED}, since amounts up to {self.tolerance * abs(self.unit):.2g} may be "
            "rounding error; take out of the game any large amount that is nobody's, or that a "
            "player brings to every coalition"
        )

    def qualified(self, note: str) -> str:
        """The note, with a warning if the game seems additive: rounding could hide its gains."""
        if self.precision.gain or not self.precision.size or self.game.n == 1:
            return note
        amount = self.tolerance * abs(self.unit)
        warning = f"a gain below {amount:.2g} would be lost in rounding error"
        return f"{note}; {warning}" if note else warning

    @cached_property
    def engine(self) -> Engine:
        """Values coalitions from their endowments."""
        return engine_for(self._reduced.form)

    @property
    def solve_seconds(self) -> float:
        """The predicted time of a value, when it follows that of a neighbour."""
        return self._reduced.solve_seconds

    @cached_property
    def _reduced(self) -> Reduced:
        form = for_few(replace(self.form, B=self.B), self.size)
        return with_backend(Reduced(form, self.counts, self.kind), min(self.size, 10**5))

    def affordable(self, seconds: float, least: int) -> int:
        """How many values fit in so much time."""
        return max(least, int(min(seconds / self.solve_seconds, 1e15)))

    @property
    def divisible(self) -> bool:
        """Whether N is several copies of one coalition, which equal pay then leaves no excess."""
        return self.priced and math.gcd(*self.counts) > 1

    @cached_property
    def joint(self) -> tuple[Model, float]:
        """One program for a coalition and its plan, with a member column a type; its baseline."""
        joint: tuple[Model, float] = self.form.joint(self.B, self.counts)
        return joint

    def values(self, K: Ints) -> Floats:
        """The values of the coalitions in the rows of an (m, t) array."""
        return self.engine.values(K @ self.B.T)

    def table(self) -> Floats:
        """The value of every coalition."""
        if self.game.tabulated:
            return self.game.every_value() / self.unit
        block = min(BLOCK, 2**20 / len(self.B)) / (self.counts[0] + 1)
        low = 1 + int(np.searchsorted(np.cumprod(self.counts[1:] + 1), block))
        inner, outer = _snake(self.counts[:low]), _snake(self.counts[low:])
        rows, places = inner @ self.B[:, :low].T, inner @ _strides(self.counts[:low])
        table = np.empty((len(outer), len(inner)))
        for k, place in zip(outer, outer @ _strides(self.counts[low:]), strict=True):
            table[place, places] = self.engine.values(rows, self.B[:, low:] @ k)
        return table.ravel()

    def coalitions(self, numbers: Ints) -> Ints:
        """The (m, t) coalitions at these places of the table."""
        return numbers[:, None] // _strides(self.counts) % (self.counts + 1)

    def sums(self, weights: NDArray) -> NDArray:
        """k·weights for every coalition k, in the order of the table."""
        steps = (np.arange(count + 1, dtype=weights.dtype) for count in self.counts)
        return outer_sums(k * weight for k, weight in zip(steps, weights, strict=True))

    def listable(self, seconds: float) -> bool:
        """Whether all the values fit in memory, and are predicted to take at most so long."""
        if self.game.tabulated:
            return True
        if self.size > MOST_TABULATED:
            return False
        return self.size * self._unknown * self.solve_seconds <= seconds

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


def _magnified(game: CooperativeGame, first: Ints, counts: Ints) -> tuple[Any, Precision]:
    """The game's form and its precision. `first` holds one player of each type.

    A production game is scaled by v(N), so it is enlarged if its solvers would miss the gains.
    """
    form: Any = game.form
    seconds = game.plain_seconds
    precision = measure(form, form.B[:, first], counts, seconds)
    if form.homogeneous and precision.magnification > 1:
        rows, columns = map(np.arange, form.A.shape)
        form = form.restricted(rows, columns, 1 / precision.magnification)
        precision = measure(form, form.B[:, first], counts, seconds)
    return form, precision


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
