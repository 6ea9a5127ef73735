"""A row or a column that its form sets aside is named, and a clean table gets no warning."""

import csv
import io
import random
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import lpg
from lpg.files.signs import reach

pytestmark = pytest.mark.filterwarnings("error")
TYPED = Path(__file__).parents[1] / "fixtures" / "typed"
CROPS = "Name,Profit,Land,Labour\nwheat,300,1,10\nbeans,500,1,30\n"
FARMS = "North,,12,60\nSouth,,3,210\nMill,,1,70\n"


@pytest.fixture(params=["xlsx", "xls", "ods"])
def signs(request):
    return (TYPED / f"signs.{request.param}").read_bytes()


@pytest.mark.parametrize(
    ("sheet", "shape", "doubt"),
    [
        ("hidden row", (2, 4), "row 7, column A.*this row is hidden"),
        ("hidden column", (3, 3), "row 1, column E.*this column is hidden"),
        ("struck row", (2, 4), "row 7, column A.*struck through, but"),
        ("struck amount", (2, 3), "row 5, column D.*struck through, but"),
        ("struck column", (3, 3), "row 1, column E.*struck through"),
        ("indented row", (2, 4), "row 7, column A.*'rented' is indented"),
        ("spaces", (2, 4), "row 7, column A.*'rented' is indented"),
        ("gap row", (2, 4), "row 8, column A.*'Last year' is set off"),
        ("gap column", (3, 3), "row 1, column F.*'Water' is set off"),
        ("sum row", (2, 3), "row 7, column C.*'Co-op' was skipped"),
        ("added row", (2, 3), "row 7, column C.*'Hill' was skipped"),
        ("mean row", (2, 3), "row 7, column C.*'Typical' was skipped"),
        ("rest row", (2, 4), "row 7, column C.*'Others' is worked out"),
        ("sum column", (3, 3), "row 2, column E.*'Inputs' is worked out"),
        ("sideways hidden", (2, 4), "row 1, column G.*this column is hidden"),
        ("sideways gap", (2, 4), "row 1, column H.*'Oak' is set off"),
        ("sideways sum", (2, 3), "row 3, column G.*'Co-op' was skipped"),
        ("sideways indent", (3, 3), "row 5, column A.*'skilled' is indented"),
        ("times of day", (2, 3), "row 1, column E.*it holds dates"),
    ],
)
def test_each_sign_is_named_once_in_each_format(read, signs, sheet, shape, doubt):
    with pytest.warns(UserWarning, match=f"sheet '{sheet}', {doubt}"):
        game = read(signs, sheet=sheet)
    assert (game.B.shape, len(game.reading.doubts)) == (shape, 1)


@pytest.mark.parametrize("sheet", ["clean", "hidden notes", "total row", "hours", "minutes"])
def test_formats_and_formulas_that_are_no_signs(read, signs, sheet):
    game = read(signs, sheet=sheet)
    assert (game.A.tolist(), game.B.tolist()) == ([[1, 1], [10, 30]], [[12, 3, 1], [60, 210, 70]])


def test_a_time_of_day_is_not_taken_for_a_duration(read, signs):
    with pytest.raises(lpg.InvalidGame, match="row 2, column D.*a date or a time"):
        read(signs, sheet="typed hours")


def test_a_formula_over_another_sheet_is_an_amount(read, signs):
    assert read(signs, sheet="other sheet").B[:, 3].tolist() == [17, 270]


@pytest.mark.parametrize(
    ("formula", "found"),
    [
        ("SUM($D$4:$D$6)", (True, False, True)),
        ("SUBTOTAL(109,Farms[Land])", (True, False, True)),
        ("SUMPRODUCT(D2:D3,H2:H3)", (True, False, False)),
        ("B7+C7", (False, True, True)),
        ("D6*1.1", (False, False, False)),
        ("LOG10(D6)+D6", (False, False, False)),
        ("SUM('Last year'!D4:D6)", (False, False, False)),
        ('IF(A1="D4:D6",1,2)', (False, False, False)),
    ],
)
def test_the_reach_of_a_formula_in_d7(formula, found):
    assert reach(formula, 7, 3) == found


