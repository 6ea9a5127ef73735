"""Equation (1), with one independent LP a coalition: the reference for the other methods."""

from functools import partial

import numpy as np

from lpg.arrays import Floats
from lpg.engine import highs
from lpg.exact.plan import Plan, power_of_two
from lpg.exact.weights import log_weights
from lpg.game import Game
from lpg.games.table import TableGame


def plan(game: Game | TableGame, concept: str) -> Plan:
    """Solve every coalition from scratch with HiGHS, or read its value from a table."""
    each = 3e-4 + 1e-6 * game.A.size if isinstance(game, Game) else 2e-7
    block = min(2**game.n, 32 if isinstance(game, Game) else 2**15)
    chunk = partial(_chunk, concept, block)
    return Plan(
        "brute-force",
        each * power_of_two(game.n),
        f"all 2^{game.n} coalitions, one at a time",
        lambda runner: runner.sum(chunk, game, 2**game.n // block),
    )


def _chunk(concept: str, block: int, game: Game | TableGame, index: int) -> Floats:
    masks = index * block + np.arange(block)
    Z = (masks[:, None] >> np.arange(game.n) & 1).astype(bool)
    if isinstance(game, Game):
        model = game._scaled
        solvers = (highs.solved(model.c, model.A, model.B[:, z].sum(axis=1)) for z in Z)
        values = model.unit * np.array([solver.getObjectiveValue() for solver in solvers])
    else:
        values = game.table[masks]
    # v(S) is the first term of a member's marginal contribution, and the second of an outsider's.
    w, sizes = np.append(np.exp(log_weights(concept, game.n)), 0), Z.sum(axis=1)
    return np.where(Z, (values * w[sizes - 1])[:, None], (-values * w[sizes])[:, None]).sum(axis=0)
