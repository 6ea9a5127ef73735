"""The stable split that is nearest to a given one."""

import numpy as np

from lpg.arrays import Floats
from lpg.core.dissatisfied import worst
from lpg.core.levels import Levels
from lpg.core.minimax import Minimax, found, proved
from lpg.core.owen import owen_by_type
from lpg.core.pool import Payments
from lpg.core.shortcuts import ONE_POINT, pinned
from lpg.errors import TooLarge

MOST_MOVED = 500  # players who differ in their type or in their payoff


def nearest(payoffs: Floats, levels: Levels, concept: str) -> Minimax:
    """The point of the core nearest to the user's payoffs, or of the least core if it is empty."""
    pool, clock, target = levels.pool, levels.clock, payoffs / levels.pool.unit
    if pool.form.homogeneous:
        owen = owen_by_type(pool)
        if pinned(pool, owen, clock):
            return proved(pool, concept, "shadow prices", owen[pool.types], 0.0, ONE_POINT)
    if len(Payments(pool, target).groups.sizes) <= MOST_MOVED:
        levels.nearest(target, 0.0)
        return found(levels, concept, [levels.epsilon])

    levels.payoffs = u = target + (pool.total - np.sum(target)) / len(target)
    bound = worst(pool, u, clock.within(clock.share(2)), sign_only=True)[2]
    if bound > pool.allowed or pool.known().total_gap > pool.allowed:
        raise TooLarge(f"the {concept} is limited to {MOST_MOVED} different players")
    return proved(pool, concept, "already stable", u, max(bound, 0.0))
