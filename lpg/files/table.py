"""The table of a game, in CSV and xlsx alike: one row a product or a kind of player."""

import difflib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.errors import InvalidGame
from lpg.files import blocks, limits, numbers
from lpg.files.cells import (
    HEADINGS,
    KINDS,
    REMARKS,
    Cell,
    Row,
    Sheet,
    Unreadable,
    guarded,
    is_empty,
    keyword,
    shown,
    unguarded,
)
from lpg.game import Game

_TOTALS = ("total", "totals", "subtotal", "grand total", "sum")


def to_game(sheet: Sheet, decimal: str | None, doubts: list[str]) -> Game:
    """Read a table. What was read on an assumption is added to `doubts`."""
    fixed, resources = _columns(sheet)
    records = _records(sheet, fixed, doubts)
    products, players = list[Row](), list[Row]()
    for record in records:
        is_player = KINDS[keyword(record[1][fixed["kind"]])] == "player"
        (players if is_player else products).append(record)
    for kind, rows in (("product", products), ("player", players)):
        if not rows:
            raise InvalidGame(f"no {kind} is filled in; a game needs at least one")
    limits.check_shape(len(players), len(resources), len(products))

    numeric = [*(fixed[word] for word in ("price", "count") if word in fixed), *resources]
    reader = numbers.Reader(sheet, blocks.telling(sheet, records, numeric), decimal)
    counts = _counts(reader, fixed.get("count"), products, players)
    limits.check_shape(sum(counts), len(resources), len(products))
    c = _prices(reader, fixed["price"], products, players)
    A, B = (blocks.matrix(reader, rows, list(resources)) for rows in (products, players))
    for i, j in np.argwhere(B < 0)[:1]:
        (row, cells), k = players[i], list(resources)[j]
        found = shown(sheet.unpacked(row, cells)[k])
        raise sheet.error(row, k, f"an endowment cannot be negative, but it is {found}")
    if "count" not in fixed:
        _check_for_counts(sheet, resources, ~A.any(axis=0) & B.any(axis=0), doubts)
    return Game(
        A.T,
        np.repeat(B.T, counts, axis=1),
        c,
        players=_names(sheet, fixed["name"], players, counts, doubts),
        resources=list(resources.values()),
        products=_names(sheet, fixed["name"], products, [1] * len(products), doubts),
    )


def from_game(
    game: Game, A: Floats, B: Floats, formulas: bool, zero: int | None = 0
) -> Iterator[list[Any]]:
    """The rows of a game with the dense matrices A and B.

    `formulas` says that the format would take "=x" for a formula. `zero` is the cell for none of a
    resource.
    """

    def name(text: str, heading: bool = False) -> str:
        cell = guarded(text, formulas, heading)
        if unguarded(cell) != text or "\0" in text or len(cell) > 32_767:
            raise InvalidGame(f"a table cannot hold the name {shown(text)}; write JSON instead")
        return cell

    yield [*HEADINGS, *(name(text, heading=True) for text in game.resources)]
    prices = next(blocks.written(game.c[None], 0))
    for text, price, needs in zip(game.products, prices, blocks.written(A.T, zero), strict=True):
        yield ["product", name(text), price, None, *needs]
    for text, owns in zip(game.players, blocks.written(B.T, zero), strict=True):
        yield ["player", name(text), None, None, *owns]


def _columns(sheet: Sheet) -> tuple[dict[str, int], dict[int, str]]:
    """The column of each fixed heading, and the resource in each other column."""
    row, cells = sheet.header
    fixed: dict[str, int] = {}
    resources: dict[str, int] = {}
    for k, cell in enumerate(cells):
        if not is_empty(cell) and not _holds_remarks(sheet, k):
            is_fixed = keyword(cell) in HEADINGS
            found, name = (
                (fixed, keyword(cell)) if is_fixed else (resources, _name(sheet, row, k, cell))
            )
            if name in found:
                raise sheet.error(row, k, f"the heading {name!r} is repeated")
            found[name] = k
    if missing := [word for word in HEADINGS[:3] if word not in fixed]:
        raise InvalidGame(f"row {row}: the heading {missing[0]!r} is missing")
    if not resources:
        raise InvalidGame(f"row {row}: there is no resource; give each a column of its own")
    limits.check(len(resources), limits.RESOURCES, "resources")
    return fixed, {k: name for name, k in resources.items()}


def _holds_remarks(sheet: Sheet, column: int) -> bool:
    """Whether a column is headed like "notes" and has no numbers, so that it is no resource."""
    return bool(REMARKS.fullmatch(keyword(sheet.header[1][column]))) and not any(
        _is_number(cells[column]) for _, cells in sheet.rows if column < len(cells)
    )


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(numbers.readings(cell)))


