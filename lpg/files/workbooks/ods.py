"""OpenDocument spreadsheets, read from their XML."""

import io
import re
from xml.etree.ElementTree import Element, iterparse

from lpg.files import limits, numbers, signs
from lpg.files.cells import DATE, Cell, is_empty
from lpg.files.workbooks import tabs
from lpg.files.workbooks.tabs import PLAIN, Grid, Style

_TABLE, _OFFICE, _TEXT, _STYLE, _NUMBER, _FO = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style", "datastyle", "xsl-fo-compatible")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_BLANKS = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_SPACES = {"cm": 5.67, "mm": 0.567, "in": 14.4, "pt": 0.2}  # in each unit of an indent
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read(parts: dict[str, bytes]) -> list[Grid]:
    """The sheets of an ods file with these parts."""
    styles: dict[str | None, Style] = {}
    columns: list[str | None] = []  # the style of each one's cells
    found, hidden = [], set()
    grid, row = Grid("", 0), 1
    for part in ("styles.xml", "content.xml"):
        for _, element in iterparse(io.BytesIO(parts.get(part) or b"<none/>")):
            if element.tag == f"{_TABLE}table-row":
                _add_row(grid, row, element, styles, columns)
                row += _repeats(element, "rows")
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                across = range(tabs.WIDEST)[len(columns) :][: _repeats(element, "columns")]
                columns += [element.get(f"{_TABLE}default-cell-style-name")] * len(across)
                grid.signs.hidden_columns.update(across if _is_hidden(element) else ())
            elif element.tag in (f"{_STYLE}style", f"{_NUMBER}time-style"):
                styles[element.get(f"{_STYLE}name", "")] = _style(element, styles)
                if any(entry.get(f"{_TABLE}display") == "false" for entry in element):
                    hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                grid.name = element.get(f"{_TABLE}name", "")
                grid.visible = element.get(f"{_TABLE}style-name") not in hidden
                found.append(grid)
                grid, row, columns = Grid("", grid.size), 1, []
    return found


def _add_row(
    grid: Grid, row: int, line: Element, styles: dict[str | None, Style], columns: list[str | None]
) -> None:
    """A row or a cell may be repeated, so a small file can stand for a huge sheet."""
    column, usual = 0, line.get(f"{_TABLE}default-cell-style-name")
    for cell in line:
        if len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
            name = cell.get(f"{_TABLE}style-name") or usual
            style = styles.get(name or (columns[column] if column < len(columns) else None), PLAIN)
            spans = (span.get(f"{_TEXT}style-name") for span in cell.iter(f"{_TEXT}span"))
            if any(styles.get(name, PLAIN).struck for name in spans):
                style = style._replace(struck=True)
            _add_cell(grid, row, column, cell, style)
        column += _repeats(cell, "columns")
    if cells := grid.cells.get(row):
        down = range(row, row + _repeats(line, "rows"))
        grid.count((len(down) - 1) * len(cells))
        limits.check(len(grid.cells) + len(down) - 1, limits.LINES, "rows")
        grid.cells |= {copy: cells.copy() for copy in down}
        grid.signs.hidden_rows.update(down if _is_hidden(line) else ())


def _add_cell(grid: Grid, row: int, column: int, cell: Element, style: Style) -> None:
    end = column + _repeats(cell, "columns")
    if time := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        for k in range(column, min(end, tabs.WIDEST)):
            grid.put_time(row, k, _days(time), style)
    elif not is_empty(content := _content(cell)):
        grid.put(row, end - 1, content, style)
        grid.cells[row][column:end] = [content] * (end - column)
    if formula := cell.get(f"{_TABLE}formula"):  # of:=SUM([.D4:.D6];[$Other.A1])
        formula = re.sub(r"\[[^.\]][^\]]*\]", "!", formula.partition("=")[2])
        grid.signs.formulas[row, column] = signs.reach(re.sub(r"[\[\].]", "", formula), row, column)
    wide, tall = (int(cell.get(f"{_TABLE}number-{x}-spanned", 1)) for x in ("columns", "rows"))
    if wide * tall > 1:
        grid.merges.append((column + 1, row, column + wide, row + tall - 1))


def _repeats(element: Element, axis: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{axis}-repeated", 1)))


def _is_hidden(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _style(element: Element, known: dict[str | None, Style]) -> Style:
    """A style, on top of its parent. Of the number formats, only those of times are needed."""
    if element.tag == f"{_NUMBER}time-style":
        unit = "m" if element.find(f"{_NUMBER}hours") is None else "h"
        is_duration = element.get(f"{_NUMBER}truncate-on-overflow") == "false"
        return Style(f"[{unit}]" if is_duration else unit)
    code, struck, indent = known.get(element.get(f"{_STYLE}parent-style-name"), PLAIN)
    code = known.get(element.get(f"{_STYLE}data-style-name"), PLAIN).code or code
    for part in element:
        if line := part.get(f"{_STYLE}text-line-through-style"):
            struck = line != "none"
        if margin := re.fullmatch(r"([\d.]+)(cm|mm|in|pt)", part.get(f"{_FO}margin-left", "")):
            indent = round(float(margin[1]) * _SPACES[margin[2]])
    return Style(code, struck, indent)


def _days(time: re.Match[str]) -> float:
    days, hours, minutes, seconds = map(float, time.groups("0")[1:])
    length = days + hours / 24 + minutes / 1440 + seconds / 86_400
    return -length if time[1] else length


def _content(cell: Element) -> Cell:
    """What a cell holds. The file has it as it is shown, too, and so with its unit."""
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    formula = cell.get(f"{_TABLE}formula")
    if cell.get(f"{_CALC}value-type") == "error" or (formula and re.match(r"#[A-Z]|Err:", shown)):
        return tabs.failed(shown)
    if formula and not paragraphs and not (value and float(value)):
        return tabs.UNCALCULATED
    if kind in ("date", "time"):
        return DATE
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", shown).upper()
    if value is None or kind == "string":
        return cell.get(f"{_OFFICE}string-value") or shown
    if shown in ("TRUE", "FALSE") or (re.fullmatch(r"0\d+", shown) and int(shown) == float(value)):
        return shown
    unit = "%" if kind == "percentage" else numbers.unit_of(shown)
    return tabs.with_unit(float(value), unit or cell.get(f"{_OFFICE}currency", ""))


def _text(element: Element) -> str:
    """The text of a paragraph, without that of any drawing or comment in it."""
    pieces = [element.text or ""]
    for part in element:
        if part.tag in _BLANKS:
            pieces.append(_BLANKS[part.tag] * min(int(part.get(f"{_TEXT}c", 1)), 100))
        elif part.tag.startswith(_TEXT):
            pieces.append(_text(part))
        pieces.append(part.tail or "")
    return "".join(pieces)
