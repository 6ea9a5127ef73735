"""Proposition 1: if one cone holds every endowment, each player gets v({i}) = y·b_i."""

from lpg.engine.presolve import Reduced
from lpg.engine.scaling import TOTAL
from lpg.exact.plan import Plan
from lpg.geometry import ADDITIVE


def applies(game: Reduced) -> bool:
    """Whether v(N) = Σ v({i}). Superadditivity then makes every coalition's value additive."""
    return bool(game.grand[0] - game.counts @ game.alone <= ADDITIVE * TOTAL)


def plan(game: Reduced, concept: str) -> Plan:
    """The Shapley and Banzhaf values are the same here."""
    if not applies(game):
        together, apart = game.model.unit * game.grand[0], game.spread(game.alone).sum()
        raise ValueError(
            f"the closed form needs an additive game, but v(N) = {together:.10g} exceeds "
            f'Σ v({{i}}) = {apart:.10g}; use method="exact"'
        )
    return Plan("closed-form", 0.0, "the game is additive", lambda _: game.spread(game.alone))
