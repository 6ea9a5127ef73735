"""Numbers as people type them and spreadsheets print them.

"1,200" is 1200 in London and 1.2 in Berlin. A file has one decimal mark, so any cell that can be
read only one way, such as "2,5", settles all the others. With no such cell, it is an error,
or a doubt if commas part the cells.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.files import units
from lpg.files.cells import NARROW, Cell, Row, Sheet, Unreadable, is_blank, shown, text_of, trimmed
from lpg.files.units import Currency

Place = tuple[int, int, Cell]  # row, column, contents

_ALIKE = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)
_PLAIN = re.compile(r"\d+(?:\.(?!\d{3}$)\d+)?", re.ASCII)  # most cells, read quickly
_MARKS = {".": "point", ",": "comma"}
_ADVICE = "write one with decimals, such as 12.5 or 0.50, and no fraction, percentage or formula"
_LONGEST = 2000  # characters in a number
_NO_CENTS = re.compile(r"(?P<amount>.*\d)(?P<mark>[.,:/]) ?(?:--?|=)(?P<end>\)?)")  # as in 300,-
_NO_FRANCS = re.compile(r"--?[.,]\d\d")  # Fr. -.50 may be half a franc, or a loss
_NOTHING = re.compile(r"[$€£]? ?-+ ?[€]?|n/?a|nan|none|null", re.IGNORECASE)
_CONTINENTAL = re.compile(rf"-?\d+\.\d\d0 ?(?:{units.CURRENCY.pattern}).*")  # as in 1.300 €
_LAST_DASH = re.compile(r"(?![-(]).*\d\W*-\D*")  # 300- may be a loss, or have no cents
_DOLLARS = re.compile(r"[-(]?(?:US)?[$£] ?\d+,\d{3}\)?")


def _grammar(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    fraction = rf"[{decimal}]\d*"
    return re.compile(
        rf"(?:{grouped}{lakhs})(?:{fraction})?|(?:\d+(?:{fraction})?|[{decimal}]\d+)(?:e[-+]?\d+)?",
        re.ASCII | re.IGNORECASE,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that can read it."""
    if _PLAIN.fullmatch(text):
        return {".": float(text)} if "." in text else dict.fromkeys(_MARKS, float(text))
    if len(text) > _LONGEST or text.isalpha():
        return {}
    text = units.detached(_normal(text))[0]
    if sign := units.CURRENCY.search(text):
        before, after = text[: sign.start()], text[sign.end() :]
        if re.search(r"\d", before) and re.search(r"\d", after):
            return {}
        text = before.strip() + after.strip()
        if _NO_FRANCS.fullmatch(text) and "$" not in sign[0] and sign[0] != "£":
            return {}
    if text == "-":  # the accountant's zero
        return dict.fromkeys(_MARKS, 0.0)
    if whole := _NO_CENTS.fullmatch(text):
        return _signed(whole["amount"] + whole["end"], whole["mark"])
    return _signed(text)


def _signed(text: str, cents: str = "") -> dict[str, float]:
    """The readings of an amount, which is whole if a dash for its `cents` followed that mark."""
    minus = re.fullmatch(r"-(.*)|(.*)-|\((.*)\)", text)
    digits = (minus[minus.lastindex or 0] if minus else text.removeprefix("+")).strip()
    values = {
        mark: (-1 if minus else 1)
        * float(re.sub(rf"[^\deE+{mark}-]", "", digits).replace(",", "."))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(digits) and not (cents and mark in digits)
    }
    return values or (readings(text) if cents in (":", "/") else {})  # as in Rs 12.50/-


def _normal(text: str) -> str:
    return trimmed(text).translate(NARROW).translate(_ALIKE).removeprefix("'")


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number, under either decimal mark."""
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


def is_nothing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it does not apply."""
    return is_blank(cell) or (isinstance(cell, str) and bool(_NOTHING.fullmatch(_normal(cell))))


def is_percentage(cell: Cell) -> bool:
    """Whether a cell or a heading shows a percent sign."""
    return "%" in (cell if isinstance(cell, str) else unit_of(cell))


def unit_of(cell: Cell) -> str:
    """What stands beside a number, in its text or its format: "ha", "%", "$0" or "0 €/t"."""
    if not isinstance(cell, str):
        return getattr(cell, "unit", "")
    if _PLAIN.fullmatch(cell):
        return ""
    amount, unit = units.detached(_normal(cell))
    money = units.currency(amount)
    return (money("0") if money else "") + unit


def marked(rows: list[Row], columns: list[int]) -> Iterator[Place]:
    """The cells in these rows and columns, less the rows with no decimal mark to go by."""
    for row, cells in rows:
        text = "".join([cell for cell in cells if isinstance(cell, str)])
        if any(mark in text for mark in ".,．，"):
            yield from ((row, k, cells[k]) for k in columns if k < len(cells))


