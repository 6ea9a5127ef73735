"""Moving an estimate to the nearest point that the true value could be."""

import numpy as np

from lpg.arrays import Floats
from lpg.engine.forms.reduced import Reduced


def respected(
    game: Reduced, values: Floats, variances: Floats, alone: Floats, total: float | None
) -> Floats:
    """Payoffs by type within their bounds, which add up to `total` if one is given.

    The least certain move most.
    """
    lowest, highest = _bounds(game, alone)
    if total is None:
        return np.clip(values, lowest, highest)
    weights = variances + 1e-12 * variances.max() + 1e-100
    values, free = values.copy(), np.ones(len(values), bool)
    while free.any():
        shares = weights * free / (game.counts @ (weights * free))
        moved = values + shares * (total - game.counts @ values)
        within = np.clip(moved, lowest, highest)
        if (within == moved).all():
            return moved
        # Those who cross on the side that is crossed by more will end at their bound.
        held = within > moved if game.counts @ (within - moved) >= 0 else within < moved
        values[held] = within[held]
        free &= ~held
    return values


def _bounds(game: Reduced, alone: Floats) -> tuple[Floats, Floats]:
    """By type. A payoff is a mean of marginal contributions, and so it is within their bounds.

    In a superadditive game none of those is below the player's value `alone`.
    """
    lowest, highest = game.form.marginal_bounds
    if game.form.superadditive:
        lowest = np.maximum(lowest, alone)
    return lowest, np.maximum(lowest, highest)
