"""Cheap games that are close to the true one, so that only the difference has to be sampled."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lpg.arrays import Floats
from lpg.engine.forms import pilots, sums
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import Form
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import envelope, intervals, reuse
from lpg.estimator.sample import Sample


class Residuals(NamedTuple):
    """The true game less a surrogate, and less an additive game with the payoffs `additive`."""

    surrogate: Callable[[], Reduced]  # with the same types of player, and payoffs in scaled units
    actual: Floats  # at each solved coalition
    typical: Floats  # the same, had the surrogate been made without that coalition
    additive: Floats  # by type
    reach: Floats  # by type, roughly the most that the difference can be worth to a player
    unseen: Callable[[Floats], Floats]  # the allowance by type, after draws with these errors


class Surrogate(ABC):
    """What a game offers beyond its values."""

    @abstractmethod
    def residuals(self, sample: Sample) -> Residuals:
        """What the surrogate misses of the sample."""

    def alternatives(self, sample: Sample) -> list[Residuals]:
        """The same for any other surrogates, which take longer to make and may fit better."""
        return []


def surrogate_of(game: Reduced) -> Surrogate | None:
    """The cuts of an LP, the relaxation of a MILP, or nothing."""
    if game.form.has_cuts:
        return CutsOfEach() if isinstance(game.form, sums.Sum) else Cuts()
    if (relaxed := game.form.relaxation) is not None:
        return Relaxation(replace(relaxed, unit=1.0), np.zeros(0))
    return None


class Cuts(Surrogate):
    """The envelope of the sample's cuts. It equals v on the sample, so each is left out in turn."""

    def residuals(self, sample: Sample) -> Residuals:
        gaps, jumps = self._left_out(sample)
        reach = envelope.stakes(sample)
        return Residuals(
            surrogate=lambda: _game(self._envelope(sample), sample),
            actual=np.where(np.arange(len(gaps)) < envelope.MOST_CUTS, 0, gaps),
            typical=gaps,
            additive=np.zeros(len(reach)),
            reach=reach,
            unseen=lambda errors: intervals.of_cuts(sample, gaps, jumps, reach),
        )

    def _left_out(self, sample: Sample) -> tuple[Floats, Floats]:
        return envelope.left_out(sample)

    def _envelope(self, sample: Sample) -> Form:
        return envelope.envelope(sample)


class CutsOfEach(Cuts):
    """For a sum or a difference of games, which need not be concave: that of their envelopes."""

    def _left_out(self, sample: Sample) -> tuple[Floats, Floats]:
        gaps = np.zeros(sample.values.shape)
        jumps = np.zeros(sample.slopes.shape)
        for sign, term in self._terms(sample):
            own_gaps, own_jumps = envelope.left_out(term)
            gaps += sign * own_gaps
            jumps += sign * own_jumps
        return gaps, jumps

    def _envelope(self, sample: Sample) -> Form:
        terms = [(sign, _game(envelope.envelope(term), term)) for sign, term in self._terms(sample)]
        return replace(sums.of(terms), spreads=envelope.stakes(sample) + sample.noise)

    def _terms(self, sample: Sample) -> Iterator[tuple[float, Sample]]:
        """Each game's sign, and its own sample."""
        signs = np.sign(sample.game.form.weights)
        for sign, own in zip(signs, np.hsplit(sample.decisions, len(signs)), strict=True):
            yield sign, replace(sample, values=own[:, 0], slopes=own[:, 1:])


@dataclass
class Relaxation(Surrogate):
    """The model without its integers. `values` has those of the coalitions so far.

    Its alternative is the model with only the decisions that the sample has met.
    """

    relaxed: Form
    values: Floats

    def residuals(self, sample: Sample) -> Residuals:
        gaps, t = self._gaps(sample), len(sample.game.counts)
        # Whatever is a player's own is in the relaxation too, so the gaps favour nobody.
        equal = np.full(t, gaps.total / sample.game.n)
        rest = gaps.values - sample.type_counts @ equal
        # Integers that have hardly mattered so far may yet matter by as much as anything does.
        step = max(intervals.largest_step(gaps), intervals.largest_step(sample))
        solves = 2.0 ** min(sample.game.bits, 20)
        return Residuals(
            surrogate=lambda: pilots.with_backend(_game(self.relaxed, sample), solves),
            actual=rest,
            typical=rest,
            additive=equal,
            reach=np.full(t, np.inf),
            unseen=partial(intervals.of_values, sample, step),
        )

    def alternatives(self, sample: Sample) -> list[Residuals]:
        if (found := reuse.of(sample, self.relaxed, self._gaps(sample))) is None:
            return []
        form, values, left_out = found
        t = len(sample.game.counts)
        step = max(form.margin / 2, intervals.largest_step(sample))
        missed = Residuals(
            surrogate=lambda: _game(form, sample),
            actual=sample.values - values,
            typical=sample.values - left_out,
            additive=np.zeros(t),
            reach=np.full(t, np.inf),
            unseen=partial(intervals.of_values, sample, step),
        )
        return [missed]

    def _gaps(self, sample: Sample) -> Sample:
        """The sample, with what the integers add to each value in place of that value."""
        if len(new := sample.type_counts[len(self.values) :]):
            values = engine_for(self.relaxed).values(new @ sample.game.stock)
            self.values = np.append(self.values, np.where(new.any(axis=1), values, 0))
        return replace(sample, values=sample.values - self.values)


def _game(form: Form, sample: Sample) -> Reduced:
    """The game of a form, with one payoff for each of the sample's types of player."""
    counts = sample.game.counts
    return Reduced(form, counts, np.arange(len(counts)), form.solve_seconds)
