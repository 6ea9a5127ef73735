"""Game files: exact round trips, files as people save them, and errors that name the cell."""

import datetime
import io
import json
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import lpg
from lpg.files import limits

FIXTURES = Path(__file__).parents[1] / "fixtures"
DATA = Path(__file__).parents[2] / "data"
FORMATS = ("csv", "xlsx", "json")
CLEAN = """kind,name,price,count,land,labour
product,wheat,3.5,,5,13
product,café,1250.75,,19,17
player,NA,,2,50,3700
player,007,,,28.5,
"""
GAME = lpg.Game(
    [[5, 19], [13, 17]],
    [[50, 50, 28.5], [3700, 3700, 0]],
    [3.5, 1250.75],
    ["NA 1", "NA 2", "007"],
    ["land", "labour"],
    ["wheat", "café"],
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
WHOLE = "kind;name;price;land\nproduct;wheat;3;1\nplayer;A;;{}\n"
ROWS = [
    ["kind", "name", "price", "count", "land", "labour"],
    ["product", "wheat", 3.5, None, 5, 13],
    ["product", "café", 1250.75, None, 19, 17],
    ["player", "NA", None, 2, 50, 3700],
    ["player", "007", None, None, 28.5, None],
]


def contents(game):
    return [game.players, game.resources, game.products] + [
        array.tolist() for array in (game.A, game.B, game.c)
    ]


def with_column(heading, *cells):
    rows = zip(CLEAN.splitlines(), [heading, *cells], strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


def book(rows=ROWS, **cells):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for place, value in cells.items():
        workbook.active[place] = value
    return workbook


@pytest.mark.parametrize("suffix", FORMATS)
def test_files_of_the_first_format_version_still_open(suffix):
    assert contents(lpg.read_game(FIXTURES / f"game-v1.{suffix}")) == [
        ("North farm 1", "North farm 2", "Café Müller", "007", "=SUM(A1)"),
        ("land", "labour"),
        ("wheat", "beans", "hired help"),
        [[5, 19, 0], [13, 17, -1]],
        [[50, 50, 28, 0.1, 1e-6], [37, 37, 371, 0, 4]],
        [3, 8.5, -0.1],
    ]


AWKWARD = ["NA", "007", "1e5", "=1+1", "-x", "@x", "'t Hooft", "'=x", " pad ", "a,b", 'a"b', "a\nb"]
AWKWARD += ["a;b", "#1", "kind", "Price", "notes", "Total", "TRUE", '="x"', "李明", "player", "'"]
AWKWARD += ["é", "e\u0301", "'e\u0301'", "'=e\u0301", "=e\u0301"]
AWKWARD += [
    "year",
    "No.",
    "cost",
    "profit",
    "max demand",
    "All",
    "Total land",
    "'id",
    "unit",
    "Type",
]
LETTERS = "aé\u0301 '\"=,;#1\t"
NAME = st.sampled_from(AWKWARD) | st.text(LETTERS, min_size=1, max_size=4).filter(str.strip)
NUMBER = st.sampled_from([0.1 + 0.2, 1.234, 1200.0, 1e-7, 1e17]) | st.floats(1e-6, 1e6)


def is_quoted_and_unclean(name):
    """No cell stands for such a name: its apostrophe would pass for the one that guards it."""
    return name.startswith("'") and unicodedata.normalize("NFC", name.strip()) != name


@pytest.mark.parametrize("name", ["' ", "'e\u0301'"])
def test_a_name_that_would_not_come_back_is_refused(tmp_path, name):
    assert is_quoted_and_unclean(name)
    with pytest.raises(lpg.InvalidGame, match="write JSON instead"):
        lpg.write_game(lpg.Game([[1]], [[1]], [1], [name]), tmp_path / "game.csv")


@pytest.mark.filterwarnings("ignore:.*(not as a sum|both were kept)")
@pytest.mark.parametrize("suffix", FORMATS)
@given(
    st.lists(NAME, min_size=3, max_size=3, unique=True), st.lists(NUMBER, min_size=21, max_size=21)
)
def test_a_round_trip_is_exact(tmp_path_factory, suffix, names, numbers):
    x = np.reshape(numbers, (7, 3))
    try:
        game = lpg.Game(x[:3], x[3:6], x[6] * [1, -1, 1], names, names, names)
    except ArithmeticError:  # too ill-conditioned to be a game
        reject()
    path = tmp_path_factory.getbasetemp() / f"trip.{suffix}"
    if suffix != "json" and any(map(is_quoted_and_unclean, names)):
        reject()
    lpg.write_game(game, path)
    assert contents(lpg.read_game(path)) == contents(game)


def test_written_names_are_never_formulas(tmp_path):
    names = ["=1+1", "+1", "-1", "@x"]
    game = lpg.Game([[1]], [[1, 2, 3, 4]], [1], names, ["=r"], ["=p"])
    for suffix in ("csv", "xlsx"):
        lpg.write_game(game, tmp_path / f"game.{suffix}")
    cells = (tmp_path / "game.csv").read_text().replace("\n", ",").split(",")
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    sheet = openpyxl.load_workbook(tmp_path / "game.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["B"][2:]] == [(x, "s") for x in names]


def test_a_refused_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "game.xlsx"
    lpg.write_game(GAME, path)
    with pytest.raises(lpg.InvalidGame, match="write JSON instead"):
        lpg.write_game(lpg.Game([[1]], [[1]], [1], ["a\x07"]), path)
    with pytest.raises(ValueError, match="must end in"):
        lpg.write_game(GAME, tmp_path / "game.ods")
    assert contents(lpg.read_game(path)) == contents(GAME)
    assert list(tmp_path.iterdir()) == [path]


SAVED = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "case": CLEAN.replace("kind,name", " KIND ,Name\xa0").replace("player", " Player "),
    "spaces": CLEAN.replace(",", " , "),
    "order": "".join(
        ",".join(line.split(",")[k] for k in (4, 2, 1, 5, 0, 3)) + "\n" for line in CLEAN.split()
    ),
    "title": "Our co-op, 2026\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line},,\n,,,,,,,,\n" for line in CLEAN.split()),
    "thousands": CLEAN.replace("3700", '"3,700"').replace("1250.75", '"1,250.75"'),
    "thousands with points": SEMICOLONS.replace("3700", "3.700").replace("1250", "1.250"),
    "thousands with spaces": SEMICOLONS.replace("3700", "3\u202f700"),
    "thousands with apostrophes": CLEAN.replace("3700", "3'700"),
    "dollars": CLEAN.replace("3.5", "$3.50").replace("1250.75", '"$ 1,250.75"'),
    "euros": SEMICOLONS.replace("3,5", "3,50 €").replace("1250,75", "EUR 1.250,75"),
    "accountant's zero": CLEAN.replace("28.5,", "28.5, - "),
    "full width": CLEAN.replace("3.5", "３．５").replace("player", "ｐｌａｙｅｒ"),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "accents as macOS stores them": CLEAN.replace("é", "e\u0301"),
    "notes": CLEAN + "# checked in May\n",
    "remarks": with_column("Remarks", "checked", "", "joined in 2020", ""),
    "total": CLEAN + "Total,,,3,128.5,7400\n",
    "unused template row": CLEAN + "player,,,,,\n",
    "repeated header": CLEAN.replace("player,NA", CLEAN.split()[0] + "\nplayer,NA"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("how", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_game(read, how):
    assert contents(read(SAVED[how])) == contents(GAME)


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252, so line 3 has 'café'"):
        assert contents(read(CLEAN.encode("cp1252"))) == contents(GAME)
    for name, code in (("Пшеница", "cp1251"), ("Małgorzata", "cp1250"), ("꼭쬐 뗌뿐", "cp949")):
        data = CLEAN.replace("café", name).encode(code)
        with pytest.raises(lpg.InvalidGame, match="line 3 is not UTF-8.*--encoding"):
            read(data)
        assert read(data, encoding=code).products[1] == name


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [("1,200", 1200, 1.2), ("1.200", 1.2, 1200), ("€12,345", 12345, 12.345)],
)
def test_an_ambiguous_number_needs_the_decimal_mark(read, text, point, comma):
    with pytest.raises(lpg.InvalidGame, match=r"row 3, column D \('land'\).*could be.*--decimal"):
        read(WHOLE.format(text))
    assert read(WHOLE.format(text), decimal=".").B.item() == point
    assert read(WHOLE.format(text), decimal=",").B.item() == comma


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.5", "", r"row 2, column C \('price'\): the price is missing"),
        ("007", "NA", r"row 5, column B \('name'\): the name 'NA' is repeated from row 4"),
        ("007", "NA 2", "row 5, column B.*'NA 2' is repeated from row 4"),
        ("wheat", "cafe\u0301", "row 3, column B.*'café' is repeated from row 2"),
        ("007", "007\0", ".*line 5 has a NUL character"),
        ("007", "", "row 5, column B.*the name is missing"),
        ("3700", "lots", r"row 4, column F \('labour'\): 'lots' is not a number"),
        *[("3700", x, "row 4, column F.*not a number") for x in ("nan", "inf", "1_0", "5%", "2²")],
        ("3700", "1e999", "row 4, column F.*too large"),
        ("3700", "-1", "row 4, column F.*cannot be negative"),
        ("3700", "(1)", "row 4, column F.*cannot be negative"),
        ("3700", "3,700", "row 4, column G.*is there a comma in a number"),
        ("28.5,", "28,5,", "row 5, column G.*is there a comma in a number"),
        ("3700", '"3,7"', "row 4, column F.*should have a decimal point, like '3.5'"),
        ("3.5,,5", "3.5,5", "row 2.*is an empty cell left out"),
        *[(",,2,", f",,{x},", "row 4, column D.*whole number") for x in ("0", "1.5", "-2")],
        (",,2,", ",9,2,", "row 4, column C.*only a product has a price"),
        ("3.5,,", "3.5,2,", "row 2, column D.*only a player has a count"),
        ("player,007", "playr,007", "row 5, column A.*product or player"),
        ("labour", "land", "row 1, column F.*'land' is repeated"),
        ("price", "cost", "row 1: the heading 'price' is missing"),
        ("NA", '"NA', "row 4: a quotation mark is not closed"),
        ("kind", "player,X,,,1,2\nkind", "row 1 holds data above the headings"),
        ("5,13", ",", ".*'wheat'"),
        (CLEAN, "", "the file is empty"),
    ],
)
def test_an_error_gives_the_file_the_cell_and_the_cause(read, old, new, message):
    with pytest.raises(lpg.InvalidGame, match=f"game.csv: {message}"):
        read(CLEAN.replace(old, new))


def test_prices_in_two_currencies_are_refused(read):
    with pytest.raises(lpg.InvalidGame, match="row 3, column C.*another currency"):
        read(CLEAN.replace("3.5", "$3.5").replace("1250", "€1250"))


def test_what_was_read_on_an_assumption_gives_a_warning(read):
    with pytest.warns(UserWarning, match="row 5.*read as zero"):
        assert contents(read(CLEAN.replace("28.5,", "28.5"))) == contents(GAME)
    with pytest.warns(UserWarning, match="row 5, column B.*row 4 only in capitals or spaces"):
        assert read(CLEAN.replace("NA", "Old mill").replace("007", "old\xa0 Mill")).n == 3
    with pytest.warns(UserWarning, match="row 1, column D.*its heading must be count"):
        assert read(CLEAN.replace("count", "cuont")).n == 2
    with pytest.warns(UserWarning, match="row 6: 'Total' was read as a player"):
        assert read(CLEAN + "player,Total,,,20,740\n").n == 4


def test_a_column_of_numbers_is_a_resource_whatever_its_heading(read):
    with pytest.warns(UserWarning, match="column G.*read as a resource"):
        assert read(with_column("notes", 1, 1, 5, 7)).B[2].tolist() == [5, 5, 7]


def test_limits(read, monkeypatch):
    with pytest.raises(lpg.TooLarge, match="players are more than the limit of 1,000,000"):
        read(CLEAN.replace(",,2,", ",,1e12,"))
    with pytest.raises(lpg.TooLarge, match="lines are more than"):
        read(CLEAN + "\n" * limits.LINES)
    with pytest.raises(lpg.TooLarge, match="resources are more than"):
        read("kind,name,price," + ",".join(map("r{}".format, range(2001))))
    monkeypatch.setattr(limits, "BYTES", 10_000)
    with pytest.raises(lpg.TooLarge, match="unzipped bytes are more than"):
        read(book())
    with pytest.raises(lpg.TooLarge, match="bytes are more than"):
        read(CLEAN * 100)


def test_a_workbook_as_people_keep_it(read):
    workbook = book([["Our co-op"], [], *([None, *row] for row in ROWS)], C7=7, D4="$3.50", B7=None)
    workbook.active["C7"].number_format = "000"
    workbook.active.merge_cells("B6:B7")
    workbook.active.merge_cells("A1:F1")
    workbook.create_sheet("Read me", 0)["A1"] = "See the next sheet"
    assert contents(read(workbook)) == contents(GAME)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=2+3", "no saved value"),
        ("#DIV/0!", "shows the error #DIV/0!"),
        (datetime.date(2026, 5, 1), "a date"),
        (True, "not a number"),
    ],
)
def test_a_cell_that_holds_no_number_is_never_zero(read, value, message):
    with pytest.raises(lpg.InvalidGame, match=f"sheet 'Sheet', row 2, column E.*{message}"):
        read(book(E2=value))


