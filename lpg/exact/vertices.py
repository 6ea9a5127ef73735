"""Equation (7): when Y has few vertices, v(S) is the least of a few sums, and no LP is needed.

With w = vertices × B, v(S) = min over l of Σ_{i∈S} w_li. Taking the minimum counts a tied coalition
under one vertex only. The subset sums of the smallest players are tabulated once. For each setting
of the others, vertices that cannot win anywhere in that block are dropped, and the minimum of the
remaining table rows is taken eight coalitions at a time.
"""

from dataclasses import dataclass

import numpy as np

from lpg import geometry
from lpg.arrays import Floats, Ints
from lpg.coalitions import all_coalitions
from lpg.exact.plan import Plan, power_of_two
from lpg.jit import kernel
from lpg.presolve import Reduced
from lpg.runs.runner import Runner
from lpg.simd import LANES, add_scaled, aligned_zeros, load, minimum, splat, store
from lpg.weights import log_coefficients

MOST_BASES = 5000
SECONDS_PER_VERTEX = 2e-4  # to find it, and to put it to the test of Proposition 3
TABULATED = 9  # players
BLOCKS = 2**12  # in a chunk


@dataclass(frozen=True)
class _Tables:
    worth: Floats  # (n, vertices): w transposed, less the grand coalition's vertex
    sums: Floats  # (vertices, 2^low): subset sums of the tabulated players
    weights: Floats  # (2 · (n - low + 1), 2^low): both coefficients, for each size of the others
    low: int


def plan(game: Reduced, concept: str, limit: int = MOST_BASES) -> Plan:
    """Find the vertices, or raise TooLarge if there are more than `limit` bases."""
    found, game = geometry.scaled_vertices(game.model, limit), game.unpooled()
    model, n, low = game.model, game.n, min(game.n, TABULATED)

    def run(runner: Runner) -> Floats:
        kept = geometry.meets(model, found, model.B)
        prices = np.array([vertex.prices for vertex in found])[kept] / model.price_units
        order = np.argsort(game.stock.sum(axis=1), kind="stable")
        worth = game.stock[order] @ (prices - game.grand[1]).T
        Z = all_coalitions(low)
        sums, weights = aligned_zeros(len(prices), len(Z)), aligned_zeros(2 * (n - low + 1), len(Z))
        sums[:, : len(Z)] = (Z @ worth[:low]).T
        sizes = np.arange(n - low + 1)[:, None] + Z.sum(axis=1)
        weights[:, : len(Z)] = np.exp(log_coefficients(concept, n))[:, sizes].reshape(-1, len(Z))
        tables = _Tables(worth, sums, weights, low)
        rest = runner.sum(_chunk, tables, max(1, 2 ** (n - low) // BLOCKS))
        return game.spread(rest[np.argsort(order)] + game.stock @ game.grand[1])

    seconds = len(found) * SECONDS_PER_VERTEX + power_of_two(n) * 1e-9 * (0.5 + len(found) / 120)
    return Plan("vertices", seconds, f"the dual polyhedron has {len(found):,} vertices", run)


def _chunk(tables: _Tables, index: int) -> Floats:
    blocks = min(BLOCKS, 2 ** (len(tables.worth) - tables.low))
    scratch, others = aligned_zeros(4, tables.sums.shape[1]), np.zeros(len(tables.worth))
    alive = np.empty(len(tables.sums), np.int64)
    _blocks(
        tables.worth, tables.sums, tables.weights, tables.low, index * blocks, blocks,
        scratch, alive, others,
    )  # fmt: skip
    for i in range(tables.low):
        others[i] = scratch[1, : 2**tables.low].reshape(-1, 2, 2**i)[:, 1].sum()
    return others - scratch[2].sum()


@kernel
def _blocks(
    worth: Floats,
    sums: Floats,
    weights: Floats,
    low: int,
    first: int,
    blocks: int,
    scratch: Floats,
    alive: Ints,
    others: Floats,
) -> None:
    """Add up blocks, in the Gray-code order of the untabulated players.

    Their members' terms go to `others`. Rows 1 and 2 of `scratch` collect both kinds of term by
    the tabulated players' subset.
    """
    n, count = worth.shape
    width, one = sums.shape[1], splat(1.0)
    offsets, centres, slack = np.zeros(count), np.zeros(count), np.zeros(count)
    for i in range(low):
        for v in range(count):
            centres[v] += worth[i, v] / 2
    mask = size = 0
    for block in range(first, first + blocks):
        changed, mask = mask ^ block ^ block >> 1, block ^ block >> 1
        for i in range(n - low):
            if changed >> i & 1:
                sign = 1 if mask >> i & 1 else -1
                size += sign
                for v in range(count):
                    offsets[v] += sign * worth[low + i, v]

        # Keep a vertex only if, somewhere in the block, it beats the best one at the centre.
        best, smallest = 0, np.inf
        for v in range(count):
            if offsets[v] + centres[v] < smallest:
                best, smallest = v, offsets[v] + centres[v]
        own = offsets[best]
        for v in range(count):
            slack[v] = offsets[v] - own
        for i in range(low):
            own = worth[i, best]
            for v in range(count):
                slack[v] += min(worth[i, v] - own, 0.0)
        alive[0], survivors = best, 1
        for v in range(count):
            if slack[v] < 0:
                alive[survivors] = v
                survivors += 1

        for k in range(0, width, LANES):
            store(scratch, 0, k, splat(np.inf))
        for a in range(0, survivors, 2):  # two at a time, to halve the stores
            u, v = alive[a], alive[min(a + 1, survivors - 1)]
            at_u, at_v = splat(offsets[u]), splat(offsets[v])
            for k in range(0, width, LANES):
                pair = minimum(
                    add_scaled(at_u, one, load(sums, u, k)), add_scaled(at_v, one, load(sums, v, k))
                )
                store(scratch, 0, k, minimum(pair, load(scratch, 0, k)))

        total = splat(0.0)
        for k in range(0, width, LANES):
            values, inside = load(scratch, 0, k), load(weights, size, k)
            everyone = load(weights, n - low + 1 + size, k)
            total = add_scaled(total, values, inside)
            store(scratch, 1, k, add_scaled(load(scratch, 1, k), values, inside))
            store(scratch, 2, k, add_scaled(load(scratch, 2, k), values, everyone))
        store(scratch, 3, 0, total)
        term = 0.0
        for k in range(LANES):
            term += scratch[3, k]
        for i in range(n - low):
            others[low + i] += term * (mask >> i & 1)
