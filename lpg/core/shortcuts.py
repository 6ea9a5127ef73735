"""Quick proofs that a production game's core is small, at any size.

A coalition that the Owen allocation pays exactly its value is *tight*. With many players most large
coalitions are, because they share the grand coalition's prices. Each test is sufficient only.
"""

import numpy as np
from scipy.optimize import nnls

from lpg.arrays import Floats
from lpg.core.pool import Pool
from lpg.core.search import GAP

MOST_SPANNED = 200


def pinned(pool: Pool, u: Floats) -> bool:
    """Whether the core is just u, the Owen allocation by type."""
    # No core allocation pays a player more than v(N) − v(N∖i), and these may add up to v(N).
    without = pool.engine.values(np.maximum(pool.B @ pool.counts - pool.B.T, 0))
    if np.abs(pool.total - without - u) @ pool.counts <= GAP:
        return True
    if pool.t > MOST_SPANNED:
        return False
    # Otherwise, see if every transfer among the players takes from some tight coalition.
    rng = np.random.default_rng(0)
    K = rng.binomial(pool.counts, rng.uniform(0.5, 1, (100 * pool.t, 1)))
    K = K[pool.values(K) - K @ u >= -GAP / 64][: 16 * pool.t] / pool.counts
    sides = (K - K.mean(axis=1, keepdims=True)).T
    if len(K) < pool.t or np.linalg.matrix_rank(sides, tol=1e-6) < pool.t - 1:
        return False
    # They span the transfers, and do so positively if they cancel with weights of at least 1.
    try:
        weights = 1 + nnls(sides, -sides.sum(axis=1))[0]
    except RuntimeError:
        return False
    return bool(weights.max() < 1e3 and np.abs(sides @ weights).max() < 1e-9)


def splits(pool: Pool) -> bool:
    """Whether two sides earn v(N) apart, so that no allocation gives both a negative excess."""
    rng, stock = np.random.default_rng(0), pool.B @ pool.counts
    K = None  # at first, each player against the rest
    for _ in range(2 + min(32, 2**12 // pool.t)):
        owned = pool.B.T if K is None else K @ pool.B.T
        apart = pool.engine.values(owned) + pool.engine.values(np.maximum(stock - owned, 0))
        if (apart >= pool.total - GAP).any():
            return True
        K = rng.binomial(pool.counts, 0.5, size=(256, pool.t))
        K = K[(K > 0).any(axis=1) & (K < pool.counts).any(axis=1)]
    return False
