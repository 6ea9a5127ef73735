"""Two estimates from one sample, without the surrogate and with it, and the best blend of them.

Each fits a regression to what is not known, and takes the prediction's value as a whole. The errors
of the regression tell how good the estimate is, so a bad surrogate gets no weight.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.estimator import design, intervals, kriging
from lpg.estimator.sample import Sample
from lpg.estimator.surrogates import Residuals


@dataclass(frozen=True)
class Candidate:
    """An estimate by type. Its error is the sum of independent `terms`, one a row, and two more.

    `unseen` is the variance that allows for rare coalitions, and `valuing` that of the estimate of
    the surrogate's own value.
    """

    values: Floats
    terms: Floats
    unseen: Floats
    valuing: Floats | float = 0.0

    @cached_property
    def variances(self) -> Floats:
        return intervals.variances(self.terms) + self.unseen + self.valuing

    @cached_property
    def noise(self) -> Floats:
        """The variances as the sample shows them, with no widening and no allowance."""
        return (self.terms**2).sum(axis=0) + self.valuing


def plain(sample: Sample) -> Candidate:
    """From the values alone, of the coalitions whose complements were solved too.

    A payoff depends only on the odd part of v, which is half of v(S) − v(N − S).
    """
    n = sample.game.n
    one, other = _complements(sample)
    odd = (sample.joint[one] - sample.joint[other]) / 2
    fit = kriging.fit(sample.Z[one], odd, np.ones(n + 1), _traits(sample), odd=True)
    both = np.concatenate([one, other])
    missed, unused, errors = (np.append(x, -x) for x in (odd - fit.fitted, fit.unused, fit.errors))
    values, terms = _valued(sample, both, fit, missed, unused, errors)
    drawn = errors[sample.unsolved[both] > 0]
    unseen = intervals.of_values(sample, intervals.largest_step(sample), drawn)
    return Candidate(sample.additive + values, terms, unseen)


def correction(sample: Sample, residuals: Residuals) -> Candidate:
    """What to add to the surrogate's value."""
    n = sample.game.n
    rows = np.flatnonzero(sample.sizes % n > 0)
    typical = residuals.typical[rows]
    scales = design.spread_by_size(typical, sample.sizes[rows], n)
    fit = kriging.fit(sample.Z[rows], typical, scales, np.zeros((2, n)), odd=False)
    missed = residuals.actual[rows] - fit.fitted
    values, terms = _valued(sample, rows, fit, missed, fit.unused, fit.errors)
    unseen = residuals.unseen(fit.errors[sample.unsolved[rows] > 0])
    return Candidate(residuals.additive + values, terms, unseen)


def weight(one: Candidate, other: Candidate, counts: Ints) -> float:
    """The weight of `other`, from 0 to 1, in the blend that has the least variance in all.

    The allowances have no say, since both would miss the same rare coalitions.
    """
    own = one.noise @ counts, other.noise @ counts
    shared = (one.terms * other.terms).sum(axis=0) @ counts
    apart = own[0] + own[1] - 2 * shared
    return float(np.clip((own[0] - shared) / apart, 0, 1)) if apart > 0 else 0.0


def best_blend(one: Candidate, other: Candidate, counts: Ints) -> Candidate:
    """Its `weight` of `other`, and the rest of `one`."""
    share = weight(one, other, counts)
    rest = 1 - share
    return Candidate(
        rest * one.values + share * other.values,
        rest * one.terms + share * other.terms,
        (rest * np.sqrt(one.unseen) + share * np.sqrt(other.unseen)) ** 2,
        rest**2 * one.valuing + share**2 * other.valuing,
    )


def drawn_towards(centre: Floats, reach: Floats, candidate: Candidate) -> Candidate:
    """The posterior, if each payoff is known to be within about `reach` of `centre`.

    The noise is much the same for all, and must not swamp a player whose prices hardly vary.
    """
    noise = (candidate.terms**2).sum(axis=0)
    trust = 1 / (1 + noise / np.maximum(reach**2, 1e-200))
    values = centre + trust * (candidate.values - centre)
    return replace(candidate, values=values, terms=np.sqrt(trust) * candidate.terms)


def _valued(
    sample: Sample, rows: Ints, fit: kriging.Fit, missed: Floats, unused: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """The value of a prediction that is mended where it `missed` a solve, and its error's terms.

    The errors of solves that were `unused` in the fit stand for the unsolved coalitions too.
    """
    part = sample.part(rows)
    mended = missed / part.populations + unused * part.unsolved / part.peers
    values = sample.by_type(fit.value(sample.concept)) + mended @ part.coefficients
    # A function that the regression fits perfectly still has the rounding error of its inverse.
    errors = np.copysign(np.maximum(abs(errors), kriging.PRECISION * abs(fit.fitted).max()), errors)
    terms = intervals.terms(part, errors)
    return values, intervals.by_pair(terms, sample.pairs[rows], sample.pairs.max() + 1)


def _complements(sample: Sample) -> tuple[Ints, Ints]:
    """The rows of the coalitions whose complements came later, and of those, but for ∅ and N."""
    order = np.argsort(sample.pairs, kind="stable")
    twice = np.flatnonzero(np.diff(sample.pairs[order]) == 0)
    twice = twice[np.argsort(order[twice])]
    twice = twice[sample.sizes[order[twice]] % sample.game.n > 0]
    return order[twice], order[twice + 1]


def _traits(sample: Sample) -> Floats:
    """By player, how much more they add as the first than as the last, and what was taken out."""
    return np.array([sample.first - sample.last, sample.additive])[:, sample.game.player_types]
