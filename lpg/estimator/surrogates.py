"""Cheap games that are close to the true one, so that only the difference has to be sampled."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lpg.arrays import Floats
from lpg.engine import costs
from lpg.engine.backends import engine_for
from lpg.engine.reduced import Reduced
from lpg.estimator import envelope, intervals, reuse
from lpg.estimator.sample import Sample


class Residuals(NamedTuple):
    """The true game less a surrogate, and less an additive game with the payoffs `additive`."""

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

    @abstractmethod
    def game(self, sample: Sample) -> Reduced:
        """The surrogate itself, with the same types of player, and payoffs in scaled units."""

    def alternatives(self, sample: Sample) -> list["Surrogate"]:
        """This one, and any that may fit the sample better."""
        return [self]


def surrogate_of(game: Reduced) -> Surrogate | None:
    """The cuts of an LP, the relaxation of a MILP, or nothing."""
    if game.model.lp:
        return Cuts()
    if (relaxed := game.model.relaxation) is not None:
        form = replace(relaxed, unit=1.0)
        return Relaxation(_by_type(Reduced(form, game.counts, game.types)), np.zeros(0))
    return None


class Cuts(Surrogate):
    """The envelope of the sample's cuts. It equals v on the sample, so each is left out in turn."""

    def residuals(self, sample: Sample) -> Residuals:
        gaps, jumps = envelope.left_out(sample)
        actual = np.where(np.arange(len(gaps)) < envelope.MOST_CUTS, 0, gaps)
        reach = envelope.stakes(sample)
        unseen = intervals.of_cuts(sample, gaps, jumps, reach)
        return Residuals(actual, gaps, np.zeros(len(reach)), reach, lambda errors: unseen)

    def game(self, sample: Sample) -> Reduced:
        form = envelope.envelope(sample)
        return _by_type(Reduced(form, sample.game.counts, sample.game.types, form.solve_seconds))


@dataclass
class Relaxation(Surrogate):
    """The model without its integers. `values` has those of the coalitions so far."""

    relaxed: Reduced
    values: Floats

    def residuals(self, sample: Sample) -> Residuals:
        if len(new := sample.heads[len(self.values) :]):
            values = engine_for(self.relaxed.model).values(new @ self.relaxed.stock)
            self.values = np.append(self.values, np.where(new.any(axis=1), values, 0))
        gaps = replace(sample, values=sample.values - self.values)
        step = intervals.largest_step(gaps)
        if (
            step <= sample.noise
        ):  # the integers have not mattered yet, and may matter by as much as v
            step = intervals.largest_step(sample)
        unseen = partial(intervals.of_values, sample, step)
        # Whatever is a player's own is in the relaxation too, so the gaps favour nobody.
        equal = np.full(len(sample.game.counts), gaps.total / sample.game.n)
        rest = gaps.values - sample.heads @ equal
        return Residuals(rest, rest, equal, np.full(len(equal), np.inf), unseen)

    def game(self, sample: Sample) -> Reduced:
        return costs.paced(self.relaxed, 2.0 ** min(self.relaxed.bits, 20))

    def alternatives(self, sample: Sample) -> list[Surrogate]:
        own = self.residuals(sample)
        if (found := reuse.of(sample, self.relaxed.model, self.values)) is None:
            return [self]
        form, values, left_out = found
        residuals = own._replace(
            actual=sample.values - values,
            typical=sample.values - left_out,
            additive=np.zeros(len(own.additive)),
        )
        return [self, KnownDecisions(form, residuals)]


@dataclass
class KnownDecisions(Surrogate):
    """The model with only those values of its integers that one sample has met."""

    form: reuse.Reuse
    missed: Residuals

    def residuals(self, sample: Sample) -> Residuals:
        return self.missed

    def game(self, sample: Sample) -> Reduced:
        counts, types = sample.game.counts, sample.game.types
        return _by_type(Reduced(self.form, counts, types, self.form.solve_seconds))


def _by_type(game: Reduced) -> Reduced:
    """The game with one payoff for each type, in place of one for each player."""
    return replace(game, types=np.arange(len(game.counts)))
