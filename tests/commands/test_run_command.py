"""`lpg run`: parameters, and notebooks that a failure leaves as they were."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from lpg.commands.cli import main
from lpg.commands.parameters import typed

FILE = Path("notebooks/01-small.ipynb")


@pytest.fixture(autouse=True)
def workbook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FILE.parent.mkdir()
    cells = [
        new_code_cell("sizes = [1]\nwarm = True\npause = 0", metadata={"tags": ["parameters"]}),
        new_code_cell("import time\nopen('started', 'w').close()\ntime.sleep(pause)"),
        new_code_cell("print(sizes, warm, 1 / sizes[0])"),
    ]
    nbformat.write(new_notebook(cells=cells), FILE)


def printed(path):
    return nbformat.read(path, 4).cells[-1].outputs[0].text


def test_parameters_last_for_one_run():
    assert main(["run", "1", "-p", "sizes", "2,3", "-p", "warm", "false"]) == 0
    assert printed(FILE) == "[2, 3] False 0.5\n"
    before = FILE.read_bytes()
    assert main(["run", "--output-dir", "out"]) == 0
    assert printed(Path("out", FILE.name)) == "[1] True 1.0\n"
    assert FILE.read_bytes() == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-p size 2", "did you mean sizes?"),
        ("-p warm maybe", "takes true or false"),
        ("--scheduler somewhere", "has the parameter 'scheduler'"),
        ("07", "is no notebook"),
        ("-p sizes 0", "ZeroDivisionError"),
        ("-p pause 60 --timeout 2", "longer than 2 s"),
    ],
)
def test_a_failure_leaves_the_notebook(capfd, line, message):
    before = FILE.read_bytes()
    assert main(["run", *line.split()]) == 1
    *progress, error = capfd.readouterr().err.splitlines()
    assert message in error and progress in ([], [f"Running {FILE.name}"])
    assert FILE.read_bytes() == before and list(FILE.parent.iterdir()) == [FILE]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_an_interrupt_leaves_the_notebook():
    before = FILE.read_bytes()
    with subprocess.Popen(
        [sys.executable, "-m", "lpg", "run", "-p", "pause", "100"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not Path("started").exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            err = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert (process.returncode, err.splitlines()[1:]) == (130, ["lpg: interrupted"])
    assert FILE.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        ("1e3", 5, 1000),
        ("2", 0.5, 2.0),
        ("007", "", "007"),
        ("false", True, False),
        ("none", 5, None),
        ("1e6", None, 10**6),
        ("[1, 2]", [3], [1, 2]),
        ("4", (3,), (4,)),
        ("lpsa,learning", ["x"], ["lpsa", "learning"]),
    ],
)
def test_a_value_takes_the_type_of_its_default(text, default, value):
    assert repr(typed("x", text, default)) == repr(value)
