"""The form of a sheet, by which people set some of its rows and columns aside."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

At = tuple[int, int]  # a row, counted from 1, and a column, counted from 0

_ELSEWHERE = re.compile(r'"[^"]*"|![A-Z\d:]+')  # a text, or cells on another sheet
_AREA = re.compile(r"\b([A-Z]{1,3})(\d{1,8})(?::([A-Z]{1,3})(\d{1,8}))?\b(?!\()")
# With @ for each reference: SUM(@), ROUND(AVERAGE(@),1) or @+@.
_SUMMARY = re.compile(
    r"(ROUND\()?(SUM|SUBTOTAL|AVERAGE|MEDIAN|MAX|MIN)\([@\d,;+]+\)([,;]\d\))?|\+?@(\+@)+"
)


class Reach(NamedTuple):
    """Whether a formula draws on several cells of its own column, or of its own row.

    A `summary` does nothing but add them up, or take their mean or their extreme.
    """

    down: bool
    across: bool
    summary: bool


@dataclass
class Signs:
    """What a sheet shows besides its values. An indent is measured in spaces."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[At] = field(default_factory=set)
    indents: dict[At, int] = field(default_factory=dict)
    formulas: dict[At, Reach] = field(default_factory=dict)


def reach(formula: str, row: int, column: int) -> Reach:
    """The reach of a cell's formula, which is written as in Excel, without its = sign."""
    from openpyxl.utils import column_index_from_string

    formula = _ELSEWHERE.sub("!", formula.upper().replace("$", "").replace(" ", ""))
    if re.fullmatch(r"SUBTOTAL\(\d+,\w*\[[^\[\]@]+\]\)", formula):  # the foot of an Excel table
        return Reach(down=True, across=False, summary=True)
    down = across = 0
    for left, top, right, bottom in set(_AREA.findall(formula)):
        rows = range(int(top), int(bottom or top) + 1)
        columns = range(column_index_from_string(left) - 1, column_index_from_string(right or left))
        if column in columns:
            down += len(rows)
        if row in rows:
            across += len(columns)
    return Reach(down > 1, across > 1, bool(_SUMMARY.fullmatch(_AREA.sub("@", formula))))
