"""Predicting a function of coalitions from a sample of it, by Gaussian-process regression.

The function is taken to be a sum of eight random parts, and noise. The sample decides how large
each is, by maximum likelihood. The prediction's own Shapley value has a closed form.

    0     a function of the coalition's size
    1     a worth for each player, which changes with the size
    2     the same, but larger for players with more of the first of two traits
    3, 4  one worth for each unit of a trait, which changes with the size
    5     a worth for each player, at every size
    6, 7  interactions of low and of high order
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack, pinvh

from lpg.arrays import Bools, Floats
from lpg.estimator import design
from lpg.exact.weights import log_choose, size_weights

PARTS = 8
DECAYS = (2.0, 6.0)  # of parts 6 and 7, with the share of the players in whom coalitions differ
MOST_FITTED = 1500  # coalitions; the work grows with their cube
MOST_TUNED = 320  # coalitions that decide the sizes of the parts
RIDGE = 1e-8  # the least share of the variance that is noise, so that there is an inverse
PRECISION = 1e-5  # of a prediction, relative to the largest
STEPS = 6  # towards the greatest likelihood. Stopping early keeps a small sample from overfitting


@dataclass(frozen=True)
class Covariance:
    """The covariance of two coalitions with sizes s and t, signs x and y, and distance d:

        weights[0] near[s, t] + scales[s] scales[t] (near[s, t] x·by_player·y + by_distance[d])

    A sign is +1 for a member and −1 for an outsider. d counts the players who are in just one.
    An `odd` function changes sign with the complement. Every function is zero at ∅ and at N.
    """

    scales: Floats  # by size
    traits: Floats  # two rows, by player
    odd: bool
    weights: Floats  # by part

    @cached_property
    def near(self) -> Floats:
        n = self.traits.shape[1]
        odds = design.log_odds(n)
        proper = np.arange(n + 1) % n > 0
        return np.exp(-((odds[:, None] - odds) ** 2) / 2) * np.outer(proper, proper)

    @cached_property
    def by_player(self) -> Floats:
        n = self.traits.shape[1]
        each = self.weights[1] / n + self.weights[2] * _unit(self.traits[0]) ** 2
        centred = np.array([_unit(trait - trait.mean()) for trait in self.traits])
        return np.diag(each) + centred.T * self.weights[3:5] @ centred

    @cached_property
    def by_distance(self) -> Floats:
        apart = np.linspace(0, 1, self.traits.shape[1] + 1)
        return self.weights[5:] @ [1 - 2 * apart, *np.exp(-np.outer(DECAYS, apart))]

    def between(self, one: Bools, other: Bools) -> Floats:
        """The (m, k) covariances of m coalitions with k others."""
        n = one.shape[1]
        s, t = one.sum(axis=1), other.sum(axis=1)
        x, y = 2.0 * one - 1, 2.0 * other - 1
        distances = ((n - x @ y.T) / 2).astype(np.int64)
        near, by_distance = self.near, self.by_distance
        by_size, by_signs = near, near
        if self.odd:  # less the covariance with the other's complement
            by_size = near - near[:, ::-1]
            by_signs = near + near[:, ::-1]
            by_distance = by_distance - by_distance[::-1]
        scaled = by_signs[s][:, t] * (x @ self.by_player @ y.T) + by_distance[distances]
        scaled *= np.outer(self.scales[s], self.scales[t])
        return self.weights[0] * by_size[s][:, t] + scaled

    def value(self, concept: str, Z: Bools, amounts: Floats) -> Floats:
        """The value of the game whose v is the covariance with Z, times `amounts`."""
        n = Z.shape[1]
        t = Z.sum(axis=1)
        chances = size_weights(concept, n)
        by_size = self.weights[0] * amounts @ (np.diff(self.near) @ chances)[t]
        amounts = amounts * self.scales[t]

        # The game x_j h(s) gives player j `own`, and each of the others `other`.
        h = self.near * self.scales
        own = (h[:, 1:] + h[:, :-1]) @ chances
        other = np.diff(h) @ (chances * np.linspace(-1, 1, n))
        worths = (2.0 * Z - 1) @ self.by_player
        by_player = (amounts * (own - other)[t]) @ worths + amounts * other[t] @ worths.sum(axis=1)

        table = np.zeros((n + 1, 2))
        for size in np.unique(t).tolist():
            table[size] = [self._by_distance(chances, size, member) for member in (0, 1)]
        by_distance = amounts @ np.where(Z, table[t, 1:], table[t, :1])

        # The complement's covariance is the mirror image, which takes away the opposite value.
        return (by_size + by_player + by_distance) * (2 if self.odd else 1)

    def _by_distance(self, chances: Floats, t: int, member: int) -> float:
        """A player's value in the game scales[s] by_distance[d], around a coalition T of size t."""
        n = len(chances)
        inside = t - member
        # Of the other players, the coalition that is joined has a in T and b outside it.
        a, b = np.arange(inside + 1)[:, None], np.arange(n - inside)
        ways = log_choose(n - 1, np.arange(n))[a + b]
        logs = log_choose(inside, a) + log_choose(n - 1 - inside, b) - ways
        a, b = np.nonzero(logs > -30)
        s, d = a + b, inside - a + b
        after = self.scales[s + 1] * self.by_distance[d + 1 - member]
        before = self.scales[s] * self.by_distance[d + member]
        return float((after - before) @ (np.exp(logs[a, b]) * chances[s]))


