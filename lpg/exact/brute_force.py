"""Equation (1), with one independent LP a coalition: the reference for the other methods."""

from functools import partial

import numpy as np

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.exact.base import Algorithm, power_of_two
from lpg.exact.weights import log_weights
from lpg.runs.runner import Summing


def algorithm(game: CooperativeGame, concept: str) -> Algorithm:
    """Solve every coalition from scratch with HiGHS, or read its value from a table."""
    block = min(2**game.n, 32 if game.plain_seconds > 1e-5 else 2**15)
    seconds = game.plain_seconds * power_of_two(game.n)
    reason = f"all 2^{game.n} coalitions, one at a time"
    return Algorithm("brute-force", seconds, reason, partial(_run, game, concept, block))


def _run(game: CooperativeGame, concept: str, block: int, runner: Summing) -> Floats:
    return runner.sum(partial(_chunk, concept, block), game, 2**game.n // block)


def _chunk(concept: str, block: int, game: CooperativeGame, index: int) -> Floats:
    masks = index * block + np.arange(block)
    Z = (masks[:, None] >> np.arange(game.n) & 1).astype(bool)
    values = game.plain_values(Z)
    # v(S) is the first term of a member's marginal contribution, and the second of an outsider's.
    w, sizes = np.append(np.exp(log_weights(concept, game.n)), 0), Z.sum(axis=1)
    return np.where(Z, (values * w[sizes - 1])[:, None], (-values * w[sizes])[:, None]).sum(axis=0)
