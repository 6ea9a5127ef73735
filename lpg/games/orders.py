"""Plain lists of coalition values, in binary order or by size.

In binary order, bit i of a value's position says whether player i is a member: ∅, 1, 2, 12, 3, 13,
23, 123. R's packages list by size and then as in a dictionary, without ∅: 1, 2, 3, 12, 13, 23, 123.
The same numbers make a different game in each order, and nothing in the list says which is meant.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints, as_numbers
from lpg.errors import InvalidGame

ORDERS = ("binary", "size")
CHOICES = (
    'order="size" if they run 1, 2, 3, 12, 13, 23, 123, as in R, '
    'or order="binary" if they run 1, 2, 12, 3, 13, 23, 123'
)
_JUDGED = 2**10  # coalitions, by which a list's order is guessed
_BLOCK = 2**16


def binary_table(values: Any, order: str | None, doubts: list[str]) -> Floats:
    """All 2^n values in binary order, from a list with or without the empty coalition's."""
    given = as_numbers(values, "values", 1)
    size = len(given)
    whole = size > 1 and size.bit_count() == 1
    if not whole and (size + 1).bit_count() > 1:
        n = size.bit_length()
        raise InvalidGame(
            f"values needs 2^n entries, or 2^n − 1 without the empty coalition, but has {size:,}: "
            f"{n - 1} players need {2 ** (n - 1) - 1:,} or {2 ** (n - 1):,}, "
            f"and {n} need {2**n - 1:,} or {2**n:,}"
        )
    if not whole and order is None:
        raise InvalidGame(
            f"values needs 2^n entries for n ≥ 1, the empty coalition's first, but has {size:,}. "
            f"If only the empty coalition is left out, give {CHOICES}"
        )
    if (bad := np.flatnonzero(~np.isfinite(given))).size:
        raise InvalidGame(f"values must be finite: entry {bad[0]} is {given[bad[0]]}")
    if whole and given[0] != 0 and order is None:  # it may be no list of all coalitions
        raise InvalidGame(
            f"the empty coalition must be worth 0, not {given[0]:g}. If that is a baseline, "
            f"give {CHOICES}"
        )

    table = given if whole else np.append(0.0, given)
    if order is None and seems_ordered_by_size(table):
        doubts.append(
            f"the values were read in binary order, but look as if they were ordered by size. "
            f"Give {CHOICES}"
        )
    if order == "size":
        n, masks = len(table).bit_length() - 1, np.arange(len(table))
        blocks = np.split(masks, range(_BLOCK, len(masks), _BLOCK))
        table = np.concatenate([table[positions_by_size(block, n)] for block in blocks])
    table.flags.writeable = False
    return table


def positions_by_size(masks: Ints, n: int) -> Ints:
    """Where coalitions stand in the order by size, with the empty one at 0.

    Those of the same size that come later are counted by the combinatorial number system.
    """
    choose = np.array([[math.comb(m, k) for k in range(n + 2)] for m in range(n + 1)])
    later, members = np.zeros_like(masks), np.zeros_like(masks)
    for i in reversed(range(n)):
        inside = masks >> i & 1
        members += inside
        later += inside * choose[n - 1 - i][members]
    return np.cumsum(choose[n])[members] - 1 - later


def seems_ordered_by_size(table: Floats) -> bool:
    """Whether 2^n values make a more regular game by size than in binary order.

    Nearly every game of interest is monotone, or super- or subadditive, or close to it. Reading it
    in the wrong order scrambles that. If both readings are as regular, symmetry decides.
    """
    n = len(table).bit_length() - 1
    if n < 3:  # the orders agree
        return False
    masks = np.arange(min(2**n, _JUDGED))
    if 2**n > _JUDGED:
        masks = np.random.default_rng(0).integers(2**n, size=_JUDGED)
    noise = 1e-9 * max(table.max(), -table.min())

    def by_size(masks: Ints) -> Floats:
        return table[positions_by_size(masks, n)]

    binary, sized = (_irregularities(read, masks, n, noise) for read in (table.take, by_size))
    # A reading is clearly the better in some respect if it has under a quarter of the exceptions.
    for_size, for_binary = (4 * sized < binary).any(), (4 * binary < sized).any()
    if for_size or for_binary:
        return bool(for_size and not for_binary)
    first_of_size = (1 << np.bitwise_count(masks).astype(np.int64)) - 1
    symmetric = [
        abs(read(masks) - read(first_of_size)).max() <= noise for read in (table.take, by_size)
    ]
    return bool(symmetric[1] and not symmetric[0])


def _irregularities(read: Callable[[Ints], Floats], masks: Ints, n: int, noise: float) -> Ints:
    """The exceptions to monotonicity, and to super- or subadditivity, as one player joins.

    Each is counted in the direction that has fewer, so that costs and debts are regular too.
    """
    rows, players = np.nonzero(~masks[:, None] >> np.arange(n) & 1)
    before, joining = masks[rows], 1 << players
    added = read(before | joining) - read(before)
    changes = added, added - read(joining)
    return np.array([min((x > noise).sum(), (x < -noise).sum()) for x in changes])
