"""A game that is made of others: the difference of two, or one whose players are groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from lpg.arrays import Floats
from lpg.engine import base
from lpg.engine.forms import pilots
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import Form
from lpg.engine.forms.reduced import Reduced

RELAXED_SOLVES = 2**16  # for which the back end of a relaxation is chosen


@dataclass(frozen=True, eq=False)
class Sum(Form):
    """The values of some `terms`, which have their back ends, times their `weights`.

    `B` has the rows of each term in turn, and a last one that counts the members.
    """

    terms: tuple[Reduced, ...]
    weights: Floats
    spreads: Floats | None = None

    has_joint: ClassVar[bool] = False

    def engine(self, solver: base.Engine | None) -> base.Engine:
        return Adding(self)

    @property
    def solve_seconds(self) -> float:
        return sum(term.solve_seconds for term in self.terms)

    @property
    def chunk_solves(self) -> int:
        return min(term.form.chunk_solves for term in self.terms)

    @property
    def has_cuts(self) -> bool:
        return all(term.form.has_cuts for term in self.terms)

    @property
    def opaque(self) -> bool:
        return any(term.form.opaque for term in self.terms)

    @property
    def rounding(self) -> float:
        return float(abs(self.weights) @ [term.form.rounding for term in self.terms])

    @property
    def relaxation(self) -> "Sum | None":
        terms = []
        for term in self.terms:
            if (relaxed := term.form.relaxation) is None:
                return None
            game = Reduced(relaxed, term.counts, term.types)
            terms.append(pilots.with_backend(game, RELAXED_SOLVES))
        return replace(self, terms=tuple(terms))

    @property
    def decisions(self) -> int:
        """The estimator keeps each term's value and slopes in their place."""
        return len(self.terms) * (1 + self.B.shape[1]) if self.has_cuts else 0

    @property
    def stakes(self) -> Floats | None:
        return self.spreads


def brought(game: Reduced) -> Floats:
    """The game's B with a column for each player, which is zeros for a dummy."""
    return np.hstack([game.form.B, np.zeros((len(game.form.B), 1))])[:, game.types]


def of(terms: Sequence[tuple[float, Reduced]], B: Floats | None = None) -> Sum:
    """The sum of some games, each with a sign. They have the same players, unless B is given.

    Then its columns say what each new player brings to all the games.
    """
    signs, games = zip(*terms, strict=True)
    if B is None:
        B = np.vstack([brought(game) for game in games])
    units = np.array([game.form.unit for game in games])
    unit = float(max(units, key=abs))
    return Sum(None, np.vstack([B, B.any(axis=0)]), unit, None, games, signs * units / unit)


class Adding(base.Engine):
    """Asks each term about its own part of a row."""

    def __init__(self, form: Sum) -> None:
        self.form = form
        self.counts = np.zeros(len(base.COUNTS), np.int64)
        self._engines: dict[tuple[int, bool], base.Engine] = {}

    @property
    def seconds(self) -> float:
        return sum(engine.seconds for engine in self._engines.values())

    def values_and_terms(self, rows: Floats, nudges: Floats) -> tuple[Floats, Floats]:
        """As `values_and_cuts`, but with slopes by column of B, and then the form's `decisions`."""
        total = np.zeros((len(rows), 1 + self.form.B.shape[1]))
        terms = []
        for weight, engine, at in self._terms(canonical=False):
            values, prices = engine.values_and_cuts(rows[:, at].copy(), nudges[:, at])
            term = np.column_stack([values, prices @ self.form.B[at]])
            total += weight * term
            terms.append(abs(weight) * term)
        self._count(len(rows))
        return total[:, 0], np.hstack([total[:, 1:], *terms])

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        total = np.zeros(len(rows))
        prices[:] = 0
        for weight, engine, at in self._terms(canonical=len(prices) > 0):
            own = rows[:, at] + start[at]
            if len(prices):
                values, own_prices = engine.values_and_prices(own)
                prices[:, at] = weight * own_prices
            else:
                values = engine.values(own)
            total += weight * values
        self._count(len(rows))
        return total

    def _terms(self, canonical: bool) -> Iterator[tuple[float, base.Engine, slice]]:
        """Each term's weight, engine and place in a row. Canonical prices take more pivots."""
        first = 0
        for k, term in enumerate(self.form.terms):
            if (k, canonical) not in self._engines:
                self._engines[k, canonical] = engine_for(term.form, canonical=canonical)
            last = first + len(term.form.B)
            yield self.form.weights[k], self._engines[k, canonical], slice(first, last)
            first = last

    def _count(self, coalitions: int) -> None:
        """A coalition is one solve, however many terms it has."""
        solves = self.counts[base.SOLVES] + coalitions
        self.counts[:] = sum(engine.counts for engine in self._engines.values())
        self.counts[base.SOLVES] = solves
