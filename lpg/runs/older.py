"""Translating a checkpoint of version 1 or 2 into the present version, as it is read.

Its sums are widened to those that are kept now, and the decision `begun_in` keeps its version.
By that, `lpg.methods.older` cuts the remaining work as it was begun. No other module knows of them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.engine.base import COUNTS
from lpg.engine.matrices import fingerprint

_WITH_MOMENTS = ("permutation", "stratified-permutation", "coalition", "learning")


def game(version: int, numbers: Sequence[Any]) -> str:
    """The fingerprint that a file of this version has for a game."""
    return fingerprint(numbers, every_entry=version == 1)


def decisions(version: int, settings: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """A file's decisions, with those that its version took for granted."""
    translated = stored | {"begun_in": version}
    overran = translated.pop("overran", False)
    asked = settings.get("method") == "estimate"
    if stored.get("method") == "estimate" and (version == 1 or overran or asked):
        translated["only_estimate"] = True
    return translated


def total(
    version: int, method: str | None, settings: dict[str, Any], place: int, stored: Floats
) -> Floats:
    """The sum of the phase in this place, with the columns that version 1 did not keep."""
    if version > 1 or stored.ndim == 0:
        return stored
    counts, sums = stored[: len(COUNTS)], stored[len(COUNTS) :]
    if method in _WITH_MOMENTS:
        sums = np.append(sums, _cubes(*sums.reshape(3, -1)))
    elif method == "lpsa" and not settings.get("zeros", True):
        n = math.isqrt(len(sums) // 3)  # it has n rows of 3n + 1
        sums = np.pad(sums.reshape(n, -1), [(0, 0), (0, 2 * n)])  # later chunks tell the ratio
    elif method == "estimate" and place % 2 == 0:
        sums = np.append(sums, np.zeros(len(sums)))  # the values alone, which are solved again
    else:
        return stored
    return np.append(counts, sums)


def _cubes(count: Floats, x: Floats, xx: Floats) -> Floats:
    """Σx³ of draws that are not skewed. It bears on the intervals only."""
    mean = x / np.maximum(count, 1)
    return 3 * mean * xx - 2 * count * mean**3
