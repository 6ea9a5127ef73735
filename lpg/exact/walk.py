"""A walk through all coalitions that adds or removes one player at each step.

Each LP then starts from its neighbour's basis. Identical players need not be told apart: with n_j
players of type j, the Π(n_j + 1) vectors s of head counts are enough, each standing for Π C(n_j,
s_j) coalitions. The walk follows the reflected Gray code in the mixed radix n_j + 1, which is the
usual Gray code when all players differ. The players whose
moves disturb the prices least come first, and so move most often.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.costs import chunk_solves, solve_seconds
from lpg.engine import Engine
from lpg.exact.plan import Plan, power_of_two
from lpg.jit import kernel
from lpg.presolve import Reduced
from lpg.runs.runner import Runner
from lpg.weights import log_choose, log_coefficients


@dataclass(frozen=True)
class _Walk:
    game: Reduced
    prices: Floats  # of the grand coalition
    coefficients: Floats
    points: int
    block: int


def plan(game: Reduced, concept: str, method: str) -> Plan:
    """Walk the game as it is given: pooled for "types", and unpooled for "gray"."""

    def run(runner: Runner) -> Floats:
        points = math.prod(int(count) + 1 for count in game.counts)
        # A phase of its own, so that a checkpoint keeps the order whatever the rounding errors.
        order = np.argsort(runner.sum(_disturbance, game, 1, share=0), kind="stable")
        model = replace(game.model, B=game.model.B[:, order])
        ordered = Reduced(model, game.counts[order], np.empty(0, np.int64))
        coefficients, block = log_coefficients(concept, game.n), 4 * chunk_solves(model)
        walk = _Walk(ordered, game.grand[1], coefficients, points, block)
        rest = runner.sum(_chunk, walk, -(-points // block))
        return game.spread(rest[np.argsort(order)] + game.stock @ game.grand[1])

    points = power_of_two(np.log2(game.counts + 1).sum())
    what = f"{len(game.counts)} types of player" if method == "types" else f"{game.n} players"
    return Plan(method, points * solve_seconds(game), f"{what} need {points:.3g} LPs", run)


def _disturbance(game: Reduced, _: int) -> Floats:
    """How far each type's endowment reaches across the walls between cones, in a sample."""
    rng, m = np.random.default_rng(0), min(256, chunk_solves(game.model))
    rows = np.repeat(rng.binomial(game.counts, 0.5, (m, len(game.counts))) @ game.stock, 2, axis=0)
    rows[1::2] += game.stock[rng.integers(len(game.counts), size=m)]
    prices = Engine(game.model).values_and_prices(rows)[1]
    reach = (prices[1::2] - prices[::2]) @ game.stock.T
    return (reach**2 / (np.linalg.norm(reach, axis=1, keepdims=True) + 1e-12)).sum(axis=0)


def _chunk(walk: _Walk, index: int) -> Floats:
    game, first = walk.game, index * walk.block
    heads, directions = _position(first, game.counts)
    rows, worth, sizes, logs, moved, signs = _steps(
        game.stock,
        walk.prices,
        game.counts,
        heads.copy(),
        directions,
        min(walk.block, walk.points - first),
    )
    logs += log_choose(game.counts, heads).sum()
    # The additive part y(N)·b(S) is taken out here and put back at the end, which saves digits.
    values = Engine(game.model).values(rows) - worth
    inside, everyone = values * np.exp(walk.coefficients[:, sizes] + logs)
    # Σ inside · s_j, by parts: a move of type j changes s_j for the whole rest of the chunk.
    rest = np.cumsum(inside[::-1])[::-1]
    by_heads = heads * rest[0] + np.bincount(moved, signs * rest, len(heads))
    return by_heads / game.counts - everyone.sum()


def _position(step: int, counts: Ints) -> tuple[Ints, Ints]:
    """The head counts after `step` steps, and the way that each is moving."""
    heads, directions = np.empty_like(counts), np.empty_like(counts)
    for j, count in enumerate(counts.tolist()):
        step, digit = divmod(step, count + 1)
        heads[j], directions[j] = (count - digit, -1) if step % 2 else (digit, 1)
    return heads, directions


@kernel
def _steps(
    stock: Floats, prices: Floats, counts: Ints, heads: Ints, directions: Ints, m: int
) -> tuple[Floats, Floats, Ints, Floats, Ints, Floats]:
    """For m points: b(S), prices·b(S), |S|, the change in log Π C(n_j, s_j), and the move made."""
    t, r = stock.shape
    rows, worth, logs, signs = np.empty((m, r)), np.zeros(m), np.zeros(m), np.zeros(m)
    sizes, moved, worths = np.zeros(m, np.int64), np.zeros(m, np.int64), np.zeros(t)
    rows[0] = 0.0
    for j in range(t):
        for k in range(r):
            rows[0, k] += heads[j] * stock[j, k]
            worths[j] += prices[k] * stock[j, k]
        worth[0] += heads[j] * worths[j]
        sizes[0] += heads[j]
    for i in range(1, m):
        j = 0
        while not 0 <= heads[j] + directions[j] <= counts[j]:
            directions[j] = -directions[j]
            j += 1
        sign, logs[i] = directions[j], logs[i - 1]
        if counts[j] > 1:
            larger = max(heads[j], heads[j] + sign)
            logs[i] += sign * math.log((counts[j] - larger + 1) / larger)
        heads[j] += sign
        for k in range(r):
            rows[i, k] = rows[i - 1, k] + sign * stock[j, k]
        worth[i], sizes[i] = worth[i - 1] + sign * worths[j], sizes[i - 1] + sign
        moved[i], signs[i] = j, sign
    return rows, worth, sizes, logs, moved, signs
