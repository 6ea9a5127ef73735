"""A table with a row for each coalition and its value, as users of other packages hold a game."""

import re
from collections.abc import Iterable

from lpg.errors import InvalidGame
from lpg.files import numbers
from lpg.files.cells import Cell, Row, Sheet, Unreadable, filled, is_empty, shown, text_of
from lpg.files.vocabulary import keyword, unguarded
from lpg.games.keyed import tabulate
from lpg.games.notation import members_of
from lpg.games.table import TableGame

_COALITION = re.compile(
    r"(coalition|koalition|coalici[óo]n|coalizion[ei]|coalitie|subset)(s|en|es)?( \(?s\)?)?"
)
_GROUP = re.compile(r"(group|member|player|set|team)s?|s")  # these also head other tables
_VALUE = re.compile(
    r"(?:(?:total|joint|coalition|characteristic|expected|net|annual) )?"
    r"(?P<word>value|worth|profit|payoff|gain|saving|cost[eo]?|wert|valeur|valor|waarde"
    r"|[vc](?= ?\(s\))|v$)s?\b.*"
)
_SUMS = ("total", "totals", "sum")


def is_header(cells: Iterable[Cell]) -> bool:
    """Whether a row heads a table of coalition values."""
    return all(_candidates(list(cells)))


def to_game(sheet: Sheet, decimal: str | None, cost: bool) -> TableGame:
    """Read a table. What is skipped or assumed is added to its notes."""
    top, header = sheet.header
    left, right = _columns(sheet)
    quantity = _quantity(header[right])
    if cost and quantity in ("profit", "gain", "saving"):
        sheet.doubt(top, right, "the values were read as costs, as you asked")

    rows = _records(sheet, left, right)
    if not rows:
        raise InvalidGame("no coalition is filled in; write one a row, such as A+B, with its value")
    sheet.doubt_hidden(rows, [left, right])
    places = [(row, right, cells[right]) for row, cells in rows]
    reader = numbers.Reader(sheet, places, decimal)
    values = [reader.number(*place) for place in places]
    sheet.notes.currency = reader.currency(right)
    groups = members_of([_label(sheet, row, left, cells[left]) for row, cells in rows])
    prefix = f"sheet {sheet.name!r}, " if sheet.name else ""
    table, players = tabulate(groups, values, None, lambda k: f"{prefix}row {rows[k][0]}")
    if table[0] and groups[0] and text_of((empty := rows[groups.index(())])[1][left]) in "-–—":
        cause = "this was read as the empty coalition, whose value is the baseline"
        sheet.doubt(empty[0], left, f"{cause}; if so, write {{}}, and if it is a sum, delete it")
    return TableGame(table, players, "binary", cost or quantity in ("cost", "coste", "costo", "c"))


def _candidates(header: list[Cell]) -> tuple[list[int], list[int]]:
    """The columns whose headings could mean the coalitions, and those that could mean values."""
    words = {k: word for k, cell in enumerate(header) if (word := keyword(cell))}
    coalitions = [k for k, word in words.items() if _COALITION.fullmatch(word)]
    if not coalitions and len(words) == 2:
        coalitions = [k for k, word in words.items() if _GROUP.fullmatch(word)]
    return coalitions, [k for k in words if coalitions and _quantity(header[k])]


def _quantity(heading: Cell) -> str:
    """The word for what a column holds, such as "cost" in "Total costs (€)"."""
    found = _VALUE.fullmatch(" ".join(keyword(heading).replace("_", " ").split()))
    return found["word"] if found else ""


def _columns(sheet: Sheet) -> tuple[int, int]:
    """The column of the coalitions, and that of their values."""
    top, header = sheet.header
    coalitions, values = _candidates(header)
    left = coalitions[0]
    right = next((k for k in values if _quantity(header[k]) == "value"), values[0])
    chosen = _quantity(header[right])
    rivals = [
        k for k in values if k != right and (chosen != "value" or _quantity(header[k]) == chosen)
    ]
    for k in [*coalitions[1:], *rivals][:1]:
        first, what = (left, "coalitions") if k in coalitions else (right, "values")
        cause = f"this column and {shown(header[first])} could both hold the {what}; keep one"
        raise sheet.error(top, k, cause)
    sheet.notes.skipped += [
        f"{sheet.where(top, k)}: only the coalitions and their values are used"
        for k, cell in enumerate(header)
        if k not in (left, right) and not is_empty(cell)
    ]
    return left, right


def _records(sheet: Sheet, left: int, right: int) -> list[Row]:
    """The rows of coalitions, each as long as the header."""
    header, skipped = sheet.header[1], sheet.notes.skipped
    width = max(filled(header)) + 1
    records = []
    firsts = {str(cells[left]).strip("{([ ])}") for _, cells in sheet.rows if len(cells) > left}
    for row, given in sheet.rows:
        if keyword(given[0]).startswith("#") and not any(map(numbers.is_number, given[1:])):
            skipped.append(f"row {row}: it is a note")
            continue
        cells = _rejoined(sheet, (row, given), left, right, firsts) if len(given) > width else given
        cells = cells + [""] * (width - len(cells))
        if all(keyword(cells[k]) == keyword(header[k]) for k in (left, right)):
            skipped.append(f"row {row}: it repeats the headings")
            continue
        for k in range(width, len(cells)):
            if not is_empty(cells[k]):
                raise sheet.error(row, k, f"{shown(cells[k])} is under no heading")
        if is_empty(cells[right]):
            cause = "the value is missing; write 0 if it is nothing, or start a note with #"
            raise sheet.error(row, right, cause)
        records.append((row, cells))
    labels = {row: keyword(cells[left]) for row, cells in records}
    for row in [row for row in labels if labels[row] in _SUMS][:1]:
        if sum(labels[row] in label for label in labels.values()) == 1:  # else Total is a player
            skipped.append(f"row {row}: it is a sum, and no coalition")
            return [record for record in records if record[0] != row]
    return records


def _rejoined(sheet: Sheet, record: Row, left: int, right: int, firsts: set[str]) -> list[Cell]:
    """A row in which the commas of a coalition such as A, B were taken to part cells.

    `firsts` holds what the rows' coalitions begin with, and so every player's name.
    """
    (row, cells), header = record, sheet.header[1]
    last = max(filled(header))
    extra = max(filled(cells)) - last if last in (left, right) else len(cells) - len(header)
    if sheet.delimiter not in (",", ";") or extra <= 0:
        return cells
    pieces = [str(cell) for cell in cells[left : left + extra + 1]]
    if pieces[-1].strip() not in firsts and numbers.is_number(pieces[-1]):
        cause = "the row has more cells than the headings; is there a comma in its number?"
        raise sheet.error(row, right, cause)
    return [*cells[:left], f"{sheet.delimiter} ".join(pieces), *cells[left + extra + 1 :]]


def _label(sheet: Sheet, row: int, column: int, cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise sheet.error(row, column, f"{cell.cause}; write a coalition as text, such as A+B")
    return unguarded(cell) if isinstance(cell, str) else f"{cell:.15g}"
