"""Which table of a file is the game, and which sheets of a workbook hold it."""

from copy import deepcopy
from dataclasses import replace

from lpg.arrays import listed
from lpg.errors import InvalidGame
from lpg.files import coalition_values, vocabulary
from lpg.files.cells import Cell, Sheet
from lpg.files.limits import TITLE_ROWS
from lpg.files.tables import headers, joining, layouts
from lpg.files.tables.headers import Table
from lpg.files.tables.joining import BOTH
from lpg.files.understood import Notes
from lpg.files.vocabulary import COALITIONS, NO_HEADER, is_header

_NAME_ONE = "name one (--sheet, or sheet= in Python)"


def table(sheets: list[Sheet], hidden: list[str], name: str | None, notes: Notes) -> Table | Sheet:
    """The table of a production game, or else a sheet of coalition values.

    It is on the named sheet, or on the only visible one or two that hold a game.
    """
    titles = [sheet.name for sheet in sheets]
    if name not in (None, *titles):
        raise InvalidGame(f"there is no sheet {name!r}; the sheets are {listed(titles + hidden)}")
    wanted = [sheet for sheet in sheets if name in (None, sheet.name)]
    usual = [sheet.name for sheet in wanted if any(map(is_header, _head(sheet)))]
    found = _found([sheet for sheet in wanted if sheet.name in usual])
    if BOTH not in map(_holds, found.values()):
        rest = [sheet for sheet in wanted if sheet.name not in usual]
        values = {sheet.name: x for sheet in rest if (x := _coalitions(sheet))}
        promising = [sheet for sheet in rest if any(map(headers.promise, _head(sheet)))]
        found |= _found([sheet for sheet in promising if sheet.name not in values])
        if values and BOTH not in map(_holds, found.values()):
            _check_one(list(values))
            _note(notes, list(values.values()), [] if name else sheets, hidden, set())
            return replace(*values.values(), notes=notes)
    tables = _chosen(found, sheets, name, usual)
    if not tables:
        searched = [sheet.name for sheet in wanted if sheet.name] or hidden
        where = f", in {listed(searched)}" if searched else ""
        raise InvalidGame(f"{NO_HEADER}{where}; write them above the table; {COALITIONS}")
    read = [table.sheet for table in tables]
    _note(notes, read, [] if name else sheets, hidden, layouts.resources_of(tables[0]))
    return joining.joined([replace(x, sheet=replace(x.sheet, notes=notes)) for x in tables])


def _head(sheet: Sheet, rows: int = TITLE_ROWS) -> list[list[Cell]]:
    return [cells for _, cells in [sheet.header, *sheet.rows[: rows - 1]]]


def _found(sheets: list[Sheet]) -> dict[str, list[Table]]:
    """The tables on each sheet. A search takes notes of its own, which count if it is chosen."""
    searches = (replace(sheet, notes=deepcopy(sheet.notes)) for sheet in sheets)
    return {sheet.name: tables for sheet in searches if (tables := layouts.tables(sheet))}


def _holds(tables: list[Table]) -> set[str]:
    return set[str]().union(*map(joining.holds, tables))


def _check_one(names: list[str], what: str = "a game") -> None:
    if len(names) > 1:
        advice = f"{_NAME_ONE}, or make one sheet of them"
        raise InvalidGame(f"{listed(names)} each hold {what}; {advice}")


def _chosen(
    found: dict[str, list[Table]], sheets: list[Sheet], name: str | None, usual: list[str]
) -> list[Table]:
    """The tables of one sheet, or those of a sheet of products and a sheet of players."""
    holds = {title: _holds(tables) for title, tables in found.items()}
    whole = [title for title in found if holds[title] == BOTH]
    _check_one(whole)
    if whole and (name or any("kind" in table.fixed for table in found[whole[0]])):
        _check_one([title for title in usual if holds.get(title)])
        return found[whole[0]]
    priced = [title for title in found if "product" in holds[title]]
    priced = [x for x in priced if layouts.resources_of(found[x][0])] or priced
    if not whole:
        _check_one(priced, "products")
    if (first := next(iter(whole or priced or found), None)) is None:
        return []
    resources = layouts.resources_of(found[first][0])
    others = {
        sheet.name: tables
        for sheet in sheets
        if sheet.name != first
        and (tables := layouts.partners(sheet, resources))
        and _holds(tables) == ({"player"} if priced else {"product"})
    }
    if not others and priced and not whole:  # the resources may be spelt in another way
        others = {title: found[title] for title in found if holds[title] == {"player"}}
    _check_one(list(others), "players" if priced else "products")
    return found[first] + [table for tables in others.values() for table in tables]


def _note(
    notes: Notes, read: list[Sheet], sheets: list[Sheet], hidden: list[str], resources: set[str]
) -> None:
    """Take over the notes of the sheets that were read, and record which others were not."""
    for sheet in {sheet.name: sheet for sheet in read}.values():
        notes.sheets += [sheet.name] if sheet.name else []  # that of a CSV file has no name
        notes.skipped += sheet.notes.skipped
        notes.doubts += sheet.notes.doubts
    notes.skipped += [f"sheet {name!r}: it is hidden" for name in hidden]
    for sheet in sheets:
        if sheet.name in ("", *notes.sheets) or not sheet.header[1]:
            continue
        notes.skipped.append(f"sheet {sheet.name!r}: it is no part of the game's table")
        rows = ({vocabulary.resource(x) for x in cells} for cells in _head(sheet, 20))
        if len(resources) > 1 and any(map(resources.issubset, rows)):
            notes.doubts.append(
                f"sheet {sheet.name!r} has the same resources, but was not read; move its rows to "
                f"{read[-1].name!r} if they belong to the game, or else {_NAME_ONE}"
            )


def _coalitions(sheet: Sheet) -> Sheet | None:
    """The sheet from its header down, if it is a table of coalition values."""
    rows = [sheet.header, *sheet.rows]
    for i, cells in enumerate(_head(sheet)):
        if coalition_values.is_header(cells):
            return replace(sheet, header=rows[i], rows=rows[i + 1 :])
        if headers.is_priced_header(cells):
            break
    return None
