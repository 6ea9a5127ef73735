"""The currency and the units of a table's columns, each of which must have only one."""

from lpg.files import units
from lpg.files.cells import Cell, Row, shown, text_of
from lpg.files.numbers import Reader, unit_of
from lpg.files.tables.headers import Table
from lpg.files.tables.records import Records


def prices(table: Table, reader: Reader, products: list[Row], names: list[str]) -> None:
    """Note the currency, and what each product is counted in."""
    notes, column = table.sheet.notes, table.fixed["price"]
    notes.currency = reader.currency(column, table.units.get(column, ""))
    _check_percentages(reader, column, [products], "write the profit on one unit")
    if "%" in text_of(table.heading(column)) + table.units.get(column, ""):
        cause = "this was read as the profit on one unit, in money, and not as a percentage"
        table.sheet.doubt(table.sheet.header[0], column, cause)
    usual = units.per(table.units.get(column, "")) or units.per(text_of(table.heading(column)))
    stated, notes.product_units = notes.product_units, {}
    for (_, cells), name in zip(products, names, strict=True):
        own = units.per(unit_of(cells[column])) if reader.units[column] else ""
        if unit := stated.get(name, "") or own or usual:
            notes.product_units[name] = unit


def resources(table: Table, reader: Reader, found: Records, names: dict[int, str]) -> None:
    """Note the unit of each resource."""
    sheet = table.sheet
    for column, name in names.items():
        unit = table.units.get(column, "")
        if reader.units[column]:
            money = reader.currency(column, unit)
            kinds = [found.products, found.players]
            _check_percentages(reader, column, kinds, "write the amount itself")
            if not unit:
                _check_lone_unit(reader, column, kinds)
            for own, (row, _, cell) in reader.units[column].items():
                if not units.standard(own):
                    continue
                if units.standard(unit) and not units.same(own, unit):
                    cause = f"{shown(cell)} is in {own}, and this resource in {unit}; use one unit"
                    raise sheet.error(row, column, cause)
                unit = unit or own
            unit = unit or (money.sign if money else "")
        if unit:
            sheet.notes.resource_units[name] = units.numerator(unit)


def _amounts(reader: Reader, column: int, rows: list[Row]) -> list[tuple[int, Cell]]:
    """The cells of a column that are not zero, with their rows."""
    return [(row, x[column]) for row, x in rows if reader.number(row, column, x[column])]


def _check_lone_unit(reader: Reader, column: int, groups: list[list[Row]]) -> None:
    """People name the unit of just one amount when it is not the unit of the others.

    The first amount is an exception, since its unit often stands for those below.
    """
    for rows in groups:
        cells = _amounts(reader, column, rows)
        named = [(row, cell) for row, cell in cells if units.standard(unit_of(cell))]
        typed = [(row, cell) for row, cell in named if isinstance(cell, str)]  # not just a format
        if typed and named[0] != cells[0]:
            row, cell = typed[0]
            cause = f"{shown(cell)} has a unit and other cells have none, so all were read as"
            advice = "if they are in another unit, convert this one; else put it in the heading"
            reader.sheet.doubt(row, column, f"{cause} {unit_of(cell)}; {advice}")
            return


def _check_percentages(reader: Reader, column: int, groups: list[list[Row]], advice: str) -> None:
    """A cell that shows 50% holds 0.5. Beside one that shows 30, that is hardly meant."""
    if "%" not in reader.units[column]:
        return
    sheet = reader.sheet
    for rows in groups:
        cells = _amounts(reader, column, rows)
        percent = [(row, cell) for row, cell in cells if unit_of(cell) == "%"]
        if 0 < len(percent) < len(cells):
            cause = f"this cell shows {shown(percent[0][1])} as a percentage, and others do not"
            raise sheet.error(percent[0][0], column, f"{cause}; {advice}, with a plain format")
    row, _, cell = reader.units[column]["%"]
    cause = f"this percentage was read as {shown(cell)}"
    sheet.doubt(row, column, f"{cause}; if that is wrong, {advice}")
