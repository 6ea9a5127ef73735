"""The notebooks as course material: their structure, their solutions, and nbval's grip on them."""

import ast
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from lpg.course import check
from lpg.course.checking import question

ROOT = Path(__file__).parents[2]
NUMBERS = range(1, 11)
SECTIONS = ["After this notebook you can", "Before you start", "What we found", "Exercises"]
CHECK = re.compile(r'check\("(\d+\.\d+)"')
WITH_BARS = {"lpg.shapley", "lpg.banzhaf"}
MUTATORS = {"append", "extend", "insert", "update", "add", "setdefault", "pop", "sort"}


def path_of(number):
    (path,) = (ROOT / "notebooks").glob(f"{number:02}-*.ipynb")
    return path


def cells_of(number, kind=None):
    cells = nbformat.read(path_of(number), as_version=4).cells
    return [cell for cell in cells if kind in (None, cell.cell_type)]


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def exercises(number):
    """The cells of each exercise, by its number."""
    found = {}
    for cell in cells_of(number):
        if heading := re.search(r"^### Exercise (\d+\.\d+)", cell.source, re.MULTILINE):
            current = found[heading[1]] = []
        if found:
            current.append(cell)
    return found


def asked(number):
    return [name for cell in cells_of(number, "code") for name in CHECK.findall(cell.source)]


@pytest.mark.parametrize("number", NUMBERS)
def test_a_notebook_has_its_parts_in_order(number):
    text = "\n".join(cell.source for cell in cells_of(number, "markdown"))
    assert text.startswith("# ")
    assert [h for h in re.findall(r"^## (.+)", text, re.MULTILINE) if h in SECTIONS] == SECTIONS
    names = list(exercises(number))
    assert len(names) >= 3
    assert names == [f"{number}.{k + 1}" for k in range(len(names))]


@pytest.mark.parametrize("number", [0, *NUMBERS])
def test_a_notebook_is_saved_as_a_clean_run_of_its_defaults(number):
    code = cells_of(number, "code")
    assert sum(tagged(cell, "parameters") for cell in code) == 1
    assert not any(tagged(cell, "injected-parameters") for cell in code)
    # nbval compares nothing in a cell that has no execution count.
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
        text = output.get("text") or output.get("data", {}).get("text/plain", "")
        assert not re.search(r"-0\.0*(?!\d)", text), "the sign of a zero differs between machines"
        assert not re.search(r"(?<![\w)])(/[\w.-]+){3}|[A-Z]:\\", text), "a path of one machine"


@pytest.mark.parametrize("number", [*range(9), 10])
def test_a_slow_machine_adds_no_progress_bar_to_the_outputs(number):
    """By default a bar appears after a second, which compiling or a busy machine can take."""
    for cell in cells_of(number, "code"):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in WITH_BARS:
                assert "progress=False" in map(ast.unparse, node.keywords), ast.unparse(node)


@pytest.mark.parametrize("number", [0, *NUMBERS])
def test_links_lead_somewhere(number):
    text = "\n".join(cell.source for cell in cells_of(number, "markdown"))
    links = {link for link in re.findall(r"\]\(([^()\s#]+)[^()\s]*\)", text) if ":" not in link}
    assert [link for link in links if not (ROOT / "notebooks" / link).exists()] == []
    if number == 0:
        assert {path_of(other).name for other in NUMBERS} <= links


@pytest.mark.parametrize("number", NUMBERS)
def test_each_exercise_has_one_folded_solution(number):
    for name, cells in exercises(number).items():
        (solution,) = (cell for cell in cells if tagged(cell, "solution"))
        assert solution.source.startswith("<details><summary>Solution</summary>"), name
        assert solution.source.rstrip().endswith("</details>"), name
        assert CHECK.findall(solution.source) == [name] * (name in asked(number))
    for cell in cells_of(number):  # or the student copy would give it away
        assert tagged(cell, "solution") or "<summary>Solution" not in cell.source


