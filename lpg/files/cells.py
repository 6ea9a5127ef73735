"""What the readers of CSV files and workbooks hand over: rows of cells."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from lpg.errors import InvalidGame
from lpg.files.signs import At, Reach, Signs
from lpg.files.understood import Notes

NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # from full-width letters
FORMULA = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error if the table uses it, such as a date."""

    cause: str


MERGED = Unreadable("this cell is merged with another; unmerge them and fill in each")
DATE = Unreadable(
    "the spreadsheet has made this cell a date or a time; format it as a number, and type it again"
)


class Formatted(float):
    """A number whose cell's format shows a `unit` beside it, such as "%", "0 €" or "ha"."""

    __slots__ = ("unit",)
    unit: str


Cell = str | float | Unreadable  # "" is an empty cell
Row = tuple[int, list[Cell]]  # with its number, as a spreadsheet shows it


class Origin(NamedTuple):
    """Where a cell is in the file. In a table that is `sideways`, each player is a column."""

    sheet: str
    row: int
    column: int
    signs: Signs
    sideways: bool = False

    def formula(self) -> Reach:
        """The reach of the cell's formula, if any, in the table's own rows and columns."""
        down, across, summary = self.signs.formulas.get((self.row, self.column), (False,) * 3)
        return Reach(across, down, summary) if self.sideways else Reach(down, across, summary)


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, and the `delimiter` or sheet `name` that they came with.

    A table that was turned, or joined from several, has `moved`, which finds a cell in the file.
    """

    header: Row
    rows: list[Row]
    delimiter: str = ""
    name: str = ""
    signs: Signs = field(default_factory=Signs)
    moved: Callable[[int, int], Origin] | None = None
    notes: Notes = field(default_factory=Notes)

    def origin(self, row: int, column: int) -> Origin:
        """Where a cell is in the file."""
        return self.moved(row, column) if self.moved else Origin(self.name, row, column, self.signs)

    def where(self, row: int, column: int) -> str:
        """A cell's place, for a message."""
        at = self.origin(row, column)
        label = _label(cell_at(self.header[1], column))
        return f"{_sheet(at)}row {at.row}, column {letters(at.column)}{label}"

    def row(self, row: int, label: Cell = "") -> str:
        """The place of a row, for a message."""
        at = self.origin(row, 0)
        line = f"column {letters(at.column)}" if at.sideways else f"row {at.row}"
        return f"{_sheet(at) * bool(self.moved)}{line}{_label(label)}"

    def column(self, column: int) -> str:
        """The place of a column, for a message."""
        at = self.origin(self.header[0], column)
        line = f"row {at.row}" if at.sideways else f"column {letters(at.column)}"
        return f"{_sheet(at) * bool(self.moved)}{line}{_label(cell_at(self.header[1], column))}"

    def error(self, row: int, column: int, cause: str) -> InvalidGame:
        """The error for a cell."""
        return InvalidGame(f"{self.where(row, column)}: {cause}")

    def doubt(self, row: int, column: int, cause: str) -> None:
        """Note that a cell was read on an assumption."""
        self.notes.doubts.append(f"{self.where(row, column)}: {cause}")

    def doubt_hidden(self, rows: list[Row], columns: list[int]) -> None:
        """Note the first of these cells or their headings that is hidden, or struck through."""
        seen: dict[str, dict[int, At]] = {}  # by sign, a cell of each line that shows it
        for row, cells in [self.header, *rows] if self.moved or self.signs != Signs() else ():
            signs = self.origin(row, columns[0]).signs
            for k in columns if signs.hidden_rows or signs.hidden_columns or signs.struck else ():
                at = self.origin(row, k)
                if is_empty(cells[k]):
                    continue
                if at.row in at.signs.hidden_rows:
                    seen.setdefault("this row is hidden", {}).setdefault(at.row, (row, k))
                elif at.column in at.signs.hidden_columns:
                    seen.setdefault("this column is hidden", {}).setdefault(at.column, (row, k))
                elif (at.row, at.column) in at.signs.struck:
                    seen.setdefault("this is struck through", {}).setdefault(row, (row, k))
        for sign, lines in seen.items():
            first, *others = lines.values()
            more = f" (one of {len(lines):,} such places)" if others else ""
            self.doubt(*first, f"{sign}{more}, but was read; delete what is no part of the game")


def _sheet(at: Origin) -> str:
    return f"sheet {at.sheet!r}, " if at.sheet else ""


def _label(cell: Cell) -> str:
    return f" ({shown(cell)})" if isinstance(cell, str) and cell.strip() else ""


def cell_at(cells: list[Cell], column: int | None) -> Cell:
    """A cell of a row, which is empty if the row stops short or there is no such column."""
    return cells[column] if column is not None and column < len(cells) else ""


def text_of(cell: Cell) -> str:
    """The text in a cell, or "" if it holds something else."""
    return trimmed(cell) if isinstance(cell, str) else ""


def filled(cells: Iterable[Cell]) -> dict[int, Cell]:
    """The cells that show something of their own, by column."""
    return {k: cell for k, cell in enumerate(cells) if cell != "" and not is_blank(cell)}


def letters(column: int) -> str:
    """A, B, … Z, AA for columns 0, 1, … 25, 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def shown(cell: Cell) -> str:
    """A cell quoted in a message."""
    if isinstance(cell, Unreadable):
        return "this cell"
    text = trimmed(cell) if isinstance(cell, str) else f"{cell:.15g}"
    return repr(text if len(text) <= 60 else text[:59] + "…")


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks that copying and pasting leave at the ends."""
    return text.strip().strip("\u200b\u200e\u200f\u2060\ufeff").strip()


def cleaned(text: str) -> str:
    """Trimmed, and with é as one character even where macOS stored it as two."""
    return unicodedata.normalize("NFC", trimmed(text))


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or only continues a merged one."""
    return cell is MERGED or is_empty(cell)


def is_empty(cell: Cell) -> bool:
    """Whether a cell shows nothing."""
    return isinstance(cell, str) and not trimmed(cell)


def inert(name: str) -> str:
    """A name as a cell of results. An apostrophe keeps a spreadsheet from running it."""
    is_formula = name.startswith(FORMULA) or trimmed(name).startswith(FORMULA)
    return f"'{name}" if is_formula else name
