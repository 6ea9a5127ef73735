"""Finding the tables on a sheet: one or several, stacked or side by side, upright or sideways."""

from dataclasses import replace
from itertools import pairwise
from math import inf

from lpg.errors import InvalidGame
from lpg.files import limits, vocabulary
from lpg.files.cells import Cell, Origin, Row, Sheet, cell_at, filled, is_blank, shown, text_of
from lpg.files.limits import TITLE_ROWS
from lpg.files.numbers import is_nothing, is_number
from lpg.files.tables import headers, long
from lpg.files.tables.headers import Table, price_label
from lpg.files.vocabulary import HEADINGS, NAMES, is_header, keyword, kind_of, meaning

_RELATIONS = (">=", "≥", "=", "==", ">", "=>")


def tables(sheet: Sheet) -> list[Table]:
    """The tables of a sheet on which a header is recognised; none if there is no such header."""
    if wide := long.widened(sheet):
        return [headers.understood(wide)]
    rows = [sheet.header, *sheet.rows]
    top = [cells for _, cells in rows[:TITLE_ROWS]]
    found = [i for i, cells in enumerate(top) if is_header(cells)][:1]
    found = found or [i for i, cells in enumerate(top) if headers.is_priced_header(cells)]
    if found:
        best = max(found, key=lambda i: (headers.promise(top[i]), len(filled(top[i]))))
        return _divided(sheet, rows, best)
    for i, cells in enumerate(top):
        if (label := price_label(cells)) is not None:
            labels = [cell_at(cells, label) for cells in top if not _is_text(cells)]
            resources = _keys(labels[: i + 20])
            texts = (j for j in range(i, len(top)) if _is_text(top[j]))
            end = next((j for j in texts if resources & _keys(top[j][label + 1 :])), len(rows))
            below = _divided(sheet, rows[end:], 0) if rows[end:] else []
            return _sideways(sheet, rows[:end], label) + below
    found = [i for i, cells in enumerate(top) if _is_text(cells) and _names_a_table(cells)]
    return _divided(sheet, rows, found[0]) if found else []


def partners(sheet: Sheet, resources: set[str]) -> list[Table]:
    """The tables of a sheet that has some of these resources as its headings."""
    if (wide := long.widened(sheet)) and resources & _keys(wide.header[1]):
        return [headers.understood(wide)]
    rows = [sheet.header, *sheet.rows]
    for i, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        if _is_text(cells) and resources & _keys(cells):
            return _divided(sheet, rows, i)
    label = _label_column(rows, resources)
    return [] if label is None else _sideways(sheet, rows, label)


def _label_column(rows: list[Row], resources: set[str]) -> int | None:
    """The column in which some of these resources are the labels of rows of numbers."""
    for _, cells in rows[:TITLE_ROWS]:
        for k, cell in filled(cells[:5]).items():
            if resources & _keys([cell]) and any(map(is_number, cells[k:])):
                return k
    return None


def resources_of(table: Table) -> set[str]:
    """The headings by which another table of the same game is known."""
    return _keys([table.heading(k) for k in table.others()])


def _keys(cells: list[Cell]) -> set[str]:
    return {_key(cell) for cell in cells} - {""}


def _key(cell: Cell) -> str:
    key = vocabulary.resource(cell)
    return key if vocabulary.meaning(key) in ("", "limit", "cost") else ""


def _is_text(cells: list[Cell]) -> bool:
    """Whether a row has the looks of a header: several cells, and no number."""
    if any(map(is_number, reversed(cells))):
        return False
    return sum(any(map(str.isalnum, text_of(cell))) for cell in cells) > 1


def _names_a_table(cells: list[Cell]) -> bool:
    return any(meaning(cell) in NAMES for cell in cells)


def _divided(sheet: Sheet, rows: list[Row], anchor: int) -> list[Table]:
    """The table whose header is `rows[anchor]`, and those above, below and beside it."""
    below = replace(sheet, header=rows[anchor], rows=rows[anchor + 1 :])
    fixed = [word for cell in below.header[1] if (word := keyword(cell)) in HEADINGS]
    twice = len(set(fixed)) < len(fixed) and _seam(below) is not None
    whole = headers.understood(_side_by_side(below)[0] if twice else below)
    starts = _headers(whole, rows, anchor)
    _pass_over(sheet, rows[: starts[0]])
    if len(starts) == 1 and not twice and (_has_both(whole) or _seam(whole.sheet) is None):
        return [whole]
    _check_lengths(sheet, rows[starts[0] :])
    parts = [
        replace(sheet, header=rows[start], rows=rows[start + 1 : end])
        for start, end in pairwise([*starts, len(rows)])
    ]
    resources = resources_of(whole)
    found: list[Table] = []
    for part in parts:
        label = _label_column(part.rows, resources)
        is_upright = part.header[0] == rows[anchor][0] or _keys(part.header[1]) & resources
        if label is None or is_upright:
            found += map(headers.understood, _side_by_side(part))
        else:
            found += _sideways(sheet, [part.header, *part.rows], label)
    return found


