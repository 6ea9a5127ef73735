"""Imports run one way, and what a release made public stays where it was."""

import ast
import inspect
import json
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RELEASED = json.loads((ROOT / "tests" / "fixtures" / "released-names.json").read_text())
LAYERS = [  # each may import from itself and from those before it
    {"errors", "arrays", "paths", "progress"},
    {"engine"},
    {"coalitions", "result", "lp", "game", "games", "oracles"},
    {"geometry", "sensitivity", "metrics"},
    {"examples", "constructors"},
    {"runs"},
    {"exact", "sampling", "estimator", "core"},
    {"rules"},
    {"methods"},
    {"files"},
    {"plots", "experiments"},
    {"report", "explorers", "course"},
    {"commands", "cli", "__main__"},
]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for path in (ROOT / "lpg").rglob("*.py")}


def imported(node):
    """The modules of lpg that some code imports when it runs, inside functions too."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return set()
    names = set()
    if isinstance(node, ast.Import):
        names = {alias.name for alias in node.names}
    elif isinstance(node, ast.ImportFrom):
        inner = (f"{node.module}.{alias.name}" for alias in node.names)
        names = {name if name in SOURCES else node.module for name in inner}
    return (names & set(SOURCES)).union(*map(imported, ast.iter_child_nodes(node)))


IMPORTS = {name: imported(ast.parse(path.read_text("utf-8"))) for name, path in SOURCES.items()}


def test_there_is_no_circle_of_imports():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(SOURCES)


def test_imports_run_one_way():
    layer = {f"lpg.{name}": k for k, names in enumerate(LAYERS) for name in names}

    def of(module):
        return layer[".".join(module.split(".")[:2])]

    upward = {
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if "lpg" not in (module, other) and of(other) > of(module)
    }
    assert upward == {("lpg.result", "lpg.plots.shares")}  # `Allocation.plot`, on first use


def test_the_engines_folders_import_only_downwards():
    height = {"kernels": 1, "solvers": 2, "forms": 3}
    inside = {name for name in SOURCES if name.startswith("lpg.engine.")}
    of = {name: height.get(name.split(".")[2], 0) for name in inside}
    assert [(a, b) for a in inside for b in IMPORTS[a] & inside if of[b] > of[a]] == []


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_keep_their_place_and_their_arguments(module):
    for name, arguments in RELEASED[module].items():
        found = import_module(module)
        for part in name.split("."):
            if not hasattr(found, part) and inspect.ismodule(found):
                import_module(f"{found.__name__}.{part}")
            found = getattr(found, part)
        if arguments is not None:
            now = inspect.signature(found).parameters
            by_position = [k for k, v in now.items() if v.kind is v.POSITIONAL_OR_KEYWORD]
            positional, keywords = arguments
            assert by_position[: len(positional)] == positional, name
            assert set(keywords) <= set(now), name
            added = set(now) - {*positional, *keywords}
            assert all(
                now[k].default is not now[k].empty for k in added if "VAR" not in now[k].kind.name
            ), name