@dataclass(frozen=True)
class Fit:
    """The prediction is the covariance with the coalitions in `Z`, times `amounts`.

    `fitted` holds it for every coalition of the sample, and `errors` what it misses of each when
    that one is left out.
    """

    covariance: Covariance
    Z: Bools
    amounts: Floats
    fitted: Floats
    errors: Floats

    @property
    def unused(self) -> Floats:
        """The errors of the coalitions that came too late to be fitted, and else zeros."""
        return np.where(np.arange(len(self.errors)) >= len(self.Z), self.errors, 0)

    def value(self, concept: str) -> Floats:
        """The prediction's Shapley or Banzhaf value."""
        return self.covariance.value(concept, self.Z, self.amounts)


def fit(Z: Bools, y: Floats, scales: Floats, traits: Floats, odd: bool) -> Fit:
    """Fit y, which varies by about `scales[s]` at size s. Z holds neither ∅ nor N.

    Only the first rows are fitted. The `scales` of an `odd` function must be symmetric.
    """
    n = Z.shape[1]
    scales = np.where(np.arange(n + 1) % n > 0, scales, 0)
    parts = [Covariance(scales, traits, odd, weights) for weights in np.eye(PARTS)]
    kept, later = Z[:MOST_FITTED], Z[MOST_FITTED:]
    own_scales = scales[kept.sum(axis=1)]

    some = np.linspace(0, len(kept) - 1, min(len(kept), MOST_TUNED)).astype(np.int64)
    matrices = [part.between(kept[some], kept[some]) for part in parts]
    weights = _likeliest([*matrices, np.diag(own_scales[some] ** 2)], y[some])
    covariance = replace(parts[0], weights=weights[:-1])
    noise = weights[-1] * own_scales**2

    inverse = _inverse(covariance.between(kept, kept) + np.diag(noise))
    amounts = inverse @ y[: len(kept)]
    blocks = (later[at : at + 512] for at in range(0, len(later), 512))
    predictions = [covariance.between(block, kept) @ amounts for block in blocks]
    fitted = np.concatenate([y[: len(kept)] - noise * amounts, *predictions])
    errors = y - fitted
    errors[: len(kept)] = amounts / inverse.diagonal()
    return Fit(covariance, kept, amounts, fitted, errors)


def _likeliest(matrices: list[Floats], y: Floats) -> Floats:
    """The weights of some covariance matrices, by MacKay's iteration. The last is the noise's."""
    flat = np.array(matrices).reshape(len(matrices), -1)
    size = max(float(np.mean(y**2)), 1e-100)
    weights = np.full(len(flat), size / len(flat))
    for _ in range(STEPS):
        inverse = _inverse((weights @ flat).reshape(len(y), -1))
        amounts = inverse @ y
        seen = flat @ np.outer(amounts, amounts).ravel()
        expected = flat @ inverse.ravel()
        weights *= np.clip(seen / np.maximum(expected, 1e-200), 0.01, 100)
        weights[-1] = max(weights[-1], RIDGE * weights.sum(), RIDGE * size)
    return weights


def _inverse(matrix: Floats) -> Floats:
    """Of a matrix that is positive definite, but for rounding."""
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        return pinvh(matrix)
    lower = lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-100)
