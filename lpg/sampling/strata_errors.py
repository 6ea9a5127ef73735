"""What the usual variance of a stratified mean leaves out, when a stratum has few draws.

Every array of sums has a row for each player and a column for each coalition size.
"""

from typing import NamedTuple

import numpy as np

from lpg.arrays import Floats
from lpg.engine.forms.reduced import Reduced
from lpg.sampling import base, rare

BORROWED = 4  # draws


class Moments(NamedTuple):
    """Each stratum's number of draws, and their mean, variance and third central moment."""

    draws: Floats
    mean: Floats
    variance: Floats
    third: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Moments":
        """From the sums of 1, x, x² and x³."""
        count, (mean, square, cube) = sums[0], sums[1:] / sums[0]
        unbiased = count / (count - 1)
        variance = np.maximum(square - mean**2, 0) * unbiased
        variance[variance <= 1e-12 * square] = 0  # that is rounding error
        third = (cube - 3 * mean * square + 2 * mean**3) * (variance > 1e-9 * square)
        return cls(count, mean, variance, third * unbiased * count / np.maximum(count - 2, 1))

    @property
    def inner(self) -> "Moments":
        """Without the first and last sizes, which have one coalition each."""
        return Moments(*(x[:, 1:-1] for x in self))

    @property
    def jump(self) -> Floats:
        """h, if the draws are mostly a and rarely a + h: the third moment over the second."""
        return self.third / (self.variance + 1e-200)

    @property
    def cautious(self) -> Floats:
        """The variance, if a stratum had `BORROWED` more draws as varied as its neighbours'.

        One whose first draws happen to agree is given few more, and would go on looking certain,
        so it takes theirs alone.
        """
        own, beside = self.variance, np.pad(self.variance, [(0, 0), (1, 1)], mode="reflect")
        near = (beside[:, :-2] + beside[:, 2:]) / 2
        lent = np.where(own <= 1e-3 * near, 1, BORROWED / (self.draws - 1 + BORROWED))
        return (1 - lent) * own + lent * near


def cautious(strata: Moments) -> Floats:
    """Each player's variance, widened for its skewness and, by Satterthwaite's rule, few draws."""
    n, inner = len(strata.draws), strata.inner
    terms = inner.cautious / inner.draws
    whole = terms.sum(axis=1) + 1e-100
    freedom = 1 / np.maximum(((terms / whole[:, None]) ** 2 / (inner.draws - 1)).sum(axis=1), 1e-6)
    skewness = (inner.third / inner.draws**2).sum(axis=1) / whole**1.5
    return terms.sum(axis=1) * (base.widening(freedom, skewness) / n) ** 2


def skew_bias(strata: Moments) -> Floats:
    """Each player's bias, if the later draws of a stratum follow the spread of its first.

    First draws that are too high also look too varied, and so are diluted by more of the others.
    To first order that takes jump / 2k from a mean of k draws. Few draws show too little of their
    skewness, which a factor that was fitted to measured biases makes up for.
    """
    inner = strata.inner
    factor = min(1 + 20 / inner.draws.mean(), 3)
    return -factor * (inner.jump / inner.draws).sum(axis=1) / (2 * len(inner.draws))


def starved_bias(strata: Moments) -> Floats:
    """The size of a further bias, from strata that show no spread at all.

    One that missed its rare values early is starved, and so goes on missing them. Such errors
    share a sign and add up. Each counts as a standard error at the spread of its neighbours.
    """
    count, own = strata.draws, strata.variance
    near, drawn = (own[:, :-2] + own[:, 2:]) / 2, count[:, 1:-1]
    starved = np.maximum(1 - drawn / np.maximum(count[:, :-2], count[:, 2:]), 0)
    errors = np.sqrt(near / drawn) * starved * (own[:, 1:-1] <= near / 10)
    return errors.sum(axis=1) / len(count)


def unseen(game: Reduced, strata: Moments, values: Floats, variances: Floats) -> Floats:
    """The allowance of `lpg.sampling.rare`, with each probe held against its own stratum.

    That a player adds less to small coalitions than to large ones is then no surprise.
    """
    n = game.n
    inner = strata.inner
    players = np.arange(game.n)
    probes, sizes, _ = rare.probe(game, values, rare.extra_probes(game, int(strata.draws.sum())))
    probed = np.zeros((n, n))
    for marginals, at in zip(probes, sizes, strict=True):
        np.maximum.at(probed, (players, at), abs(marginals - strata.mean[players, at]))
    seen = np.minimum(abs(inner.jump), np.sqrt(inner.variance * inner.draws))
    reaches, draws = np.maximum(probed[:, 1:-1], seen), n * inner.draws
    allowance = rare.unseen(reaches, inner.cautious / draws, draws).sum(axis=1)

    # A player with hardly any draws, or hardly any that differ, may stray as far as any other.
    varied = (inner.variance > rare.NOISE**2).sum(axis=1)
    blind = np.exp(-2 * np.minimum(varied, inner.draws.mean(axis=1) - 1)) * game.stock.any(axis=1)
    if not rare.additive(game, values, variances, None):
        guess = rare.unseen(max(reaches.max(), abs(values).max()), variances, draws.min(axis=1))
        allowance = np.maximum(allowance, guess * (1 if len(probes) < 3 else blind))
    return rare.passed_on(game, values, allowance * (allowance > rare.NOISE**2))
