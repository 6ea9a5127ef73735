"""Rows and columns that were read, but whose numbers look like something else.

One player may well own as much as two others. So numbers alone never remove a row, and they raise a
doubt only where chance would hardly give them.
"""

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.files import vocabulary
from lpg.files.cells import is_empty, shown, text_of
from lpg.files.numbers import is_nothing
from lpg.files.tables.columns import leads
from lpg.files.tables.headers import Table, hints_at_price
from lpg.files.tables.records import Records
from lpg.files.units import is_known
from lpg.files.vocabulary import PRICES, meaning, resource

_FEW = 2000  # players. Among more, subtotals are not sought.
_COST = "the price is the profit on one unit, so subtract a cost from it and delete the cost"
_LIMIT = (
    "a limit on sales is a resource too: write 1 for the product that it limits, and the amount "
    "for the players who hold the orders or the quota"
)


def sums(table: Table, found: Records, B: Floats, counts: list[int]) -> None:
    """Note the players, each a row of B, who seem to be worked out from the others."""
    sheet, column = table.sheet, table.fixed["name"]
    weighted = B * np.array(counts)[:, None]
    doubts, start = {}, 0
    for i in range(2, len(B)) if len(B) <= _FEW else ():
        if any(_sums(B[i], rows[start:i]) > 1 for rows in (B, weighted)):
            doubts[i], start = "has the sums of the rows above it", i + 1
    for i in {0, len(B) - 1} - doubts.keys() if len(B) > 2 else ():
        name = text_of(found.players[i][1][column])
        if vocabulary.is_total(name):  # `sums.remove` has said so
            continue
        rest = np.delete(weighted, [i, *doubts.keys() - {0}], axis=0)
        if _sums(B[i], rest) or (vocabulary.may_be_total(name) and (B[i] >= rest).all()):
            doubts[i] = "looks like the sums of the other rows"
        elif any(map(vocabulary.is_derived, (name, *name.split()[:1]))) or _is_mean(B[i], rest):
            doubts[i] = "looks like a mean or a balance of the other rows"
    for i in sorted(doubts)[:5]:
        row, cells = found.players[i]
        cause = f"{shown(cells[column])} {doubts[i]}, but was read as a player"
        sheet.doubt(row, column, f"{cause}; if it is none, delete it or call it Total")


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


def kinds(table: Table, found: Records, A: Floats, B: Floats) -> None:
    """Where only a price tells a product from a player, a slip in one price would mislead."""
    sheet, price = table.sheet, table.fixed["price"]
    implied = [row for row, _ in found.players if row in found.implied and row not in table.kinds]
    if implied and sum(row not in found.implied for row, _ in found.players) > 1:
        cause = "the kind is empty, and was read as player; write player, or Total for sums"
        sheet.doubt(implied[0], table.fixed["kind"], cause)
    if len(implied) < len(found.players):
        return
    first, last = found.products[0][0], found.products[-1][0]
    for row in implied:
        if first < row < last:
            cause = "the price is missing; write it, or put the players after all the products"
            raise sheet.error(row, price, cause)
    i, j = (0, -1) if implied[0] > last else (-1, 0)  # where the two kinds meet
    if len(A) > 1 and A.shape[1] > 1:
        is_larger = (A[j] >= 2 * np.delete(A, j, axis=0).max(axis=0)).all()
        if is_larger and (A[j] > 2 * B.max(axis=0))[B.any(axis=0)].any():
            cause = "with a price, this was read as a product; for a player, leave the price empty"
            sheet.doubt(found.products[j][0], price, cause)
    if B.shape[1] < 2 or len(B) < 3:
        return
    scale, others = 3 * A.max(axis=0), np.delete(B, i, axis=0)  # the size of a product's needs
    are_larger = (np.median(others, axis=0) >= scale).all() and (others >= 2 * scale).all(0).any()
    if are_larger and (B[i] <= scale).all():
        sheet.doubt(implied[i], price, "with no price, this was read as a player, not a product")


def resources(
    table: Table, found: Records, columns: list[int], A: Floats, B: Floats, c: Floats
) -> Bools:
    """Which columns to keep. A and B have a row for each product and each player."""
    sheet, top = table.sheet, table.sheet.header[0]
    means = np.array([meaning(table.heading(k)) for k in columns])
    used, owned = np.count_nonzero(A, axis=0) > 0, np.count_nonzero(B, axis=0) > 0
    unowned = used & ~owned
    keep = ~_workings(table, columns, A, c, means, unowned)
    doubts, largest = [], B.max()
    for j in np.flatnonzero(keep):
        k, cause = columns[j], ""
        if unowned[j] and (A[:, j].min() >= 0 or means[j] in ("cost", *PRICES)):
            stops_all = bool(owned.any() and (c > 0).any() and (A[c > 0, j] > 0).all())
            cause = _unowned(table, found, k, stops_all)
        elif unowned[j] and A[:, j].max() <= 0:
            cause = f"nobody owns or needs this, so it changes nothing; if it is a cost, {_COST}"
        elif owned[j] and not used[j]:
            cause = _unused(table, found, k)
        elif used[j] and owned[j] and (hint := _looks(table, k, A[:, j], B[:, j], largest)):
            cause = f"this was read as a resource, but {hint}"
        if cause:
            doubts.append((k, cause))
    for k, cause in doubts[:10]:
        sheet.doubt(top, k, cause)
    return keep


