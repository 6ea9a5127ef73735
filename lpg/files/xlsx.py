"""Reading Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from lpg.arrays import listed
from lpg.errors import InvalidGame, TooLarge
from lpg.files import census, limits, xlsx_census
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
)
from lpg.files.xlsx_writer import check_names, encode

__all__ = ["check_names", "encode", "read"]

_UNCALCULATED = Unreadable("this formula has no saved value; open the file in Excel and save it")
_MERGED = Unreadable("this cell is merged with another; unmerge them and fill in each")


def read(data: bytes, name: str | None) -> Sheet:
    """The named sheet, or the only visible one that has a game's header."""
    try:
        size = _unzipped_size(data)
        limits.check(size, limits.BYTES, "unzipped bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if size > census.WORTHWHILE:
                _take_census(data, name)
            return _read(data, name)
    except (InvalidGame, TooLarge, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise InvalidGame(f"it is damaged or not an xlsx file ({error})") from None


def _unzipped_size(data: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return sum(part.file_size for part in archive.infolist())


def _take_census(data: bytes, name: str | None) -> None:
    try:
        page, start = _choose(xlsx_census.pages(data), name)
        header = next(row for row in _rows(page, last=start) if row[0] == start)
        xlsx_census.take(page, Sheet(header, [], name=page.title))
    except TooLarge:
        raise
    except Exception:  # reading the workbook in full will say what is wrong, if anything is
        return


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
    last = max(rows)
    for area in re.findall(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        _mark_merged(rows, start, last, *openpyxl.utils.range_boundaries(area.decode()))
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
    rows: dict[int, list[Cell]], start: int, last: int, left: int, top: int, right: int, bottom: int
) -> None:
    """A kind may be merged down its rows. Other merged cells would pass for zeros."""
    cells = rows.get(top, [])
    first = cells[left - 1] if left <= len(cells) else ""
    if bottom < start or is_empty(first):
        return
    fill = first if keyword(first) in KINDS and left == right else _MERGED
    for number in range(max(top, start), min(bottom, last) + 1):
        for k in range(left - 1, right) if number in rows else ():
            if (number, k) != (top, left - 1):
                _set(rows[number], k, fill)


def _set(cells: list[Cell], column: int, cell: Cell) -> None:
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = cell
