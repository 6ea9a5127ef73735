"""A production game from its table: one row a product or a kind of player."""

import numpy as np

from lpg.arrays import Floats
from lpg.errors import InvalidGame
from lpg.files import limits, numbers, vocabulary
from lpg.files.cells import Cell, Row, Sheet, Unreadable, is_empty, shown, text_of
from lpg.files.numbers import is_nothing
from lpg.files.tables import asides, columns, joining, measures, plausibility, records, sums
from lpg.files.tables.headers import Table
from lpg.files.vocabulary import unguarded
from lpg.game import Game


@np.errstate(over="ignore", invalid="ignore")  # sums of huge numbers only fail to agree
def to_game(table: Table, decimal: str | None) -> Game:
    """Read a table. What is skipped or assumed is added to its sheet's notes."""
    sheet, fixed = table.sheet, table.fixed
    if "name" not in fixed:
        raise joining.missing(table, "name")
    found = records.sort(table)
    used = columns.resources(table, found)
    limits.check(len(used), limits.RESOURCES, "resources")
    resources = _resources(sheet, used)
    numeric = [*(fixed[word] for word in ("price", "count") if word in fixed), *used]
    records.check_lengths(table, found, max(*numeric, *fixed.values()))

    rows = sorted(found.products + found.players, key=lambda record: record[0])
    reader = numbers.Reader(sheet, numbers.marked(rows, numeric), decimal)
    sums.remove(table, found, used, reader)
    _check_filled(table, found)
    counts = _counts(reader, fixed.get("count"), found.products, found.players)
    limits.check_shape(sum(counts), len(used), len(found.products))
    c = _prices(reader, fixed["price"], found.products, found.players)
    A, B = (reader.matrix(rows, used) for rows in (found.products, found.players))
    for i, j in np.argwhere(B < 0)[:1]:
        row, cells = found.players[i]
        cell = shown(cells[used[j]])
        cause = f"what a player owns cannot be negative, but it is {cell}; write 0 or more"
        raise sheet.error(row, used[j], cause)

    plausibility.sums(table, found, B, counts)
    plausibility.kinds(table, found, A, B)
    A, B, used = joining.paired(table, A, B, used)
    keep = plausibility.resources(table, found, used, A, B, c)
    resources = {k: resources[k] for k, kept in zip(used, keep, strict=True) if kept}
    asides.note(table, found, list(resources))
    players = _names(sheet, fixed["name"], found.players, counts)
    products = _names(sheet, fixed["name"], found.products, [1] * len(c))
    measures.prices(table, reader, found.products, products)
    measures.resources(table, reader, found, resources)
    names = {"players": players, "resources": list(resources.values()), "products": products}
    return Game(A.T[keep], np.repeat(B.T[keep], counts, axis=1), c, **names)


def _resources(sheet: Sheet, used: list[int]) -> dict[int, str]:
    """The name of the resource in each of these columns."""
    (row, cells), found = sheet.header, dict[str, int]()
    for k in used:
        if found.setdefault(name := _name(sheet, row, k, cells[k]), k) != k:
            raise sheet.error(row, k, f"the heading {name!r} is repeated; give each its own")
    if not found:
        raise InvalidGame(f"{sheet.row(row)}: there is no resource; give each a column of numbers")
    return {k: name for name, k in found.items()}


def _check_filled(table: Table, found: records.Records) -> None:
    if not found.products:
        advice = "write at least one, with its profit and what one unit needs"
        raise InvalidGame(f"no product is filled in; {advice}")
    names = [text_of(cells[table.fixed["name"]]) for _, cells in found.players[:2]]
    only_sums = len(names) == 1 and found.players[0][0] in found.implied
    if not names or (only_sums and vocabulary.may_be_total(names[0])):
        advice = "write each one's name, with no price, and what they own"
        raise InvalidGame(f"no player is filled in; {advice}")


def _counts(
    reader: numbers.Reader, column: int | None, products: list[Row], players: list[Row]
) -> list[int]:
    if column is None:
        return [1] * len(players)
    sheet, counts = reader.sheet, []
    _check_empty(reader, column, products, "only a player has a count")
    for row, cells in players:
        count = 1.0 if _is_unset(cells[column]) else reader.number(row, column, cells[column])
        if count < 1 or not count.is_integer():
            cause = f"a count is a whole number of at least 1, not {shown(cells[column])}"
            raise sheet.error(row, column, cause)
        counts.append(int(count))
    return counts


def _prices(reader: numbers.Reader, column: int, products: list[Row], players: list[Row]) -> Floats:
    sheet = reader.sheet
    _check_empty(reader, column, players, "only a product has a price")
    for row, cells in products:
        if is_empty(cells[column]) or text_of(cells[column]) in ("-", "–", "—", "−"):
            raise sheet.error(row, column, "the price is missing; write 0 if it earns nothing")
    return np.array([reader.number(row, column, cells[column]) for row, cells in products])


def _check_empty(reader: numbers.Reader, column: int, rows: list[Row], cause: str) -> None:
    for row, cells in rows:
        if (cell := cells[column]) and not is_nothing(cell) and reader.number(row, column, cell):
            raise reader.sheet.error(row, column, f"{cause}; leave it empty")


def _is_unset(count: Cell) -> bool:
    """Whether a count is empty or NA. A dash may mean none."""
    return is_empty(count) or (text_of(count)[:1].isalpha() and is_nothing(count))


def _names(sheet: Sheet, column: int, rows: list[Row], counts: list[int]) -> list[str]:
    """Each row's name, numbered from 1 where the row stands for several players."""
    typed: dict[str, int] = {}
    names: dict[str, int] = {}
    looks: dict[str, int] = {}
    alike = []
    for (row, cells), count in zip(rows, counts, strict=True):
        name = _name(sheet, row, column, cells[column])
        copies = [name] if count == 1 else [f"{name} {i + 1}" for i in range(count)]
        for i, text in enumerate((name, *copies)):
            if (first := (names if i else typed).setdefault(text, row)) != row:
                cause = f"the name {text!r} is repeated from {sheet.row(first)}; give each its own"
                raise sheet.error(row, column, cause)
        if (first := looks.setdefault(" ".join(name.casefold().split()), row)) != row:
            cause = f"differs from the name in {sheet.row(first)} only in capitals or spaces"
            alike.append(f"{sheet.where(row, column)}: {shown(name)} {cause}; both were kept")
    sheet.notes.doubts += alike[:3]
    return list(names)


def _name(sheet: Sheet, row: int, column: int, cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise sheet.error(row, column, cell.cause)
    name = unguarded(cell) if isinstance(cell, str) else f"{cell:.15g}"
    if not name.strip():
        raise sheet.error(row, column, "the name is missing; write one")
    return name