def _workings(
    table: Table, columns: list[int], A: Floats, c: Floats, means: np.ndarray, unowned: Bools
) -> Bools:
    """The columns that only show how others were worked out: price less costs, or a row's sum."""
    sheet, found = table.sheet, np.zeros(len(columns), dtype=bool)
    prices, costs = unowned & np.isin(means, PRICES), unowned & (means == "cost")
    profit = shown(table.heading(table.fixed["price"]))
    sums = unowned & (means == "sum")
    singly = [np.arange(len(columns)) == j for j in np.flatnonzero(costs | sums)[:20]]
    for j in np.flatnonzero(prices)[:20]:
        for spent in (costs, unowned & ~prices & ~sums, *singly):
            if np.allclose(A[:, j] - abs(A[:, spent]).sum(axis=1), c, 1e-9, 0.0101):
                found |= prices | costs | sums | spent
    is_net = meaning(table.heading(table.fixed["price"])) == "profit"
    if is_net and not found.any() and not costs.any():
        for j in np.flatnonzero(prices & (means == "price")):
            found[j] = True
            cause = f"this was skipped, and {profit} was read as the profit on one unit"
            sheet.doubt(sheet.header[0], columns[j], cause)
    reasons = dict.fromkeys(np.flatnonzero(found), f"{profit} is the profit on one unit")
    for j in np.flatnonzero(sums & ~found):
        if np.allclose(A[:, j], A[:, ~unowned].sum(axis=1)):
            found[j], reasons[j] = True, "it adds up each product's needs"
    sheet.notes.skipped += [f"{sheet.column(columns[j])}: {why}" for j, why in reasons.items()]
    return found


def _unowned(table: Table, found: Records, column: int, stops_all: bool) -> str:
    """The doubt about a resource that products need and nobody has, if it is not an error."""
    sheet, means = table.sheet, meaning(table.heading(column))
    advice = "write what the players own under the same heading, or delete it if it is no resource"
    if means in ("cost", "limit"):
        advice = _COST if means == "cost" else _LIMIT
    elif hints_at_price(table.heading(column)):
        rival = sheet.column(table.fixed["price"])
        advice = f"both this and {rival} could be the profit on one unit, so keep one of them"
    cause = f"no player owns any of this, so no product that needs it can be made; {advice}"
    blank = all(is_nothing(cells[column]) for _, cells in found.players[:1000])
    if blank and (stops_all or means in ("cost", "limit", *PRICES)):
        raise sheet.error(sheet.header[0], column, cause)
    return cause


def _unused(table: Table, found: Records, column: int) -> str:
    """The doubt about a resource that players own and no product needs, if there is one."""
    cause = "no product uses this resource; write what each needs of it"
    if "count" not in table.fixed:
        return f"{cause}, or if it holds counts, its heading must be count"
    cells = (cells[column] for _, cells in found.products[:1000])
    return f"{cause}, or 0" if all(map(is_empty, cells)) else ""


def _looks(table: Table, column: int, needs: Floats, owns: Floats, largest: float) -> str:
    """What else a column that all rows fill may be, or "". Nobody owns more than `largest`."""
    means = meaning(table.heading(column))
    delete = "; delete it if it is no resource"
    values = np.concatenate([needs, owns])
    if means == "cost":
        return f"if it is a cost, then {_COST}"
    is_sum = means == "sum" and meaning(resource(table.heading(column))) == "sum"
    if is_sum or means in ("label", "ordinal", "year", "remark", *PRICES):
        return f"its heading suggests otherwise{delete}"
    if (values != values.round()).any() or len(values) < 4 or is_known(table.units.get(column, "")):
        return ""
    # In a game of gloves or of assignments, every column has only ones and zeros.
    if np.isin(values, (0, 1)).all() and values.mean() > 0.5 and largest > 3:
        return "it has only ones and zeros; if it says which rows count, delete it and those with 0"
    given = values[values != 0]
    if given.min() >= 1000 and given.max() <= 1.1 * given.min():
        return f"its numbers look like years, dates or codes{delete}"
    if given.min() > 1 and (values == values[0]).all():
        return f"it has the same number in every row{delete}"
    steps = np.concatenate([np.diff(needs), np.diff(owns)])
    goes_on = owns[0] - needs[-1] == steps[0] or needs[0] % 10 == owns[0] % 10 <= 1
    if len(steps) > 2 and steps[0] > 0 and (steps == steps[0]).all() and goes_on:
        return f"it seems to number the rows{delete}"
    if (
        leads(table, column)
        and table.fixed["price"] > table.fixed["name"]
        and all(len(set(part)) == len(part) for part in (needs, owns))
    ):
        return f"it stands before the names, like a label{delete}"
    return ""
