"""A walk through all coalitions that adds or removes one player at each step.

Each LP starts from its neighbour's basis (`engine.forms.walker`). Identical players need not be
told apart: with n_j players of type j, the Π(n_j + 1) vectors s of type counts do, each worth
Π C(n_j, s_j) coalitions. The walk follows the reflected Gray code in the mixed radix n_j + 1, which
is the usual Gray code when all players differ. The players whose moves disturb the prices least
come first, and so move most often.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.base import HIGHS, SPARSE
from lpg.engine.forms.engines import FEW_SOLVES
from lpg.engine.forms.reduced import Reduced, gray_code
from lpg.engine.forms.walker import Walker
from lpg.engine.kernels.jit import kernel, without_waiting
from lpg.exact.base import MOST_BITS, Algorithm, power_of_two
from lpg.exact.order import calmest_first
from lpg.exact.weights import log_choose, log_coefficients
from lpg.runs.runner import Summing

STRETCH = 2**14  # the most steps before b(S) is added up afresh


@dataclass(frozen=True)
class _Walk:
    game: Reduced
    steps: Floats  # what each move of `_moves` adds to b(S)
    owen: Floats  # each type's endowment at the grand coalition's prices
    coefficients: Floats
    points: int
    block: int


def algorithm(game: Reduced, concept: str, method: str) -> Algorithm:
    """Walk the game as it is given: pooled for "types", and unpooled for "gray"."""
    points = power_of_two(game.bits)
    count = f"{points:.3g}" if game.bits < MOST_BITS else f"about 2^{game.bits:.0f}"
    what = f"{len(game.counts)} types of player" if method == "types" else f"{game.n} players"
    seconds = points * game.solve_seconds
    return Algorithm(
        method,
        seconds,
        f"{what} need {count} {'LPs' if game.form.lp else 'values'}",
        partial(_run, game, concept),
    )


def _run(game: Reduced, concept: str, runner: Summing) -> Floats:
    points = math.prod(int(count) + 1 for count in game.counts)
    order = calmest_first(game, runner)
    ordered = replace(game.reordered(order), types=np.empty(0, np.int64))  # workers need none
    form = ordered.form
    # Long chunks make better use of the bases at hand, and short runs still need several.
    block = min(max(points // 32, form.chunk_solves), 32 * form.chunk_solves)
    if form.backend == SPARSE:  # a chunk begins far from its first coalition, at some cost
        block = max(block, min(points // 4, 4 * form.chunk_solves))
    coefficients = log_coefficients(concept, game.n)
    steps = np.vstack([ordered.stock, -ordered.stock, np.zeros(len(form.B))])
    owen = game.stock @ game.grand[1]
    walk = _Walk(ordered, steps, owen[order], coefficients, points, block)
    rest = runner.sum(_chunk, walk, -(-points // block))
    return game.spread(rest[np.argsort(order)] + owen)


def _chunk(walk: _Walk, index: int) -> Floats:
    first = index * walk.block
    last, cache = min(first + walk.block, walk.points), Walker(walk.game.form, walk.points)
    total = np.zeros(len(walk.game.counts))
    stretch = min(STRETCH, 4 * walk.game.form.chunk_solves)
    for step in range(first, last, stretch):
        total += _stretch(walk, cache, step, min(stretch, last - step))
    return total


def _stretch(walk: _Walk, cache: Walker, first: int, m: int) -> Floats:
    game = walk.game
    type_counts, directions = gray_code(first, game.counts)
    short = walk.points <= FEW_SOLVES or game.form.chunk_solves <= 16 or game.form.backend == HIGHS
    moved = without_waiting(_moves) if short else _moves
    weighted = without_waiting(_weighted) if short else _weighted
    moves, logs = moved(game.counts, type_counts.copy(), directions, m)
    values = cache.walk(np.einsum("t,tk->k", type_counts, game.stock), walk.steps, moves)
    logs += log_choose(game.counts, type_counts).sum()
    by_members, everyone = weighted(values, moves, logs, type_counts, walk.owen, walk.coefficients)
    return by_members / game.counts - everyone


@kernel
def _moves(counts: Ints, type_counts: Ints, directions: Ints, m: int) -> tuple[Ints, Floats]:
    """For m points, the move that led there, and the change so far in log Π C(n_j, s_j).

    Move j adds a player of type j, move t + j removes one, and move 2t, the first, does nothing.
    """
    t = len(counts)
    moves, logs = np.full(m, 2 * t), np.zeros(m)
    for i in range(1, m):
        j = 0
        while not 0 <= type_counts[j] + directions[j] <= counts[j]:
            directions[j] = -directions[j]
            j += 1
        sign, logs[i] = directions[j], logs[i - 1]
        if counts[j] > 1:
            larger = max(type_counts[j], type_counts[j] + sign)
            logs[i] += sign * math.log((counts[j] - larger + 1) / larger)
        type_counts[j] += sign
        moves[i] = j + t * (sign < 0)
    return moves, logs


@kernel
def _weighted(
    values: Floats, moves: Ints, logs: Floats, type_counts: Ints, owen: Floats, coefficients: Floats
) -> tuple[Floats, float]:
    """The two sums of `lpg.exact.weights` over a stretch, the first counting each point s_j times.

    The additive part y(N)·b(S) is taken out here and put back at the end, which saves digits.
    """
    t, size, worth = len(type_counts), type_counts.sum(), (type_counts * owen).sum()
    weights, known = np.empty(coefficients.shape), np.full(coefficients.shape[1], np.nan)
    by_members, now, inside, everyone = np.zeros(t), type_counts.copy(), 0.0, 0.0
    for i in range(len(moves)):
        if i:  # by parts: a move changes s_j for the whole rest of the stretch
            j, sign = (moves[i], 1) if moves[i] < t else (moves[i] - t, -1)
            size, worth = size + sign, worth + sign * owen[j]
            now[j] += sign
            by_members[j] -= sign * inside
        if known[size] != logs[i]:
            known[size] = logs[i]
            for row in range(2):
                weights[row, size] = math.exp(coefficients[row, size] + logs[i])
        inside += weights[0, size] * (values[i] - worth)
        everyone += weights[1, size] * (values[i] - worth)
    return by_members + now * inside, everyone
