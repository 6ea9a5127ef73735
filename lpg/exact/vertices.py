"""Equation (7): when Y has few vertices, v(S) is the least of a few sums, and no LP is needed.

With w = vertices × B, v(S) = min over l of Σ_{i∈S} w_li. Taking the minimum counts a tied coalition
under one vertex only. The players are decided one by one, as in a binary tree, and at each level
the vertices that can no longer win are dropped. The last few players, who disturb the prices least,
have their subset sums tabulated, and the minimum is taken over many of their subsets at a time.
"""

from typing import NamedTuple

import numpy as np

from lpg import geometry
from lpg.arrays import Floats, Ints
from lpg.coalitions import all_coalitions
from lpg.exact.order import calmest_first
from lpg.exact.plan import Plan, power_of_two
from lpg.jit import inlined, lean
from lpg.presolve import Reduced
from lpg.runs.runner import Runner
from lpg.simd import WIDE, add_scaled, aligned_zeros, minimum, plus, store, sum_of, times
from lpg.simd import load_wide as load
from lpg.simd import splat_wide as splat
from lpg.weights import log_coefficients

MOST_BASES = 5000
SECONDS_PER_VERTEX = 2e-4  # to find it, and to put it to the test of Proposition 3
IN_LANES = 5  # players, whose subsets fill one wide vector
TABULATED = 9  # players, those included, whose subsets make a block; from 5 to 10
BLOCKS = 2**14  # in a chunk


class _Tables(NamedTuple):
    n: int
    low: int  # how many players are tabulated
    worth: Floats  # (vertices, n): w, less the grand coalition's vertex
    halves: Floats  # half its running sums
    undecided: Floats  # (n, n): row i has ones for the players below i
    sums: Floats  # for each vertex, a row of subset sums for players 0-4 and one for players 5-9
    sizes: Ints  # of the subsets of the tabulated players who are not in lanes
    inside: Floats  # (n + 1, 32): the coefficients of `lpg.weights`, by the size of the rest
    everyone: Floats


