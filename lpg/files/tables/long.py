"""A long table, as a database gives it: a row for each name and item, with the amount."""

import re
from dataclasses import replace
from itertools import accumulate, groupby

from lpg.files import limits, vocabulary
from lpg.files.cells import Cell, Origin, Sheet, cell_at, filled, is_blank, shown, text_of
from lpg.files.limits import TITLE_ROWS
from lpg.files.numbers import Place, is_nothing, is_number
from lpg.files.units import standard
from lpg.files.vocabulary import AMOUNT, NAMES, PRICES, keyword, kind_of, meaning, unguarded

_ITEM = re.compile(r"item|res?so?urce|recurso|input|variable|attribute|parameter|field|key")
_Record = dict[Cell, Place]  # a name's cells, by item


def widened(sheet: Sheet) -> Sheet | None:
    """The sheet with a row for each name and a column for each item, if it is a long table."""
    whole = [sheet.header, *sheet.rows]
    rows = whole[:TITLE_ROWS] + whole[TITLE_ROWS:][-TITLE_ROWS:]
    first = next((i for i, (_, cells) in enumerate(whole[:TITLE_ROWS]) if _is_entry(cells)), 0)
    entries = [cells for _, cells in rows[first:] if _is_entry(cells)]
    for top in range(first)[-3:]:  # the first rows may lack their numbers
        if roles := _roles(whole[top][1][:20], entries):
            return _pivoted(replace(sheet, header=whole[top], rows=whole[top + 1 :]), *roles)
    return None


def _is_entry(cells: list[Cell]) -> bool:
    return len(filled(cells[:20])) > 2 and any(map(is_number, cells))


def _roles(header: list[Cell], rows: list[list[Cell]]) -> tuple[int, int, int] | None:
    """The columns of names, items and amounts. Unlike the names of a wide table, items repeat."""
    columns = {k: [cell_at(cells, k) for cells in rows] for k in filled(header)}
    words = {k: vocabulary.plain(header[k]) for k in columns}
    numeric = [k for k in columns if 2 * sum(map(is_number, columns[k])) > len(rows)]
    amounts = [k for k in numeric if AMOUNT.fullmatch(words[k])]
    amounts = amounts or [k for k in numeric if not meaning(header[k])]
    labels = [k for k in columns if k not in numeric or meaning(header[k]) in NAMES]
    labels = [k for k in labels if meaning(header[k]) in ("", "kind", *NAMES)]
    labels = [k for k in labels if any(columns[k]) and not all(map(kind_of, columns[k]))]
    if len(amounts) != 1:
        return None
    items = [k for k in labels if any(meaning(cell) in PRICES for cell in set(columns[k]))]
    if not items and AMOUNT.fullmatch(words[amounts[0]]):
        items = [k for k in labels if _ITEM.fullmatch(words[k])][-1:]
    names = [k for k in labels if k not in items]
    names = [k for k in names if meaning(header[k]) in NAMES] or names
    if len(items) != 1 or len(names) != 1 or len(set(columns[items[0]])) == len(rows):
        return None
    return names[0], items[0], amounts[0]


