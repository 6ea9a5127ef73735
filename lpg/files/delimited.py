"""CSV, with commas, semicolons, tabs or bars between the cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from operator import itemgetter
from types import SimpleNamespace
from typing import Any

from lpg.errors import InvalidGame
from lpg.files import limits
from lpg.files.cells import Row, Sheet, is_empty
from lpg.files.signs import At, Signs
from lpg.files.tables import headers
from lpg.files.vocabulary import COALITIONS, NO_HEADER, is_header

_DELIMITERS = ",;\t|"
_WRAPPED = re.compile(r'\A="([^"]*)"\Z')
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")


def read(text: str) -> Sheet:
    """Find the header, and split the rows from there with the header's delimiter."""
    if not text or text.isspace():
        raise InvalidGame("the file is empty")
    feeds = max(text.count("\n"), text.count("\r"))
    limits.check(feeds, limits.LINES, "lines")
    limits.check(max(map(text.count, _DELIMITERS)) + feeds, limits.CELLS, "cells")
    titles, delimiter = _find_header(text)
    above: list[Any] = [(number, _split(line, delimiter)) for number, line in enumerate(titles, 1)]
    above = [row for row in above if not all(map(is_empty, row[1]))]
    text = text[sum(map(len, titles)) :]
    first = len(titles) + 1
    try:
        rows = above + list(_rows(text, delimiter, first))
    except InvalidGame:  # perhaps only for spaces after a closing quote
        text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
        rows = above + list(_rows(text, delimiter, first))
    signs = Signs(indents=_indents(text, delimiter, first))
    return Sheet(rows[0], rows[1:], delimiter, signs=signs)


def text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV. Python writes the shortest digits that give the same float back."""
    writer = csv.writer(SimpleNamespace(write=str))  # so that writerow returns the line
    # The writer's own line end makes it quote both \r and \n.
    return "".join(writer.writerow(row).removesuffix("\r\n") + "\n" for row in rows)


def encode(text: str) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there are accents."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _find_header(text: str) -> tuple[list[str], str]:
    """The lines above the header, and its delimiter. Only the template's header is told here."""
    titles: list[str] = []
    for line in islice(_lines_of(text), limits.TITLE_ROWS):
        for delimiter in _DELIMITERS:
            if is_header(_split(line, delimiter)):
                return titles, delimiter
        titles.append(line)
    ranks = {}
    for delimiter in _DELIMITERS:
        rows = [cells for line in titles if len(cells := _split(line, delimiter)) > 1]
        if promise := max(map(headers.promise, rows), default=0):
            ranks[delimiter] = promise, len(rows), delimiter != ","  # which is also a decimal mark
    if not ranks:
        advice = "write them above the table, with commas, semicolons or tabs between them"
        raise InvalidGame(f"{NO_HEADER}; {advice}; {COALITIONS}")
    return [], max(ranks, key=ranks.__getitem__)


def _lines_of(text: str) -> Iterator[str]:
    """Each line with its end. A StringIO would copy the text, at four bytes a character."""
    return map(itemgetter(0), _LINE.finditer(text))


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def _rows(text: str, delimiter: str, number: int) -> Iterator[Row]:
    reader = csv.reader(_lines_of(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    wrapped = '="' in text  # some programs write ="007" to stop Excel from dropping the zeros
    try:
        for found in reader:
            cells: list[Any] = [_WRAPPED.sub(r"\1", cell) for cell in found] if wrapped else found
            if not all(map(is_empty, cells)):
                yield number, cells
            number += 1
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or a cell is too long ({error})"
        raise InvalidGame(f"row {number}: {cause}") from None


def _indents(text: str, delimiter: str, first: int) -> dict[At, int]:
    """The spaces that `_rows` drops before a cell. Before several of a row, they only align it."""
    found, lines = {}, _lines_of(text if "  " in text else "")
    with suppress(csv.Error):
        for row, cells in enumerate(csv.reader(lines, delimiter=delimiter), first):
            padded = [k for k, cell in enumerate(cells) if cell.startswith("  ") and cell.strip()]
            if len(padded) == 1:
                cell = cells[padded[0]]
                found[row, padded[0]] = len(cell) - len(cell.lstrip())
    return found
