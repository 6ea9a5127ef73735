"""The nucleolus: make the largest excess as small as possible, then the next, and so on."""

import math
from functools import partial

import numpy as np

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.levels import Levels
from lpg.core.minimax import Minimax, check_listable, found, in_time, proved
from lpg.core.owen import owen_by_type
from lpg.core.pool import Payments, Pool
from lpg.core.precision import apart
from lpg.core.shortcuts import ONE_POINT, pinned
from lpg.core.sweep import FEW_TYPES
from lpg.engine.clock import Clock
from lpg.errors import InvalidGame, TooLarge

MOST_PLAYERS = 30
_ROUGH = "tol limits each level's excess, but the payoffs may be further from the exact ones"


def nucleolus(
    game: CooperativeGame,
    seconds: float | None = None,
    tol: float | None = None,
    *,
    pre: bool = False,
) -> Minimax:
    """The nucleolus, with its largest excess as `epsilon`.

    It is taken over the imputations: the splits of v(N) that pay each player at least v({i}),
    or in a cost game charge at most that. A coalition with no feasible plan is left out.

    Parameters
    ----------
    game : a game of any kind
    seconds : float, optional
        A limit on all the work. By default there is none.
    tol : float, optional
        By how much a coalition's excess may be above that of its level, as a share of the mean gain
        from cooperation. The payoffs themselves may be further than that from the nucleolus.
    pre : bool
        Give the prenucleolus, which is taken over all the splits of v(N), and so needs no
        imputations. It is the same point unless the core is empty.

    Returns
    -------
    Minimax
        An allocation, with `epsilon` and `proved`.

    Raises
    ------
    InvalidGame
        If there are no imputations, which cannot happen in a production game; or if so many
        coalitions have no plan that the others do not decide a split.
    TooLarge
        At once beyond 2^30 different coalitions and 8 types of player, unless the core is plainly
        one point or the game is a model with cuts; or when `seconds` have passed. Its `best` is
        the best split found.
    ArithmeticError
        If floating point cannot resolve the differences between coalitions.

    Examples
    --------
    Two players earn 2 and 3 apart, but only 4 together.

    >>> import lpg
    >>> lpg.nucleolus(lpg.TableGame([0, 2, 3, 4]), pre=True).values.round(6).tolist()
    [1.5, 2.5]
    """
    if not isinstance(pre, bool | np.bool_):
        raise ValueError(f"pre must be True or False, not {pre!r}")
    concept = "prenucleolus" if pre else "nucleolus"
    return in_time(partial(_nucleolus, pre), game, concept, Clock(seconds, math.inf), tol)


def _nucleolus(pre: bool, levels: Levels, concept: str) -> Minimax:
    pool, owen = levels.pool, None
    if priced := pool.priced():
        owen = owen_by_type(priced)
        if pinned(priced, owen, levels.clock):
            return proved(priced, concept, "shadow prices", owen[priced.types], 0.0, ONE_POINT)
    check_listable(pool, concept)
    if pool.size > 2**MOST_PLAYERS and pool.t > FEW_TYPES and not pool.on_cuts:
        other = "" if owen is None else ", and lpg.owen gives a point of the core at any size"
        raise TooLarge(
            f"the nucleolus is limited to {MOST_PLAYERS} different players "
            f"(2^{MOST_PLAYERS} different coalitions) or {FEW_TYPES} types, and this game has "
            f"{pool.describe()}; lpg.least_core goes further{other}"
        )
    # A production game has a core, and that holds only imputations.
    lowest = None if pre or pool.form.homogeneous else _imputed(pool)
    epsilons = levels.lexicographic(lowest, owen if priced is pool else None) or [-np.inf]
    if (copies := math.gcd(*pool.counts)) > 1:
        # The levels skip the coalitions with N's own mix of types, since v(N) settles their pay.
        assert levels.payoffs is not None
        K = np.arange(1, copies)[:, None] * (pool.counts // copies)
        excesses = (
            0.0 if pool.divisible else pool.values(K) - Payments(pool, levels.payoffs).paid(K)
        )
        epsilons[0] = max(epsilons[0], np.max(excesses))
    split = found(levels, concept, epsilons, every_gap=True)
    return split.with_caveat(_ROUGH) if levels.separation.slack else split


def _imputed(pool: Pool) -> Floats:
    """The least that an imputation pays each type. Raises InvalidGame if there is none."""
    game, separate = pool.game, float(pool.alone @ pool.counts)
    shortfall = separate - pool.total
    if shortfall <= pool.tolerance:
        return pool.alone - max(shortfall, 0) / game.n
    alone, joint = apart(separate * pool.unit, game.total)
    if game.cost:
        facts = f"pay {alone} apart but {joint} together"
    else:
        facts = f"earn {alone} apart but only {joint} together"
    hint = "; if the values are costs, give cost=True" if game.tabulated and not game.cost else ""
    raise InvalidGame(
        f"the game has no imputations, and so no nucleolus: the players {facts}. "
        f"pre=True and lpg.least_core need none{hint}"
    )
