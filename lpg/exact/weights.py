"""How the Shapley and Banzhaf values weigh coalitions.

Both are Σ w(|S|) · [v(S ∪ i) − v(S)] over the coalitions S without i. Collecting the terms of each
v(S) gives the form that the exact methods use, in which every coalition appears once:

    value_i = Σ_{S ∋ i} (w(|S| − 1) + w(|S|)) · v(S)  −  Σ_S w(|S|) · v(S)

Weights are kept as logarithms, because binomial coefficients overflow near n = 1,000.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from lpg.arrays import Floats

SHAPLEY, BANZHAF = "Shapley value", "Banzhaf value"


def log_choose(n: ArrayLike, k: ArrayLike) -> Floats:
    """log C(n, k)."""
    return gammaln(np.add(n, 1)) - gammaln(np.add(k, 1)) - gammaln(np.subtract(n, k) + 1)


def log_weights(concept: str, n: int) -> Floats:
    """log w(s) for s = 0 … n − 1."""
    if concept == BANZHAF:
        return np.full(n, -(n - 1) * np.log(2))
    return -np.log(n) - log_choose(n - 1, np.arange(n))


def size_weights(concept: str, n: int) -> Floats:
    """The total weight of the coalitions of each size 0 … n − 1 that a player can join."""
    weights = np.exp(log_weights(concept, n) + log_choose(n - 1, np.arange(n)))
    return weights / weights.sum()


def log_coefficients(concept: str, n: int) -> Floats:
    """Logarithms of the two coefficients above, in two rows, for sizes 0 … n."""
    logs = log_weights(concept, n)
    below, at = np.append(-np.inf, logs), np.append(logs, -np.inf)
    return np.array([np.logaddexp(below, at), at])
