"""What the readers of all workbooks share: a sheet's cells, with what their formats add."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from lpg.files import limits, units
from lpg.files.cells import DATE, MERGED, Cell, Formatted, Sheet, Unreadable, cell_at, is_empty
from lpg.files.signs import Signs
from lpg.files.understood import Notes
from lpg.files.vocabulary import kind_of

UNCALCULATED = Unreadable(
    "this formula has no saved value; type its result, or open the file in Excel or LibreOffice, "
    "recalculate it (Ctrl+Alt+F9 or Ctrl+Shift+F9) and save it"
)
WIDEST = 16_384  # the columns of a sheet
Area = tuple[int, int, int, int]  # left, top, right and bottom, counted from 1
_SECONDS = {"h": 3600, "min": 60}


class Style(NamedTuple):
    """A cell's number format, such as "0.00 €", and its looks. The indent is in spaces."""

    code: str = ""
    struck: bool = False
    indent: int = 0


PLAIN = Style()


@dataclass
class Grid:
    """A sheet as it is filled in. `size` counts its cells, and those of the sheets before it."""

    name: str
    size: int
    visible: bool = True
    cells: dict[int, list[Cell]] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    signs: Signs = field(default_factory=Signs)
    doubts: list[str] = field(default_factory=list)

    def put(self, row: int, column: int, cell: Cell, style: Style = PLAIN) -> None:
        """Set a cell, which may lie beyond the end of its row."""
        if isinstance(cell, str) and is_empty(cell):
            return
        cells = self.cells.setdefault(row, [])
        if column >= len(cells):
            self.count(column + 1 - len(cells))
            cells += [""] * (column + 1 - len(cells))
        cells[column] = cell
        if style.struck:
            self.signs.struck.add((row, column))
        if style.indent:
            self.signs.indents[row, column] = style.indent

    def put_time(self, row: int, column: int, days: float, style: Style) -> None:
        """Set a cell that shows a date, a time of day, or a duration such as 36:00."""
        code = re.sub(r'"[^"]*"|\[[^\]]*[^\]hm][^\]]*\]', "", style.code.lower())
        cell: Cell = DATE
        if re.match(r"\[[hm]", code):
            unit = "min" if code.startswith("[m") else "h"
            cell = with_unit(round(days * 86_400, 3) / _SECONDS[unit], unit)
        self.put(row, column, cell, style)

    def sheet(self) -> Sheet:
        """The finished sheet. Its notes count only if the game is read from it."""
        self._fill_merges()
        header, *rows = sorted(self.cells.items()) or [(1, [])]
        notes = Notes(doubts=[f"sheet {self.name!r}, {doubt}" for doubt in self.doubts])
        return Sheet(header, rows, name=self.name, signs=self.signs, notes=notes)

    def count(self, cells: int) -> None:
        """Refuse to fill in so many more cells, if that would pass the limit."""
        self.size += cells
        limits.check(self.size, limits.CELLS, "cells")

    def _fill_merges(self) -> None:
        """A kind may be merged down its rows. Other merged cells are not zeros."""
        last = max(self.cells, default=0)
        width = max(map(len, self.cells.values()), default=0)
        for left, top, right, bottom in self.merges:
            first = cell_at(self.cells.get(top, []), left - 1)
            if is_empty(first):
                continue
            fill = first if kind_of(first) and left == right else MERGED
            rows, columns = range(top, min(bottom, last) + 1), range(left - 1, min(right, width))
            self.count(len(rows) * len(columns))
            for row in filter(self.cells.__contains__, rows):
                for column in columns:
                    self.put(row, column, fill)
            self.put(top, left - 1, first)


def failed(error: str) -> Unreadable:
    """A cell whose formula gives an error."""
    return Unreadable(f"the cell shows the error {error}; mend its formula, or type the number")


def number(value: float, code: str) -> Cell:
    """A cell with a number, and a format such as "0.00 €"."""
    if code.startswith("00") and not code.strip("0") and value.is_integer():
        return str(int(value)).zfill(len(code))  # shown as 007
    return with_unit(value, _unit_of_format(code))


def with_unit(value: float, unit: str) -> float:
    """A number, with the unit that its cell shows, if any."""
    if not unit:
        return value
    cell = Formatted(value)
    cell.unit = unit
    return cell


@lru_cache(maxsize=1024)
def _unit_of_format(code: str) -> str:
    """What a number format shows beside a positive number, as `numbers.unit_of` gives it."""
    code = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r'"\1"', code.split(";")[0])
    if "%" in re.sub(r'"[^"]*"|\\.', "", code):
        return "%"
    shown = re.sub(r'\[[^\]]*\]|[_*].|["\\]', "", code)
    before, *rest = re.split(r"[#0?][#0?.,]*|General", shown, maxsplit=1)
    after = "".join(rest).strip()
    money = units.currency(f"{before}0{after}")
    if money:
        return money("0") + (f"/{per}" if (per := units.per(after)) else "")
    return after if units.standard(after) else ""
