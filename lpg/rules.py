"""The rules of thumb that practitioners set beside the Shapley value.

Each splits v(N), for profits or for costs. Here a_i = v({i}) is player i's stand-alone value, and
the *surplus* is v(N) − Σ a_j. Like every value, they leave out the game's baseline.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints, as_numbers, in_order, labels_of
from lpg.coalitions import CooperativeGame, checked_game
from lpg.core.blocking import stability
from lpg.engine import matrices
from lpg.engine.clock import Clock
from lpg.engine.forms.form import SOLVE_ERROR
from lpg.engine.solvers import highs
from lpg.errors import InvalidGame, TooLarge
from lpg.result import UNPROVED, Allocation, game_fields, going_alone

__all__ = ["equal_gain", "equal_profit", "gately", "proportional"]

_BLOCK = 64  # coalitions that are valued at once, so that a large game needs no n × n table
_BINDING = 1e-7  # a dual value above this is not rounding error


def proportional(game: CooperativeGame, weights: Any = None) -> Allocation:
    """Split v(N) in proportion to some weights: x_i = v(N) · w_i / Σ w_j.

    Parameters
    ----------
    weights : n numbers, or a dict or Series by player, optional
        Such as each player's demand. The default is the stand-alone values.

    Returns
    -------
    Allocation

    Raises
    ------
    InvalidGame
        If the weights are all zero, or of both signs.

    Examples
    --------
    >>> import lpg
    >>> runway = lpg.TableGame([0, 60, 120, 120, 180, 180, 180, 180], cost=True)
    >>> lpg.rules.proportional(runway).values.round(6).tolist()
    [30.0, 60.0, 90.0]
    >>> lpg.rules.proportional(runway, weights=[1, 1, 2]).values.round(6).tolist()
    [45.0, 45.0, 90.0]
    """
    checked_game(game)
    if weights is not None:
        parts = _proportions(game, _weights(game, weights), "the proportional rule", "weights")
        return _allocation(game, game.total * parts, "weighted proportional rule")
    alone = _stand_alone(game)
    advice = "; give other weights, or use lpg.rules.equal_gain"
    parts = _proportions(game, alone, "the proportional rule", "stand-alone values", advice)
    return _allocation(game, game.total * parts, "proportional rule", alone)


def equal_gain(game: CooperativeGame) -> Allocation:
    """Give every player the same gain over going alone: x_i = a_i + surplus / n.

    Returns
    -------
    Allocation

    Examples
    --------
    >>> import lpg
    >>> runway = lpg.TableGame([0, 60, 120, 120, 180, 180, 180, 180], cost=True)
    >>> lpg.rules.equal_gain(runway).values.round(6).tolist()
    [0.0, 60.0, 120.0]
    """
    alone = going_alone(checked_game(game))
    surplus = game.total - alone.sum()
    return _allocation(game, alone + surplus / game.n, "equal gain rule", alone)


def gately(game: CooperativeGame) -> Allocation:
    """Gately's point, which is also the alternative cost avoided method.

    With m_i = v(N) − v(N − i), what player i adds on joining last,

        x_i = a_i + surplus · (m_i − a_i) / Σ (m_j − a_j).

    Then every player's leaving would hurt the others equally, relative to the player's own loss.

    Returns
    -------
    Allocation

    Raises
    ------
    InvalidGame
        If there is a surplus, and the m_i − a_i are all zero or of both signs.

    Examples
    --------
    >>> import lpg
    >>> runway = lpg.TableGame([0, 60, 120, 120, 180, 180, 180, 180], cost=True)
    >>> lpg.rules.gately(runway).values.round(6).tolist()
    [24.0, 48.0, 108.0]
    """
    alone = going_alone(checked_game(game))
    surplus = game.total - alone.sum()
    noise = _noise(game, alone)
    if abs(surplus) <= noise:
        return _allocation(game, alone + surplus / game.n, "Gately point", alone)
    beyond_alone = game.total - _without_each(game) - alone
    beyond_alone[abs(beyond_alone) <= noise] = 0
    what = "amounts that the players add on joining last, less their stand-alone values,"
    parts = _proportions(game, beyond_alone, "the Gately point", what)
    return _allocation(game, alone + surplus * parts, "Gately point", alone)


def equal_profit(game: CooperativeGame, seconds: float | None = None) -> Allocation:
    """The equal profit method of Frisk et al.: the stable split with the most even relative gains.

    It minimises the largest difference x_i / a_i − x_j / a_j, over the x in the core with every
    x_i / a_i ≥ 0. Where several splits do that, it takes the one whose least relative gain is
    largest, then its next least, and so on. That is one point, whatever the solver.

    Parameters
    ----------
    seconds : float, optional
        When to give up. The default is never.

    Returns
    -------
    Allocation

    Raises
    ------
    InvalidGame
        If a stand-alone value is zero, if they are of both signs, or if there is no such x.
    TooLarge
        If no split could be proved stable, in the time or at all.

    Examples
    --------
    The proportional rule would charge the first two 72, and they can have their runway for 60.

    >>> import lpg
    >>> runway = lpg.TableGame([0, 60, 60, 60, 180, 180, 180, 180], cost=True)
    >>> lpg.rules.equal_profit(runway).values.round(6).tolist()
    [30.0, 30.0, 120.0]
    """
    checked_game(game)
    clock = Clock(seconds, math.inf)
    try:
        with clock.enforced(overtime=0.5):
            alone = _stand_alone(game)
            shares = _equal_profit(game, alone, clock)
    except TimeoutError:
        raise TooLarge(
            f"the equal profit method found no split in {clock.seconds:.3g} s; allow more seconds"
        ) from None
    return _allocation(game, shares, "equal profit method", alone, "constraint generation")


def _equal_profit(game: CooperativeGame, alone: Floats, clock: Clock) -> Floats:
    """Solve with some of the core's constraints, and add the most violated until none is."""
    if not alone.all():
        name = game.players[int(np.argmin(alone != 0))]
        raise InvalidGame(
            "the equal profit method is undefined: it divides by the stand-alone values, and that "
            f"of {name!r} is zero; lpg.nucleolus needs none"
        )
    sizes = _proportions(game, alone, "the equal profit method", "stand-alone values")
    # The unknowns are the gains over going alone, in a unit that makes their mean 1.
    sign = -1.0 if game.cost else 1.0
    surplus = sign * (game.total - alone.sum())
    if surplus < -_noise(game, alone):
        raise InvalidGame(
            "the equal profit method is undefined: the core is empty, since the players do worse "
            "together than apart; lpg.least_core comes nearest"
        )
    unit = sign * max(surplus, 0) / game.n
    # A gain may take a share to zero, but not beyond.
    most = np.where(alone * unit < 0, -alone / (unit or 1), np.inf)

    # Identical players gain the same, so one of each type stands for all.
    first, types = matrices.distinct_columns(game.form.B)
    type_counts = np.bincount(types)

    coalitions: list[Ints] = []  # each as its count of every type
    claims: list[float] = []  # what each of them gains on its own
    while True:
        gains = _most_even(type_counts, game.n * sizes[first], most[first], coalitions, claims)
        shares = alone + unit * gains[types]
        shares += sizes * (game.total - shares.sum())  # only rounding error
        verdict = stability(game, shares, clock.share(1))
        if verdict.in_core:
            return shares
        if not clock.left:
            raise TimeoutError
        if verdict.in_core is None:
            raise TooLarge(f"the equal profit method could prove no split stable: {verdict.note}")
        if not unit:  # with no surplus, only the stand-alone values could be stable
            raise _no_stable_split()
        members = game.members(verdict.coalition)
        counts = np.bincount(types[members], minlength=len(first))
        if any((counts == known).all() for known in coalitions):
            raise ArithmeticError("floating point cannot resolve the equal profit method's split")
        coalitions.append(counts)
        claims.append((verdict.value - alone[members].sum()) / unit)