def reads(tree):
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def writes(node):
    """The global names that a statement may bind, or whose objects it may change."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.split(".")[0]}
    if isinstance(node, ast.comprehension):
        return set()
    if isinstance(getattr(node, "ctx", None), ast.Store) or (
        isinstance(node, ast.Attribute) and node.attr in MUTATORS
    ):
        return reads(getattr(node, "value", node))
    return set().union(*map(writes, ast.iter_child_nodes(node)))


def needed_by(blocks, number):
    """The notebook's statements that the blocks rest on. nbval runs the rest, which is slow."""
    source = "\n".join(
        TransformerManager().transform_cell(cell.source) for cell in cells_of(number, "code")
    )
    statements, names = ast.parse(source).body, set().union(*map(reads, blocks))
    while True:
        kept = [statement for statement in statements if writes(statement) & names]
        if (more := names.union(*map(reads, kept))) == names:
            return ast.Module(kept, [])
        names = more


@pytest.mark.parametrize("number", NUMBERS)
def test_the_solutions_run_and_are_correct(number, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    blocks = [
        ast.parse(block)
        for cell in cells_of(number)
        if tagged(cell, "solution")
        for block in re.findall(r"^```python\n(.*?)^```", cell.source, re.MULTILINE | re.DOTALL)
    ]
    assert len(blocks) >= max(1, len(asked(number)))
    namespace = {"__name__": "__main__", "display": print}
    exec(compile(needed_by(blocks, number), path_of(number).name, "exec"), namespace)
    capsys.readouterr()
    for k, block in enumerate(blocks):
        exec(compile(block, f"solution block {k + 1}", "exec"), namespace)
    verdicts = re.findall(r"^Exercise \d.*", capsys.readouterr().out, re.MULTILINE)
    assert verdicts == [f"Exercise {name}: correct." for name in asked(number)]


@pytest.mark.parametrize("number", NUMBERS)
def test_every_wrong_answer_gets_its_own_hint(number, capsys):
    questions = import_module(f"lpg.course.answers.notebook{number}").QUESTIONS
    assert list(questions) == asked(number)
    for name, entry in questions.items():
        far_off = np.asarray(entry.answer(), dtype=float) * 7.3 + 1234.5
        for hint, mistake in {**entry.mistakes, entry.hint: far_off.copy}.items():
            check(name, mistake())
            assert capsys.readouterr().out == f"Exercise {name}: not yet. {hint}\n"


@pytest.mark.parametrize(
    ("name", "answer", "verdict"),
    [
        ("1.3", 202, "correct"),
        ("1.3", "201.7", "correct"),
        ("1.3", 200, "not yet"),
        ("1.3", float("nan"), "not yet"),
        ("1.3", "about 200", "the answer is a number"),
        ("1.3", None, "in place of None"),
        ("1.2", (210, 220), "correct"),
        ("1.2", 210, "the answer is 2 numbers"),
        ("1.2", [[210], 220], "the answer is 2 numbers"),
        (1.1, 160, "correct"),
    ],
)
def test_check_takes_what_a_student_would_type(name, answer, verdict, capsys):
    check(name, answer)
    assert verdict in capsys.readouterr().out


@pytest.mark.parametrize("name", ["1.9", "42.1", "one", "", "1/2"])
def test_an_unknown_exercise_is_named(name):
    with pytest.raises(ValueError, match="no exercise"):
        question(name)


def test_nbval_notices_a_changed_coefficient_of_example_1(tmp_path):
    notebook = nbformat.read(path_of(3), as_version=4)
    first = next(k for k, cell in enumerate(notebook.cells) if "= example1()" in cell.source)
    notebook.cells = notebook.cells[: first + 1]
    for name in ("same", "changed"):  # a kernel imports the lpg that lies beside its notebook
        shutil.copytree(ROOT / "lpg", tmp_path / name / "lpg", ignore=lambda *_: ["__pycache__"])
        nbformat.write(notebook, tmp_path / name / f"{name}.ipynb")
    examples = tmp_path / "changed" / "lpg" / "examples.py"
    before = examples.read_text("utf-8")
    assert before.count("5, 19, 11") == 1
    examples.write_text(before.replace("5, 19, 11", "5, 20, 11"), "utf-8")

    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-rfp"]
    run = subprocess.run(
        [*command, "same/same.ipynb", "changed/changed.ipynb"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert re.findall(r"^FAILED (\w+)/", run.stdout, re.MULTILINE) == ["changed"], run.stdout
    assert "PASSED same/" in run.stdout and "Cell outputs differ" in run.stdout
