"""What a slow game's solves mean for a result: the new ones, their parts, and their gaps.

A value that is not proved may be too low by its gap. A share is a weighted mean of values with the
player, less one of values without. So it is off by at most the larger of the two means of the gaps.
An estimate has only a sample of the gaps, and takes the largest of those for the mean.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.coalitions import CooperativeGame, new_solves
from lpg.errors import NoPlan
from lpg.exact.weights import size_weights
from lpg.methods import parts
from lpg.result import Allocation
from lpg.sampling.base import Z

_WITHOUT_PLANS = (
    "Or use lpg.stability, lpg.least_core, lpg.nucleolus or lpg.nearest_stable, which leave such "
    "coalitions out"
)


def accounted(game: CooperativeGame, compute: Callable[[], Allocation]) -> Allocation:
    """The result, with a count of its new solves, its parts, and intervals that allow for gaps."""
    store, before = game._store, new_solves(game)
    with store.watched() if store else nullcontext() as use:
        try:
            result = compute()
        except NoPlan as error:
            raise NoPlan(f"{error}. {_WITHOUT_PLANS}") from None
        if store is None or not game.form.store or result.method == "blocks":  # games of their own
            return result
        twins = store.oracle.twins
        store.answers(twins[None] >= 0)  # v(N) counts, even if an earlier call had asked for it
    result = replace(result, counts=result.counts | {"new": new_solves(game) - before})
    assert use is not None
    if any(answer.parts for answer in use.answers.values()):
        result = replace(result, _itemised=parts.finder(result, store, use.answers))
    return _widened(result, use.gaps, twins) if use.gaps.any() else result


def _widened(result: Allocation, gaps: Floats, twins: Ints) -> Allocation:
    """`gaps` has the largest for each size of coalition, in which dummies do not count."""
    active = twins >= 0
    n = int(active.sum())
    gaps = np.maximum.accumulate(gaps[: n + 1])  # an estimate may have few of some size, or none
    weights = size_weights(result.concept, n)
    unproved = float(max(weights @ gaps[1:], weights @ gaps[:-1]))
    coalitions = math.prod(int(count) + 1 for count in np.bincount(twins[active]))
    return allowing_for(result, unproved, active, coalitions)


def allowing_for(
    result: Allocation, unproved: float, active: Bools | bool, coalitions: int
) -> Allocation:
    """The result, if gaps may have moved each active player's share by so much."""
    note = (
        f"solves that were not proved optimal may have moved each share by up to {unproved:.2g}, "
        "which the intervals allow for"
    )
    return replace(
        result,
        stderr=result.stderr + active * unproved / Z,
        exact=False,
        unproved=unproved,
        samples=result.samples or coalitions,
        note="; ".join(filter(None, [result.note, note])),
    )
