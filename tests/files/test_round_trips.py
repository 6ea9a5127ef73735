"""Real tools write random models with awkward names, and lpg finds each model's own values."""

import gzip
import json
import os
import re
import subprocess
import sys
import warnings
from importlib.machinery import PathFinder
from math import inf
from pathlib import Path

import numpy as np
import oracles
import pytest
from scipy.optimize import linprog

import lpg

pytestmark = pytest.mark.slow
TOOLS = "pulp pyomo linopy highspy gurobipy pyscipopt mip ortools swiglpk cplex docplex xpress"
APART = str(Path(sys.prefix, "writers"))  # where `make test` installs those of writers.txt
PLAYERS = 3
# The names of a model's variables and rows, and what follows "join_p0" in that of a member.
NAMES = [
    ("x{}", ""),
    ("pump_2025-01-0{}", "-north"),
    ("flow[a-b,{}]", "(a,b)"),
    ("{}nd", ".5"),
    ("*x{}", "*"),
    ("x{}+", "+q"),
    ("a->b{}", "/q"),
    ("k={}", "&'q'"),
    ("e{}", "_Zoë"),
    ("x^{}:y", "#q"),
    ("$x{}", "{q}"),
    (".x{}-", "[a[1]]"),
]
BOUNDS = [(0, inf), (-inf, inf), (-inf, -2), (-inf, 3), (1, 1), (0, 1), (-3, 5), (2, inf), (0, 4)]
NO_CONSTANT = {"pulp", "linopy", "mip"}  # these leave the objective's constant out
NO_SENSE = {  # these leave out the sense, or negate a maximum
    ("mip", "lp"),
    ("mip", "mps"),
    ("swiglpk", "mps"),
    ("cplex", "mps"),
    ("docplex", "mps"),
}


def draw(seed):
    """A model in which every coalition has an optimum. Its numbers are short, as tools round."""
    rng, (pattern, ending) = np.random.default_rng(seed), NAMES[seed % len(NAMES)]
    model = {"maximize": bool(rng.integers(2)), "constant": 7.5, "columns": [], "rows": []}

    def number():
        return float(rng.choice([-3, -1.5, -1, 0.25, 1, 2, 4]))

    def column(lower, upper, integer, cost, name=None):
        name = name or pattern.format(len(model["columns"]))
        model["columns"].append(
            {"name": name, "lower": lower, "upper": upper, "integer": integer, "cost": cost}
        )
        return len(model["columns"]) - 1

    def row(lower, upper, terms):
        name = pattern.format(len(model["rows"]) + 50)
        model["rows"].append({"name": name, "lower": lower, "upper": upper, "terms": terms})

    z = [column(0, 1, bool(i % 2), number(), f"join_p{i}{ending}") for i in range(PLAYERS)]
    x = [column(*BOUNDS[k], bool(rng.random() < 0.3), number()) for k in rng.permutation(9)[:4]]
    for k, j in enumerate(x):
        row(-9.5, 9.5, [(j, 1), (z[k % PLAYERS], number())])
    penalty = -5 if model["maximize"] else 5
    for lower, upper in [(1, 1), (-inf, 2), (-3, inf)]:
        terms = [(int(j), number()) for j in rng.permutation(z + x)[:4]]
        slacks = [(column(0, inf, False, penalty), sign) for sign in (1, -1)]
        row(lower, upper, terms + slacks)
    return model


def optima(model):
    """The model's own optimum for each coalition, by SciPy."""
    columns, sign = model["columns"], -1 if model["maximize"] else 1
    matrix = np.zeros((len(model["rows"]), len(columns)))
    for i, row in enumerate(model["rows"]):
        for j, value in row["terms"]:
            matrix[i, j] = value
    rows = np.vstack([matrix, -matrix])
    sides = np.array([[row["upper"], -row["lower"]] for row in model["rows"]]).ravel("F")
    bounds, found = np.array([[c["lower"], c["upper"]] for c in columns], float), []
    for z in oracles.coalitions(PLAYERS):
        bounds[:PLAYERS] = z[:, None]
        best = linprog(
            [sign * c["cost"] for c in columns],
            rows[sides < inf],
            sides[sides < inf],
            bounds=bounds,
            integrality=[c["integer"] for c in columns],
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert best.status == 0
        found.append(sign * best.fun + model["constant"])
    return np.array(found)


@pytest.fixture(scope="module")
def models():
    return [(model, optima(model)) for model in map(draw, range(len(NAMES)))]


def write(tool, models, folder):
    if not (PathFinder.find_spec(tool, [APART, *sys.path]) or os.getenv("LPG_REQUIRE_WRITERS")):
        pytest.skip(f"{tool} is not installed")
    (folder / "models.json").write_text(json.dumps(models))
    script = Path(__file__).with_name("writers.py")
    command = [sys.executable, script, tool, folder]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONPATH": APART})
    assert done.returncode == 0, done.stderr.decode(errors="replace")


def keeps_the_members(path):
    """Some tools put names such as x1 in the place of those that they do not like."""
    data = path.read_bytes()
    data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    return all(f"join_p{i}".encode() in data for i in range(PLAYERS))


def check(tool, path, model, expected):
    options = {"maximize": model["maximize"]} if (tool, path.suffix[1:]) in NO_SENSE else {}
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*as OR-Tools means it")
        warnings.filterwarnings("ignore", ".*read as columns: '[*]x")
        warnings.filterwarnings("ignore", ".*read as Windows-1252")  # CPLEX's own encoding
        quoted = b"_join_" in path.read_bytes()  # Pyomo puts some names between two _
        game = lpg.read_game(path, members="_join_*" if quoted else "join_*", **options)
    order = [int(re.match(r"p(\d)", player)[1]) for player in game.players]
    assert (sorted(order), game.cost) == ([0, 1, 2], not model["maximize"]), path
    found = game.plain_values(oracles.coalitions(PLAYERS)[:, order])
    assert found == pytest.approx(expected - expected[0], abs=1e-6), path
    left_out = model["constant"] if tool in NO_CONSTANT else 0
    assert game.baseline + left_out == pytest.approx(expected[0], abs=1e-6), path


@pytest.mark.parametrize("tool", TOOLS.split())
def test_the_values_are_the_models_own(tool, models, tmp_path):
    write(tool, [model for model, _ in models], tmp_path)
    files = [path for path in sorted(tmp_path.glob("*.[lm]p*")) if keeps_the_members(path)]
    assert [path.name for path in files[:2]] == ["0.lp", "0.mps"] and len(files) >= 6
    for path in files:
        check(tool, path, *models[int(path.stem)])
