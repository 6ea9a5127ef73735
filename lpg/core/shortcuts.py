"""Quick proofs that a production game's core is small, at any size.

A coalition that the Owen allocation pays exactly its value is *tight*. With many players most large
coalitions are, because they share the grand coalition's prices. Each test is sufficient only.
"""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components

from lpg.arrays import Floats, Ints
from lpg.core.pool import Pool
from lpg.core.separation import MOST_LISTED
from lpg.engine.clock import Clock

MOST_SPANNED = 200
ONE_POINT = "the core is one point, the Owen allocation"


def pinned(pool: Pool, u: Floats, clock: Clock) -> bool:
    """Whether the core is just u, the Owen allocation by type."""
    # No core allocation pays a player more than v(N) − v(N∖i), and these may add up to v(N).
    if np.abs(pool.total - _without_each(pool) - u) @ pool.counts <= pool.gap:
        return True
    if pool.t > MOST_SPANNED or pool.size <= MOST_LISTED:
        return False
    # Otherwise, see if every transfer among the players takes from some tight coalition.
    rng, K = np.random.default_rng(0), np.zeros((0, pool.t))
    for _ in range(25):
        drawn = rng.binomial(pool.counts, rng.uniform(0.5, 1, (4 * pool.t, 1)))
        K = np.vstack([K, drawn[pool.values(drawn) - drawn @ u >= -pool.gap / 64] / pool.counts])
        if len(K) >= 16 * pool.t or not clock.left:
            break
    sides = (K - K.mean(axis=1, keepdims=True)).T
    if len(K) < pool.t or np.linalg.matrix_rank(sides, tol=1e-6) < pool.t - 1:
        return False
    # They span the transfers, and do so positively if they cancel with weights of at least 1.
    try:
        weights = 1 + nnls(sides, -sides.sum(axis=1))[0]
    except RuntimeError:
        return False
    return bool(weights.max() < 1e3 and np.abs(sides @ weights).max() < 1e-9)


def splits(pool: Pool, clock: Clock) -> bool:
    """Whether two sides earn v(N) apart, so that no allocation gives both a negative excess."""
    rng, stock = np.random.default_rng(0), pool.B @ pool.counts
    K = None  # at first, each player against the rest, and one part of the joint plan
    each = min(256, pool.affordable(0.05, 2))
    for _ in range(2 + min(32, 2**12 // pool.t, pool.size // 2**10)):
        owned = np.vstack([pool.B.T, _part(pool) @ pool.B.T]) if K is None else K @ pool.B.T
        apart = pool.engine.values(owned) + pool.engine.values(np.maximum(stock - owned, 0))
        if apart.max(initial=-np.inf) >= pool.total - pool.gap:
            return True
        if not clock.left:
            break
        K = rng.binomial(pool.counts, 0.5, size=(each, pool.t))
        K = K[(K > 0).any(axis=1) & (pool.counts > K).any(axis=1)]
    return False


def evened(pool: Pool, u: Floats) -> Floats:
    """Payoffs by type, with their mean for any types that seem to be interchangeable."""
    u, labels = u.copy(), np.zeros(pool.t, np.int64)
    for values in (pool.alone, _without_each(pool)):  # which tell most types apart
        order = np.lexsort((values, labels))
        steps = (np.diff(values[order]) > pool.tolerance) | (np.diff(labels[order]) > 0)
        labels[order] = np.append(0, np.cumsum(steps))
    for label in np.flatnonzero(np.bincount(labels) > 1):
        types = np.flatnonzero(labels == label)
        while len(types) and np.ptp(u[types]) > pool.tolerance:
            alike = _like_the_first(pool, types)
            if np.ptp(u[alike]) > pool.tolerance:
                u[alike] = np.average(u[alike], weights=pool.counts[alike])
            types = np.setdiff1d(types, alike)
    return u


def _like_the_first(pool: Pool, types: Ints) -> Ints:
    """The types that can replace the first in each of some random coalitions, with that one."""
    rng, first, rest = np.random.default_rng(0), types[0], types[1:]
    for share in rng.random(30):
        if not len(rest):
            break
        k = rng.binomial(pool.counts, share)
        k[first] = max(k[first], 1)
        # Where the coalition holds a whole type, one of them leaves to make room for the exchange.
        room = (k[rest] == pool.counts[rest])[:, None] * pool.B.T[rest]
        before = np.maximum(pool.B @ k - room, 0)
        after = np.maximum(before - pool.B.T[first] + pool.B.T[rest], 0)
        rest = rest[abs(pool.engine.values(after) - pool.engine.values(before)) <= pool.tolerance]
    return np.append(first, rest)


def _without_each(pool: Pool) -> Floats:
    """v(N∖i) for a player of each type."""
    return pool.engine.values(np.maximum(pool.B @ pool.counts - pool.B.T, 0))


def _part(pool: Pool) -> Ints:
    """The players whom the joint plan links to the first, as a row; no row if that is everybody."""
    made = pool.form.lp.optimum(pool.B @ pool.counts)[0] > 0
    links = sp.hstack([sp.csr_array(pool.B > 0), sp.csr_array(pool.form.A[:, made] != 0)])
    labels = connected_components(sp.block_array([[None, links.T], [links, None]]))[1]
    reached = labels == labels[0]
    K = (reached[: pool.t] * pool.counts)[None]
    return K[(pool.counts > K).any(axis=1)]
