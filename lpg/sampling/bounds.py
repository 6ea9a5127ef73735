"""Moving an estimate to the nearest point that the true value could be."""

import numpy as np

from lpg.arrays import Floats
from lpg.engine.reduced import Reduced


def respected(
    game: Reduced, values: Floats, variances: Floats, alone: Floats, total: float | None
) -> Floats:
    """Payoffs by type that add up to `total`, if one is given. The least certain move most.

    In a superadditive game no marginal contribution is below the player's value `alone`, and so
    no payoff is.
    """
    lowest = alone if game.model.superadditive else np.full(len(values), -np.inf)
    if total is None:
        return np.maximum(values, lowest)
    weights, free = variances + 1e-12 * variances.max() + 1e-100, np.ones(len(values), bool)
    while free.any():
        moved = np.where(free, values, lowest)
        shares = weights * free / (game.counts @ (weights * free))
        moved += shares * (total - game.counts @ moved)
        if (moved >= lowest).all():
            return moved
        free &= moved >= lowest
    return lowest
