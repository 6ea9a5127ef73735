"""CSV, with commas, semicolons, tabs or bars between the cells."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from lpg.errors import InvalidGame
from lpg.files import limits
from lpg.files.cells import NO_HEADER, Cell, Row, Sheet, check_title, is_empty, is_header

_DELIMITERS = ",;\t|"
_TITLE_LINES = 1000


def read(text: str) -> Sheet:
    """Find the header, and split the rows from there with the header's delimiter."""
    titles, delimiter = _find_header(text)
    for number, line in enumerate(titles, 1):
        check_title(number, _split(line, delimiter))
    text = text[sum(map(len, titles)) :]
    limits.check(max(text.count("\n"), text.count("\r")), limits.LINES, "lines")
    limits.check(text.count(delimiter) + text.count("\n"), 2 * limits.NUMBERS, "cells")
    try:
        rows = _rows(text, delimiter, len(titles) + 1)
    except InvalidGame:  # perhaps only for spaces after a closing quote
        text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
        rows = _rows(text, delimiter, len(titles) + 1)
    return Sheet(rows[0], rows[1:], delimiter=delimiter)


def text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV. Python writes the shortest digits that give the same float back."""
    lines = []
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(row)  # its own line end makes it quote both \r and \n
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def encode(text: str) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there are accents."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _find_header(text: str) -> tuple[list[str], str]:
    lines = list(islice(io.StringIO(text, newline=""), _TITLE_LINES))
    for i, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            if is_header(_split(line, delimiter)):
                return lines[:i], delimiter
    raise InvalidGame(f"{NO_HEADER}, with commas, semicolons or tabs between them")


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def _rows(text: str, delimiter: str, number: int) -> list[Row]:
    lines = io.StringIO(text, newline="")
    rows: list[Row] = []
    try:
        for found in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            cells: list[Cell] = list(map(_unwrapped, found))
            if not all(map(is_empty, cells)):
                rows.append((number, cells))
            number += 1
    except csv.Error as error:
        cause = f"a quotation mark is not closed, or a cell is too long ({error})"
        raise InvalidGame(f"row {number}: {cause}") from None
    return rows


def _unwrapped(cell: str) -> str:
    """Some programs write ="007" to stop Excel from dropping the zeros."""
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell
