"""How far an estimate from few solves may be off.

The variance is the textbook one of a stratified mean, of what the regression misses of each solve
when that one is left out. But if it misses little, the coalitions that it would miss by much may be
rare and not absent. So an *allowance* adds imagined draws with a large error. It fades as the real
errors add up to as much. Small errors say nothing of a huge penalty, so each counts by its size.
"""

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.estimator import design
from lpg.estimator.sample import Sample
from lpg.sampling import base, rare

FADING = 1.0  # draws that differ, over which an allowance falls by a factor of e


def terms(sample: Sample, errors: Floats) -> Floats:
    """By coalition and type, its part in the error of a stratified mean without replacement."""
    return sample.coefficients * (errors * np.sqrt(sample.unsolved) / sample.peers)[:, None]


def by_pair(terms: Floats, pairs: Ints, count: int) -> Floats:
    """A coalition and its complement are one draw, so their terms are added up."""
    sums = np.zeros((count, terms.shape[1]))
    np.add.at(sums, pairs, terms)
    return sums


def variances(terms: Floats) -> Floats:
    """By type, the variance of a sum of independent terms, widened as Student's interval is.

    If a few terms make up most of it, it has few degrees of freedom (Satterthwaite's rule), and
    it may be skewed.
    """
    squares = terms**2
    total = squares.sum(axis=0)
    shares = squares / np.maximum(total, 1e-300)
    freedom = 3 / np.maximum((shares**2).sum(axis=0), 1e-9)
    skewness = (np.sign(terms) * shares**1.5).sum(axis=0)
    return total * base.widening(freedom, skewness) ** 2


def allowance(effects: Floats | float, differing: Ints | float) -> Floats:
    """The variance of imagined draws with these effects, after so many real ones that differ."""
    return rare.IMAGINED * np.exp(-differing / FADING) * np.square(effects)


def of_values(sample: Sample, step: float, errors: Floats) -> Floats:
    """The allowance for draws that are off by a `step`, after real draws with these `errors`.

    The imagined draws come where they weigh most.
    """
    weights = design.importance(sample.concept, sample.game.n)[sample.sizes]
    # Agresti and Coull add two draws of each kind to the real ones.
    leverages = weights * np.sqrt(sample.unsolved) / (sample.peers + 2 * rare.IMAGINED)
    effects = np.full(len(sample.game.counts), step * leverages.max())
    return allowance(effects, abs(errors).sum() / max(step, sample.noise))


def of_cuts(sample: Sample, gaps: Floats, jumps: Floats, reach: Floats) -> Floats:
    """The allowance for the envelope, by type. Its `gaps` may be too few, or a player's prices.

    `gaps` and `jumps` are those of `envelope.left_out`.
    """
    sampled = sample.unsolved > 0
    draws = max(int(sampled.sum()), 1)
    # There may be a kink that no draw has met. Its gap could be as large as any that was seen, or
    # as the usual jump in a slope, since that is the gap of a coalition one player beyond it.
    jump = min(np.sqrt((jumps[sampled] ** 2).mean(axis=1).sum() / draws), np.ptp(sample.joint))
    unmet = max(abs(gaps).max(), jump, sample.noise)
    unseen = allowance(reach / draws, abs(gaps[sampled]).sum() / unmet)
    # A player whose prices hardly ever moved may yet matter as much as the others do.
    moves = (abs(sample.slopes - np.median(sample.slopes, axis=0)) > sample.noise).sum(axis=0)
    if (varied := reach[reach > sample.noise]).size:
        owns = sample.game.stock.any(axis=1)
        unseen += allowance(owns * np.median(varied) / draws, moves)
    return unseen


def largest_step(sample: Sample) -> float:
    """The most that v was seen to depart from a sum, within a size or from one size to the next."""
    by_size = [sample.joint[sample.sizes == size] for size in range(sample.game.n + 1)]
    medians = [np.median(values) for values in by_size]
    return float(max(*map(np.ptp, by_size), np.ptp(np.diff(medians))))
