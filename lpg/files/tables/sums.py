"""Rows of sums. They are no players, and they show whether the other rows were read rightly."""

from bisect import bisect
from dataclasses import replace
from operator import itemgetter

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.errors import InvalidGame
from lpg.files import vocabulary
from lpg.files.cells import Row, filled, is_blank, shown, text_of
from lpg.files.numbers import Reader, is_nothing, marked
from lpg.files.tables.headers import Table
from lpg.files.tables.records import Records
from lpg.files.understood import Notes
from lpg.files.vocabulary import meaning

_FEW = 2000  # rows. In a longer table, a sum that has a kind is sought only near the ends.
_number = itemgetter(0)


def remove(table: Table, found: Records, columns: list[int], reader: Reader) -> None:
    """Leave out the rows that are called sums, and check them. They may settle the decimal mark."""
    sheet, name = table.sheet, table.fixed["name"]
    named = [
        record
        for rows in (found.products, found.players)
        for record in (rows if len(rows) <= _FEW else rows[:20] + rows[-20:])
        if vocabulary.may_be_total(record[1][name])
        and not vocabulary.may_be_a_name(record[1][name])
    ]
    if not (named or found.sums or found.strays):
        return
    claims = sorted([*named, *found.sums, *(record for record, _ in found.strays)], key=_number)
    columns = [k for k in columns if meaning(table.heading(k)) not in ("label", "ordinal", "year")]
    try:
        if not reader.decimal and any(marked(sheet.rows, columns)):
            point, comma = (len(_faults(table, found, claims, columns, mark)) for mark in ".,")
            if point != comma:  # more of the sums agree under one decimal mark
                reader.decimal = "." if point < comma else ","
                reader.reason = f"as the sums in {sheet.row(claims[0][0])} show"
        faults = _faults(table, found, claims, columns, reader.decimal)
    except InvalidGame:  # reading the table will say which cell is wrong
        faults = None
    for record, error in found.strays:
        own = text_of(record[1][name])  # under a name of its own, it may be a player
        if faults is None or record[0] in faults or (own and not vocabulary.may_be_total(own)):
            raise error
    if faults is None:
        return

    players = set(map(_number, found.players))
    kept = [record for record in named if record[0] in faults]
    if kept:  # they are among what the other sums add up
        claims = [record for record in claims if record not in kept]
        faults = _faults(table, found, claims, columns, reader.decimal)
    for row, cells in kept:
        if vocabulary.is_total(cells[name]) or row in found.implied:
            kind = "player" if row in players else "product"
            cause = f"{shown(cells[name])} was read as a {kind}, not as a sum, since the others do"
            sheet.notes.doubts.append(f"{sheet.row(row)}: {cause} not add up to it; delete a sum")
    for row, cells in claims:
        label = next((cell for cell in filled(cells).values() if text_of(cell)), "")
        label = cells[name] if not is_blank(cells[name]) else label
        what = "sums, which do not agree" if row in faults else "sums, which agree"
        is_plain = vocabulary.is_total(label) or vocabulary.plain(label).startswith("all")
        may_play = row in players and row not in found.implied and not is_plain
        if row in faults and any(map(vocabulary.is_derived, cells)):
            what = "figures that are worked out from the others"
            may_play = "kind" not in table.fixed or bool(table.kinds)
        elif row in faults:
            sheet.doubt(row, *faults[row])
        if may_play:
            sheet.doubt(row, name, f"{shown(label)} was skipped; if it is a player, rename it")
        sheet.notes.skipped.append(f"{sheet.row(row, label)}: it holds {what}")
    found.sums = claims
    gone = set(map(_number, claims))
    for rows in (found.products, found.players):
        rows[:] = [record for record in rows if record[0] not in gone]


def _faults(
    table: Table, found: Records, claims: list[Row], columns: list[int], decimal: str | None
) -> dict[int, tuple[int, str]]:
    """For each row that is not the sum of some others, the column that shows it, and how."""
    reader = Reader(replace(table.sheet, notes=Notes()), (), decimal)
    marks = list(map(_number, claims))
    taken = set(marks)
    count = table.fixed.get("count")
    products = _Running(reader, [x for x in found.products if x[0] not in taken], columns, count)
    players = _Running(reader, [x for x in found.players if x[0] not in taken], columns, count)
    faults = {}
    among_products = set(map(_number, found.products)) - found.implied
    for i, (row, cells) in enumerate(claims):
        stated = np.array([_lenient(reader, row, k, cells[k]) for k in columns])
        called = any(vocabulary.is_total(cell) for cell in cells)
        stated, least = (stated, 1) if called else (np.nan_to_num(stated), 2)
        before, after = marks[i - 1] if i else -1, marks[i + 1] if i + 1 < len(marks) else np.inf
        runs = [(-1, np.inf), (before, row), (row, after), (-1, row)]
        own = [total for run in runs for total in products.between(*run, least)]
        options = own
        if row not in among_products:
            options = [total for run in runs for total in players.between(*run, least)]
            options += [*(total + own[0] for total in options[:2] if own), *own[:1]]
        misses = [_misses(stated, total) for total in options]
        if not misses or not np.nan_to_num(stated).any():
            if not (called and (row, claims[i][1]) in found.sums):
                faults[row] = table.fixed["name"], "it is the sum of no other rows"
        elif misses[best := int(np.argmin([miss.sum() for miss in misses]))].any():
            j = int(misses[best].argmax())
            cause = f"the sum is {shown(cells[columns[j]])}, but the numbers add up to"
            cause += f" {options[best][j]:.12g}; correct the sum, or the number that is wrong"
            faults[row] = columns[j], cause
    return faults


class _Running:
    """The running sums of some rows, with and without their counts."""

    def __init__(self, reader: Reader, rows: list[Row], columns: list[int], count: int | None):
        self.rows = list(map(_number, rows))
        values = np.zeros((len(rows) + 1, len(columns)))
        values[1:] = reader.matrix(rows, columns)
        self.totals = [values.cumsum(axis=0)]
        if count is not None:
            counts = [_lenient(reader, row, count, cells[count]) for row, cells in rows]
            values[1:] *= np.nan_to_num(counts, nan=1)[:, None]
            self.totals.insert(0, values.cumsum(axis=0))

    def between(self, start: float, end: float, least: int) -> list[Floats]:
        """The sums of the rows between two others; none if there are fewer than `least`."""
        i, j = bisect(self.rows, start), bisect(self.rows, end)
        return [totals[j] - totals[i] for totals in self.totals if j - i >= least]


def _lenient(reader: Reader, row: int, column: int, cell: object) -> float:
    """A cell's number, or NaN if it states none."""
    if not isinstance(cell, str | float) or is_nothing(cell):
        return np.nan
    try:
        return reader.number(row, column, cell)
    except InvalidGame:
        return np.inf if any(map(str.isdigit, str(cell))) and "=" not in str(cell) else np.nan


def _misses(stated: Floats, total: Floats) -> Bools:
    """Where a stated sum differs by more than rounding explains."""
    stated_digits = np.array([len(f"{x:.12g}".partition(".")[2]) for x in stated])
    fractions = (stated_digits > 0) | (np.abs(total - total.round()) > 1e-9)
    rounding = np.minimum(1.01 * 10.0**-stated_digits, 0.01 * np.abs(total)) * fractions
    return np.abs(stated - total) > rounding + 1e-9 * np.abs(total)
