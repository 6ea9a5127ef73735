"""A plan's variables by name.

A model's file has no arrays: it names each entry, as `buy(0)`, `buy[1]` or `buy_2`. Names that
differ only in such numbers are one series, here `buy(*)`, `buy[*]` or `buy_*`.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from lpg.arrays import Floats, listed

LEAST_SERIES = 5  # entries; fewer are easier to read one by one
_INDEX = re.compile(r"(?<!\d)\d{1,15}(?![^\W_])")  # a number that does not run on into a word


def gathered(arrays: dict[str, Floats]) -> dict[str, Floats]:
    """The same plan with the entries of each series in one array, which has NaN for any gaps."""
    families: dict[str, list[str]] = {}
    for name, array in arrays.items():
        families.setdefault(name if np.ndim(array) else _INDEX.sub("*", name), []).append(name)
    plan: dict[str, Floats] = {}
    for family, names in families.items():
        if len(names) < LEAST_SERIES or family in arrays:
            plan |= {name: arrays[name] for name in names}
        else:
            plan[family] = _in_order(names, np.array([arrays[name] for name in names]))
    return plan


def chosen(arrays: dict[str, Floats], show: Sequence[str]) -> dict[str, Floats]:
    """The variables that `show` names: in full, without their indices, or with `*` for any text."""
    found: dict[str, Floats] = {}
    for wanted in show:
        stem = ".*".join(map(re.escape, wanted.split("*")))
        pattern = re.compile(rf"{stem}(?:[(\[].*|(?:_\d+)*|(?<!\d)\d+)", re.DOTALL)
        # A name as the report shows it stands for that variable or series alone.
        names = [name for name in arrays if wanted in (name, _INDEX.sub("*", name))]
        names = names or [name for name in arrays if pattern.fullmatch(name)]
        if not names:
            known = listed(list(gathered(arrays)), 12)
            raise ValueError(f"the model has no variable {wanted!r} to show; it has {known}")
        found |= {name: arrays[name] for name in names}
    return found


def _in_order(names: list[str], values: Floats) -> Floats:
    """An axis for each number that varies among the names. A file may list 10 before 2."""
    numbers = np.array([list(map(int, _INDEX.findall(name))) for name in names])
    ranks = [np.unique(column, return_inverse=True)[1] for column in numbers.T]
    ranks = [rank for rank in ranks if rank.any()]
    shape = [int(rank.max()) + 1 for rank in ranks]
    distinct = len(np.unique(numbers, axis=0)) == len(names)  # x_1 and x_01 would share a place
    if not distinct or math.prod(shape) > 10 * len(names):
        return values[np.lexsort(numbers.T[::-1])]
    array = np.full(shape, np.nan)
    array[tuple(ranks)] = values
    return array
