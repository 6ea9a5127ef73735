"""The least core: the splits of v(N) whose largest excess is as small as possible."""

import math
from contextlib import suppress

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.dissatisfied import worst
from lpg.core.levels import Levels
from lpg.core.minimax import Minimax, check_listable, found, in_time, proved
from lpg.core.owen import owen_by_type
from lpg.core.pool import Pool
from lpg.core.shortcuts import evened, pinned, splits
from lpg.engine.clock import Clock
from lpg.errors import TooLarge

MOST_TYPES = 40
EVENING_SECONDS = 10
_IS_OWEN = "epsilon is zero, so the least core is the core and holds the Owen allocation"
_IS_EVENED = f"{_IS_OWEN}; here interchangeable players share their part of that equally"


def least_core(
    game: CooperativeGame, seconds: float | None = None, tol: float | None = None
) -> Minimax:
    """The point of the least core that is nearest to equal gains for all, with its `epsilon`.

    Epsilon is negative if every coalition can do strictly better than alone, and positive if the
    core is empty. The values add up to v(N) and have no other restriction. A coalition with no
    feasible plan is left out.

    In a production `Game` whose epsilon is zero, the point is the Owen allocation, unless that pays
    two players differently who seem to be interchangeable. Beyond 40 types, such players then get
    the mean of their Owen payoffs.

    Parameters
    ----------
    game : a game of any kind
    seconds : float, optional
        A limit on all the work. By default there is none.
    tol : float, optional
        By how much the largest excess may be above the least possible, as a share of the mean gain
        from cooperation. By default only rounding error is allowed.

    Returns
    -------
    Minimax
        An allocation, with `epsilon` and `proved`.

    Raises
    ------
    TooLarge
        At once for more than 40 different players, unless epsilon is plainly zero or the game is a
        model with cuts; or when `seconds` have passed. Its `best` is the best split found.
    InvalidGame
        If so many coalitions have no plan that the largest excess has no lower limit.
    ArithmeticError
        If floating point cannot resolve the differences between coalitions.

    Examples
    --------
    >>> import lpg
    >>> majority = lpg.TableGame([0, 0, 0, 3, 0, 3, 3, 3])
    >>> split = lpg.least_core(majority)
    >>> split.values.round(6).tolist(), round(split.epsilon, 6)
    ([1.0, 1.0, 1.0], 1.0)
    """
    return in_time(_least_core, game, "least core", Clock(seconds, math.inf), tol)


def _least_core(levels: Levels, concept: str) -> Minimax:
    pool, clock, stable = levels.pool, levels.clock, None
    if priced := pool.priced():
        owen = owen_by_type(priced)
        many = pool.t > MOST_TYPES
        if many or (evened(priced, owen) == owen).all():
            if priced.divisible or splits(priced, clock) or pinned(priced, owen, clock):
                return _even(priced, concept, owen, clock) if many else _owen(priced, concept, owen)
            stable = owen if priced is pool else None
    check_listable(pool, concept)
    if pool.t > MOST_TYPES and not pool.on_cuts:
        other = "; lpg.owen gives a point of the core at any size" if priced else ""
        raise TooLarge(
            f"the least core is limited to {MOST_TYPES} different players, and this game has "
            f"{pool.describe()}{other}"
        )
    levels.nearest(levels.equal_gains(), -math.inf, stable=stable)
    if stable is not None and levels.epsilon == 0:
        return _owen(pool, concept, stable)
    return found(levels, concept, [levels.epsilon])


def _owen(pool: Pool, concept: str, owen: Floats, note: str = _IS_OWEN) -> Minimax:
    return proved(pool, concept, "shadow prices", owen[pool.types], 0.0, note)


def _even(pool: Pool, concept: str, owen: Floats, clock: Clock) -> Minimax:
    """The Owen allocation of a large game, with interchangeable players paid their mean.

    They only seem to be interchangeable, so that mean needs a proof that it is stable too.
    """
    clock = Clock(min(EVENING_SECONDS, clock.share(2)), 0)
    with suppress(TimeoutError, ArithmeticError), clock.enforced(overtime=0.1):
        even = evened(pool, owen)
        if (even == owen).all():
            return _owen(pool, concept, owen)
        if worst(pool, even[pool.types], clock, sign_only=True)[2] <= pool.tolerance:
            return _owen(pool, concept, even, _IS_EVENED)
    return _owen(pool, concept, owen).with_caveat("it may pay interchangeable players differently")