def test_a_formula_is_read_by_its_saved_value(read):
    plain, calculated = io.BytesIO(), io.BytesIO()
    book(E2="=2+3").save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(calculated, "w") as new:
        for name in old.namelist():
            text = old.read(name).replace(b"<v />", b"<v></v>").replace(b' fullCalcOnLoad="1"', b"")
            new.writestr(name, text.replace(b"</f><v></v>", b"</f><v>5</v>"))
    assert contents(read(calculated.getvalue(), "game.xlsx")) == contents(GAME)


def test_merged_numbers_and_several_games_are_refused(read):
    workbook = book()
    second = workbook.copy_worksheet(workbook.active)
    second.merge_cells("E4:E5")
    with pytest.raises(lpg.InvalidGame, match="each hold a game"):
        read(workbook)
    with pytest.raises(lpg.InvalidGame, match="row 5, column E.*merged"):
        read(workbook, sheet=second.title)
    assert contents(read(workbook, sheet="Sheet")) == contents(GAME)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((FIXTURES / "game-v1.xlsx").read_bytes()[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "has a password, is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a CSV, xlsx or JSON"),
    ],
    ids=["cut short", "xls", "picture"],
)
def test_other_files_are_named_for_what_they_are(read, data, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        read(data, "game.xlsx")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"B": [[1, None]]}, "B, row 1, column 2: null is not a number"),
        ({"B": [[1, True]]}, "B, row 1, column 2: true is not a number"),
        ({"B": [[1, -2]]}, "cannot be negative: 'player 2'"),
        ({"A": [[1], [1, 2]]}, "A, row 2"),
        ({"player": ["a", "b"]}, 'did you mean "players"'),
        ({"count": [2, 1]}, '"count".*one column for each player'),
    ],
)
def test_mistakes_in_json(read, change, message):
    with pytest.raises(lpg.InvalidGame, match=f"game.json: .*{message}"):
        read(json.dumps({"A": [[1]], "B": [[1, 2]], "c": [3]} | change), "game.json")


def test_the_templates_are_blank_and_can_be_filled_in(read):
    for name in ("template.csv", "template.xlsx"):
        with pytest.raises(lpg.InvalidGame, match="no product is filled in"):
            lpg.read_game(DATA / name)
    text = (DATA / "template.csv").read_text()
    text = text.replace("product,,,,", "product,jam,3,,2", 1).replace(
        "player,,,,", "player,A,,,8", 1
    )
    assert read(text).total == pytest.approx(12)
    workbook = openpyxl.load_workbook(DATA / "template.xlsx")
    for place, value in {"B6": "jam", "C6": 3, "E6": 2, "B9": "A", "E9": 8}.items():
        workbook.active[place] = value
    assert read(workbook).total == pytest.approx(12)


def test_the_farm_has_the_crop_data_of_its_source():
    source = Path(__file__).parents[3] / "shared" / "cases" / "lp_farm.json"
    if not source.exists():
        pytest.skip("the reference cases are not beside this checkout")
    farm, data = lpg.read_game(DATA / "farm.csv"), json.loads(source.read_text())
    assert (farm.A.tolist(), farm.c.tolist()) == (data["A"], data["c"])
    assert farm.endowment(["Family farm 1"]).tolist() == data["b"]