def _most_even(
    type_counts: Ints, sizes: Floats, most: Floats, coalitions: list[Ints], claims: list[float]
) -> Floats:
    """The gains, from 0 to `most` and with mean 1, that meet the claims and are most like `sizes`.

    The LP's variables are the gains of the n types; the lowest and the highest relative gain,
    gain / size; and a level that the relative gains of the unsettled types reach.
    """
    n = len(sizes)
    lowest, highest, level = n, n + 1, n + 2
    relative, zero, one = np.diag(1 / sizes), np.zeros((n, 1)), np.ones((n, 1))
    paid = np.array([type_counts, *coalitions])
    rows = np.block(
        [
            [relative, zero, zero, -one],
            [relative, -one, zero, zero],
            [-relative, zero, one, zero],
            [paid, np.zeros((len(paid), 3))],
        ]
    )
    lower = np.concatenate([np.zeros(3 * n), [type_counts.sum()], claims])
    upper = np.full(len(rows), np.inf)
    upper[3 * n] = type_counts.sum()
    lp = highs.program(np.zeros(n + 3), rows, upper, lower)
    lp.changeColsBounds(n, np.arange(n), np.zeros(n), most)

    # First make the spread as small as it can be, and hold it there.
    ends = np.array([lowest, highest])
    lp.changeColsCost(2, ends, np.array([1.0, -1.0]))
    if not highs.run(lp):
        raise _no_stable_split()
    lp.addRow(lp.getObjectiveValue(), np.inf, 2, ends, np.array([1.0, -1.0]))
    lp.changeColsCost(3, np.array([lowest, highest, level]), np.array([0.0, 0.0, 1.0]))

    # Then raise the level. A type whose row has a dual value is at the level in every optimum.
    unsettled = np.ones(n, dtype=bool)
    while unsettled.any():
        if not highs.run(lp):
            raise ArithmeticError("floating point cannot resolve the equal profit method's split")
        solution, reached = lp.getSolution(), lp.getObjectiveValue()
        duals = abs(np.array(solution.row_dual[:n])) * unsettled
        gains = np.array(solution.col_value[:n])
        for i in np.flatnonzero(unsettled & (duals >= min(_BINDING, duals.max()))).tolist():
            unsettled[i] = False
            lp.changeCoeff(i, level, 0.0)
            lp.changeRowBounds(i, reached, np.inf)
    return gains


