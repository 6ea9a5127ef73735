"""Equation (7): when Y has few vertices, v(S) is the least of a few sums, and no LP is needed.

With w = vertices × B, v(S) = min over l of Σ_{i∈S} w_li. Taking the minimum counts a tied coalition
under one vertex only. The players are decided one by one, as in a binary tree, and at each level
the vertices that can no longer win are dropped. The last few players, who disturb the prices least,
have their subset sums tabulated, and the minimum is taken over many of their subsets at a time.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lpg import geometry
from lpg.arrays import Floats, Ints
from lpg.coalitions import all_coalitions
from lpg.engine.forms.reduced import Reduced
from lpg.engine.kernels import simd
from lpg.engine.kernels.jit import inlined, lean
from lpg.engine.kernels.simd import (
    LANES,
    WIDE,
    add_scaled,
    load,
    load_wide,
    plus,
    splat,
    splat_wide,
    store,
)
from lpg.exact.base import Algorithm, power_of_two
from lpg.exact.order import calmest_first
from lpg.exact.weights import log_coefficients
from lpg.runs.runner import Summing

MOST_BASES = 5000
SECONDS_PER_VERTEX = 2e-4  # to find it, and to put it to the test of Proposition 3
IN_LANES = 5  # players, whose subsets fill one wide vector
TABULATED = 10  # players, those included, whose subsets make a block; from 5 to 10
BLOCKS = 2**13  # in a chunk


class _Tables(NamedTuple):
    n: int
    low: int  # how many players are tabulated
    worth: Floats  # (vertices, n): w, less the grand coalition's vertex
    halves: Floats  # half its running sums
    undecided: Floats  # (n, n): row i has ones for the players below i
    sums: Floats  # for each vertex, a row of subset sums for players 0-4 and one for players 5-9
    sizes: Ints  # of the subsets of the tabulated players who are not in lanes
    inside: Floats  # (n + 1, 32): the coefficients of `lpg.exact.weights`, by the size of the rest
    everyone: Floats


class _Work(NamedTuple):
    counts: Ints  # by level, which is the number of undecided players: how many vertices are alive
    alive: Ints  # by level: those vertices
    offsets: Floats  # by level: what the players who have joined are worth at each
    shifts: Floats  # in a block: each one's offset plus its second row of `sums`
    totals: Floats  # Σ v(S), by the number of untabulated members and the tabulated subset
    members: Floats  # the untabulated players' terms


def algorithm(game: Reduced, concept: str, limit: int = MOST_BASES) -> Algorithm:
    """Find the vertices, or raise TooLarge if there are more than `limit` bases."""
    found, game = geometry.scaled_vertices(game.form, limit), game.unpooled()
    per_coalition = 1e-9 * (0.8 + len(found) / 100)
    seconds = len(found) * SECONDS_PER_VERTEX + power_of_two(game.n) * per_coalition
    reason = f"the dual polyhedron has {len(found):,} vertices"
    return Algorithm("vertices", seconds, reason, partial(_run, game, concept, found))


def _run(game: Reduced, concept: str, found: list[geometry.Vertex], runner: Summing) -> Floats:
    form, low = game.form, min(game.n, TABULATED)
    kept = geometry.meets(form, found, form.B)
    prices = np.array([vertex.prices for vertex in found])[kept] / form.price_units
    order = calmest_first(game, runner)
    tables = _tables((prices - game.grand[1]) @ game.stock[order].T, concept, low)
    rest = runner.sum(_chunk, tables, max(1, 2 ** (game.n - low) // BLOCKS))
    return game.spread(rest[np.argsort(order)] + game.stock @ game.grand[1])


def _tables(w: Floats, concept: str, low: int) -> _Tables:
    (count, n), Z = w.shape, all_coalitions(IN_LANES)
    worth, undecided = simd.aligned_zeros(count, n, WIDE), simd.aligned_zeros(n, n, WIDE)
    worth[:, :n], undecided[:, :n] = w, np.tri(n, k=-1)
    sums = simd.aligned_zeros(2 * count, WIDE)
    sums[:] = worth[:, : 2 * IN_LANES].reshape(-1, IN_LANES) @ Z.T
    coefficients = np.pad(np.exp(log_coefficients(concept, n)), [(0, 0), (0, IN_LANES)])
    weights = np.ascontiguousarray(coefficients[:, np.arange(n + 1)[:, None] + Z.sum(axis=1)])
    weights[:, :, 2 ** min(n, IN_LANES) :] = 0
    sizes = all_coalitions(max(low - IN_LANES, 0)).sum(axis=1)
    return _Tables(n, low, worth, w.cumsum(axis=1) / 2, undecided, sums, sizes, *weights)


def _chunk(t: _Tables, index: int) -> Floats:
    n, low, count = t.n, t.low, len(t.worth)
    blocks, lanes = min(BLOCKS, 2 ** (n - low)), min(n, IN_LANES)
    sizes, members = np.arange(n - low + 1)[:, None] + t.sizes, np.zeros(n)
    work = _Work(
        counts=np.full(n + 1, count),
        alive=np.tile(np.arange(count + 1), (n + 1, 1)),
        offsets=np.zeros((n + 1, count + 1)),
        shifts=simd.aligned_zeros(count, WIDE),
        totals=simd.aligned_zeros(sizes.size, WIDE),
        members=members,
    )
    _blocks(t, work, index * blocks, blocks)
    totals = work.totals.reshape(*sizes.shape, WIDE)
    inside = (t.inside[sizes] * totals).sum(axis=0)
    members[:lanes] = (inside.sum(axis=0) @ all_coalitions(IN_LANES))[:lanes]
    members[lanes:low] = inside.sum(axis=1) @ all_coalitions(low - lanes)
    return members - (t.everyone[sizes] * totals).sum()


@inlined
def _decide(t: _Tables, w: _Work, i: int, joins: int) -> None:
    """Fill level i from level i + 1.

    A vertex stays only if, for some choice of the players below i, it beats the best one at the
    centre of those choices.
    """
    best, own, smallest, kept = 0, 0.0, np.inf, 1
    for a in range(w.counts[i + 1]):
        v = np.uint64(w.alive[i + 1, a])
        offset = w.offsets[i + 1, a] + joins * t.worth[v, i]
        if offset + t.halves[v, i - 1] < smallest:
            best, own, smallest = w.alive[i + 1, a], offset, offset + t.halves[v, i - 1]
    w.alive[i, 0], w.offsets[i, 0] = best, own
    for a in range(w.counts[i + 1]):
        v, gain = np.uint64(w.alive[i + 1, a]), splat(0.0)
        offset = w.offsets[i + 1, a] + joins * t.worth[v, i]
        for at in range(0, i, LANES):
            gap = add_scaled(load(t.worth, best, at), splat(-1.0), load(t.worth, v, at))
            gain = add_scaled(gain, load(t.undecided, i, at), simd.not_negative(gap))
        w.alive[i, kept], w.offsets[i, kept] = v, offset
        kept += offset - simd.sum_of(gain) < own
    w.counts[i] = kept


@inlined
def _block(t: _Tables, w: _Work, size: int) -> float:
    """Add a block's values to the totals, and return the term of its `size` untabulated members."""
    low, count, term = np.uint64(t.low), w.counts[t.low], 0.0
    for a in range(count):
        own, second = splat(w.offsets[low, a]), 2 * w.alive[low, a] + 1
        for k in range(0, len(t.sizes), LANES):
            store(w.shifts, a, k, plus(own, load(t.sums, second, k)))
    for k in range(len(t.sizes)):
        values = plus(splat_wide(w.shifts[0, k]), load_wide(t.sums, 2 * w.alive[low, 0], 0))
        for a in range(np.uint64(1), np.uint64(count)):
            other = plus(splat_wide(w.shifts[a, k]), load_wide(t.sums, 2 * w.alive[low, a], 0))
            values = simd.minimum(values, other)
        row = size * len(t.sizes) + k
        store(w.totals, row, 0, plus(load_wide(w.totals, row, 0), values))
        term += simd.sum_of(simd.times(values, load_wide(t.inside, size + t.sizes[k], 0)))
    return term


@lean
def _blocks(t: _Tables, w: _Work, first: int, blocks: int) -> None:
    """Add up blocks, whose numbers are the bit masks of the untabulated players."""
    for block in range(first, first + blocks):
        changed, size = -1 if block == first else block ^ (block - 1), 0
        for i in range(t.n - 1, t.low - 1, -1):
            joins = block >> (i - t.low) & 1
            size += joins
            if changed >> (i - t.low) & 1:
                _decide(t, w, i, joins)
        term = _block(t, w, size)
        for i in range(t.low, t.n):
            w.members[i] += term * (block >> (i - t.low) & 1)
