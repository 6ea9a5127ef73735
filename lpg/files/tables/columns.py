"""Which of a table's other columns are resources, judged by their cells as well as their headings.

A column is skipped only where it cannot change the shares, or where heading and cells agree that it
is no resource. What is merely suspicious is left to `plausibility`.
"""

import re
from itertools import pairwise

from lpg.files import units, vocabulary
from lpg.files.cells import DATE, Cell, Row, cell_at, is_blank, shown, text_of
from lpg.files.numbers import is_nothing, is_number, is_percentage, readings, unit_of
from lpg.files.tables.headers import Table
from lpg.files.tables.records import Records
from lpg.files.vocabulary import PRICES, keyword, meaning

_TICKS = {"x", "y", "yes", "true", "ja", "oui", "sí", "✓", "✔", *vocabulary.NO}
_ASIDE = ("remark", "label", "ordinal", "year", "unit")

Entries = dict[int, Cell]  # by row


def resources(table: Table, found: Records) -> list[int]:
    """The columns that are read as resources. The others are noted, or refused."""
    width = max(len(cells) for _, cells in [table.sheet.header, *table.sheet.rows])
    free = [k for k in range(width) if k not in table.fixed.values()]
    return [k for k in free if _is_plain(table, found, k) or not _is_skipped(table, found, k)]


def _is_plain(table: Table, found: Records, column: int) -> bool:
    """Whether a column has an ordinary heading, after the names, and a number for a product."""
    heading = table.heading(column)
    if is_blank(heading) or meaning(heading) or leads(table, column):
        return False
    cells = (cells[column] for _, cells in found.products)
    return any(is_number(cell) and not is_nothing(cell) for cell in cells)


def _is_skipped(table: Table, found: Records, column: int) -> bool:
    sheet, heading = table.sheet, table.heading(column)
    needs, owns = (_entries(rows, column) for rows in (found.products, found.players))
    judge = _unheaded if is_blank(heading) else _reason
    reason = judge(table, column, needs, owns)
    if reason and meaning(heading) == "unit":
        names = {row: text_of(cells[table.fixed["name"]]) for row, cells in found.products}
        sheet.notes.product_units |= {names[row]: text_of(cell) for row, cell in needs.items()}
    elif reason and (needs or owns):
        sheet.notes.skipped.append(f"{sheet.column(column)}: {reason}")
    return bool(reason)


def leads(table: Table, column: int) -> bool:
    """Whether a column stands before the names."""
    sheet = table.sheet
    this, names = (sheet.origin(sheet.header[0], k) for k in (column, table.fixed["name"]))
    before = this.row < names.row if this.sideways else this.column < names.column
    return before and (this.row == names.row or this.sideways)  # a long table has no such order


def _entries(rows: list[Row], column: int) -> Entries:
    found = {row: cell for row, cells in rows if (cell := cell_at(cells, column)) != ""}
    return {row: cell for row, cell in found.items() if not is_nothing(cell)}


def _whole(entries: Entries) -> list[int] | None:
    """The entries in the order of their rows, if all are whole numbers."""
    found = []
    for _, cell in sorted(entries.items()):
        value = cell if isinstance(cell, float) else readings(text_of(cell)).get(".", 0.5)
        if not value.is_integer() or unit_of(cell):
            return None
        found.append(int(value))
    return found


def _counts_rows(needs: Entries, owns: Entries) -> bool:
    """Whether a column counts the rows: through the table, or afresh for the players."""

    def counts(entries: Entries) -> bool:
        values = _whole(entries)
        steps = zip(pairwise(sorted(entries)), pairwise(values or []), strict=False)
        return values is not None and all(b - a in (1, j - i) for (i, j), (a, b) in steps)

    return counts(needs | owns) or (counts(needs) and counts(owns))


