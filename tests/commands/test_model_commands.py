"""`lpg shapley`, `lpg report` and the what-if explorer on a model in a file."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest
from bs4 import BeautifulSoup

from lpg.commands.cli import main
from lpg.explorers import what_if

# A van costs 60 and takes two loads. The Mill has two, and the others one each. The depot costs 5.
VANS = """NAME vans
ROWS
 N bill
 G room
COLUMNS
 MARKER 'MARKER' 'INTORG'
 <i>vans bill 60 room 2
 MARKER 'MARKER' 'INTEND'
 depot bill 5
 in_<b>Mill room -2
 in_$\\frac$ room -1
 in_=Shop room -1
RHS
BOUNDS
 UP BND <i>vans 9
 FX BND depot 1
ENDATA
"""
NAMES = ["<b>Mill", r"$\frac$", "=Shop"]
SHAPLEY = ["shapley", "vans.mps", "--members", "in_*"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("vans.mps").write_text(VANS)


def test_the_table_has_costs_alone_and_gains(capsys):
    assert main(SHAPLEY) == 0
    out = capsys.readouterr().out
    lines = [line.split() for line in out.splitlines()]
    assert lines[0] == ["player", "cost", "share", "alone", "gain"]
    assert lines[2] == [NAMES[0], "60.00", "50.0%", "60.00", "0.00"]
    assert lines[4] == [NAMES[2], "30.00", "25.0%", "60.00", "30.00"]
    assert lines[6] == ["total", "120.00", "100.0%", "180.00", "60.00"]
    assert "The cost is 125.00 with all members, and 5.00 with none" in out


def test_json_csv_and_xlsx_have_them_too(capsys):
    assert main([*SHAPLEY, "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["players"], found["cost"], found["baseline"]) == (NAMES, True, pytest.approx(5))
    numbers = [*found["values"], *found["alone"], *found["gain"]]
    assert numbers == pytest.approx([60, 30, 30, 60, 60, 60, 0, 30, 30])

    assert main([*SHAPLEY, "--format", "csv"]) == 0
    *_, shop = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert (shop["player"], float(shop["gain"])) == ("'=Shop", pytest.approx(30))

    assert main([*SHAPLEY, "-o", "out.xlsx"]) == 0
    book = openpyxl.load_workbook("out.xlsx")
    name, *_, alone, gain = book["shares"][4]
    assert (name.value, name.data_type) == ("=Shop", "s")
    assert (alone.value, gain.value, dict(book["about"].values)["baseline"]) == (
        pytest.approx((60, 30, 5))
    )


def test_a_model_that_maximises_has_profits(capsys):
    model = "Maximize\n 10 x\nSubject To\n x - in_L <= 0\n x - in_R <= 0\nEnd\n"
    Path("gloves.lp").write_text(model)
    assert main(["shapley", "gloves.lp", "--members", "in_*"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert (lines[0], lines[2]) == (["player", "value", "share"], ["L", "5.00", "50.0%"])


@pytest.mark.slow
def test_the_report_speaks_of_costs():
    assert main(["report", *SHAPLEY[1:]]) == 0
    page = BeautifulSoup(Path("report.html").read_text("utf-8"), "html.parser")
    assert page.h1.text == "Sharing the cost: vans" and not page(["b", "i", "script"])
    words = page.body.text.lower().replace("equal profit method", "")  # a rule for costs
    assert "profit" not in words and "The split is stable" in page.text
    rows = [[cell.text for cell in row("td")] for row in page("tr")]
    assert [NAMES[2], "30.00", "60.00", "30.00"] in rows
    assert ["<i>vans", "2"] in rows and ["With no member: the baseline", "5.00"] in rows
    assert "It minimises, since the file does not say" in page.text
    assert [bool(image["alt"]) for image in page("img")] == [True, True]


@pytest.mark.slow
def test_the_report_takes_the_sense():
    Path("gloves.mps").write_text("ROWS\n N o\n L r\nCOLUMNS\n x o 7 r 1\n in_A r -1\nENDATA\n")
    assert main(["report", "gloves.mps", "--members", "in_*", "--maximize"]) == 0
    page = BeautifulSoup(Path("report.html").read_text("utf-8"), "html.parser")
    assert "greatest profit" in page.text and "It maximises, as you asked" in page.text


def test_the_explorer_says_what_to_use_for_a_model():
    explorer = what_if.explorer("vans.mps", members="in_*")
    assert "holds a model" in explorer.caption.value and "lpg.difference" in explorer.caption.value
    assert [name for name, box in explorer.controls.items() if not box.disabled] == ["file"]
