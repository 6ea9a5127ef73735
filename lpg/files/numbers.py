"""Numbers as people type them and spreadsheets print them.

"1,200" is 1200 in London and 1.2 in Berlin. A file has one decimal mark, so any cell that can be
read only one way, such as "2,5", settles all the others. With no such cell, it is an error.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from lpg.files.cells import NARROW, Cell, Sheet, Unreadable, shown, trimmed

Place = tuple[int, int, Cell]  # row, column, contents

_CURRENCY = re.compile(
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[¢£¤¥₠-⃀￥฿]|zł|Kč|\bFt\b|kr\.?|Fr\.|Rs\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|TRY|EGP|KES"
)
_ALIKE = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)
_PLAIN = re.compile(r"\d+(?:\.(?!\d{3}$)\d+)?", re.ASCII)  # most cells, read quickly
_MARKS = {".": "point", ",": "comma"}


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
    text = trimmed(text).translate(NARROW).translate(_ALIKE).removeprefix("'")
    if sign := _CURRENCY.search(text):
        before, after = text[: sign.start()], text[sign.end() :]
        if re.search(r"\d", before) and re.search(r"\d", after):
            return {}
        text = before.strip() + after.strip()
    if text == "-":  # the accountant's zero
        return dict.fromkeys(_MARKS, 0.0)
    minus = re.fullmatch(r"-(.*)|(.*)-|\((.*)\)", text)
    digits = (minus[minus.lastindex or 0] if minus else text.removeprefix("+")).strip()
    return {
        mark: (-1 if minus else 1)
        * float(re.sub(rf"[^\deE+{mark}-]", "", digits).replace(",", "."))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(digits)
    }


class Reader:
    """Reads the numbers of one sheet, once it has seen them all and knows the decimal mark."""

    def __init__(self, sheet: Sheet, places: Iterable[Place], decimal: str | None) -> None:
        self.sheet, self.decimal = sheet, decimal
        self.reason = "as you asked"
        for row, column, cell in places if decimal is None else ():
            if isinstance(cell, str) and len(marks := readings(cell)) == 1:
                self.decimal = next(iter(marks))
                self.reason = f"like {shown(cell)} in {sheet.where(row, column)}"
                break

    def number(self, row: int, column: int, cell: Cell) -> float:
        """The value of a cell; an empty one is zero."""
        if cell == "":
            return 0.0
        if isinstance(cell, Unreadable):
            raise self.sheet.error(row, column, cell.cause)
        value = self._text(row, column, cell) if isinstance(cell, str) else cell
        if not math.isfinite(value):
            raise self.sheet.error(row, column, f"{shown(cell)} is too large a number")
        return value

    def _text(self, row: int, column: int, text: str) -> float:
        if not trimmed(text):
            return 0.0
        values = readings(text)
        if not values:
            cause = f"{shown(text)} is not a number"
        elif self.decimal in values:
            return values[self.decimal]
        elif self.decimal:
            cause = f"{shown(text)} should have a decimal {_MARKS[self.decimal]}, {self.reason}"
        elif values["."] == values[","] or (self.sheet.delimiter == "," and "." in text):
            return values["."]  # where commas part the cells, a point is the decimal mark
        else:
            low, high = sorted(values.values(), key=abs)
            cause = (
                f"{shown(text)} could be {high:g} or {low:g}; write it another way, or name the "
                "decimal mark (--decimal, or decimal= in Python)"
            )
        raise self.sheet.error(row, column, cause)


def check_one_currency(sheet: Sheet, places: Iterable[Place]) -> None:
    """Refuse prices in dollars beside prices in euros."""
    same = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "kr.": "kr", "Rs.": "Rs"}
    first = None
    for row, column, cell in places:
        if isinstance(cell, str) and (found := _CURRENCY.search(cell)):
            sign = same.get(found[0], found[0])
            first = first or (sign, row)
            if sign != first[0]:
                cause = (
                    f"{shown(cell)} is in another currency than the {first[0]} of row {first[1]}"
                )
                raise sheet.error(row, column, cause)
