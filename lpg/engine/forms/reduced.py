"""The game that the algorithms work on: scaled, and with identical players pooled."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine import matrices
from lpg.engine.base import DENSE
from lpg.engine.forms.engines import backend_of, engine_for
from lpg.engine.forms.form import F, Form


@dataclass(frozen=True, eq=False)
class Reduced(Generic[F]):
    """A game with one column of `form.B` for each type of player.

    `counts[j]` players have type j, and `types[i]` is the type of player i, or -1 for a dummy
    who was dropped.

    `pilots.with_backend` fills in the rest: the predicted time of a warm solve, the grand
    coalition's prices where a resumed run could not find the same ones again, and the solves spent.
    """

    form: F
    counts: Ints
    types: Ints
    solve_seconds: float = 0.0
    prices: Floats | None = None
    pilot_solves: int = 0

    @property
    def n(self) -> int:
        """The number of players who are not dummies."""
        return int(self.counts.sum())

    @property
    def bits(self) -> float:
        """log₂ of the number of different coalitions."""
        return float(np.log2(self.counts + 1).sum())

    @cached_property
    def stock(self) -> Floats:
        """The (t, r) endowments, one contiguous row a type."""
        return np.ascontiguousarray(self.form.B.T)

    @cached_property
    def player_types(self) -> Ints:
        """The (n,) types of the players, in order of type."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def pooled(self) -> Floats:
        """b(N)."""
        return (self.stock * self.counts[:, None]).sum(axis=0)

    @cached_property
    def alone(self) -> Floats:
        """v({i}) for a player of each type."""
        return engine_for(self.form).values(self.stock)

    @cached_property
    def grand(self) -> tuple[float, Floats]:
        """v(N), and shadow prices that give it. Outside Owen's form they are stand-ins."""
        if not self.form.homogeneous:
            total = float(engine_for(self.form).values(self.pooled[None])[0])
            equal = np.full(len(self.pooled), total / max(self.pooled.sum(), 1))
            return total, equal if self.prices is None else self.prices
        if self.prices is not None:
            return float(self.prices @ self.pooled), self.prices
        engine = engine_for(self.form, canonical=backend_of(self.form) == DENSE)
        values, prices = engine.values_and_prices(self.pooled[None])
        return float(values[0]), prices[0]

    def reordered(self, order: Ints) -> "Reduced":
        """The same game, in which type j is the present type `order[j]`."""
        types = np.append(np.argsort(order), -1)[self.types]
        return Reduced(replace(self.form, B=self.form.B[:, order]), self.counts[order], types)

    def unpooled(self) -> "Reduced":
        """The same game with a column for every player."""
        kept = self.types >= 0
        return replace(
            self,
            form=replace(self.form, B=self.form.B[:, self.types[kept]]),
            counts=np.ones(self.n, np.int64),
            types=np.where(kept, np.cumsum(kept) - 1, -1),
        )

    def spread(self, by_type: Floats) -> Floats:
        """Turn scaled payoffs by type into the user's payoffs by player."""
        return np.append(by_type, 0.0)[self.types] * self.form.unit


def by_type(form: Form) -> Reduced:
    """Pool the players who bring the same. The types are numbered in order of appearance."""
    first, types = matrices.distinct_columns(form.B)
    return Reduced(replace(form, B=form.B[:, first]), np.bincount(types), types)


def gray_code(step: Any, counts: Ints) -> tuple[Ints, Ints]:
    """Where a walk that moves one player at a time stands, after `step` steps from nobody.

    This is the reflected Gray code in the mixed radix `counts` + 1, with the first type fastest.
    Checkpoints count their progress in its steps. Returns the members of each type, and the way
    that each number is moving: both (t,) for one step, and (m, t) for an array of m.
    """
    type_counts, directions = np.empty((2, *np.shape(step), len(counts)), np.int64)
    for j, count in enumerate(counts.tolist()):
        step, digit = divmod(step, count + 1)
        returning = step % 2
        type_counts[..., j] = np.where(returning, count - digit, digit)
        directions[..., j] = np.where(returning, -1, 1)
    return type_counts, directions
