"""What members add to others: the figures behind the report's reasons."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.coalitions import CooperativeGame
from lpg.engine import clock, matrices
from lpg.result import Allocation


def alike(game: CooperativeGame, phi: Allocation, symmetric: bool) -> list[Ints]:
    """The sets of members who bring the same and have the same share, in the game's order.

    A `symmetric` rule gives such members the same, unless it is estimated.
    """
    traits = game.form.B
    if not (symmetric and phi.exact):
        shares = np.round(phi.values / (abs(phi.values).max() or 1), 12)  # less their last bits
        traits = np.vstack([matrices.dense(traits), shares, phi.stderr])
    kinds = matrices.distinct_columns(traits)[1]
    return np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])


def without(game: CooperativeGame, members: Ints) -> Floats:
    """v(N − i) for each of some members. NaN where an enforced clock ran out first."""
    return _in_time(game, len(members), lambda k: members[k, None] != np.arange(game.n))


def pair_gains(game: CooperativeGame, alone: Floats) -> Floats:
    """The (n, n) amounts by which two members do better together than apart; NaN if unknown."""
    one, other = np.triu_indices(game.n, 1)
    eye, gains = np.eye(game.n, dtype=bool), np.full((game.n, game.n), np.nan)
    together = _in_time(game, len(one), lambda k: eye[one[k]] | eye[other[k]])
    sign = -1 if game.cost else 1
    gains[one, other] = gains[other, one] = sign * (together - alone[one] - alone[other])
    return gains


def _in_time(game: CooperativeGame, count: int, rows: Callable[[slice], Bools]) -> Floats:
    values, step = np.full(count, np.nan), int(np.clip(2**22 // game.n, 1, 64))
    with suppress(TimeoutError):
        for first in range(0, count, step):
            clock.check()
            values[first : first + step] = game.values(rows(slice(first, first + step)))
    return values
