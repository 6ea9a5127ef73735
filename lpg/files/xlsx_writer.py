"""Writing Excel workbooks, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lpg.errors import InvalidGame
from lpg.files import limits
from lpg.files.cells import FORMULA, letters, shown

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|x005F_|_x[0-9A-Fa-f]{4}_")


def check_names(names: Iterable[str]) -> None:
    """Refuse a name that a cell cannot hold."""
    for name in names:
        if _UNWRITABLE.search(name) or len(name) > 32_767:
            cause = f"an xlsx file cannot hold the name {shown(name)}"
            raise InvalidGame(f"{cause}; write JSON instead")


def encode(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook whose first rows are headers. Text stays text, and floats keep every digit."""
    import openpyxl

    values = [x for rows in sheets.values() for row in rows for x in row if x is not None]
    check_names(value for value in values if isinstance(value, str))
    limits.check(len(values), limits.BYTES // len('<c r="A1" t="n"><v>1</v></c>'), "filled cells")
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = "lpg"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for k, column in enumerate(zip(*rows, strict=True)):
            width = max(len(value) for value in column if isinstance(value, str))
            sheet.column_dimensions[letters(k)].width = min(max(width + 2, 12), 40)
        header = [_cell(sheet, heading) for heading in rows[0]]
        for cell in header:
            cell.font = openpyxl.styles.Font(bold=True)
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([value if value is None else _cell(sheet, value) for value in row])
    book.save(data := io.BytesIO())
    size = sum(part.file_size for part in zipfile.ZipFile(data).infolist())
    limits.check(size, limits.BYTES, "unzipped bytes")
    return data.getvalue()


def _cell(sheet: Any, value: str | float) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, int) and abs(value) >= 10**15:
        value = str(value)  # a long seed, which Excel would round
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"
        cell.quotePrefix = value.startswith(FORMULA)  # or it is a formula once the cell is edited
    elif isinstance(value, float):
        cell.value = str(value)  # openpyxl would round it to 16 digits
        cell.data_type = "n"
    return cell
