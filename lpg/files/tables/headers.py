"""Which row is a table's header, and which of its columns hold the kinds, names and prices."""

from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from lpg.files import coalition_values, units, vocabulary
from lpg.files.cells import Cell, Sheet, cell_at, filled, is_blank, text_of
from lpg.files.numbers import is_nothing, is_number, is_percentage
from lpg.files.vocabulary import HEADINGS, NAMES, PRICES, is_header, keyword, kind_of, meaning

_SAMPLE = 2000  # rows, from which the role of a column is judged


@dataclass(frozen=True)
class Table:
    """A sheet whose header is understood.

    `fixed` has the columns of kind, name, price and count, where there are such. `units` has what
    the headings or a row beneath them state. `kinds` has those that a row's own table implies.
    """

    sheet: Sheet
    fixed: dict[str, int]
    units: dict[int, str]
    kinds: dict[int, str] = field(default_factory=dict)

    def heading(self, column: int) -> Cell:
        """The heading of a column."""
        return cell_at(self.sheet.header[1], column)

    def others(self) -> list[int]:
        """The columns with a heading that is not one of the fixed ones."""
        return [k for k in filled(self.sheet.header[1]) if k not in self.fixed.values()]


def is_priced_header(cells: list[Cell]) -> bool:
    """Whether a row heads a table with prices in one of its columns."""
    found = filled(cells).values()
    meanings = set(map(meaning, found))
    if len(found) < 2 or meanings.isdisjoint(PRICES):
        return False
    has_names = not meanings.isdisjoint(NAMES)
    return not any(map(is_number, found)) or (has_names and price_label(cells) is None)


def hints_at_price(heading: Cell) -> bool:
    """Whether a heading has a word for a price in it, as "Margine lordo" or "Profit 2026" has."""
    words = [heading, *vocabulary.plain(heading).split()]
    return any(meaning(word) in PRICES for word in words)


def price_label(cells: list[Cell]) -> int | None:
    """The column of the label, if a row is one such as "profit, 300, 500"."""
    found = filled(cells)
    numbers = [k for k, cell in islice(found.items(), 5) if is_number(cell)]
    labels = [k for k in islice(found, 2) if vocabulary.is_objective(found[k])]
    return labels[0] if labels and numbers and numbers[-1] > labels[0] else None


def promise(cells: list[Any]) -> int:
    """How sure it is that a game's table has this row; 0 if nothing suggests it."""
    if len(cells) < 2:
        return 0
    if is_header(cells) or coalition_values.is_header(cells):
        return 9
    roles = {meaning(cell) for cell in cells[:50]} & {"kind", *NAMES, *PRICES}
    return len(roles) + 2 * bool(roles & set(PRICES) or price_label(cells) is not None)


def understood(sheet: Sheet) -> Table:
    """A sheet as a table, with a second row of headings or of units taken into its header."""
    sheet, stated = _with_second_row(sheet)
    header = sheet.header[1]
    sample = sheet.rows[:_SAMPLE] + sheet.rows[_SAMPLE:][-_SAMPLE:]
    rows = [cells for _, cells in sample]
    fixed: dict[str, int] = {}
    for k, cell in enumerate(header):
        if (word := keyword(cell)) in HEADINGS and fixed.setdefault(word, k) != k:
            cause = f"the heading {word!r} is repeated from {sheet.column(fixed[word])}; keep one"
            raise sheet.error(sheet.header[0], k, cause)
    for role, find in (("kind", _kind), ("price", _price), ("name", _name), ("count", _count)):
        free = {k: cell for k, cell in enumerate(header) if k not in fixed.values()}
        if (role == "price" or role not in fixed) and (at := find(free, rows, fixed)) is not None:
            fixed[role] = at
    found = {k: units.of_heading(text_of(cell)) for k, cell in enumerate(header)}
    return Table(sheet, fixed, {k: unit for k, unit in (found | stated).items() if unit})