def _unheaded(table: Table, column: int, needs: Entries, owns: Entries) -> str:
    sheet, entries = table.sheet, needs | owns
    values = _whole(entries) or []
    distinct = len(set(values)) == len(values) > 2
    if len(values) > 1 and leads(table, column) and (distinct or _counts_rows(needs, owns)):
        return "it numbers the rows"
    for row, cell in sorted(entries.items()):
        if not text_of(cell)[:1] or text_of(cell)[0].isdigit() or is_number(cell):
            hint = "is there a comma in a number or a name?" if sheet.delimiter == "," else ""
            cause = f"{shown(cell)} is under no heading; {hint or 'write one, or clear the cell'}"
            raise sheet.error(row, column, cause)
    return "it holds only text, under no heading"


def _reason(table: Table, column: int, needs: Entries, owns: Entries) -> str:
    """Why a column with a heading is no resource, or "" if it may be one."""
    sheet, heading, entries = table.sheet, table.heading(column), needs | owns
    means = meaning(heading)
    numeric = [row for row, cell in entries.items() if is_number(cell)]
    if means == "unit" and needs.keys() & numeric:
        return ""
    if means in _ASIDE and not (needs and owns and len(numeric) == len(entries)):
        if means == "remark":
            _check_for_spill(table, column, {row: entries[row] for row in numeric})
        if means in ("label", "ordinal") and not needs:
            _check_for_counts(table, column, owns)
        if means != "ordinal" or not numeric or not needs or _counts_rows(needs, owns):
            return "it describes the rows, and is no resource"
    if not entries:
        return ""
    if not owns and means in PRICES and any(map(is_percentage, [heading, *needs.values()])):
        return "it holds percentages"
    if not needs:
        if len(numeric) == len(owns) and means != "sum":
            return "it holds percentages" * all("%" in unit_of(x) for x in owns.values())
        if vocabulary.NO & set(map(keyword, owns.values())):
            cause = "this was skipped, and every player was read; delete those who take no part"
            sheet.doubt(sheet.header[0], column, cause)
        return "no product uses it"
    if not numeric:
        return _text(table, column, needs, owns)
    values = _whole(entries)
    if values is None or not owns:
        return ""
    if means in ("year", "remark") and all(1900 <= value <= 2100 for value in values):
        return "it holds years"
    if means in ("label", "ordinal") and len(entries) > 2 and _counts_rows(needs, owns):
        return "it numbers the rows"
    if means == "label" and all(len(set(part.values())) == len(part) for part in (needs, owns)):
        return "it labels the rows"
    if leads(table, column) and len(entries) > 3 and _counts_rows(needs, owns):
        cause = "this was taken for the numbers of the rows; if it is a resource, put it last"
        sheet.doubt(sheet.header[0], column, cause)
        return "it numbers the rows"
    return ""


def _text(table: Table, column: int, needs: Entries, owns: Entries) -> str:
    """A column with no number. Amounts that could not be read must not pass for remarks."""
    cells = [*needs.values(), *owns.values()]
    if all(cell is DATE for cell in cells):
        reason = "it holds dates"
    elif any(
        not text_of(cell)
        or keyword(cell) in _TICKS
        or re.match(r"\W*\d|=", units.CURRENCY.sub("", text_of(cell)))
        for cell in cells
    ):
        return ""
    else:
        reason = "it holds no numbers"
    if owns and not (meaning(table.heading(column)) or leads(table, column)):
        cause = f"{reason}, so it was skipped; if it is a resource, write its amounts in digits"
        table.sheet.doubt(table.sheet.header[0], column, cause)
    return reason


def _check_for_counts(table: Table, column: int, owns: Entries) -> None:
    """A heading such as "number" may stand over the players' numbers, or over their counts."""
    values = _whole(owns) or []
    small = 1 < max(values, default=0) < 1000 and not _counts_rows({}, owns)
    if small and "count" not in table.fixed and not leads(table, column):
        cause = "this was skipped; if it says how many such players there are, head it count"
        table.sheet.doubt(table.sheet.header[0], column, cause)


def _check_for_spill(table: Table, column: int, numeric: Entries) -> None:
    """A comma in a number pushes the last amount of its row into the notes."""
    for row, cell in sorted(numeric.items()) if table.sheet.delimiter == "," else ():
        if not re.fullmatch(r"(19|20)\d\d", text_of(cell)):
            cause = f"{shown(cell)} was skipped as a note; is there a comma in a number before it?"
            table.sheet.doubt(row, column, cause)
            return
