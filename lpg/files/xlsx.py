"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from lpg.arrays import listed
from lpg.errors import InvalidGame, TooLarge
from lpg.files import limits
from lpg.files.cells import (
    KINDS,
    NO_HEADER,
    Cell,
    Row,
    Sheet,
    Unreadable,
    check_title,
    is_empty,
    is_header,
    keyword,
    shown,
)

_UNCALCULATED = Unreadable("this formula has no saved value; open the file in Excel and save it")
_MERGED = Unreadable("this cell is merged with another; unmerge them and fill in each")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|x005F_|_x[0-9A-Fa-f]{4}_")


def read(data: bytes, name: str | None) -> Sheet:
    """The named sheet, or the only visible one that has a game's header."""
    try:
        check_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read(data, name)
    except (InvalidGame, TooLarge, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise InvalidGame(f"it is damaged or not an xlsx file ({error})") from None


def check_size(data: bytes) -> None:
    """Refuse a workbook that is too large once unzipped."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
    limits.check(size, limits.BYTES, "unzipped bytes")


def check_names(names: Iterable[str]) -> None:
    """Refuse a name that a cell cannot hold."""
    for name in names:
        if _UNWRITABLE.search(name) or len(name) > 32_767:
            raise InvalidGame(
                f"an xlsx file cannot hold the name {shown(name)}; write JSON instead"
            )


def encode(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook whose first rows are headers. Text stays text, and floats keep every digit."""
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = "lpg"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 1):
                if value is not None:
                    _put(sheet.cell(i, j), value)
        for j, cell in enumerate(sheet[1]):
            cell.font = Font(bold=True)
            longest = max(len(row[j]) for row in rows if isinstance(row[j], str))
            sheet.column_dimensions[cell.column_letter].width = min(max(longest + 2, 12), 40)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        check_names([value])
        cell.value, cell.data_type = value, "s"  # openpyxl takes "=x" for a formula
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # and so does Excel, once the cell is edited
    elif isinstance(value, int) and abs(value) >= 10**15:
        _put(cell, str(value))  # a long seed, which Excel would round
    elif isinstance(value, float):
        cell.value, cell.data_type = repr(float(value)), "n"  # openpyxl would round to 16 digits
    else:
        cell.value = value


def _read(data: bytes, name: str | None) -> Sheet:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    page, start = _choose(book.worksheets, name)
    rows = dict(_rows(page))
    with page._get_source() as source:  # read-only sheets do not report merges or formulas
        xml = source.read()
    if re.search(rb"<(\w+:)?f[ >]", xml):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[page.title]
        formulas.reset_dimensions()
        for number, (typed, saved) in enumerate(zip(formulas.rows, page.rows, strict=True), 1):
            for k, (cell, result) in enumerate(zip(typed, saved, strict=True)):
                if cell.data_type == "f" and result.value is None and result.data_type == "n":
                    _set(rows.setdefault(number, []), k, _UNCALCULATED)
    for area in re.findall(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        _mark_merged(rows, start, *openpyxl.utils.range_boundaries(area.decode()))
    for number, cells in rows.items():
        if number < start:
            check_title(number, cells)
    body = [(number, rows[number]) for number in sorted(rows) if number > start]
    return Sheet((start, rows[start]), body, name=page.title)


def _choose(pages: list[Any], name: str | None) -> tuple[Any, int]:
    """The sheet to read, and the number of its header row."""
    titles = [page.title for page in pages]
    if name is not None and name not in titles:
        raise InvalidGame(f"there is no sheet {name!r}; the sheets are {listed(titles)}")
    games = []
    for page in pages:
        if page.title == name or (name is None and page.sheet_state == "visible"):
            page.reset_dimensions()  # some programs state them wrongly
            headers = (number for number, cells in _rows(page, last=1000) if is_header(cells))
            if start := next(headers, None):
                games.append((page, start))
    if not games:
        raise InvalidGame(f"{NO_HEADER}, in {listed([name] if name else titles)}")
    if len(games) > 1:
        found = listed([page.title for page, _ in games])
        raise InvalidGame(f"{found} each hold a game; name one (--sheet, or sheet= in Python)")
    return games[0]


def _rows(page: Any, last: int | None = None) -> Iterator[Row]:
    seen = 0
    for number, row in enumerate(page.iter_rows(max_row=last), 1):
        seen += max(len(row), 1)
        limits.check(seen, 2 * limits.NUMBERS, "cells")
        cells = ["" if cell.value is None else _content(cell) for cell in row]
        while cells and is_empty(cells[-1]):
            cells.pop()
        if cells:
            yield number, cells


def _content(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, str):
        return re.sub(r"_x(00[01][0-9A-F])_", lambda code: chr(int(code[1], 16)), value)
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return Unreadable(f"Excel has made this cell a date or a time ({value}); type it again")
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # shown as 007
    return float(value)


def _mark_merged(
    rows: dict[int, list[Cell]], start: int, left: int, top: int, right: int, bottom: int
) -> None:
    """A kind may be merged down its rows. Other merged cells would pass for zeros."""
    cells = rows.get(top, [])
    first = cells[left - 1] if left <= len(cells) else ""
    if bottom < start or is_empty(first):
        return
    fill = first if keyword(first) in KINDS and left == right else _MERGED
    for number in range(max(top, start), min(bottom, max(rows)) + 1):
        for k in range(left - 1, right) if number in rows else ():
            if (number, k) != (top, left - 1):
                _set(rows[number], k, fill)


def _set(cells: list[Cell], column: int, cell: Cell) -> None:
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = cell
