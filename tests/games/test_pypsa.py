"""The manual's PyPSA example, in a process that sees what `make test` put in .venv/pypsa."""

import os
import re
import subprocess
import sys
from importlib.machinery import PathFinder
from pathlib import Path

import numpy as np
import oracles
import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "models.md").read_text("utf-8")
EXAMPLE = re.search(r"### PyPSA.*?```python\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_printed_shares_are_those_of_the_merit_order():
    Z = oracles.coalitions(3)
    load = Z @ [50, 60, 30]
    cheap = np.minimum(load, 100 * Z[:, 0])
    dear = np.minimum(load - cheap, 40 * Z[:, 1])
    shares = oracles.shapley(20 * cheap + 50 * dear + 100 * (load - cheap - dear))
    assert str(dict(zip(["Ash", "Elm", "Oak"], shares.round(2).tolist(), strict=True))) in EXAMPLE


@pytest.mark.slow
def test_the_example_runs_as_printed(tmp_path):
    apart = Path(sys.prefix, "pypsa").glob("**/site-packages")
    paths = [*filter(None, sys.path), *map(str, apart)]
    if not (PathFinder.find_spec("pypsa", paths) or os.getenv("LPG_REQUIRE_WRITERS")):
        pytest.skip("PyPSA is not installed")
    (tmp_path / "example.txt").write_text(EXAMPLE, "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "doctest", "example.txt"],
        capture_output=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
    )
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
