"""Predicting work from counts, so that choices are the same on every run and every machine.

The constants are seconds on one core of a server processor, good to a factor of two or so.
"""

import numpy as np

from lpg.engine import simplex
from lpg.engine.presolve import Reduced
from lpg.engine.scaling import Scaled
from lpg.engine.simd import padded
from lpg.engine.tableau import Engine


def _pivot_seconds(model: Scaled) -> float:
    r, p = model.A.shape
    return 1e-9 * (60 + p + r + 0.15 * padded(r + 1) * p)


def solve_seconds(game: Reduced) -> float:
    """The time of one warm solve, from the pivots of a short walk near half the players."""
    rng = np.random.default_rng(0)
    heads = rng.binomial(game.counts, 0.5)
    start, moves = heads @ game.stock, []
    for j in rng.integers(len(heads), size=min(256, chunk_solves(game.model))):
        sign = -1 if rng.random() * game.counts[j] < heads[j] else 1
        heads[j] += sign
        moves.append(sign * game.stock[j])
    engine = Engine(game.model)
    engine.values(np.cumsum(moves, axis=0), start)
    pivots, fallbacks = engine.counts[[simplex.PIVOTS, simplex.FALLBACKS]] / len(moves)
    return (1.3 + pivots) * _pivot_seconds(game.model) + fallbacks * 5e-3


def chunk_solves(model: Scaled) -> int:
    """How many solves make a chunk of a few milliseconds.

    Checkpoints count in chunks, so a change here needs a new checkpoint format version.
    """
    r, p = model.A.shape
    return max(16, 2**22 // (r * p + 200))
