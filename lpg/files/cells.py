"""What the CSV and xlsx readers hand over: rows of cells, from the header down."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from lpg.errors import InvalidGame

HEADINGS = ("kind", "name", "price", "count")
KINDS = {"product": "product", "products": "product", "player": "player", "players": "player"}
REMARKS = re.compile(r"(note|remark|comment|description|source)s?")
NO_HEADER = "no row has the headings kind, name and price"
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # from full-width letters
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error if the table uses it, such as a date."""

    cause: str


Cell = str | float | Unreadable  # "" is an empty cell
Row = tuple[int, list[Cell]]  # with its number, as a spreadsheet shows it


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, and the `delimiter` or sheet `name` that they came with.

    A string for each cell would fill the memory. So a named product or player may have its cells
    in the columns of `span` left empty in `rows`, and joined by NULs in `packed`, by row number.
    """

    header: Row
    rows: list[Row]
    delimiter: str = ""
    name: str = ""
    span: range = range(0)
    packed: dict[int, str] = field(default_factory=dict)

    def unpacked(self, row: int, cells: list[Cell]) -> list[Cell]:
        """All the cells of a row."""
        if row in self.packed:
            cells = cells.copy()
            cells[self.span.start : self.span.stop] = self.packed[row].split("\0")
        return cells

    def where(self, row: int, column: int) -> str:
        """A cell's place, for a message."""
        headings = self.header[1]
        heading = headings[column] if column < len(headings) else ""
        label = f" ({shown(heading)})" if isinstance(heading, str) and heading.strip() else ""
        sheet = f"sheet {self.name!r}, " if self.name else ""
        return f"{sheet}row {row}, column {letters(column)}{label}"

    def error(self, row: int, column: int, cause: str) -> InvalidGame:
        """The error for a cell."""
        return InvalidGame(f"{self.where(row, column)}: {cause}")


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


def _clean(text: str) -> str:
    """Trimmed, and with é as one character even where macOS stored it as two."""
    return unicodedata.normalize("NFC", trimmed(text))


def keyword(cell: Cell) -> str:
    """A heading or a kind, as it is compared."""
    if not isinstance(cell, str):
        return ""
    return (cell.strip() if cell.isascii() else trimmed(cell).translate(NARROW)).lower()


def layout(header: list[Cell]) -> tuple[dict[str, int], list[int]]:
    """The column of each fixed heading, and the columns that are resources whatever they hold."""
    words = {k: keyword(cell) for k, cell in enumerate(header) if not is_empty(cell)}
    fixed = {word: k for k, word in words.items() if word in HEADINGS}
    return fixed, [k for k, word in words.items() if not (word in fixed or REMARKS.fullmatch(word))]


def is_empty(cell: Cell) -> bool:
    """Whether a cell shows nothing."""
    return isinstance(cell, str) and not trimmed(cell)


def is_header(cells: Iterable[Cell]) -> bool:
    """Whether a row is the header. Two headings suffice, so that the third can be asked for."""
    words = set(map(keyword, cells))
    return len(words & set(HEADINGS[:3])) >= 2


def check_title(number: int, cells: Iterable[Cell]) -> None:
    """Refuse data above the header, where sorting a whole sheet puts some."""
    filled = [cell for cell in cells if not is_empty(cell)]
    numeric = any(isinstance(cell, float) or re.fullmatch(r"[\d.,]+", str(cell)) for cell in filled)
    if numeric and any(keyword(cell) in ("product", "player") for cell in filled):
        raise InvalidGame(f"row {number} holds data above the headings kind, name and price")


def guarded(name: str, formulas: bool = True, heading: bool = False) -> str:
    """A name as a cell. An apostrophe marks one that would not come back as the same text."""
    if _clean(name) != name:
        return f"'{name}'"
    marked = (formulas and name.startswith(_FORMULA)) or (heading and keyword(name) in HEADINGS)
    return f"'{name}" if marked or unguarded(name) != name else name


def unguarded(cell: str) -> str:
    """The name in a cell. The apostrophe of a name such as 't Hooft stays."""
    text = trimmed(cell)
    if not text.startswith("'"):
        return _clean(text)
    core = text.lstrip("'")
    marks = len(text) - len(core)
    padded = core.endswith("'") and _clean(core[:-1]) != core[:-1]
    if marks == 1 and padded:
        return core[:-1]
    if marks and (core.startswith(_FORMULA) or keyword(core) in HEADINGS or padded):
        return text[1:]
    return _clean(text)
