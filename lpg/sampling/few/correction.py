"""The value of what the envelope misses, or of the whole game if it has no cuts, and its error."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from lpg.arrays import Bools, Floats
from lpg.engine.form import TOTAL
from lpg.sampling import base, draws
from lpg.sampling.few import envelope, kriging, strata
from lpg.sampling.few.sample import NUDGE, Sample

# A coalition's own cut has mended part of its gap for its neighbours already, and the gaps in the
# slopes tell a little more. These weights, and that of the variance, were fitted on training games
# (docs/estimator.md).
OF_VALUES, OF_SLOPES, OF_VARIANCE = 0.8, 0.15, 0.55


class Correction(NamedTuple):
    """By type: what to add, its variance, and the part of that which allows for rare events."""

    values: Floats
    variances: Floats
    unseen: Floats


def shares(sample: Sample, concept: str) -> Floats:
    """Neyman's share of the sample for each size: more where the cuts miss by more."""
    n, weights = sample.game.n, strata.importance(concept, sample.game.n)
    if not sample.slopes.size:
        return weights
    inner = (sample.sizes > 1) & (sample.sizes < n - 1)
    gaps, sizes = sample.left_out[0][inner], sample.sizes[inner]
    spread = np.sqrt(
        strata.smoothed((gaps - strata.smoothed(gaps, sizes, n)[sizes]) ** 2, sizes, n)
    )
    return weights * (spread + 0.15 * spread[2:-2].mean() + 1e-6)


def correction(sample: Sample, concept: str) -> Correction:
    """For a sample with cuts, what to add to the value of their envelope. Else the whole value."""
    outsider, member = strata.coefficients(concept, sample.game.n)[:, sample.sizes, None]
    weights = np.where(sample.Z, member, outsider)
    return (_with_cuts if sample.slopes.size else _without_cuts)(sample, concept, weights)


def _with_cuts(sample: Sample, concept: str, weights: Floats) -> Correction:
    game, n, sizes, (gaps, whose) = sample.game, sample.game.n, sample.sizes, sample.left_out
    proper, sampled, errors = sizes % n > 0, sample.unsolved > 0, np.zeros(len(sizes))
    scales = np.sqrt(strata.smoothed(gaps[proper] ** 2, sizes[proper], n))
    fit = kriging.fit(sample.Z[proper], gaps[proper], scales + 0.05 * scales.mean() + 1e-9, False)
    errors[proper] = fit.errors
    # Where v is known, the envelope needs no correction, unless that cut was not kept.
    known = gaps * (np.arange(len(gaps)) >= envelope.MOST_CUTS)
    known[proper] -= fit.fitted
    terms = known / draws.populations(n)[sizes]
    terms[proper] += fit.unused * sample.unsolved[proper]
    values = sample.by_type(fit.value(concept) + terms @ weights)

    # Where there is no gap, two cuts tie, and the slopes of either are right.
    chances = strata.size_weights(concept, n + 1)[sizes] * sample.unsolved * (gaps < 0)
    turns = chances @ (sample.slopes - sample.slopes[whose])
    # No player's correction can be much larger than the spread of their own slopes.
    spread = np.minimum(sample.slopes.std(axis=0), TOTAL) + 1e-12
    turns -= spread * (game.counts @ turns) / (game.counts @ spread)
    variances = _variances(sample, weights, errors)
    # A correction that stands out from its noise is uncertain in its size too.
    signal = game.counts @ values**2 / (game.counts @ (values**2 + variances) + 1e-200)
    # A solve whose cut is not kept has mended nothing, so its gap counts in full.
    kept = min(envelope.MOST_CUTS / len(gaps), 1)
    variances *= (kept * OF_VARIANCE + 1 - kept) * (1 + signal)
    trust = spread**2 / (spread**2 + variances)
    values = trust * (kept * (OF_VALUES * values + OF_SLOPES * turns) + (1 - kept) * values)

    # If the cuts predicted nearly every solve, a kink that none has met is still possible.
    events = np.count_nonzero(gaps[sampled])
    unseen = np.exp(-events / 4) * (spread * sampled.any() / max(sampled.sum(), 1)) ** 2
    return Correction(values, trust * variances + unseen + (NUDGE * spread) ** 2, unseen)


def _without_cuts(sample: Sample, concept: str, weights: Floats) -> Correction:
    """Both values depend only on the odd part of v, which is half of v(S) − v(N − S)."""
    n, Z, sizes = sample.game.n, sample.Z[2:], sample.sizes[2:]
    mean = sample.values[1] / n
    odd = (sample.values[2::2] - sample.values[3::2]) / 2 - mean * (sizes[::2] - n / 2)
    fit = kriging.fit(Z[::2], odd, np.ones(n + 1), True)
    known, errors, unused = (
        np.outer(x, [1, -1]).ravel() for x in (odd - fit.fitted, fit.errors, fit.unused)
    )
    terms = known / draws.populations(n)[sizes] + unused * sample.unsolved[2:]
    values = mean + fit.value(concept) + terms @ weights[2:]
    variances = _variances(sample, weights, np.append([0, 0], errors))
    # Coalitions that are spread evenly beat independent ones, but only in a smooth game.
    rough = min(2 * (fit.errors @ fit.errors) / (odd @ odd + 1e-200), 1.5)
    variances *= OF_VARIANCE * (1 + rough)
    floor = np.full(len(variances), (1e-9 * TOTAL / n) ** 2)
    return Correction(sample.by_type(values), variances + floor, 0 * floor)


def _variances(sample: Sample, weights: Floats, errors: Floats) -> Floats:
    """That of a stratified mean of the errors, widened as Student's t for the terms that count."""
    counts = np.bincount(sample.sizes)[sample.sizes]
    terms = sample.by_type(weights) * (errors * np.sqrt(sample.unsolved / counts))[:, None]
    pairs = _pairs(sample.Z)
    joint = np.zeros((pairs.max() + 1, terms.shape[1]))
    np.add.at(joint, pairs, terms)
    variances = (joint**2).sum(axis=0)
    freedom = 1 / np.maximum(((joint**2 / (variances + 1e-200)) ** 2).sum(axis=0), 1e-6)
    return variances * (stdtrit(freedom + 1, 0.975) / base.Z) ** 2


def _pairs(Z: Bools) -> np.ndarray:
    """A number for each coalition, which it shares only with its complement."""
    return np.unique(np.packbits(Z ^ Z[:, :1], axis=1), axis=0, return_inverse=True)[1].ravel()