class Reader:
    """Reads the numbers of one sheet, once it has seen them all and knows the decimal mark.

    `units` has, for each column, the first cell with each unit.
    """

    def __init__(self, sheet: Sheet, places: Iterable[Place], decimal: str | None) -> None:
        self.sheet, self.decimal = sheet, decimal
        self.reason = "as you asked"
        self.units: defaultdict[int, dict[str, Place]] = defaultdict(dict)
        self.assumed: set[str] = set()
        for row, column, cell in places if decimal is None else ():
            if isinstance(cell, str) and len(marks := readings(cell)) == 1:
                self.decimal = next(iter(marks))
                self.reason = f"like {shown(cell)} in {sheet.where(row, column)}"
                break

    def matrix(self, rows: list[Row], columns: list[int]) -> Floats:
        """The numbers in these rows and columns."""
        values = np.empty((len(rows), len(columns)))
        for j, k in enumerate(columns):
            try:
                values[:, j] = _bare([cells[k] or "0" for _, cells in rows], self.decimal)
            except ValueError:
                values[:, j] = [self.number(row, k, cells[k]) for row, cells in rows]
        return values

    def currency(self, column: int, unit: str = "") -> Currency | None:
        """The one currency of a column's cells, heading and `unit`. Thousands of euros are none."""
        top, header = self.sheet.header
        stated = f"{text_of(header[column])} {unit}"
        first = None
        for row, _, cell in [*self.units[column].values(), (top, column, stated)]:
            if money := units.currency(cell if isinstance(cell, str) else unit_of(cell)):
                first = first or (money, row)
                if not money.matches(first[0]):
                    other = f"{first[0].sign} of {self.sheet.row(first[1])}"
                    cause = f"{shown(cell)} is in another currency ({money.sign}) than the {other}"
                    raise self.sheet.error(row, column, f"{cause}; write all in one currency")
        scaled = units.has_factor(stated) or units.has_factor(unit)
        return first[0] if first and not scaled else None

    def number(self, row: int, column: int, cell: Cell) -> float:
        """The value of a cell; an empty one is zero."""
        if isinstance(cell, Unreadable):
            raise self.sheet.error(row, column, cell.cause)
        value = self._text(row, column, cell) if isinstance(cell, str) else float(cell)
        if not math.isfinite(value):
            raise self.sheet.error(row, column, f"{shown(cell)} is too large a number")
        if value and (unit := unit_of(cell)):
            self.units[column].setdefault(unit, (row, column, cell))
        return value

    def _text(self, row: int, column: int, text: str) -> float:
        if not trimmed(text):
            return 0.0
        values = readings(text)
        if not values:
            cause = f"{shown(text)} is not a number; {_ADVICE}"
        elif self.decimal and self.decimal not in values:
            cause = f"{shown(text)} should have a decimal {_MARKS[self.decimal]}, {self.reason}"
        elif self.decimal or len(set(values.values())) == 1:
            value = values[self.decimal or min(values)]
            if value < 0 and _LAST_DASH.fullmatch(_normal(text)):
                cause = f"{shown(text)} was read as {value:g}; if it is not negative, drop the dash"
                self._assume("minus", row, column, cause)
            return value
        elif self.sheet.delimiter != ";" and _DOLLARS.fullmatch(_normal(text)):
            return values["."]
        elif self.sheet.delimiter == "," and not _CONTINENTAL.fullmatch(_normal(text)):
            cause = f"{shown(text)} was read as {values['.']:g}; if it is {values[',']:g}, give"
            self._assume("mark", row, column, f'{cause} --decimal , (decimal="," in Python)')
            return values["."]  # where commas part the cells, the mark is usually a point
        else:
            low, high = sorted(values.values(), key=abs)
            cause = (
                f"{shown(text)} could be {high:g} or {low:g}; write it another way, or name the "
                f"decimal mark: --decimal , if it is {values[',']:g}, or else --decimal . "
                "(decimal= in Python)"
            )
        raise self.sheet.error(row, column, cause)

    def _assume(self, topic: str, row: int, column: int, cause: str) -> None:
        if topic not in self.assumed:
            self.assumed.add(topic)
            self.sheet.doubt(row, column, cause)


def _bare(cells: list[Any], decimal: str | None) -> Floats:
    """Cells that `float` reads as the Reader would, all at once. Any other raises ValueError."""
    kinds = set(map(type, cells))
    text = "".join(cells if kinds == {str} else [x for x in cells if isinstance(x, str)])
    if kinds <= {str, float} and re.fullmatch(rf"[-\de{decimal or ''}]*", text, re.ASCII):
        if "," in text:
            cells = [str(cell).replace(",", ".") for cell in cells]
        if np.isfinite(values := np.fromiter(map(float, cells), float)).all():
            return values
    raise ValueError("these cells need care")
