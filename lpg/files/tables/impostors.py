"""Rows that were read as players or products, but whose numbers look like something else.

One player may well own as much as two others. So numbers alone never remove a row, and they raise a
doubt only where chance would hardly give them.
"""

import numpy as np

from lpg.arrays import Floats
from lpg.files import vocabulary
from lpg.files.cells import shown, text_of
from lpg.files.tables.headers import Table
from lpg.files.tables.records import Records

_FEW = 2000  # players. Among more, subtotals are not sought.


@np.errstate(over="ignore", invalid="ignore")
def sums(table: Table, found: Records, B: Floats, counts: list[int]) -> None:
    """Note the players, each a row of B, who seem to be worked out from the others."""
    weighted = B * np.array(counts)[:, None]
    column, doubts, start = table.fixed["name"], {}, 0
    for i in range(2, len(B)) if len(B) <= _FEW else ():
        if any(_sums(B[i], rows[start:i]) > 1 for rows in (B, weighted)):
            doubts[i], start = "has the sums of the rows above it", i + 1
    for i in {0, len(B) - 1} - doubts.keys() if len(B) > 2 else ():
        name = text_of(found.players[i][1][column])
        rest = np.delete(weighted, [i, *doubts.keys() - {0}], axis=0)
        if vocabulary.is_total(name):  # `sums.remove` has said so
            continue
        if _sums(B[i], rest) or (vocabulary.may_be_total(name) and (B[i] >= rest).all()):
            doubts[i] = "looks like the sums of the other rows"
        elif vocabulary.starts_as_derived(name) or _is_mean(B[i], rest):
            doubts[i] = "looks like a mean or a balance of the other rows"
    for i in sorted(doubts)[:5]:
        row, cells = found.players[i]
        cause = f"{shown(cells[column])} {doubts[i]}, but was read as a player"
        table.sheet.doubt(row, column, f"{cause}; delete it if it is none")


def _sums(row: Floats, parts: Floats) -> int:
    """If a row is the sum of the parts, in how many columns it adds up several; otherwise 0."""
    if not np.allclose(row, parts.sum(axis=0), 1e-9, 0):
        return 0
    return int((np.count_nonzero(parts, axis=0) > 1).sum())


def _is_mean(row: Floats, rest: Floats) -> bool:
    """Whether a row is the rounded mean of the rest, and has decimals where they have none."""
    agrees = [np.isclose(row, rest.mean(axis=0).round(digits), 1e-5, 0) for digits in range(7)]
    finer = (row != row.round()) & (rest == rest.round()).all(axis=0)
    return bool(np.any(agrees, axis=0).all() and finer.any())


@np.errstate(over="ignore", invalid="ignore")
def kinds(table: Table, found: Records, A: Floats, B: Floats) -> None:
    """Where only a price tells a product from a player, a slip in one price would mislead."""
    sheet, price = table.sheet, table.fixed["price"]
    implied = [row for row, _ in found.players if row in found.implied and row not in table.kinds]
    if not implied:
        return
    if len(found.players) - len(implied) > 1 and "kind" in table.fixed:
        cause = "the kind is empty, and was read as player; write player, or Total for sums"
        sheet.doubt(implied[0], table.fixed["kind"], cause)
    if len(implied) < len(found.players):
        return
    first, last = found.products[0][0], found.products[-1][0]
    for row in implied:
        if first < row < last:
            cause = "the price is missing; write it, or put the players after all the products"
            raise sheet.error(row, price, cause)
    i = 0 if implied[0] > last else len(B) - 1  # where the two kinds meet
    if B.shape[1] < 2 or len(B) < 3:
        return
    scale, others = 3 * A.max(axis=0), np.delete(B, i, axis=0)  # the size of a product's needs
    are_larger = (np.median(others, axis=0) >= scale).all() and (others >= 2 * scale).all(0).any()
    if are_larger and (B[i] <= scale).all():
        sheet.doubt(implied[i], price, "with no price, this was read as a player, not a product")
