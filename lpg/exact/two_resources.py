"""Two resources: meet in the middle, in about 2^(n/2) steps.

With the vertices in order along the boundary of Y,

    v(b) = y_1·b + Σ_l min(0, (y_{l+1} − y_l)·b),

a sum of hinges. For a hinge min(0, Σ_{i∈S} a_i), split the players in two halves and sort the
subset sums of each. As the left sum falls, the right sums that make the total negative form a
growing prefix, so one sweep adds up all pairs. Players beyond 2 × HALF are fixed, one setting a
chunk, which bounds the memory and the time between interrupts.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lpg import geometry
from lpg.arrays import Floats
from lpg.engine.forms.reduced import Reduced
from lpg.engine.kernels.jit import kernel, lean
from lpg.engine.kernels.simd import LANES, add_scaled, aligned_zeros, load, splat, store
from lpg.exact.base import Algorithm, power_of_two
from lpg.exact.weights import log_coefficients
from lpg.runs.runner import Summing

HALF = 22  # players; the two sorted lists then take 100 MB a thread
MOST_THREADS = 16
BITS = 11  # a subset's terms are collected by the low and the high bits of its mask
_SIZES = np.bitwise_count(np.arange(2**BITS)).astype(np.int64)

Sorted = tuple[Floats, NDArray[np.uint32]]


@dataclass(frozen=True)
class _Hinges:
    slopes: Floats  # (hinges, n)
    coefficients: Floats
    fixed: int


def algorithm(game: Reduced, concept: str) -> Algorithm:
    """Find the hinges that bend somewhere among the coalitions."""
    if game.form.lp.r > 2:
        raise ValueError(
            f'method "two-resources" needs at most 2 resources in use, not {game.form.lp.r}; '
            'use method="exact"'
        )
    found, game = geometry.scaled_vertices(game.form, 10**6), game.unpooled()
    worth = _facing_origin([v.prices / game.form.price_units for v in found]) @ game.form.B
    slopes = np.diff(worth, axis=0)
    falling = (slopes <= 0).all(axis=1)
    linear = worth[0] + slopes[falling].sum(axis=0)
    slopes, fixed = slopes[~falling & (slopes < 0).any(axis=1)], max(0, game.n - 2 * HALF)
    hinges = _Hinges(slopes, np.exp(log_coefficients(concept, game.n)), fixed)
    seconds = len(slopes) * (1e-3 + 8e-8 * power_of_two(fixed + (game.n - fixed) / 2))
    reason = f"two resources, and {len(slopes)} {'hinge' if len(slopes) == 1 else 'hinges'}"
    return Algorithm(
        "two-resources", seconds, reason, partial(_run, game, hinges, linear), MOST_THREADS
    )


def _run(game: Reduced, hinges: _Hinges, linear: Floats, runner: Summing) -> Floats:
    return game.spread(linear + runner.sum(_chunk, hinges, len(hinges.slopes) * 2**hinges.fixed))


def _facing_origin(points: list[Floats]) -> Floats:
    """The lower left hull. If A has negative entries, Y has other vertices, never optimal."""
    hull: list[Floats] = []
    for y in sorted(points, key=tuple):
        if hull and y[-1] >= hull[-1][-1]:
            continue
        while len(hull) > 1 and np.linalg.det([hull[-1] - hull[-2], y - hull[-2]]) <= 0:
            hull.pop()
        hull.append(y)
    return np.array(hull)


def _chunk(hinges: _Hinges, index: int) -> Floats:
    hinge, setting = divmod(index, 2**hinges.fixed)
    slopes = hinges.slopes[hinge]
    members = setting >> np.arange(hinges.fixed) & 1
    offset = float((members * slopes[: hinges.fixed]).sum())
    left, right = map(_subset_sums, np.array_split(slopes[hinges.fixed :], 2))
    inside, everyone = hinges.coefficients[:, members.sum() :]
    on_left, total = _terms(left, right, offset, inside)
    on_right, _ = _terms(right, left, offset, inside)
    _, common = _terms(left, right, offset, everyone)
    return np.concatenate([members * total, on_left, on_right]) - common


def _terms(ours: Sorted, theirs: Sorted, offset: float, weights: Floats) -> tuple[Floats, float]:
    """Σ weights[|S|] · hinge(S) over the S that hold each of our players, and over all S."""
    m, others = len(ours[0]).bit_length() - 1, len(theirs[0]).bit_length() - 1
    by_size, bins = aligned_zeros(others + 1, m + 1), np.zeros((2, 2**BITS))
    by_size[:, : m + 1] = weights[np.arange(others + 1)[:, None] + np.arange(m + 1)]
    _sweep(*ours, *theirs, offset, by_size, _SIZES, aligned_zeros(2, m + 1), bins)
    terms = [bins[i // BITS].reshape(-1, 2, 2 ** (i % BITS))[:, 1].sum() for i in range(m)]
    return np.array(terms), bins[0].sum()


@kernel
def _subset_sums(slopes: Floats) -> Sorted:
    """All subset sums in rising order, with their masks: each player merges in a shifted copy."""
    sums, masks = np.zeros(2 ** len(slopes)), np.zeros(2 ** len(slopes), np.uint32)
    for player in range(len(slopes)):
        plain = shifted = 2**player - 1
        for place in range(2 ** (player + 1) - 1, -1, -1):  # from the top, so in place
            with_player = sums[shifted] + slopes[player] if shifted >= 0 else -np.inf
            without = sums[plain] if plain >= 0 else -np.inf
            joins = int(with_player > without)
            masks[place] = masks[shifted if joins else plain] | joins << player
            sums[place] = max(with_player, without)
            shifted, plain = shifted - joins, plain - 1 + joins
    return sums, masks


@lean
def _sweep(
    sums: Floats,
    masks: NDArray[np.uint32],
    their_sums: Floats,
    their_masks: NDArray[np.uint32],
    offset: float,
    by_size: Floats,
    sizes: NDArray[np.int64],
    passed: Floats,
    bins: Floats,
) -> None:
    """`passed` holds, for each size of ours, Σ weight and Σ weight · sum over their prefix."""
    at, low = 0, 2**BITS - 1
    for i in range(len(sums) - 1, -1, -1):
        ours = sums[i] + offset
        while at < len(their_sums) and ours + their_sums[at] < 0:
            size = sizes[their_masks[at] & low] + sizes[their_masks[at] >> BITS]
            for k in range(0, by_size.shape[1], LANES):
                weights = load(by_size, size, k)
                store(passed, 0, k, add_scaled(load(passed, 0, k), splat(1.0), weights))
                store(passed, 1, k, add_scaled(load(passed, 1, k), splat(their_sums[at]), weights))
            at += 1
        size = sizes[masks[i] & low] + sizes[masks[i] >> BITS]
        term = ours * passed[0, size] + passed[1, size]
        bins[0, masks[i] & low] += term
        bins[1, masks[i] >> BITS] += term
