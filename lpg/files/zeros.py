"""A game whose values are all zero is seldom the game that its file was meant to hold."""

import numpy as np

from lpg.arrays import Bools
from lpg.coalitions import all_coalitions
from lpg.engine import clock
from lpg.errors import NoValue
from lpg.game import Game
from lpg.games.model import ModelGame
from lpg.games.table import TableGame

MOST_TRIED = 31  # coalitions of a model, which is all of them for five players
SECONDS = 2.0  # for trying them


def doubts(game: Game | ModelGame | TableGame) -> list[str]:
    """A warning if every value is zero. A large model is judged by a sample."""
    if isinstance(game, TableGame):
        if game.every_value().any():
            return []
        return ["every coalition has the value 0, so every share is 0"]
    if isinstance(game, Game):
        if _earns(game):
            return []
        return ["every coalition has the value 0: no product can be made at a profit"]
    coalitions = _coalitions(game.n)
    if not game._ready:  # it is so slow that even its set-up waits
        return []
    rounding = game.form.rounding * abs(game.form.unit)
    try:
        with clock.until(clock.now() + SECONDS):
            if abs(game.total) > rounding:  # which every answer needs anyway
                return []
            if any(abs(game.plain_values(z[None])[0]) > rounding for z in coalitions):
                return []
    except (NoValue, ArithmeticError, TimeoutError):  # the first two come again when they matter
        return []
    which = "every coalition"
    if len(coalitions) < 2**game.n - 1:
        which = f"each of the {len(coalitions)} coalitions that were tried"
    return [
        f"{which} has the value 0; check that the model should "
        f"{'minimise' if game.cost else 'maximise'}, and that its members are the right variables"
    ]


def _earns(game: Game) -> bool:
    """Whether a production game has a profit. No coalition earns more than all the players."""
    unowned = 1.0 * (game.B.sum(axis=1) == 0)
    can_be_made = unowned @ (game.A > 0) == 0
    return bool((can_be_made & (game.c > 0)).any() or game.total > 0)


def _coalitions(n: int) -> Bools:
    """The grand coalition, and then all the others or some of every size."""
    if 2**n - 1 <= MOST_TRIED:
        return all_coalitions(n)[:0:-1]
    rng = np.random.default_rng(0)
    sizes = np.linspace(n, 1, MOST_TRIED).round()
    return np.array([rng.permutation(n) < size for size in sizes])