def _headers(table: Table, rows: list[Row], anchor: int) -> list[int]:
    """The positions in `rows` of the headers of all the tables."""
    sheet, kind, others = table.sheet, table.fixed.get("kind"), table.others()
    resources, own = resources_of(table), vocabulary.words(rows[anchor][1])

    first = sheet.rows[0][0] if sheet.rows else inf  # past any row of units
    body = next((i for i in range(anchor, len(rows)) if rows[i][0] >= first), len(rows))

    def heads_numbers(i: int) -> bool:
        below = [cells for _, cells in rows[i + 1 : i + 4]]
        numeric = [any(map(is_number, cells)) for cells in below]
        return any(numeric) and not any(map(is_other, below[: numeric.index(True)]))

    def is_other(cells: list[Cell]) -> bool:
        return _is_text(cells) and bool(_names_a_table(cells) or resources & _keys(cells))

    starts = [anchor]
    for i in range(body, len(rows)):
        cells = rows[i][1]
        if not _is_text(cells) or i == starts[-1] + 1 or _is_note(cells):
            continue
        if vocabulary.words(cells) == own and len(starts) == 1:
            continue
        if kind_of(cell_at(cells, kind)) and not resources & _keys(cells[2:]):
            continue
        has_headings = is_other(cells) or any(text_of(cell_at(cells, k)) for k in others)
        if has_headings and heads_numbers(i):
            starts.append(i)
    if anchor and not _has_both(table):
        above = [i for i in range(anchor - 1) if _is_text(rows[i][1])]
        starts += [i for i in above if resources & _keys(rows[i][1]) and heads_numbers(i)][:1]
    return sorted(starts)


def _has_both(table: Table) -> bool:
    """Whether a table has rows of both kinds, which say so."""
    column = table.fixed.get("kind")
    kinds = {cell_at(cells, column) for _, cells in table.sheet.rows}
    return set(map(kind_of, kinds)) >= {"product", "player"}


def _pass_over(sheet: Sheet, titles: list[Row]) -> None:
    """Skip what is above the header, but refuse data, which sorting a whole sheet puts there."""
    for number, cells in titles:
        found = filled(cells).values()
        if any(map(is_number, found)):
            has_kind = any(keyword(cell) in ("product", "player") for cell in found)
            if has_kind or (any(map(kind_of, found)) and len(found) > 3):
                cause = "holds data above the headings kind, name and price; move it below them"
                raise InvalidGame(f"{sheet.row(number)} {cause}")
            where = sheet.row(number, next(iter(found)))
            sheet.notes.skipped.append(f"{where}: it is above the headings")


def _seam(sheet: Sheet) -> int | None:
    """The column at which a second table starts: before the resources come round again."""
    header, seen = sheet.header[1], dict[str, int]()
    keys = [_key(cell) for cell in header]
    rows = [cells for _, cells in sheet.rows[:20]]
    for again, key in enumerate(keys):
        if key and seen.setdefault(key, again) != again:
            break
    else:
        return None
    last = max(k for k in range(again) if keys[k] and keys[k] in keys[again:])
    for k in range(last + 1, again):
        cells = [cell for cells in rows if not is_nothing(cell := cell_at(cells, k))]
        named = is_blank(header[k]) or meaning(header[k]) in ("", "kind", *NAMES)
        if named and cells and (meaning(header[k]) == "player" or not any(map(is_number, cells))):
            return k
    return None


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    if (seam := _seam(sheet)) is None:
        return [sheet]

    def piece(left: bool) -> Sheet:
        blank: list[Cell] = [""] * seam
        header, *rows = (
            (number, cells[:seam] if left else blank + cells[seam:])
            for number, cells in [sheet.header, *sheet.rows]
        )
        return replace(sheet, header=header, rows=[row for row in rows if filled(row[1])])

    return [piece(True), *_side_by_side(piece(False))]


def _sideways(sheet: Sheet, rows: list[Row], label: int) -> list[Table]:
    """The tables of a sheet that has a row for each resource, with its name in column `label`."""
    rows = [row for row in rows if filled(row[1][label + 1 :]) and not _is_note(row[1])]
    width = max(len(cells) for _, cells in rows)
    limits.check(len(rows) * width, limits.CELLS, "cells")
    _check_lengths(sheet, rows)
    for number, cells in rows:
        for k, cell in enumerate(cells):
            if text_of(cell) in _RELATIONS:
                cause = f"a resource is an upper limit (<=), so {shown(cell)} cannot be read"
                raise sheet.error(number, k, f"{cause}; state such a rule in a model")
    numbers = [number for number, _ in rows]
    turned = [(k, [cell_at(cells, k) for _, cells in rows]) for k in range(label, width)]
    header = turned[0][1]
    if not any(meaning(cell) in vocabulary.PRICES for cell in header):
        for j, (_, cells) in enumerate(rows):
            header[j] = "profit" if price_label(cells) == label else header[j]

    def moved(k: int, j: int) -> Origin:
        return Origin(sheet.name, numbers[min(j, len(numbers) - 1)], k, sheet.signs, sideways=True)

    body = [row for row in turned[1:] if filled(row[1])]
    whole = Sheet(turned[0], body, sheet.delimiter, sheet.name, moved=moved, notes=sheet.notes)
    return [headers.understood(piece) for piece in _side_by_side(whole)]


def _is_note(cells: list[Cell]) -> bool:
    return keyword(next(iter(filled(cells).values()))).startswith("#") and _is_text(cells)


def _check_lengths(sheet: Sheet, rows: list[Row]) -> None:
    """In CSV, a cell that is left out moves every later number to the wrong place."""
    width = 0
    for number, cells in rows if sheet.delimiter else ():
        if _is_text(cells):
            needed = [k for k, cell in filled(cells).items() if meaning(cell) != "remark" or not k]
            width = 1 + max(needed, default=0)
        elif len(cells) < width and any(map(is_number, cells)) and price_label(cells) is None:
            cause = f"row {number} has {len(cells)} cells and its header {width}"
            sheet.notes.doubts.append(f"{cause}; the missing cells at its end were read as empty")
            return
