"""Drawing coalitions of given sizes."""

import math

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.kernels.jit import kernel


@kernel
def draw(
    rng: np.random.Generator, stock: Floats, sizes: Ints, without: Ints, members: Bools
) -> Floats:
    """b(S) for one uniform coalition of each size.

    If `without` is not empty, coalition m leaves out player `without[m]`. If `members` has rows,
    they are filled in. A large coalition is drawn by choosing who stays out.
    """
    n, r = stock.shape
    pool = n - 1 if len(without) else n
    order, everything, rows = np.arange(pool), np.zeros(r), np.zeros((len(sizes), r))
    for i in range(n):
        for k in range(r):
            everything[k] += stock[i, k]
    for m in range(len(sizes)):
        small = 2 * sizes[m] <= pool
        absent = without[m] if len(without) else n
        for i in range(n if len(members) else 0):
            members[m, i] = not small and i != absent
        for place in range(sizes[m] if small else pool - sizes[m]):
            other = place + int(rng.random() * (pool - place))
            order[place], order[other] = order[other], order[place]
            player = order[place] + (order[place] >= absent)
            for k in range(r):
                rows[m, k] += stock[player, k]
            if len(members):
                members[m, player] = small
        for k in range(0 if small else r):
            rows[m, k] = everything[k] - rows[m, k] - (stock[absent, k] if absent < n else 0.0)
    return rows


def coalitions(rng: np.random.Generator, stock: Floats, sizes: Ints) -> tuple[Floats, Bools]:
    """The (m, r) endowments and (m, n) members of one uniform coalition of each size."""
    members = np.empty((len(sizes), len(stock)), dtype=bool)
    return draw(rng, stock, sizes, np.empty(0, np.int64), members), members


def populations(n: int) -> Ints:
    """C(n, s) for s = 0 … n, held below overflow."""
    near_end = np.array([min(math.comb(n, s), 2**50) for s in range(52)])
    return near_end[np.minimum(np.minimum(np.arange(n + 1), np.arange(n, -1, -1)), 51)]


def ranked_players(n: int, size: int, ranks: Ints) -> Ints:
    """The (m, size) players in the coalitions of one size that have these ranks, from 0."""
    players = np.empty((len(ranks), size), dtype=np.int64)
    tables = [np.arange(n)]  # C(i, 1), C(i, 2)…
    while len(tables) < size:
        tables.append(np.cumsum(tables[-1]) - tables[-1])
    for place in reversed(range(size)):
        players[:, place] = np.searchsorted(tables[place], ranks, side="right") - 1
        ranks = ranks - tables[place][players[:, place]]
    return players


def ranked(n: int, size: int, ranks: Ints) -> Bools:
    """The (m, n) members of the coalitions of one size that have these ranks, from 0."""
    members, few = np.zeros((len(ranks), n), dtype=bool), min(size, n - size)
    np.put_along_axis(members, ranked_players(n, few, ranks), True, axis=1)
    return members if few == size else ~members
