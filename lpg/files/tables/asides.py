"""Rows and columns that were read, though their form sets them aside.

A hidden row may be an old member, or may only be filtered out. So each sign raises a doubt, at the
first cell that shows it, and changes nothing.
"""

import re
from collections.abc import Iterable
from itertools import islice, pairwise

from lpg.files.cells import Sheet, filled, shown
from lpg.files.numbers import Place
from lpg.files.tables.headers import Table
from lpg.files.tables.records import Records

_INDENT = re.compile(r"\s*(?:[-–•·>↳└]+\s+)?")  # spaces, or the bullet of a list
_SIGNS = ("is indented", "is set off from the others", "is worked out from others by a formula")


def note(table: Table, found: Records, resources: list[int]) -> None:
    """Raise a doubt for each sign that the products, the players or the resources show."""
    sheet, name = table.sheet, table.fixed["name"]
    given = [k for role, k in table.fixed.items() if role != "kind"]
    sheet.doubt_hidden([*found.products, *found.players], sorted([*resources, *given]))
    taken = {row for row, _ in sheet.rows} - {row for row, _ in found.sums[-1:]}
    for kind in ("product", "player"):
        rows = found.of(kind)
        names = [(row, name, cells[name]) for row, cells in rows]
        # A row that states its kind may stand anywhere.
        apart = _set_off(names, [row for row, _ in rows], taken)
        apart = [place for place in apart if place[0] in found.implied]
        formulas = (
            (row, k, cells[name])
            for row, cells in rows
            if sheet.moved or sheet.signs.formulas
            for k in resources
            if sheet.origin(row, k).formula().down
        )
        _doubt(sheet, kind, _indented(sheet, names), apart, formulas)

    names = [(sheet.header[0], k, table.heading(k)) for k in resources]
    origins = {k: sheet.origin(sheet.header[0], k) for k in filled(sheet.header[1])}
    lines = {k: at.row if at.sideways else at.column for k, at in origins.items()}
    apart = _set_off(names, [lines[k] for k in resources], set(lines.values()))
    firsts = found.products[0][0], found.players[0][0]
    formulas = (
        (firsts[0], k, table.heading(k))
        for k in resources
        if all(sheet.origin(row, k).formula().across for row in firsts)
    )
    _doubt(sheet, "resource", _indented(sheet, names), apart, formulas)


def _doubt(sheet: Sheet, kind: str, *found: Iterable[Place]) -> None:
    """For each of `_SIGNS`, name the first cell that shows it. Each comes with its line's name."""
    for sign, places in zip(_SIGNS, found, strict=True):
        for row, column, name in islice(places, 1):
            cause = f"{shown(name)} {sign}, but was read as a {kind}; delete it if it is none"
            sheet.doubt(row, column, cause)


def _indented(sheet: Sheet, names: list[Place]) -> list[Place]:
    """The names that start at least two spaces further in than another."""
    depths = []
    for row, column, name in names:
        typed = _INDENT.match(str(name).expandtabs())
        depths.append(typed.end() if typed else 0)
        if sheet.moved or sheet.signs.indents:
            at = sheet.origin(row, column)
            depths[-1] += at.signs.indents.get((at.row, at.column), 0)
    least = min(depths)
    return [place for place, depth in zip(names, depths, strict=True) if depth >= least + 2]


def _set_off(names: list[Place], lines: list[int], taken: set[int]) -> list[Place]:
    """The names beyond a gap between their rows or columns. Gaps at even steps are only a style."""
    starts = [i for i, x in enumerate(pairwise(lines), 1) if not taken.issuperset(range(*x))]
    sizes = [end - start for start, end in pairwise([0, *starts, len(lines)])]
    is_double_spaced = sizes[0] == 1 and lines[0] - 1 not in taken
    if not starts or (len(set(sizes)) == 1 and (is_double_spaced or len(sizes) > 2)):
        return []
    return names[:1] if sizes[0] == 1 and sizes[-1] > 1 else names[starts[-1] :]
