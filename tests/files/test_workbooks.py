"""Workbooks in each format: their cells' formats and formulas, and games on two sheets."""

import datetime
import io
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest

import lpg
from lpg.files.cells import DATE, MERGED, Unreadable, cell_at
from lpg.files.workbooks import opening

pytestmark = pytest.mark.filterwarnings("error")

TYPED = Path(__file__).parents[1] / "fixtures" / "typed"
PRODUCTS = [["Crop", "Profit", "Land", "Labour"], ["wheat", 300, 1, 10], ["beans", 500, 1, 30]]
MEMBERS = [["Who", "labour", "land"], ["North", 60, 12], ["South", 210, 3]]
STRICT = {
    b"schemas.openxmlformats.org/spreadsheetml/2006/": b"purl.oclc.org/ooxml/spreadsheetml/",
    b"schemas.openxmlformats.org/officeDocument/2006/": b"purl.oclc.org/ooxml/officeDocument/",
    b"schemas.openxmlformats.org/drawingml/2006/main": b"purl.oclc.org/ooxml/drawingml/main",
    b"<workbook ": b'<workbook conformance="strict" ',
    b'horizontal="general"': b'horizontal="start"',
}


def edited(data, changes):
    """A zip file with some bytes replaced in each part."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes.items():
                part = part.replace(before, after)
            new.writestr(name, part)
    return out.getvalue()


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        page = workbook.create_sheet(title)
        for row in rows:
            page.append(row)
    return workbook


def saved(workbook):
    workbook.save(data := io.BytesIO())
    return data.getvalue()


@pytest.fixture(params=["xlsx", "strict xlsx", "xls", "ods"])
def cells(request):
    """One workbook in each format."""
    data = (TYPED / f"cells.{request.param.split()[-1]}").read_bytes()
    return edited(data, STRICT) if "strict" in request.param else data


def test_formulas_formats_and_merged_kinds(read, cells):
    game = read(cells, sheet="plain")
    assert (game.B.tolist(), game.c.tolist()) == ([[12, 3, 1], [60, 210, 70]], [300, 500])
    assert (game.players[2], game.reading.currency("1")) == ("007", "1\xa0€")
    assert game.reading.resource_units == {"land": "ha"}
    assert read(cells, sheet="hidden").B[0, 1] == 4
    with pytest.raises(lpg.InvalidGame, match="and 2 more each hold a game"):
        read(cells)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("error", "row 5, column D.*shows the error #DIV/0!"),
        ("date", "row 5, column D.*a date"),
        ("truth", "row 5, column D.*not a number"),
        ("merged", "row 6, column D.*merged"),
        ("currencies", "row 3, column C.*another currency"),
        ("percentage", "row 3, column C.*as a percentage"),
        ("units", "row 5, column D.*use one unit"),
    ],
)
def test_a_cell_whose_value_would_mislead_is_refused(read, cells, sheet, message):
    with pytest.raises(lpg.InvalidGame, match=f"sheet '{sheet}', {message}"):
        read(cells, sheet=sheet)


@pytest.mark.parametrize(
    ("name", "c", "needs", "owns"),
    [
        ("de.ods", [1300, 2500], [[1, 10], [1.5, 30]], [[12, 1200], [3, 210]]),
        ("bees.ods", [180, 260], [[1, 40, 6], [2, 0, 15]], [[30, 200, 100], [5, 1500, 300]]),
        ("ateliers.xls", [7, 31], [[0.2, 0.5], [1.1, 1.6]], [[300, 200], [50, 900], [220, 100]]),
        ("two-sheets-kind.xlsx", [300, 500], [[1, 10], [1, 30]], [[12, 60], [3, 210]]),
        ("homework.xlsx", [70, 50], [[4, 2], [3, 1]], [[200, 10], [40, 90]]),
        (
            "vineyard.xlsx",
            [54, 38],
            [[14, 1, 6], [12, 0, 6]],
            [[3e4, 200, 0], [8e3, 900, 2e4], [12e3, 0, 4e3]],
        ),
        (
            "joint-venture.xlsx",
            [125.5, 310],
            [[2, 3, 0.05], [3, 9, 0.2]],
            [[4000, 2000, 30], [500, 9000, 120], [1500, 1500, 10]],
        ),
    ],
)
def test_workbooks_as_people_keep_them(name, c, needs, owns):
    game = lpg.read_game(TYPED / name)
    assert (game.c.tolist(), game.A.T.tolist(), game.B.T.tolist()) == (c, needs, owns)


def test_a_formula_that_was_never_calculated(read):
    data = (TYPED / "uncalculated.xlsx").read_bytes()
    with pytest.raises(lpg.InvalidGame, match="row 4, column D.*no saved value"):
        read(data)
    with pytest.warns(UserWarning, match="row 4, column D.*may be out of date"):
        assert read(edited(data, {b"</f><v>0": b"</f><v>12"})).B[0, 0] == 12
    assert read(edited(data, {b' fullCalcOnLoad="1"': b""})).B[0, 0] == 0
    result = b'office:value-type="float" office:value="12" calcext:value-type="float">'
    result += b"<text:p>12</text:p>"
    with pytest.raises(lpg.InvalidGame, match="row 4, column D.*no saved value"):
        read(edited((TYPED / "cells.ods").read_bytes(), {result: b">"}), sheet="hidden")


def test_a_whole_column_of_percentages_is_read_with_a_doubt(read):
    workbook = book(crops=PRODUCTS, members=MEMBERS)
    for place in ("B2", "B3"):
        workbook["crops"][place].number_format = "0%"
    with pytest.warns(UserWarning, match="sheet 'crops', row 2, column B.*read as '300'"):
        assert read(workbook).c.tolist() == [300, 500]


def test_products_on_one_sheet_and_players_on_another(read):
    sideways = list(zip(*MEMBERS, strict=True))
    for members in (MEMBERS, sideways):
        game = read(book(notes=[["Ask Ann"]], members=members, crops=PRODUCTS))
        assert (game.B.tolist(), game.reading.sheets) == (
            [[12, 3], [60, 210]],
            ("crops", "members"),
        )
        assert game.reading.skipped[0].startswith("sheet 'notes'")
    years = book(crops=PRODUCTS, old=MEMBERS[:2], new=MEMBERS)
    with pytest.raises(lpg.InvalidGame, match="'old', 'new' each hold players; name one"):
        read(years)
    assert (read(years, sheet="old").n, read(years, sheet="new").n) == (1, 2)
    years["new"]["C3"] = "three"
    with pytest.raises(lpg.InvalidGame, match="sheet 'new', row 3, column C.*not a number"):
        read(years, sheet="new")


def test_another_sheet_does_not_change_a_whole_game(read):
    whole = [["kind", "name", "price", "land", "labour"], ["product", "jam", 3, 1, 1]]
    whole += [["player", "Ann", None, 4, 5]]
    assert read(book(prices=[["Item", "Price"], ["jar", 2]], game=whole)).total == 12
    with pytest.warns(UserWarning, match="sheet 'more' has the same resources"):
        assert read(book(game=whole, more=MEMBERS)).n == 1


def test_coalition_values_in_a_workbook(read):
    rows = [["Our airport"], ["Coalition", "Cost (€)"], ["A", 6], ["B", 12], ["A+B", 12]]
    game = read(book(notes=[["Ask Ann"]], costs=rows))
    assert (game.cost, game.total, game.reading.currency.sign) == (True, 12, "€")


def test_a_hidden_coalition_is_named(read):
    workbook = book(costs=[["coalition", "value"], ["A", 6], ["B", 12], ["A+B", 12], ["{}", 2]])
    workbook["costs"].row_dimensions[5].hidden = True
    with pytest.warns(UserWarning, match="row 5, column A.*this row is hidden"):
        assert read(workbook).baseline == 2


def test_the_cells_are_those_that_openpyxl_reads():
    rng = random.Random(0)
    values = [None, None, 0, 7, 0.1 + 0.2, -1e-9, 2**53, "007", " a ", "é\n<&>", True]
    values += ["#N/A", "=1+1", datetime.date(2026, 5, 1), "player"]
    styles = ["General", "0%", "000", '"$"0.00', "0.00 [$€-407]", '0 "kg"', "@", "#,##0"]
    workbook = book(only=[[rng.choice(values) for _ in range(30)] for _ in range(30)])
    for row in workbook["only"]:
        for cell in row:
            cell.number_format = cell.number_format if cell.is_date else rng.choice(styles)
    workbook["only"].merge_cells("C3:D5")
    data = saved(workbook)
    [sheet], _ = opening.read(data, None)
    rows = dict([sheet.header, *sheet.rows])
    for row in openpyxl.load_workbook(io.BytesIO(data))["only"]:
        for cell in row:
            found = cell_at(rows[cell.row], cell.column - 1)
            if cell.value is None:
                assert found in ("", MERGED)
            elif cell.is_date:
                assert found is DATE
            elif cell.data_type in "ef":
                assert isinstance(found, Unreadable)
            elif cell.data_type == "n":
                assert float(found) == cell.value
            else:
                assert found == ("TRUE" if cell.value is True else cell.value)