def _records(sheet: Sheet, fixed: dict[str, int], doubts: list[str]) -> list[Row]:
    """The rows of products and players, each as long as the header."""
    filled = [k for k, cell in enumerate(sheet.header[1]) if not is_empty(cell)]
    width = filled[-1] + 1
    needed = 1 + next(k for k in reversed(filled) if not _holds_remarks(sheet, k))
    headings = [keyword(cell) or cell for cell in sheet.header[1][:width]]
    unnamed = [k for k, cell in enumerate(headings) if is_empty(cell)]
    usual = Counter(len(cells) for _, cells in sheet.rows).most_common(1)
    limits.check(len(sheet.rows) * width, 2 * limits.NUMBERS, "cells")
    records, short = [], []
    for record in sheet.rows:
        row, given = record
        if len(given) == width and not unnamed and _is_ordinary(given, fixed):
            records.append(record)
            continue
        cells = given + [""] * (width - len(given))
        kind = cells[fixed["kind"]]
        if keyword(kind) in _TOTALS:
            continue
        if keyword(kind) not in KINDS:
            if _is_note(cells, kind) or [keyword(x) or x for x in cells[:width]] == headings:
                continue
            found = "is empty" if is_empty(kind) else f"is {shown(kind)}"
            cause = f"the kind must be product or player, but it {found}; a note starts with #"
            raise sheet.error(
                row, fixed["kind"], kind.cause if isinstance(kind, Unreadable) else cause
            )
        if keyword(name := cells[fixed["name"]]) in _TOTALS:
            doubts.append(f"row {row}: {shown(name)} was read as a {keyword(kind)}, not as a sum")
        if is_empty(name) and sum(not is_empty(cell) for cell in cells) == 1:
            continue  # a row of the template that was not needed
        hint = "; is there a comma in a number or a name?" if sheet.delimiter == "," else ""
        for k in [*unnamed, *range(width, len(cells))]:
            if not is_empty(cells[k]):
                raise sheet.error(row, k, f"{shown(cells[k])} is under no heading{hint}")
        # One cell too many or too few moves every later number to the wrong resource.
        lengths = f"the row has {len(given)} cells and the header {len(sheet.header[1])}"
        if hint and len(given) > max(len(sheet.header[1]), usual[0][0]):
            raise sheet.error(row, len(given) - 1, lengths + hint)
        if sheet.delimiter and len(given) < needed:
            if "count" in fixed and not is_empty(cells[fixed["count"]]):
                raise sheet.error(row, len(given), f"{lengths}; is an empty cell left out?")
            short.append(f"{sheet.where(row, len(given))}: {lengths}")
        records.append((row, cells[:width]))
    if short:
        more = f", here and in {len(short) - 1} more rows" if len(short) > 1 else ""
        doubts.append(f"{short[0]}; the missing cells were read as zero{more}")
    return records


def _is_ordinary(cells: list[Cell], fixed: dict[str, int]) -> bool:
    """Whether a row is a product or a player with a name that raises no doubt."""
    name = keyword(cells[fixed["name"]])
    return bool(name) and name not in _TOTALS and keyword(cells[fixed["kind"]]) in KINDS


def _is_note(cells: list[Cell], kind: Cell) -> bool:
    """A note starts with #. A member called "#1", with a misspelt kind or none, is not a note."""
    filled = [cell for cell in cells if not is_empty(cell)]
    alone = not any(map(_is_number, filled))
    return keyword(kind).startswith("#") or (keyword(filled[0]).startswith("#") and alone)


def _counts(
    reader: numbers.Reader, column: int | None, products: list[Row], players: list[Row]
) -> list[int]:
    if column is None:
        return [1] * len(players)
    sheet, counts, total = reader.sheet, [], 0
    for row, cells in products:
        if reader.number(row, column, cells[column]):
            raise sheet.error(row, column, "only a player has a count; leave it empty")
    for row, cells in players:
        count = 1.0 if is_empty(cells[column]) else reader.number(row, column, cells[column])
        if count < 1 or not count.is_integer():
            cause = f"a count is a whole number of at least 1, not {shown(cells[column])}"
            raise sheet.error(row, column, cause)
        counts.append(int(count))
        total += counts[-1]
        if total > limits.PLAYERS:
            raise limits.past_players(sheet.where(row, column))
    return counts


def _prices(
    reader: numbers.Reader, column: int, products: list[Row], players: list[Row]
) -> list[float]:
    sheet = reader.sheet
    for row, cells in players:
        if reader.number(row, column, cells[column]):
            raise sheet.error(row, column, "only a product has a price; leave it empty")
    for row, cells in products:
        if is_empty(cells[column]) or keyword(cells[column]) in ("-", "–", "—", "−"):
            raise sheet.error(row, column, "the price is missing; write 0 if it earns nothing")
    places = [(row, column, cells[column]) for row, cells in products]
    prices = [reader.number(*place) for place in places]
    numbers.check_one_currency(sheet, places)
    return prices


def _check_for_counts(
    sheet: Sheet, resources: dict[int, str], unused: Any, doubts: list[str]
) -> None:
    """Counts under another heading would pass for a resource that no product uses."""
    for (k, name), suspect in zip(resources.items(), unused, strict=True):
        cause = "no product uses this resource; if it holds counts, its heading must be count"
        if suspect and difflib.get_close_matches(name.lower(), ["count"], cutoff=0.75):
            raise sheet.error(sheet.header[0], k, cause)
        if suspect:
            doubts.append(f"{sheet.where(sheet.header[0], k)}: {cause}")


def _names(
    sheet: Sheet, column: int, rows: list[Row], counts: list[int], doubts: list[str]
) -> list[str]:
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
                raise sheet.error(row, column, f"the name {text!r} is repeated from row {first}")
        if (first := looks.setdefault(" ".join(name.casefold().split()), row)) != row:
            alike.append(
                f"{sheet.where(row, column)}: {shown(name)} differs from the name in row {first} "
                "only in capitals or spaces; both were kept"
            )
    doubts += alike[:3]
    return list(names)


def _name(sheet: Sheet, row: int, column: int, cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise sheet.error(row, column, cell.cause)
    name = unguarded(cell) if isinstance(cell, str) else f"{cell:.15g}"
    if not name.strip():
        raise sheet.error(row, column, "the name is missing")
    return name
