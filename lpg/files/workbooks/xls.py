"""Excel's format from before 2007, through xlrd."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.formula import FMLA_TYPE_CELL, FMLA_TYPE_SHARED, decompile_formula

from lpg.files import signs
from lpg.files.cells import letters
from lpg.files.workbooks import tabs
from lpg.files.workbooks.tabs import Grid, Style

_SHEET, _FORMULA, _SHARED_FORMULA, _START = 0x85, 0x06, 0x4BC, 0x809  # the codes of records


def read(data: bytes) -> list[Grid]:
    """The sheets of an xls file."""
    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
    found: dict[str, Grid] = {}
    size = 0
    for page in book.sheets():
        found[page.name] = _grid(page, size)
        size = found[page.name].size
    for name, at, reach in _formulas(book):
        found[name].signs.formulas[at] = reach
    return list(found.values())


def _grid(page: Any, size: int) -> Grid:
    grid = Grid(page.name, size, visible=not page.visibility)
    grid.merges = [(left + 1, top + 1, right, end) for top, end, left, right in page.merged_cells]
    grid.signs.hidden_rows = {i + 1 for i, row in page.rowinfo_map.items() if row.hidden}
    grid.signs.hidden_columns = {k for k, column in page.colinfo_map.items() if column.hidden}
    for row, cells in enumerate(page.get_rows(), 1):
        for column, cell in enumerate(cells):
            _put(grid, row, column, cell, _style(page.book, cell.xf_index))
    return grid


def _style(book: Any, index: int) -> Style:
    style = book.xf_list[index]
    code = getattr(book.format_map.get(style.format_key), "format_str", "") or ""
    struck = bool(book.font_list[style.font_index].struck_out)
    return Style(code, struck, 2 * style.alignment.indent_level)


def _put(grid: Grid, row: int, column: int, cell: Any, style: Style) -> None:
    if cell.ctype == xlrd.XL_CELL_DATE:
        grid.put_time(row, column, cell.value, style)
    elif cell.ctype == xlrd.XL_CELL_NUMBER:
        grid.put(row, column, tabs.number(cell.value, style.code), style)
    elif cell.ctype == xlrd.XL_CELL_ERROR:
        grid.put(row, column, tabs.failed(xlrd.error_text_from_code.get(cell.value, "#N/A")))
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        grid.put(row, column, "TRUE" if cell.value else "FALSE")
    elif cell.value:
        grid.put(row, column, cell.value, style)
    elif cell.ctype == xlrd.XL_CELL_TEXT and not grid.doubts:  # a formula that was not calculated?
        grid.doubts.append(
            f"row {row}, column {letters(column)}: this formula gives nothing, and was read as "
            "empty; if it should give a number, open the file, recalculate it and save it"
        )


def _formulas(book: Any) -> Iterator[tuple[str, signs.At, signs.Reach]]:
    """Each formula with its sheet and cell. xlrd can decode their records, but passes them over."""
    if book.biff_version < 80:  # before Excel 97, the records were laid out otherwise
        return
    names, starts = iter(book.sheet_names()), set()
    name, at, tokens = "", (0, 0), b""
    shared: dict[bytes, signs.Reach] = {}
    position = book.base
    while position + 4 <= book.base + book.stream_len:
        code, size = struct.unpack_from("<HH", book.mem, position)
        record = book.mem[position + 4 : position + 4 + size]
        if code == _SHEET and record[5] == 0:  # a worksheet, and no chart
            starts.add(book.base + int.from_bytes(record[:4], "little"))
        elif code == _START and position in starts:
            name, shared = next(names), {}
        elif code == _FORMULA:
            i, k = struct.unpack_from("<HH", record)
            at, tokens = (i + 1, k), record[22:]
            if tokens[:1] != b"\x01":
                yield name, at, _reach(book, record[20:], FMLA_TYPE_CELL, at)
            elif tokens in shared:  # a copy, which points to the first of its kind
                yield name, at, shared[tokens]
        elif code == _SHARED_FORMULA:  # follows that first cell
            shared[tokens] = _reach(book, record[8:], FMLA_TYPE_SHARED, at)
            yield name, at, shared[tokens]
        position += 4 + size


def _reach(book: Any, data: bytes, kind: int, at: signs.At) -> signs.Reach:
    size = int.from_bytes(data[:2], "little")
    try:
        text = decompile_formula(book, data[2:], size, kind, browx=at[0] - 1, bcolx=at[1])
    except Exception:  # xlrd cannot make out every formula, but its value is there
        text = ""
    return signs.reach((text or "").replace(".0", ""), *at)
