"""Enumerating the smallest and the largest coalitions, which are few and vary most."""

from functools import partial

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.exact.weights import log_weights
from lpg.runs.workers import Chunk
from lpg.sampling import base, draws


def solves(listed: Bools) -> Ints:
    """How many coalitions of each size 0 … n it takes to know the marginals at the listed sizes."""
    needed = np.append(listed, False) | np.append(False, listed)
    needed[[0, -1]] = False
    return draws.populations(len(listed)) * needed


def phase(game: Reduced, concept: str, listed: Bools) -> tuple[Chunk, int]:
    """A chunk and a count. The sum is the listed sizes' part of each type's value less y(N)·b_i.

    A second row is v({i}) less the same.
    """
    weights, block = np.zeros(game.n), game.form.chunk_solves
    weights[listed] = np.exp(log_weights(concept, game.n)[listed])
    counts = solves(listed)
    below, at = np.append(0, weights), np.append(weights, 0)
    pieces = [
        (size, range(first, min(first + block, counts[size])), below[size], at[size])
        for size in np.flatnonzero(counts).tolist()
        for first in range(0, counts[size], block)
    ]
    return partial(_chunk, pieces), len(pieces)


def _chunk(pieces: list[tuple[int, range, float, float]], game: Reduced, index: int) -> Floats:
    size, ranks, below, at = pieces[index]
    n = game.n
    few = min(size, game.n - size)
    t = len(game.counts)
    named = game.player_types[draws.ranked_players(n, few, np.arange(ranks.start, ranks.stop))]
    rows = game.stock[named].sum(axis=1)
    rows = rows if few == size else game.pooled - rows
    engine = engine_for(game.form)
    values = engine.values(rows) - np.einsum("mk,k->m", rows, game.grand[1])
    with_named = np.bincount(named.ravel(), np.repeat(values, few), t) / game.counts
    inside = with_named if few == size else values.sum() - with_named
    sums = below * inside - at * (values.sum() - inside), inside * (size == 1)
    return base.pack(engine, np.array(sums))