def _pivoted(sheet: Sheet, name: int, item: int, amount: int) -> Sheet:
    """The wide table. A column of kinds or prices belongs to the name, and is carried over."""
    top, header = sheet.header
    others = {k: meaning(header[k]) for k in filled(header) if k not in (name, item, amount)}
    carried = [k for k in others if others[k] in ("kind", "count", *PRICES)]
    unit = next((k for k in others if others[k] == "unit"), None)
    for k in sorted(others.keys() - {*carried, unit}):
        sheet.notes.skipped.append(f"{sheet.column(k)}: it is no name, item or amount")
        values = {cell_at(cells, k) for _, cells in sheet.rows}
        if not others[k] and any(is_number(x) or keyword(x) in vocabulary.NO for x in values):
            sheet.doubt(top, k, "this was skipped, and every row's amount was read; delete it")

    headings: dict[Cell, Place] = {"name": (top, name, "name")}
    records: dict[tuple[str, Cell], _Record] = {}
    unpriced = []  # the rows of prices that give none
    for row, cells in sheet.rows:
        if not any(map(is_number, cells)) and (len(filled(cells)) < 2 or "#" in keyword(cells[0])):
            continue
        if is_blank(cell_at(cells, item)) and vocabulary.is_total(cell_at(cells, name)):
            continue
        for k in (name, item):
            if is_blank(cell_at(cells, k)):
                raise sheet.error(row, k, "this is missing; write a name and an item in each row")
        kind = "".join(kind_of(cell_at(cells, k)) for k in carried)
        record = records.setdefault((kind, unguarded(text_of(cells[name])) or cells[name]), {})
        record.setdefault("name", (row, name, cells[name]))
        label, value = cells[item], cell_at(cells, amount)
        if meaning(label) in PRICES and not is_number(value):
            if not is_nothing(value):
                raise sheet.error(row, amount, f"{shown(value)} is not a number; write the price")
            unpriced.append(row)
            value = ""
        elif meaning(label) not in PRICES and (own := standard(text_of(cell_at(cells, unit)))):
            label = f"{text_of(label)} ({own})"  # an item in two units is two resources
        entries = [((row, item, label), (row, amount, value))]
        entries += [((top, k, header[k]), (row, k, cell_at(cells, k))) for k in carried]
        for heading, source in entries:
            key = keyword(unguarded(text_of(heading[2]))) or heading[2]
            headings.setdefault(key, heading)
            first = source if is_blank(source[2]) else record.setdefault(key, source)
            if first is not source and (source[1] == amount or first[2] != source[2]):
                cause = f"{shown(cells[name])} has another {shown(heading[2])} in row {first[0]}"
                raise sheet.error(row, source[1], f"{cause}; keep one")
    limits.check(len(records) * len(headings), limits.CELLS, "cells")

    prices = [key for key in headings if meaning(key) in PRICES]
    runs = [
        (x, list(run))
        for x, run in groupby(records.values(), lambda x: x.keys().isdisjoint(prices))
    ]
    if not any(kind for kind, _ in records):
        _doubt_strays(sheet, [run for is_player, run in runs if is_player], list(records.values()))
    if len(runs) > 2:  # a wide table keeps each kind together
        runs.sort(key=lambda run: run[0])
    ordered = [headings, *(record for _, run in runs for record in run)]
    keys = list(headings)
    if 0 < len(unpriced) < sum(record.keys().isdisjoint(prices) for record in records.values()):
        cause = "the price is missing; write it, or delete this row if it is a player's"
        raise sheet.error(unpriced[0], amount, cause)

    # A name that comes after an empty line keeps that gap.
    taken = {top, *(row for row, _ in sheet.rows)}
    steps = (1 if record["name"][0] - 1 in taken else 2 for record in ordered)
    numbered = dict(zip(accumulate(steps), ordered, strict=True))

    def moved(row: int, column: int) -> Origin:
        return sheet.origin(*numbered[row].get(keys[column], numbered[row]["name"])[:2])

    wide = [(row, [x[key][2] if key in x else "" for key in keys]) for row, x in numbered.items()]
    return replace(sheet, header=wide[0], rows=wide[1:], moved=moved)


def _doubt_strays(sheet: Sheet, runs: list[list[_Record]], records: list[_Record]) -> None:
    """Where most players stand together, a name with no price elsewhere may be a product."""
    names = [keyword(record["name"][2]) for record in records]
    *others, longest = sorted(runs, key=len) or [[]]
    if 0 < 2 * sum(map(len, others)) <= len(longest) and names != sorted(names):
        row, column, name = others[0][0]["name"]
        cause = f"{shown(name)} has no price, so it was read as a player; a product needs one"
        sheet.doubt(row, column, cause)
