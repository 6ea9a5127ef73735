"""Which players disturb the prices least. An enumeration should move these most often."""

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.base import DENSE, PIVOTS
from lpg.engine.forms.engines import backend_of, engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.runs.runner import Summing

FEW_COALITIONS = 256  # up to which a pilot, or a search for a good order, costs more than it saves


def calmest_first(game: Reduced, runner: Summing) -> Ints:
    """The types in order. It is a phase, so that a checkpoint keeps it whatever the rounding."""
    if game.form.lp is None or game.form.store:
        return np.arange(len(game.counts))
    large = backend_of(game.form) != DENSE or not game.form.lp.small
    return np.argsort(
        runner.sum(_pivots if large else _disturbance, game, 1, share=0), kind="stable"
    )


def _pivots(game: Reduced, _: int) -> Floats:
    """The pivots that each type causes by joining and leaving, where solves are dear."""
    rng = np.random.default_rng(0)
    t = len(game.counts)
    engine = engine_for(game.form)
    type_counts = rng.binomial(game.counts, 0.5)
    pivots = np.zeros(t)
    passes = int(min(2 ** min(game.bits, 30) / (25 * t), 8))  # a twenty-fifth of the walk at most
    engine.values((type_counts @ game.stock)[None][:passes])
    for j in (j for _ in range(passes) for j in rng.permutation(t)):
        type_counts[j] += -1 if rng.random() * game.counts[j] < type_counts[j] else 1
        before = engine.counts[PIVOTS]
        engine.values((type_counts @ game.stock)[None])
        pivots[j] += engine.counts[PIVOTS] - before
    return pivots


def _disturbance(game: Reduced, _: int) -> Floats:
    """How far each type's endowment reaches across the walls between cones, in a sample."""
    if game.bits <= np.log2(FEW_COALITIONS):
        return np.zeros(len(game.counts))
    rng = np.random.default_rng(0)
    m = min(256, game.form.chunk_solves)
    type_counts = rng.binomial(game.counts, 0.5, (m, len(game.counts)))
    movers = rng.integers(len(game.counts), size=m)
    # Where the whole type is in already, one leaves: a model may have no plan with one too many.
    signs = np.where(type_counts[np.arange(m), movers] < game.counts[movers], 1, -1)
    rows = np.repeat(type_counts @ game.stock, 2, axis=0)
    rows[1::2] += signs[:, None] * game.stock[movers]
    prices = engine_for(game.form).values_and_prices(rows)[1]
    reach = (prices[1::2] - prices[::2]) @ game.stock.T
    return (reach**2 / (np.linalg.norm(reach, axis=1, keepdims=True) + 1e-12)).sum(axis=0)
