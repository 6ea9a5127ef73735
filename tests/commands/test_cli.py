"""`lpg shapley`, `workbook`, `html` and `student`, as a user calls them."""

import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import openpyxl
import pytest

import lpg
from lpg import paths
from lpg.commands.cli import main

NAMES = ["=1+1", "Zoë, <b>", "\x1b[2J"]
GLOVES = [2 / 3, 1 / 6, 1 / 6]  # one left glove and two right ones


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lpg.write_game(lpg.Game([[1], [1]], [[1, 0, 0], [0, 1, 1]], [1], NAMES), "game.csv")
    rng = np.random.default_rng(0)
    lpg.write_game(lpg.Game(rng.random((3, 3)), rng.random((3, 12)), [1, 1, 1]), "twelve.json")


@pytest.fixture
def call(capsys):
    def call(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


def test_json(call):
    status, out, err = call("shapley game.csv --format json")
    found = json.loads(out)
    assert (status, err, found["players"], found["exact"]) == (0, "", NAMES, True)
    assert (found["values"], found["total"]) == (pytest.approx(GLOVES), pytest.approx(1))
    assert (found["stderr"], found["seed"]) == ([0, 0, 0], None)
    assert found["method"] in lpg.methods.METHODS


def test_a_command_says_back_what_it_understood(call, monkeypatch):
    Path("coop.csv").write_text(
        "No.,Type,Name,Profit (€),Land (ha)\n1,crop,wheat,3,1\n2,member,\x1b[2J,,4\n,,Total,,9\n",
        "utf-8",
    )
    quiet = call("shapley coop.csv")
    monkeypatch.delenv("LPG_QUIET")
    status, out, err = call("shapley coop.csv")
    assert (status, out) == quiet[:2]
    assert [line for line in err.splitlines() if "compiling" not in line] == [
        "Read coop.csv:",
        r"  1 player: \x1b[2J",
        "  1 product: wheat",
        "  1 resource: Land (ha)",
        "  currency: €",
        "  skipped column A ('No.'): it labels the rows",
        "  skipped row 4 ('Total'): it holds sums, which do not agree",
        quiet[2].strip(),
    ]
    assert quiet[2].startswith("lpg: warning: coop.csv: row 4, column E")


@pytest.mark.parametrize("line", ["--help", "shapley --help", "report --help", "shapley game.csv"])
def test_the_words_are_plain(call, line):
    words = call(line)[1]
    assert words and not re.search(r"coalition|dual|vert(ex|ices)|half-width|LPs", words)


@pytest.mark.parametrize("name", ["game.xlsx", "mine.csv"])
def test_a_refusal_leads_to_the_template(call, name):
    Path("list.csv").write_text("eggs, milk\n")
    assert call("shapley list.csv")[2].endswith("run: lpg template game.xlsx\n")
    assert call(f"template {name}")[0] == 0
    assert "no product is filled in" in call(f"shapley {name}")[2]


def test_the_values_of_coalitions_as_costs(call):
    Path("runway.csv").write_text("coalition,value\nA,$6\nB,$12\nA+B,$12\n")
    found = json.loads(call("shapley runway.csv --cost --format json")[1])
    assert (found["values"], found["cost"], found["gain"]) == ([3, 9], True, [3, 3])
    assert lpg.read_game("runway.csv").reading.currency("6") == "$6"


def test_the_table_has_no_terminal_commands(call):
    lines = call("shapley game.csv")[1].splitlines()
    assert lines[2].split() == ["=1+1", "0.6666", "66.7%"]  # with twice 0.1667, it makes 1
    assert lines[4].split() == [r"\x1b[2J", "0.1667", "16.7%"]
    assert lines[6].split() == ["total", "1.0000", "100.0%"]


def test_csv_has_no_formulas(call):
    rows = list(csv.DictReader(io.StringIO(call("shapley game.csv --format csv")[1])))
    assert [row["player"] for row in rows] == ["'=1+1", *NAMES[1:]]
    assert [float(row["value"]) for row in rows] == pytest.approx(GLOVES)


@pytest.mark.parametrize(("suffix", "form"), [("csv", "csv"), ("json", "json"), ("txt", "table")])
def test_the_output_s_name_sets_its_format(call, suffix, form):
    assert call(f"shapley game.csv --output out.{suffix}")[:2] == (0, "")
    assert (
        Path(f"out.{suffix}").read_text("utf-8-sig") == call(f"shapley game.csv --format {form}")[1]
    )


def test_xlsx_has_no_formulas(call):
    lpg.write_game(lpg.Game([[1]], [[1, 2]], [1 / 3], NAMES[:2]), "two.json")
    assert call("shapley two.json --output out.xlsx")[0] == 0
    book = openpyxl.load_workbook("out.xlsx")
    assert [(c.value, c.data_type) for c in book["shares"]["A"][1:]] == [
        (x, "s") for x in NAMES[:2]
    ]
    assert [c.value for c in book["shares"]["B"][1:]] == pytest.approx([1 / 3, 2 / 3], rel=1e-12)
    assert dict(book["about"].values)["exact"] is True


@pytest.mark.parametrize(
    ("flag", "budget"), [("--samples 1e3", {"samples": 10**3}), ("--tol .05", {"tol": 0.05})]
)
def test_the_printed_seed_repeats_an_estimate(call, flag, budget):
    found = json.loads(call(f"shapley twelve.json --method estimate {flag} --format json")[1])
    again = lpg.shapley(lpg.read_game("twelve.json"), "estimate", seed=found["seed"], **budget)
    assert (found["values"], found["exact"]) == (again.values.tolist(), False)
    assert found["stderr"] == again.stderr.tolist()


def test_progress_and_warnings_go_to_stderr(call):
    Path("old.csv").write_bytes(Path("game.csv").read_text("utf-8-sig").encode("cp1252"))
    status, out, err = call(
        "shapley old.csv --method permutation --seconds .2 --progress --format json"
    )
    assert (status, json.loads(out)["players"]) == (0, NAMES)
    assert err.startswith("lpg: warning: old.csv: read as Windows-1252") and "%|" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shapley none.csv", "none.csv: No such file"),
        ("shapley .", "lpg: .: "),
        ("shapley game.csv --method lspa", "lpsa"),
        ("shapley game.csv --samples 1.5", "not a positive whole number"),
        ("shapley game.csv --seconds -1", "seconds"),
        ("shapley game.csv --sample 5", "unrecognized"),
        ("shapley twelve.json --method lpsa --samples 2", "at least"),
        ("shapley game.csv --output game.csv", "is the game itself"),
        ("shapley game.csv --output a.json --checkpoint a.json", "is the checkpoint itself"),
        ("shapley twelve.json --method permutation --checkpoint game.csv", "game.csv"),
        ("shapley game.csv --output no/out.csv", "its folder does not exist"),
        ("shapley game.csv --output out.ods", ".xlsx"),
        ("shapley game.csv --output out.xlsx --format csv", "does not fit"),
        ("shapley game.csv --output out.xlsx", "cannot hold the name"),
        ("report game.csv --output out.pdf", "must end in .html"),
        ("report game.csv --sheet x", "no sheet 'x'"),
        ("shapley game.csv --cost", "only for a table of coalition values"),
        ("shapley twelve.json --cost", "only for a table of coalition values"),
        ("template game.csv", "is there already"),
        ("template game.ods", "must end in .xlsx or .csv"),
        ("workbook game.csv", "is not a folder"),
        ("run", "lpg workbook DIR"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(call, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = call(line)
    assert status in (1, 2) and out == ""
    assert message in err and len(err.splitlines()) == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_an_interrupted_estimate_is_written_and_can_be_resumed(call):
    line = "shapley twelve.json --method permutation --samples 1e13 --checkpoint work -o out.json"

    def interrupted():
        def stamp():
            return Path("work").exists() and Path("work").stat().st_mtime_ns

        with subprocess.Popen(
            [sys.executable, "-m", "lpg", *line.split()],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            try:
                saves, deadline = {stamp()}, time.monotonic() + 200
                while len(saves) < 3 and process.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.05)
                    saves.add(stamp())
                process.send_signal(signal.SIGINT)
                err = process.communicate(timeout=60)[1]
            finally:
                process.kill()
        assert process.returncode == 130 and "Traceback" not in err, err
        return json.loads(Path("out.json").read_text())

    first, second = interrupted(), interrupted()
    assert first["interrupted"] and second["seed"] == first["seed"]
    assert second["samples"] > first["samples"]
    exact = lpg.shapley(lpg.read_game("twelve.json"))
    assert (np.abs(second["values"] - exact.values) <= 6 * np.array(second["stderr"]) + 1e-9).all()


def test_a_scheduler_does_the_work(call):
    distributed = pytest.importorskip("distributed")
    line = "shapley twelve.json --method permutation --samples 5000 --seed 1 --format json"
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(
        n_workers=1, dashboard_address="127.0.0.1:0", **options
    ) as cluster:
        remote = call(f"{line} --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0
    assert remote[:2] == call(line)[:2]


def test_workbook_adds_what_is_missing_and_overwrites_nothing(call):
    assert call("workbook mine")[0] == 0
    originals = paths.notebooks(paths.shipped())
    assert [x.name for x in paths.notebooks(Path("mine"))] == [x.name for x in originals] != []
    edited, lost = Path("mine/notebooks", originals[0].name), Path("mine/data/farm.csv")
    edited.write_text("my work")
    lost.unlink()
    status, _, err = call("workbook mine")
    assert (status, edited.read_text()) == (0, "my work")
    assert f"Kept your {edited}" in err and lpg.read_game(lost).n == 25


def test_html_and_student_take_the_workbook_in_this_folder(call):
    cells = [nbformat.v4.new_markdown_cell(text) for text in ("# Mine", "the answer")]
    cells[1].metadata.tags = ["solution"]
    Path("notebooks").mkdir()
    nbformat.write(nbformat.v4.new_notebook(cells=cells), "notebooks/01-mine.ipynb")
    assert (call("html site")[0], call("student class")[0]) == (0, 0)
    assert "the answer" in Path("site/01-mine.html").read_text("utf-8")
    student = nbformat.read("class/notebooks/01-mine.ipynb", 4)
    assert [cell.source for cell in student.cells] == ["# Mine"]