def _no_stable_split() -> InvalidGame:
    return InvalidGame(
        "the equal profit method is undefined: the core is empty, or holds no split whose shares "
        "have the sign of the stand-alone values; lpg.least_core tells which"
    )


def _proportions(
    game: CooperativeGame, amounts: Floats, rule: str, what: str, advice: str = ""
) -> Floats:
    """Each amount's part of their sum. That means nothing if some cancel others."""
    if not amounts.any():
        raise InvalidGame(f"{rule} is undefined: the {what} are all zero{advice}")
    low, high = int(amounts.argmin()), int(amounts.argmax())
    if amounts[low] < 0 < amounts[high]:
        raise InvalidGame(
            f"{rule} is undefined: the {what} are of both signs, {amounts[high]:.6g} for "
            f"{game.players[high]!r} and {amounts[low]:.6g} for {game.players[low]!r}{advice}"
        )
    scaled = amounts / abs(amounts).max()
    return scaled / scaled.sum()


def _weights(game: CooperativeGame, weights: Any) -> Floats:
    """A user's weights, in the order of the players."""
    labels = labels_of(weights, 0)
    if isinstance(weights, Mapping):
        labels, weights = tuple(map(str, weights)), list(weights.values())
    numbers = as_numbers(weights, "weights", 1)
    if labels is None and len(numbers) != game.n:
        raise InvalidGame(f"the game has {game.n} players but there are {len(numbers)} weights")
    if not np.isfinite(numbers).all():
        raise InvalidGame("weights must be finite")
    return in_order(numbers, 0, labels, game.players, "the weights")


def _stand_alone(game: CooperativeGame) -> Floats:
    """The stand-alone values, with zero for what is only a solver's rounding error."""
    alone = going_alone(game)
    size = max(abs(alone).max(), abs(game.total))
    noise = max(SOLVE_ERROR * size, game.form.rounding * abs(game.form.unit))
    return np.where(abs(alone) <= noise, 0.0, alone)


def _noise(game: CooperativeGame, alone: Floats) -> float:
    """The rounding error of v(N) less the values of its parts."""
    amounts = abs(game.total) + abs(alone).sum() + (game.n + 1) * abs(game.baseline)
    return float(max(SOLVE_ERROR * amounts, 3 * game.form.rounding * abs(game.form.unit)))


def _without_each(game: CooperativeGame) -> Floats:
    """v(N − i) for each player."""
    players = np.arange(game.n)
    blocks = np.split(players, range(_BLOCK, game.n, _BLOCK))
    return np.concatenate([game.values(block[:, None] != players) for block in blocks])


def _allocation(
    game: CooperativeGame,
    shares: Floats,
    concept: str,
    alone: Floats | None = None,
    method: str = "formula",
) -> Allocation:
    return Allocation(
        values=shares + 0.0,
        stderr=np.zeros(game.n),
        **game_fields(game, alone=alone),
        concept=concept,
        method=method,
        note=_unproved(game),
    )


def _unproved(game: CooperativeGame) -> str:
    """A warning if the solves of a MILP have stopped at a gap, or ""."""
    store = game._store
    gap = max((answer.gap for answer in store.known()[1]), default=0.0) if store else 0.0
    if not gap:
        return ""
    return f"{UNPROVED} to within {gap:.2g}"