def plan(game: Reduced, concept: str, limit: int = MOST_BASES) -> Plan:
    """Find the vertices, or raise TooLarge if there are more than `limit` bases."""
    found, game = geometry.scaled_vertices(game.model, limit), game.unpooled()
    model, n, low = game.model, game.n, min(game.n, TABULATED)

    def run(runner: Runner) -> Floats:
        kept = geometry.meets(model, found, model.B)
        prices = np.array([vertex.prices for vertex in found])[kept] / model.price_units
        order = calmest_first(game, runner)
        tables = _tables((prices - game.grand[1]) @ game.stock[order].T, concept, low)
        rest = runner.sum(_chunk, tables, max(1, 2 ** (n - low) // BLOCKS))
        return game.spread(rest[np.argsort(order)] + game.stock @ game.grand[1])

    seconds = len(found) * SECONDS_PER_VERTEX + power_of_two(n) * 1e-9 * (0.8 + len(found) / 100)
    return Plan("vertices", seconds, f"the dual polyhedron has {len(found):,} vertices", run)


def _tables(w: Floats, concept: str, low: int) -> _Tables:
    (count, n), Z = w.shape, all_coalitions(IN_LANES)
    worth, undecided = aligned_zeros(count, n, WIDE), aligned_zeros(n, n, WIDE)
    worth[:, :n], undecided[:, :n] = w, np.tri(n, k=-1)
    sums = aligned_zeros(2 * count, WIDE)
    sums[:] = worth[:, : 2 * IN_LANES].reshape(-1, IN_LANES) @ Z.T
    coefficients = np.pad(np.exp(log_coefficients(concept, n)), [(0, 0), (0, IN_LANES)])
    weights = np.ascontiguousarray(coefficients[:, np.arange(n + 1)[:, None] + Z.sum(axis=1)])
    weights[:, :, 2 ** min(n, IN_LANES) :] = 0
    sizes = all_coalitions(max(low - IN_LANES, 0)).sum(axis=1)
    return _Tables(n, low, worth, w.cumsum(axis=1) / 2, undecided, sums, sizes, *weights)


def _chunk(t: _Tables, index: int) -> Floats:
    n, low, count = t.n, t.low, len(t.worth)
    blocks, lanes = min(BLOCKS, 2 ** (n - low)), min(n, IN_LANES)
    alive, offsets = np.empty((n + 1, count + 1), np.int64), np.zeros((n + 1, count))
    alive[n] = np.append(np.arange(count), count)
    sizes, members = np.arange(n - low + 1)[:, None] + t.sizes, np.zeros(n)
    totals = aligned_zeros(sizes.size, WIDE)
    _blocks(t, index * blocks, blocks, alive, offsets, totals, members)
    totals = totals.reshape(*sizes.shape, WIDE)
    inside = (t.inside[sizes] * totals).sum(axis=0)
    members[:lanes] = (inside.sum(axis=0) @ all_coalitions(IN_LANES))[:lanes]
    members[lanes:low] = inside.sum(axis=1) @ all_coalitions(low - lanes)
    return members - (t.everyone[sizes] * totals).sum()


@inlined
def _decide(t: _Tables, alive: Ints, offsets: Floats, i: int, joins: int) -> None:
    """Fill level i from level i + 1. A level lists its vertices, and then how many they are.

    A vertex stays only if, for some choice of the players below i, it beats the best one at the
    centre of those choices.
    """
    worth, halves, undecided = t.worth, t.halves, t.undecided
    count, best, own, smallest, kept = alive[i + 1, -1], 0, 0.0, np.inf, 1
    for a in range(count):
        v = np.uint64(alive[i + 1, a])
        offset = offsets[i + 1, a] + joins * worth[v, i]
        if offset + halves[v, i - 1] < smallest:
            best, own, smallest = alive[i + 1, a], offset, offset + halves[v, i - 1]
    alive[i, 0], offsets[i, 0] = best, own
    for a in range(count):
        v, gain = np.uint64(alive[i + 1, a]), splat(0.0)
        offset = offsets[i + 1, a] + joins * worth[v, i]
        for at in range(0, i, WIDE):
            gap = add_scaled(load(worth, v, at), splat(-1.0), load(worth, best, at))
            gain = add_scaled(gain, load(undecided, i, at), minimum(gap, splat(0.0)))
        if offset + sum_of(gain) < own:
            alive[i, kept], offsets[i, kept] = v, offset
            kept += 1
    alive[i, -1] = kept


@lean
def _blocks(
    t: _Tables,
    first: int,
    blocks: int,
    alive: Ints,
    offsets: Floats,
    totals: Floats,
    members: Floats,
) -> None:
    """Add up blocks, whose numbers are the bit masks of the untabulated players.

    Those players' terms go to `members`. `totals` collects the values by how many of them have
    joined, and by the tabulated players' subset.
    """
    n, low, sums, sizes = t.n, t.low, t.sums, t.sizes
    for block in range(first, first + blocks):
        changed, size = -1 if block == first else block ^ (block - 1), 0
        for i in range(n - 1, low - 1, -1):
            joins = block >> (i - low) & 1
            size += joins
            if changed >> (i - low) & 1:
                _decide(t, alive, offsets, i, joins)
        term = 0.0
        for k in range(len(sizes)):
            values = splat(np.inf)
            for a in range(alive[low, -1]):
                v = np.uint64(2 * alive[low, a])
                offset = splat(offsets[low, a] + sums[v + np.uint64(1), k])
                values = minimum(values, plus(offset, load(sums, v, 0)))
            row = size * len(sizes) + k
            store(totals, row, 0, plus(load(totals, row, 0), values))
            term += sum_of(times(values, load(t.inside, size + sizes[k], 0)))
        for i in range(low, n):
            members[i] += term * (block >> (i - low) & 1)
