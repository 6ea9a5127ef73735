"""One table from several, such as the products on one sheet and the players on another."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from lpg.arrays import Floats
from lpg.errors import InvalidGame
from lpg.files import limits, units, vocabulary
from lpg.files.cells import Cell, Origin, Row, Sheet, cell_at, filled, shown, text_of
from lpg.files.numbers import is_nothing, is_number
from lpg.files.tables.headers import Table, hints_at_price
from lpg.files.vocabulary import HEADINGS, keyword, kind_of, meaning

BOTH = {"product", "player"}


def holds(table: Table) -> set[str]:
    """Which of products and players a table seems to have."""
    fixed, found = table.fixed, set[str]()
    for _, cells in table.sheet.rows:
        kind = kind_of(cell_at(cells, fixed.get("kind")))
        labels = (text_of(cell_at(cells, fixed.get(role))) for role in HEADINGS[:2])
        if kind in found or any(map(vocabulary.may_be_total, labels)):
            continue
        if any(map(is_number, cells)):
            priced = not is_nothing(cell_at(cells, fixed.get("price")))
            found.add(kind or ("product" if priced else _unpriced(table)))
        if found == BOTH:
            break
    return found


def _unpriced(table: Table) -> str:
    """The kind of a row that has no price."""
    headed = "name" in table.fixed and meaning(table.heading(table.fixed["name"])) == "product"
    return "product" if headed and "price" not in table.fixed else "player"


def joined(tables: list[Table]) -> Table:
    """The rows of all the tables, with each resource in one column."""
    if not any("price" in table.fixed for table in tables):
        tables = _with_price(tables)
    if len(tables) == 1:
        return tables[0]
    tables = sorted(tables, key=lambda table: "price" not in table.fixed)
    height = sum(len(table.sheet.rows) for table in tables)
    first = tables[0]
    unpriced = [table for table in tables if "price" not in table.fixed]
    for table in unpriced[1:]:  # it may hold more players, but also results or last year's figures
        if "kind" not in table.fixed:
            cause = "this table was read as more players; if it is not, move it to another sheet"
            table.sheet.doubt(table.sheet.header[0], min(filled(table.sheet.header[1])), cause)
    header: list[Cell] = ["kind", "name", first.heading(first.fixed["price"]), "count"]
    sources = [(first, first.fixed.get(role, first.fixed["price"])) for role in HEADINGS]
    stated = {2: first.units.get(first.fixed["price"], "")}
    rows: list[Row] = []
    kinds: dict[int, str] = {}
    homes: dict[int, tuple[Sheet, int, dict[int, int]]] = {}
    for table in tables:
        if "name" not in table.fixed:
            raise missing(table, "name")
        places = _places(table, header, sources, stated)
        limits.check(height * len(header), limits.CELLS, "cells")
        places |= {j: table.fixed[role] for j, role in enumerate(HEADINGS) if role in table.fixed}
        kind = "product" if "price" in table.fixed else _unpriced(table)
        if kind == "product" and "price" not in table.fixed:
            raise missing(table, "price")
        offset = max(homes, default=0) + 1  # the gaps between a table's rows stay
        for number, cells in table.sheet.rows:
            row = offset + number
            homes[row] = table.sheet, number, places
            rows.append((row, [cell_at(cells, places.get(j)) for j in range(len(header))]))
            if unpriced:
                kinds[row] = kind

    def moved(row: int, column: int) -> Origin:
        if not row:
            table, k = sources[column]
            return table.sheet.origin(table.sheet.header[0], k)
        sheet, number, places = homes[row]
        return sheet.origin(number, places.get(column, places[1]))

    for _, cells in rows:
        cells += [""] * (len(header) - len(cells))
    sheet = Sheet((0, header), rows, first.sheet.delimiter, moved=moved, notes=first.sheet.notes)
    fixed = {role: j for j, role in enumerate(HEADINGS)}
    return Table(sheet, fixed, {j: unit for j, unit in stated.items() if unit}, kinds)


def _with_price(tables: list[Table]) -> list[Table]:
    """Where no heading is a known one for prices, take the one that has such a word in it."""
    found = [(x, k) for x in tables for k in x.others() if hints_at_price(x.heading(k))]
    found = [(table, k) for table, k in found if not meaning(table.heading(k))]  # a cost, perhaps
    if not found:
        raise missing(tables[0], "price")
    if len(found) > 1:
        both = " and ".join(other.sheet.column(k) for other, k in found[:5])
        raise InvalidGame(f"{both} could each be the profit on one unit; head that one price")
    [(table, column)] = found
    priced = replace(table, fixed=table.fixed | {"price": column})
    return [priced if other is table else other for other in tables]


def paired(table: Table, A: Floats, B: Floats, used: list[int]) -> tuple[Floats, Floats, list[int]]:
    """The same with one column in place of two such as "land needed" and "land owned"."""
    needed, owned = (np.count_nonzero(part, axis=0) > 0 for part in (A, B))
    sides: defaultdict[str, list[int]] = defaultdict(list)
    for j in map(int, np.flatnonzero(needed != owned)):
        sides[vocabulary.resource(table.heading(used[j]))].append(j)
    spare = []
    for pair in sides.values():
        words = {vocabulary.plain(table.heading(used[j])) for j in pair}
        if len(pair) == len(words) == 2 and needed[pair[0]] != needed[pair[1]]:
            i, j = sorted(pair, key=lambda j: owned[j])
            _check_units(table, used[j], table.heading(used[i]), table.units.get(used[i], ""))
            B[:, i] = B[:, j]
            spare.append(j)
    if not spare:
        return A, B, used
    return np.delete(A, spare, 1), np.delete(B, spare, 1), np.delete(used, spare).tolist()


def missing(table: Table, role: str) -> InvalidGame:
    """The error for a table that lacks a fixed column."""
    what = "the profit on one unit of each product" if role == "price" else "the names"
    where = table.sheet.row(table.sheet.header[0])
    advice = f"write it over {what}; {vocabulary.COALITIONS}"
    return InvalidGame(f"{where}: the heading {role!r} is missing; {advice}")


def _places(
    table: Table, header: list[Cell], sources: list[tuple[Table, int]], stated: dict[int, str]
) -> dict[int, int]:
    """For each column of the joined table, that of this one. New ones are added to `header`."""
    sheet, places = table.sheet, dict[int, int]()
    width = max(len(cells) for _, cells in [sheet.header, *sheet.rows])
    own = [k for k in range(width) if k not in table.fixed.values()]
    earlier = {j: header[j] for j in range(len(HEADINGS), len(header))}
    for spell in (keyword, vocabulary.resource):
        theirs = {j: spell(cell) or cell for j, cell in earlier.items() if j not in places}
        mine = {k: spell(table.heading(k)) or table.heading(k) for k in own}
        times = Counter([*theirs.values(), *mine.values()])
        known = {word: j for j, word in theirs.items() if word != "" and times[word] == 2}
        places |= {known[word]: k for k, word in mine.items() if word in known}
        own = [k for k, word in mine.items() if word not in known]
    for j, k in places.items():
        _check_units(table, k, header[j], stated.get(j, ""))
    if "price" in table.fixed:
        _check_units(table, table.fixed["price"], header[2], stated[2])
    for k in own:
        places[len(header)] = k
        header.append(table.heading(k))
        sources.append((table, k))
    for j, k in places.items():
        stated[j] = table.units.get(k) or stated.get(j, "")
    return places


def _check_units(table: Table, column: int, other: Cell, theirs: str) -> None:
    mine = table.units.get(column, "")
    if not (mine and theirs) or units.same(mine, theirs):
        return
    cause = f"it is in {mine!r} here, and {shown(other)} is in {theirs!r}; use one unit for both"
    if units.is_known(mine) and units.is_known(theirs):
        raise table.sheet.error(table.sheet.header[0], column, cause)
    table.sheet.doubt(table.sheet.header[0], column, f"{cause}, if they differ")
