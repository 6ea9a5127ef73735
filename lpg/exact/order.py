"""Which players disturb the prices least. An enumeration should move these most often."""

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.costs import chunk_solves
from lpg.engine.presolve import Reduced
from lpg.engine.tableau import Engine
from lpg.runs.runner import Runner


def calmest_first(game: Reduced, runner: Runner) -> Ints:
    """The types in order. It is a phase, so that a checkpoint keeps it whatever the rounding."""
    return np.argsort(runner.sum(_disturbance, game, 1, share=0), kind="stable")


def _disturbance(game: Reduced, _: int) -> Floats:
    """How far each type's endowment reaches across the walls between cones, in a sample."""
    rng, m = np.random.default_rng(0), min(256, chunk_solves(game.model))
    rows = np.repeat(rng.binomial(game.counts, 0.5, (m, len(game.counts))) @ game.stock, 2, axis=0)
    rows[1::2] += game.stock[rng.integers(len(game.counts), size=m)]
    prices = Engine(game.model).values_and_prices(rows)[1]
    reach = (prices[1::2] - prices[::2]) @ game.stock.T
    return (reach**2 / (np.linalg.norm(reach, axis=1, keepdims=True) + 1e-12)).sum(axis=0)
