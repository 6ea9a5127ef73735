"""The stable split nearest to the Shapley value, or to any other allocation."""

import math
from functools import partial
from typing import Any

from lpg import progress
from lpg.coalitions import CooperativeGame, checked_game
from lpg.core.blocking import SECONDS, payoffs_and_errors
from lpg.core.minimax import Minimax, in_time
from lpg.core.nearest import nearest
from lpg.core.pool import checked_tol
from lpg.engine.clock import Clock
from lpg.errors import NoPlan, TooLarge
from lpg.methods import shapley

CONCEPT = "nearest stable split"
_ESTIMATED = "it is nearest to an estimate, whose error moves it but leaves it as stable"


def nearest_stable(
    game: CooperativeGame,
    allocation: Any = None,
    seconds: float | None = None,
    tol: float | None = None,
) -> Minimax:
    """The point of the core that is nearest to an allocation, by Euclidean distance.

    If the core is empty, it is the nearest point of the least core. A coalition with no feasible
    plan cannot block, and is left out.

    Parameters
    ----------
    game : a game of any kind
    allocation : Allocation, n numbers, or a dict or Series by player, optional
        The default is the Shapley value, which gets a third of any `seconds` that you give.
    seconds : float, optional
        When to stop and give the best split so far. The default is 60, and `math.inf` waits for the
        proof. If there is no split by then, it is `TooLarge`.
    tol : float, optional
        The excess that may remain, as a share of the mean gain from cooperation. By default only
        rounding error may.

    Returns
    -------
    Minimax
        An allocation. No excess is above its `epsilon`, which is zero for a point of the core.
        `proved` is false if the search was cut short, or a MILP's gap leaves the answer open.

    Examples
    --------
    Ann needs Bo or Cy to earn 6. The Shapley value gives each of them 1, so Ann would leave with
    either.

    >>> import lpg
    >>> game = lpg.TableGame([0, 0, 0, 6, 0, 6, 0, 6], ["Ann", "Bo", "Cy"])
    >>> split = lpg.nearest_stable(game)
    >>> split.values.round(6).tolist(), split.epsilon, split.proved
    ([6.0, 0.0, 0.0], 0.0, True)
    """
    clock = Clock(seconds, SECONDS)
    checked_game(game)
    checked_tol(tol)
    with progress.shown(CONCEPT):
        if allocation is None:
            allocation = _shapley_value(game, None if seconds is None else clock.share(3))
            if seconds is None:  # a slow game's least estimate may have taken all of that
                clock = Clock(None, SECONDS)
        payoffs, errors = payoffs_and_errors(game, allocation)
        try:
            split = in_time(partial(nearest, payoffs), game, CONCEPT, clock, tol)
        except TooLarge as error:
            if error.best is None:
                raise
            split = error.best
    return split.with_caveat(_ESTIMATED) if errors.any() else split


def _shapley_value(game: CooperativeGame, seconds: float | None) -> Any:
    try:
        return shapley(game, seconds=None if seconds == math.inf else seconds, seed=0)
    except NoPlan as error:
        _ = game.total  # if N has no plan, then that is the fault
        raise NoPlan(
            "a game in which some coalition has no plan has no Shapley value, so give "
            "lpg.nearest_stable the allocation to start from"
        ) from error