def test_a_name_that_is_partly_struck_through(read):
    book = openpyxl.Workbook()
    for row in csv.reader((CROPS + FARMS).splitlines()):
        book.active.append(row)
    book.active["A6"] = CellRichText(TextBlock(InlineFont(strike=True), "Mill"), " (left)")
    with pytest.warns(UserWarning, match="row 6, column A.*struck through"):
        assert read(book).players[2] == "Mill (left)"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (CROPS + FARMS + '"  rented",,1,0', "row 7, column A.*is indented"),
        (CROPS + FARMS + "\trented,,1,0", "row 7, column A.*is indented"),
        (CROPS + FARMS + "- rented,,1,0", "row 7, column A.*is indented"),
        (CROPS + "  organic,600,1,35\n" + FARMS, "row 4, column A.*read as a product"),
        (CROPS + FARMS + "\nTarget,,20,400\nLast year,,15,300", "row 8, column A.*set off"),
        (CROPS + "North,,12,60\n\nLast year,,15,300", "row 6, column A.*set off"),
        (CROPS + "Last year,,15,300\n,,,\n" + FARMS, "row 4, column A.*set off"),
        (CROPS + FARMS + "Total,,16,340\nLast year,,15,300", "row 8, column A.*set off"),
        (CROPS + "Farm,Land,Labour\nN,12,60\nS,3,210\n\nPlan,9,90", "row 8, column A.*set off"),
    ],
)
def test_the_signs_of_a_csv_file(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert len(read(text).reading.doubts) == 1


@pytest.mark.parametrize(
    "text",
    [
        (CROPS + FARMS).replace("\n", "\n\n"),
        CROPS + "\n" + FARMS + "\nTotal,,16,340",
        CROPS + "Members\n  " + FARMS.replace("\n", "\n  "),
        CROPS + FARMS.replace("Mill", " Mill"),
        "\n".join(",".join(f"{x:>9}" for x in row.split(",")) for row in (CROPS + FARMS).split()),
    ],
    ids=["double spacing", "blocks", "all indented", "a stray space", "aligned"],
)
def test_a_style_is_no_sign(read, text):
    assert read(text).players == ("North", "South", "Mill")


def clean_table(rng):
    """A game with round or odd numbers, and its rows in one of four layouts."""
    r, p, n = rng.randint(1, 4), rng.randint(1, 4), rng.randint(2, 8)
    step, top = rng.choice([(1, 20), (1, 500), (10, 30), (50, 20), (0.5, 200)])
    A = [[rng.choice([0.5, 1.5, *range(1, 13)]) for _ in range(r)] for _ in range(p)]
    B = [[step * rng.randint(i > 0, top) for _ in range(r)] for i in range(n)]
    resources = ["land", "labour", "water", "oven"][:r]
    products = [[f"crop {j}", rng.randint(2, 900), *row] for j, row in enumerate(A)]
    players = [[f"farm {i}", "", *row] for i, row in enumerate(B)]
    rows = [["name", "profit", *resources], *products, *players]
    kinds = ["kind", *["product"] * p, *["player"] * n]
    layouts = [
        [[kind, *row] for kind, row in zip(kinds, rows, strict=True)],
        rows,
        list(zip(*rows, strict=True)),
        [*rows[: p + 1], [], ["member", *resources], *([row[0], *row[2:]] for row in players)],
    ]
    return np.array(B), rng.choice(layouts)


def has_a_sum(B):
    """Whether some player owns exactly as much as all the others, or as all before them."""
    return (B.sum(axis=0) == 2 * B).all(axis=1).any() or (B.cumsum(axis=0) == 2 * B).all(1)[
        2:
    ].any()


def test_a_clean_table_gets_no_warning_and_chance_removes_nobody(read):
    rng, plain = random.Random(0), 0
    for _ in range(1000):
        B, rows = clean_table(rng)
        csv.writer(text := io.StringIO()).writerows(rows)
        with warnings.catch_warnings(action="ignore"):
            game = read(text.getvalue())
        assert game.B.T.tolist() == B.tolist()
        if not has_a_sum(B):
            assert game.reading.doubts == (), text.getvalue()
            plain += 1
    assert plain > 950
