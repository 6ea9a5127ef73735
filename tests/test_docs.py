"""The manual's examples run as printed, and its links lead somewhere.

A page's examples run in order, in one namespace and in one new folder that holds a copy of data/.
`python` blocks are doctests. In `console` blocks, each `$ command` is followed by what it prints,
and `...` matches anything. A command may fail only if the page shows its `lpg: ` error. A block
after `<!-- not run: reason -->` is skipped.
"""

import doctest
import json
import os
import re
import shutil
import subprocess
import sysconfig
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parent.parent
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LINKING = [*MANUAL, *sorted(ROOT.glob("data/**/*.md")), *sorted(ROOT.glob("notebooks/*.ipynb"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PROGRAMS = ("lpg", "cat", "head", "ls")  # not make or pip, which would change this installation

BLOCK = re.compile(
    r"(?P<skip><!-- not run: [^>]+-->\s*?)?"
    r"^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)
LINK = re.compile(r"""\]\(<?([^)\s>]+)|\b(?:href|src)="([^"]+)"|^\[[^\]^]+\]: +(\S+)""", re.M)


def name(path):
    return path.relative_to(ROOT).as_posix()


def run_examples(page):
    """Run a page in the current folder, and fail at the first block that is wrong."""
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        code = re.sub(f"(?m)^{block['indent']}", "", block["code"])
        line = text.count("\n", 0, block.start("code"))
        if block["language"] == "python" and not block["skip"]:
            namespace = run_python(code, namespace, page, line)
        elif block["language"] == "console" and not block["skip"]:
            run_console(code, f"{page.name}, line {line}")


def run_python(code, namespace, page, line):
    if "import" in code and "distributed" in code:
        pytest.importorskip("distributed", reason='needs Dask: pip install ".[cluster]"')
    test, report = doctest.DocTestParser().get_doctest(code, namespace, page.name, page, line), []
    assert test.examples, f"{page.name}, line {line}: a python block needs >>> prompts"
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    runner.run(test, out=report.append, clear_globs=False)
    assert not report, "".join(report)
    return test.globs


def run_console(code, where):
    before, *steps = re.split(r"(?m)^\$ ", code.replace("\\\n", ""))
    assert steps and not before.strip(), f"{where}: a console block starts with a $ prompt"
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    for step in steps:
        command, _, expected = step.partition("\n")
        assert command.split()[0] in PROGRAMS, f"{where}: mark `{command}` as not run"
        done = subprocess.run(
            command,
            shell=True,
            env=os.environ | {"PATH": path, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=600,
        )
        said = f"{where}: `{command}` exited with {done.returncode} and printed\n{done.stdout}"
        assert doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), said
        assert not done.returncode or re.search(r"(?m)^lpg\b.*: ", expected), said


def prose(path):
    """The Markdown of a page or a notebook, without its blocks of code."""
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        cells = (cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown")
        text = "\n\n".join("".join(cell["source"]) for cell in cells)
    return BLOCK.sub("", text)


def anchors(path):
    """The fragments that name a file's headings: Jupyter's in a notebook, otherwise GitHub's."""
    headings = re.findall(r"(?m)^#+ +(.*?) *$", prose(path))
    if path.suffix != ".ipynb":
        headings = [re.sub(r"[^\w\- ]", "", heading.lower()) for heading in headings]
    return {heading.replace(" ", "-") for heading in headings}


def broken_links(path):
    text = re.sub(r"`[^`]*`|\$\$.*?\$\$", "", prose(path), flags=re.DOTALL)
    broken = []
    for link in map("".join, LINK.findall(text)):
        if not re.match(r"[a-z]+:", link):
            file, _, fragment = map(unquote, link.partition("#"))
            target = path.parent / file if file else path
            if not target.exists() or (fragment and fragment not in anchors(target)):
                broken.append(link)
    return broken


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    return tmp_path


@pytest.mark.parametrize("page", MANUAL, ids=name)
def test_examples_print_what_the_page_says(page, folder):
    run_examples(page)


@pytest.mark.parametrize("path", LINKING, ids=name)
def test_relative_links_resolve(path):
    assert broken_links(path) == []


@pytest.mark.parametrize(
    ("language", "code", "complaint"),
    [
        ("python", ">>> 1 + 1\n3", "Expected"),
        ("python", "print(2)", "needs >>> prompts"),
        ("console", "$ lpg --version\nanother program", "exited with 0"),
        ("console", "$ lpg shapley missing.csv\n...", "exited with [12]"),
        ("console", "$ make test", "mark `make test` as not run"),
    ],
)
def test_a_wrong_example_fails_unless_it_is_marked(language, code, complaint, folder):
    page, block = folder / "page.md", f"```{language}\n{code}\n```\n"
    page.write_text(f"<!-- not run: it is wrong -->\n{block}")
    run_examples(page)
    page.write_text(f"<!-- not run: it is wrong -->\n{block}\n{block}")
    with pytest.raises(AssertionError, match=complaint):
        run_examples(page)


def test_a_broken_link_is_found(folder):
    page = folder / "page.md"
    page.write_text(
        "# The `Game` class\n[a](#the-game-class) [b](#other) [c](data/farm.csv) ![d](gone.png)\n"
        '[e](https://example.org) `[f](code)` <img src="lost.png">'
    )
    assert broken_links(page) == ["#other", "gone.png", "lost.png"]


WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "lpg").rglob("*.py"))
    if "    >>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_the_help_print_what_it_says(module, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(module), optionflags=FLAGS)
    assert tried and not failed
