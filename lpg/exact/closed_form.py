"""Proposition 1: if one cone holds every endowment, each player gets v({i}) = y·b_i."""

from functools import partial

import numpy as np

from lpg.arrays import Floats
from lpg.core.precision import apart
from lpg.engine.base import TOTAL
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.engine.forms.scaling import ROUNDING
from lpg.exact.base import Algorithm
from lpg.geometry import ADDITIVE
from lpg.runs.runner import Summing


def applies(game: Reduced) -> bool:
    """Whether v(N) = Σ v({i}). Superadditivity then makes every coalition's value additive."""
    if not (game.n and game.form.homogeneous):
        return not game.n
    # A gain that is small beside v(N) is still a gain, unless rounding can account for it.
    nothing = min((game.n + 1) * ROUNDING, ADDITIVE * TOTAL)
    # Each player adds y(N)·b_i − v({i}) ≥ 0 to the gap, so one large player usually decides it.
    largest = game.stock[-1:]
    if largest @ game.grand[1] - engine_for(game.form).values(largest) > 2 * nothing:
        return False
    return bool(game.grand[0] - game.counts @ game.alone <= nothing)


def algorithm(game: Reduced, concept: str) -> Algorithm:
    """The Shapley and Banzhaf values are the same here."""
    if not applies(game):
        together, alone = apart(game.form.unit * game.grand[0], game.spread(game.alone).sum())
        raise ValueError(
            f"the closed form needs an additive game, but v(N) = {together} exceeds "
            f'Σ v({{i}}) = {alone}; use method="exact"'
        )
    return Algorithm("closed-form", 0.0, "the game is additive", partial(_run, game))


def _run(game: Reduced, _: Summing) -> Floats:
    return game.spread(game.alone if game.n else np.zeros(0))
