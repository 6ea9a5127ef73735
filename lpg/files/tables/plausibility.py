"""Columns that were read as resources, but whose numbers look like something else."""

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.files.cells import is_empty, meaning, shown, text_of
from lpg.files.numbers import is_nothing
from lpg.files.tables.columns import leads
from lpg.files.tables.headers import PRICES, Table, hints_at_price
from lpg.files.tables.records import Records
from lpg.files.units import is_known
from lpg.files.vocabulary import resource

_COST = "the price is the profit on one unit, so subtract a cost from it and delete the cost"
_LIMIT = (
    "a limit on sales is a resource too: write 1 for the product that it limits, and the amount "
    "for the players who hold the orders or the quota"
)


@np.errstate(over="ignore", invalid="ignore")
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
    if (
        not found.any()
        and not costs.any()
        and meaning(table.heading(table.fixed["price"])) == "profit"
    ):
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
    advice = {"cost": _COST, "limit": _LIMIT}.get(means)
    if not advice and hints_at_price(table.heading(column)):
        rival = sheet.column(table.fixed["price"])
        advice = f"both this and {rival} could be the profit on one unit, so keep one of them"
    blank = all(is_nothing(cells[column]) for _, cells in found.players[:1000])
    general = (
        "write what the players own of it, under the same heading, or delete it if it is no "
        "resource: the price is the profit on one unit, after costs, and a limit on sales is a "
        "resource that players own"
    )
    made = "nothing" if stops_all else "no product that needs it"
    cause = f"no player owns any of this, so if it is a resource, {made} can be made; "
    if blank and (stops_all or means in ("cost", "limit", *PRICES)):
        raise sheet.error(sheet.header[0], column, cause + (advice or general))
    return cause + (advice or general)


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
    if means == "sum" and meaning(resource(text_of(table.heading(column)))) == "sum":
        return f"its heading is that of a sum{delete}"
    if means in ("label", "ordinal", "year", "remark", *PRICES):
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
