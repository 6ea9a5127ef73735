"""Splitting each share by item, from the coalitions that a call has solved anyway.

Each item of the value is a game of its own. The Shapley and Banzhaf values are linear, so a
player's values in those games add up to their share.

In an estimate, each item gets the estimator's plain regression. The shares themselves may be far
better, since they had cuts. So what a player's items miss of the share is handed out among them, by
the regression of each item's errors on the errors of their sum.
"""

import zlib
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.engine.base import TOTAL
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import candidates, few, intervals
from lpg.estimator.sample import Sample
from lpg.exact.weights import BANZHAF, SHAPLEY, log_weights
from lpg.oracles.base import Answer, key_of
from lpg.oracles.store import Store
from lpg.result import Allocation, Itemised

BASELINE, UNNAMED = "less the baseline", "not itemised"  # items of a function's value


def finder(
    result: Allocation, store: Store, used: dict[bytes, Answer]
) -> Callable[[], Itemised] | None:
    """How to find a result's parts with no solve, if the answers that it `used` allow that."""
    if result.concept not in (SHAPLEY, BANZHAF):
        return None
    n = len(result.players)
    nobody = np.zeros(n, bool)
    keys = [key for key in used if any(key)]
    complete = result.exact and len(keys) + 1 == 2**n
    if not complete:
        keys = _in_random_order(list(islice(keys, few.capacity(n))))
    packed = np.frombuffer(b"".join([key_of(nobody), *keys]), np.uint8)
    Z = np.unpackbits(packed.reshape(len(keys) + 1, -1), axis=1, count=n) > 0
    if not (complete or (result.method == "estimate" and _is_design(Z))):
        return None

    answers = [*store.answers(nobody[None]), *(used[key] for key in keys)]
    names, amounts = _amounts(answers, store.oracle.baseline)
    if complete:
        return partial(_exact, result.concept, names, Z, amounts)
    return partial(_estimated, result.concept, names, Z, amounts, result.values, result.stderr)


def _in_random_order(keys: list[bytes]) -> list[bytes]:
    """The same on any number of workers. Only the first are fitted, and must be a fair sample."""
    return sorted(keys, key=lambda key: (zlib.crc32(key), key))


def _is_design(Z: Bools) -> bool:
    """Whether it has the estimator's opening: all of the outer sizes, and pairs of every size."""
    n, rows = Z.shape[1], {z.tobytes() for z in Z}
    paired = [(~z).tobytes() in rows for z in Z]
    by_size = np.bincount(Z[paired].sum(axis=1), minlength=n + 1)
    return bool(by_size.all() and by_size[1] == n)


def _amounts(answers: list[Answer], baseline: float) -> tuple[list[str], Floats]:
    """The items, and each answer's amounts beyond those of the first, which is of no member."""
    rows = [answer.parts or {} for answer in answers]
    by_size = sorted(rows, key=len, reverse=True)  # a function may leave out what is zero
    names = list(by_size[0])
    names += sorted({name for row in rows for name in row} - set(names))
    amounts = np.array([[row.get(name, 0.0) for name in names] for row in rows])
    amounts -= amounts[0]

    # A function may return a plain number too, and nobody knows the parts of its baseline.
    unnamed = np.array([0.0 if answer.parts else answer.value + baseline for answer in answers])
    for name, column in ((UNNAMED, unnamed), (BASELINE, np.full(len(rows), -baseline))):
        column[0] = 0
        if column.any():
            names.append(name)
            amounts = np.column_stack([amounts, column])

    # A solver's value differs from its plan's objective by its tolerance, or within its gap.
    missing = np.array([answer.value for answer in answers]) - amounts.sum(axis=1)
    amounts[np.arange(len(rows)), abs(amounts).argmax(axis=1)] += missing
    return names, amounts


def _exact(concept: str, names: list[str], Z: Bools, amounts: Floats) -> Itemised:
    """A coalition is the first term of a member's marginal, and the second of an outsider's."""
    weights = np.append(np.exp(log_weights(concept, Z.shape[1])), 0)
    sizes = Z.sum(axis=1, keepdims=True)
    values = np.where(Z, weights[sizes - 1], -weights[sizes]).T @ amounts
    values[abs(values) <= 1e-13 * abs(amounts).max(axis=0)] = 0
    return Itemised(tuple(names), values, np.zeros(values.shape))


def _estimated(
    concept: str, names: list[str], Z: Bools, amounts: Floats, shares: Floats, stderr: Floats
) -> Itemised:
    n = len(shares)
    players: Reduced[Any] = Reduced(None, np.ones(n, np.int64), np.arange(n))
    nothing = np.zeros((len(Z), 0))
    unit = float(abs(amounts).max()) / TOTAL or 1.0
    items = [
        candidates.plain(Sample(players, concept, Z, column / unit, nothing, nothing, 0.0))
        for column in amounts.T
    ]

    # One weight an item serves all players, so that each item's own total is kept.
    of_sum = sum(item.terms for item in items)
    weights = np.array([(item.terms * of_sum).sum() + 1e-200 for item in items])
    weights /= weights.sum()
    values = unit * np.column_stack([item.values for item in items])
    values += np.outer(shares - values.sum(axis=1), weights)

    variances = [
        intervals.variances(item.terms - weight * of_sum) + item.unseen
        for item, weight in zip(items, weights, strict=True)
    ]
    errors = np.hypot(unit * np.sqrt(np.column_stack(variances)), np.outer(stderr, weights))
    return Itemised(tuple(names), values, errors)
