"""Shrinking a game without changing what any player is worth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine import highs
from lpg.engine.scaling import Scaled
from lpg.engine.tableau import Engine


@dataclass(frozen=True, eq=False)
class Reduced:
    """A game with one column of `model.B` for each type of player, and no dummy players.

    `counts[j]` players have type j, and `types[i]` is the type of player i, or -1 for a dummy.
    """

    model: Scaled
    counts: Ints
    types: Ints

    @property
    def n(self) -> int:
        """The number of players who are not dummies."""
        return int(self.counts.sum())

    @cached_property
    def stock(self) -> Floats:
        """The (t, r) endowments, one contiguous row a type."""
        return np.ascontiguousarray(self.model.B.T)

    @cached_property
    def seats(self) -> Ints:
        """The (n,) types of the players, in order of type."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def pooled(self) -> Floats:
        """b(N)."""
        return (self.stock * self.counts[:, None]).sum(axis=0)

    @cached_property
    def alone(self) -> Floats:
        """v({i}) for a player of each type."""
        return Engine(self.model).values(self.stock)

    @cached_property
    def grand(self) -> tuple[float, Floats]:
        """v(N), and shadow prices that give it."""
        values, prices = Engine(self.model, canonical=True).values_and_prices(self.pooled[None])
        return float(values[0]), prices[0]

    def unpooled(self) -> "Reduced":
        """The same game with a column for every player."""
        kept = self.types >= 0
        model = replace(self.model, B=self.model.B[:, self.types[kept]])
        return Reduced(model, np.ones(self.n, np.int64), np.where(kept, np.cumsum(kept) - 1, -1))

    def spread(self, by_type: Floats) -> Floats:
        """Turn scaled payoffs by type into the user's payoffs by player."""
        return np.append(by_type, 0.0)[self.types] * self.model.unit


def capped(model: Scaled) -> Scaled:
    """Cut each endowment to more than any plan could use.

    Walks add and subtract endowments, and an "unlimited" 1e15 would wipe out the others' digits.
    """
    A, stock = model.A, model.B.sum(axis=1)
    limits = (A > 0) & (A >= 0).all(axis=1, keepdims=True)
    most = np.divide(stock[:, None], A, out=np.full(A.shape, np.inf), where=limits).min(axis=0)
    needed = np.multiply(A, most, out=np.zeros(A.shape), where=A > 0).sum(axis=1)
    return replace(model, B=np.minimum(model.B, 2 * needed[:, None]))


def reduce(model: Scaled) -> Reduced:
    """Drop dominated products, unused resources and dummy players, and pool identical players."""
    A, c = model.A, model.c
    # A product that only consumes is dominated if its inputs earn more in other uses.
    inputs_earn = Engine(model).values(np.maximum(A, 0).T)
    products = ~((A >= 0).all(axis=0) & ((c <= 0) | (inputs_earn > c * (1 + 1e-6) + 1e-7)))
    for _ in range(len(A)):  # nor can one be made from a resource that nobody owns or makes
        absent = ~model.B.any(axis=1) & (A[:, products] >= 0).all(axis=1)
        possible = products & ~(A[absent] > 0).any(axis=0)
        if (possible == products).all():
            break
        products = possible
    resources = (A[:, products] > 0).any(axis=1)
    if not resources.any():
        return Reduced(replace(model, B=model.B[:, :0]), np.zeros(0, np.int64), _dummies(model))

    A, B, c = A[np.ix_(resources, products)], model.B[resources], c[products]
    units = model.resource_units[resources], model.product_units[products]
    home = highs.basis(highs.solved(c, A, np.minimum(B.sum(axis=1), 1e18)))
    small = capped(Scaled(A, B, c, model.unit, *units, home))
    active = small.B.any(axis=0)
    stock, kinds, counts = np.unique(
        small.B.T[active], axis=0, return_inverse=True, return_counts=True
    )
    order = np.argsort(stock.sum(axis=1), kind="stable")  # smallest first: cheapest to flip
    types = _dummies(model)
    types[active] = np.argsort(order)[kinds.ravel()]
    return Reduced(replace(small, B=stock[order].T), counts[order], types)


def _dummies(model: Scaled) -> Ints:
    return np.full(model.B.shape[1], -1)
