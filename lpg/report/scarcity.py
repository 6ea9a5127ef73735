"""Which of a production game's resources limit a plan."""

from contextlib import suppress

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.core.owen import face_of
from lpg.core.pool import Pool
from lpg.game import Game
from lpg.report.words import TINY


def left_over(game: Game, owned: Floats, x: Floats) -> Floats:
    """What a plan leaves of each resource, without the solver's rounding error."""
    rest = owned - game.A @ x
    return np.where(rest > 100 * TINY * (owned + abs(game.A) @ x), rest, 0)


def scarce(game: Game, x: Floats, prices: Floats) -> Bools:
    """Which resources the joint plan could not spare any of without earning less.

    They are those that some optimal shadow prices value. Where several limits meet, the given
    `prices` are only one choice, so the others are searched too.
    """
    owned = game.B.sum(axis=1)
    flow = owned + abs(game.A) @ x + (owned == 0)
    if game.total <= 0:
        return np.zeros(game.r, dtype=bool)
    pool = Pool(game)
    least = pool.tolerance * pool.unit
    found = prices * flow > least
    doubtful = ~found & (owned > 0) & (left_over(game, owned, x) == 0)
    face = face_of(pool) if doubtful.any() else None
    with suppress(ArithmeticError):
        while face and doubtful.any():
            other = face.best(1.0 * doubtful) * pool.form.price_units
            if not (new := doubtful & (other * flow > 100 * least)).any():
                break
            found, doubtful = found | new, doubtful & ~new
    return found


def prices_may_differ(game: Game, x: Floats) -> bool:
    """Whether the joint plan is degenerate, so that more than one set of prices may fit it."""
    spare = left_over(game, game.B.sum(axis=1), x)
    return len(made(game, x)) + int(np.count_nonzero(spare)) < game.r


def made(game: Game, x: Floats) -> list[int]:
    """The products in a plan."""
    scaled = x / game.owen_form.product_units
    return np.flatnonzero(scaled > TINY * scaled.max()).tolist()
