"""Writing Excel workbooks.

openpyxl writes everything but the rows below the headers. It would keep an object for each cell,
and round floats to 16 digits.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

from lpg.errors import InvalidGame
from lpg.files import limits
from lpg.files.cells import letters, shown

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|x005F_|_x[0-9A-Fa-f]{4}_")
_FORMULA = ("=", "+", "-", "@")  # Excel takes such text for a formula once the cell is edited


def check_names(names: Iterable[str]) -> None:
    """Refuse a name that a cell cannot hold."""
    for name in names:
        if _UNWRITABLE.search(name) or len(name) > 32_767:
            raise InvalidGame(
                f"an xlsx file cannot hold the name {shown(name)}; write JSON instead"
            )


def encode(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    """A workbook whose first rows are headers. Text stays text, and floats keep every digit."""
    import openpyxl
    from openpyxl.cell import Cell
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    quoted = Cell(book.active)
    quoted.quotePrefix = True
    book.remove(book.active)
    book.properties.creator = "lpg"
    bodies = {}
    for i, (title, rows) in enumerate(sheets.items(), 1):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        header = next(rows := iter(rows))
        check_names(header)
        widths = list(map(len, header))
        body = list(limits.within_bytes(_rows(rows, widths, quoted.style_id), "unzipped bytes"))
        for j, (heading, width) in enumerate(zip(header, widths, strict=True), 1):
            cell = sheet.cell(1, j, heading)
            cell.data_type, cell.font = "s", Font(bold=True)
            cell.quotePrefix = heading.startswith(_FORMULA)
            sheet.column_dimensions[cell.column_letter].width = min(max(width + 2, 12), 40)
        bodies[f"xl/worksheets/sheet{i}.xml"] = body, f"A1:{letters(j - 1)}{len(body) + 1}"
    book.save(frame := io.BytesIO())
    return _filled(frame, bodies)


def _rows(rows: Iterable[Sequence[Any]], widths: list[int], quoted: int) -> Iterator[str]:
    """Each row's XML. `widths` grows to the longest text in each column."""
    columns = list(map(letters, range(len(widths))))
    for i, row in enumerate(rows, 2):
        cells = []
        for j, value in enumerate(row):
            if value is None:
                continue
            if isinstance(value, str):
                widths[j] = max(widths[j], len(value))
                rest = _text(value, quoted)
            elif isinstance(value, bool):
                rest = f' t="b"><v>{value:d}</v>'
            elif isinstance(value, int) and abs(value) >= 10**15:
                rest = _text(str(value), quoted)  # a long seed, which Excel would round
            else:
                rest = f"><v>{value}</v>"
            cells.append(f'<c r="{columns[j]}{i}"{rest}</c>')
        yield f'<row r="{i}">{"".join(cells)}</row>'


def _text(value: str, quoted: int) -> str:
    check_names([value])
    style = f' s="{quoted}"' if value.startswith(_FORMULA) else ""
    space = ' xml:space="preserve"' if value != value.strip() else ""
    return f'{style} t="inlineStr"><is><t{space}>{escape(value, quote=False)}</t></is>'


def _filled(frame: io.BytesIO, bodies: dict[str, tuple[list[str], str]]) -> bytes:
    """The workbook `frame`, with each sheet's rows and area put in."""
    buffer, size = io.BytesIO(), 0
    with zipfile.ZipFile(frame) as old, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            if name in bodies:
                rows, area = bodies[name]
                xml = re.sub('(?<=<dimension ref=")[^"]*', area, data.decode(), count=1)
                head, end, tail = xml.rpartition("</sheetData>")
                data = "".join([head, *rows, end, tail]).encode()
            limits.check(size := size + len(data), limits.BYTES, "unzipped bytes")
            new.writestr(name, data)
    return buffer.getvalue()
