"""Excel workbooks, in the usual and the strict variant, read from their XML.

openpyxl streams either the values or the formulas, and then reports no hidden rows or merged cells.
One pass over a sheet's XML gives them all.
"""

import io
import posixpath
import re
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries

from lpg.errors import InvalidGame
from lpg.files import signs
from lpg.files.cells import DATE, Cell, cell_at, letters
from lpg.files.workbooks import tabs
from lpg.files.workbooks.tabs import PLAIN, Grid, Style

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_STALE = {"fullCalcOnLoad": _TRUE, "calcCompleted": _FALSE, "calcOnSave": _FALSE}
_BARE = (Style("General"), PLAIN)
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")


def read(parts: dict[str, bytes]) -> list[Grid]:
    """The sheets of a workbook with these parts."""
    if "xl/workbook.bin" in parts or not any(name.startswith("xl/") for name in parts):
        raise InvalidGame("it is not an xlsx or ods file; save or export the table as .xlsx")
    paths = {"main": "xl/workbook.xml", "styles": "xl/styles.xml"}
    for entry in fromstring(parts["[Content_Types].xml"]).iterfind("{*}Override"):
        role = entry.attrib["ContentType"].removesuffix("+xml").rpartition(".")[2]
        paths[role] = entry.attrib["PartName"].lstrip("/")
    root = fromstring(parts[paths["main"]])
    book = _Book(root, parts.get(paths["styles"]), parts.get(paths.get("sharedStrings", "")))

    folder, name = posixpath.split(paths["main"])
    links = fromstring(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    found: list[Grid] = []
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join(folder, targets.get(link, ""))).lstrip("/")
        if xml := parts.pop(path, None):
            visible = sheet.get("state", "visible") == "visible"
            found.append(Grid(sheet.attrib["name"], found[-1].size if found else 0, visible))
            book.fill(found[-1], xml)
    return found


class _Book:
    """What the sheets of a workbook share: its styles and its texts."""

    def __init__(self, root: Element, styles: bytes | None, strings: bytes | None) -> None:
        self.space = root.tag.removesuffix("workbook")  # the variants differ in their namespace
        settings = [item for entry in root.iterfind("{*}calcPr") for item in entry.items()]
        self.stale = any(value in _STALE.get(key, ()) for key, value in settings)
        self.styles = _styles(fromstring(styles)) if styles else {}
        self.dates = {style.code for style in self.styles.values() if is_date_format(style.code)}
        self.strings = []
        for _, item in iterparse(io.BytesIO(strings or b"<sst/>")):
            if item.tag == f"{self.space}si":
                self.strings.append(self._text(item))
                item.clear()

    def fill(self, grid: Grid, xml: bytes) -> None:
        """Fill in a sheet from its XML."""
        self.saved: dict[signs.At, bool] = {}  # for each formula, whether it has a value
        self.shared: dict[str | None, signs.Reach] = {}  # a formula that was copied is stated once
        row = 0
        row_tag, column_tag, merge_tag = (self.space + tag for tag in ("row", "col", "mergeCell"))
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == row_tag:
                row = int(float(element.get("r", row + 1)))
                if _is_hidden(element, "ht"):
                    grid.signs.hidden_rows.add(row)
                self._row(grid, row, element)
                element.clear()
            elif element.tag == column_tag and _is_hidden(element, "width"):
                first, end = int(element.attrib["min"]), int(element.attrib["max"])
                grid.signs.hidden_columns.update(range(tabs.WIDEST)[first - 1 : end])
            elif element.tag == merge_tag:
                grid.merges.append(range_boundaries(element.attrib["ref"]))
        _check_formulas(grid, self.saved, self.stale)

    def _row(self, grid: Grid, row: int, element: Element) -> None:
        value_tag, formula_tag = f"{self.space}v", f"{self.space}f"
        column = -1
        for cell in element:
            place = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(place) - 1 if place else column + 1
            kind, value = cell.get("t", "n"), cell.findtext(value_tag)
            style = self.styles.get(cell.get("s", "0"), PLAIN)
            filled = grid.cells.get(row)
            if value and kind == "n" and style in _BARE and filled and column == len(filled):
                filled.append(float(value))  # as `put` would, for most cells of a large sheet
            elif kind != "n":
                content, struck = self._content(cell, kind, value)
                grid.put(row, column, content, style._replace(struck=True) if struck else style)
            elif value and style.code in self.dates:
                grid.put_time(row, column, float(value), style)
            elif value:
                grid.put(row, column, tabs.number(float(value), style.code), style)
            if (formula := cell.find(formula_tag)) is not None:
                self.saved[row, column] = bool(value) or kind != "n"
                if formula.text:
                    self.shared[formula.get("si")] = signs.reach(formula.text, row, column)
                if formula.get("si") in self.shared:
                    grid.signs.formulas[row, column] = self.shared[formula.get("si")]

    def _content(self, cell: Element, kind: str, value: str | None) -> tuple[Cell, bool]:
        """What a cell holds if that is no number, and whether some of it is struck through."""
        if kind == "inlineStr" and (item := cell.find(f"{self.space}is")) is not None:
            return self._text(item)
        if not value:
            return "", False
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "TRUE" if value in _TRUE else "FALSE", False
        if kind == "e":
            return tabs.failed(value), False
        return DATE if kind == "d" else value, False

    def _text(self, item: Element) -> tuple[str, bool]:
        """A text, which may come in runs with fonts of their own, and whether one is struck."""
        runs = item.findall(f"{self.space}r")
        text = "".join(part.findtext(f"{self.space}t", "") for part in [item, *runs])
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
        return text, any(map(_is_struck, runs))


def _styles(root: Element) -> dict[str, Style]:
    """The cells' styles, by number."""
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for entry in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[entry.attrib["numFmtId"]] = entry.attrib["formatCode"]
    struck = {str(i) for i, font in enumerate(root.iterfind("{*}fonts/*")) if _is_struck(font)}
    found = {}
    for i, entry in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        steps = sum(float(x.get("indent", 0)) for x in entry.iterfind("{*}alignment"))
        code = codes.get(entry.get("numFmtId", "0"), "")
        found[str(i)] = Style(code, entry.get("fontId") in struck, int(2 * steps))
    return found


def _is_struck(font: Element) -> bool:
    return any(line.get("val") not in _FALSE for line in font.iterfind(".//{*}strike"))


def _is_hidden(line: Element, size: str) -> bool:
    return line.get("hidden") in _TRUE or line.get(size) == "0"


def _check_formulas(grid: Grid, saved: dict[signs.At, bool], stale: bool) -> None:
    """A program that cannot calculate saves no value or 0, and may say that they are stale."""
    values = {at: cell_at(grid.cells.get(at[0], []), at[1]) for at, has in saved.items() if has}
    dummies = stale and all(value in (0, "", "0") for value in values.values())
    for at in saved:
        if dummies or at not in values:
            grid.put(*at, tabs.UNCALCULATED)
    if stale and not dummies:
        row, column = min(values, key=lambda at: (values[at] != 0, at))
        grid.doubts.append(
            f"row {row}, column {letters(column)}: the file says that the saved values of this "
            "formula and others may be out of date; open it, recalculate it and save it"
        )