def _with_second_row(sheet: Sheet) -> tuple[Sheet, dict[int, str]]:
    """Text under the header gives a column its unit, or the heading that it lacks."""
    number, header = sheet.header
    stated: dict[int, str] = {}
    rows = sheet.rows
    while rows and len(sheet.rows) - len(rows) < 2:
        lower = {k: text_of(cell) for k, cell in filled(rows[0][1]).items()}
        lower = {k: text for k, text in lower.items() if text.strip("-–—:= ")}
        if not _continues(header, lower, rows[0][1]):
            break
        header = header + [""] * (max(lower) + 1 - len(header))
        spanning = {k for k in lower if k + 1 in lower and is_blank(header[k + 1])}
        for k, text in lower.items():
            group = vocabulary.GROUPS.fullmatch(vocabulary.plain(header[k]))
            if is_blank(header[k]) or (group and not units.standard(text)) or k in spanning:
                header[k] = text if meaning(header[k]) not in (*PRICES, "kind") else header[k]
            elif not _heads_labels(header[k]):
                stated[k] = text.strip("()[] ")
        rows = rows[1:]
    return replace(sheet, header=(number, header), rows=rows), stated


def _continues(header: list[Cell], lower: dict[int, str], cells: list[Cell]) -> bool:
    """Whether a row is part of the header, and no product, player or note."""
    if not lower or any(is_number(cell) and not is_nothing(cell) for cell in cells):
        return False
    if next(iter(lower.values())).startswith("#") or not all(lower.values()):
        return False
    first = min(filled(header))
    labels = [k for k in lower if k <= first or _heads_labels(cell_at(header, k))]
    fit = all(
        meaning(lower[k].strip("()[]")) == "unit"
        or (is_blank(cell_at(header, k)) and meaning(lower[k]) in ("kind", *NAMES))
        or (k == first and meaning(header[k]) not in ("kind", *NAMES))
        for k in labels
    )
    return fit and max(lower) >= first and not all(map(kind_of, lower.values()))


def _heads_labels(cell: Cell) -> bool:
    """Whether a heading is that of the kinds or the names."""
    return meaning(cell) in ("kind", *NAMES) and keyword(cell) not in ("resources", "resource")


def _column(rows: list[list[Cell]], k: int) -> list[Cell]:
    return [cell for cells in rows if not is_nothing(cell := cell_at(cells, k))]


def _kind(free: dict[int, Cell], rows: list[list[Cell]], _: dict[str, int]) -> int | None:
    """The column whose cells are words for products and players."""
    for k, heading in free.items():
        cells = _column(rows, k)
        kinds = [kind for cell in cells if (kind := kind_of(cell))]
        sure = len(set(kinds)) == 2 or (len(kinds) > 1 and not meaning(heading))
        if kinds and (meaning(heading) == "kind" or (sure and 2 * len(kinds) > len(cells))):
            return k
    return None


def _price(free: dict[int, Cell], rows: list[list[Cell]], fixed: dict[str, int]) -> int | None:
    """The column of profits, or else of prices. A percentage is the last choice."""
    found = [k for k, heading in free.items() if meaning(heading) in PRICES]

    def rank(k: int) -> tuple[bool, bool, int]:
        cells = [free[k], *_column(rows, k)]
        unfit = len(cells) == 1 or any(map(is_percentage, cells))
        return unfit, meaning(free[k]) != "profit", len(cells)

    best = min(found, key=rank, default=None)
    if "price" not in fixed or best is None:
        return best
    alike = all(
        is_nothing(cell_at(cells, best)) == is_nothing(cell_at(cells, fixed["price"]))
        for cells in rows
    )
    return best if alike and rank(best)[:2] == (False, False) else None


def _name(free: dict[int, Cell], rows: list[list[Cell]], _: dict[str, int]) -> int | None:
    """The column headed like one of names, or else the one with most different texts."""

    def texts(k: int) -> int:
        return len({cell for cell in _column(rows, k) if text_of(cell) and not is_number(cell)})

    headed = [k for k, heading in free.items() if meaning(heading) in NAMES and _column(rows, k)]
    if headed:
        return max(headed, key=lambda k: (texts(k), meaning(free[k]) == "name"))
    found = [k for k in islice(free, 50) if texts(k) and meaning(free[k]) != "unit"]
    if not found:
        return next((k for k in free if meaning(free[k]) in NAMES), None)
    return max(found, key=lambda k: (texts(k), meaning(free[k]) not in ("label", "ordinal")))


def _count(free: dict[int, Cell], rows: list[list[Cell]], fixed: dict[str, int]) -> int | None:
    """A column headed like "how many" in which no product has an entry."""
    priced = [cells for cells in rows if not is_nothing(cell_at(cells, fixed.get("price")))]
    return next((k for k in free if meaning(free[k]) == "count" and not _column(priced, k)), None)
