"""A new install, an edited or damaged cache, and no compiler at all. Each needs a new process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lpg

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
KERNEL = """
import numpy as np
from lpg.engine.kernels import jit, simd

@jit.kernel
def lowest(bits):
    return simd.lowest_bit(np.uint64(bits))

print(jit.ready(lowest), lowest(8))
"""


def python(folder, *arguments, **environment):
    quiet = {"NUMBA_CACHE_DIR": str(folder / "cache"), "LPG_QUIET": ""}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | quiet | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr


def test_a_small_game_on_a_new_install_compiles_nothing(tmp_path):
    out, errors = python(tmp_path, "-m", "lpg", "shapley", str(ROOT / "data" / "two-crops.csv"))
    assert "3,400.00" in out and not list(tmp_path.rglob("*.nbc"))
    assert "lpg:" not in errors  # no notice and no warning, only what was read


def test_the_cache_is_used_announced_and_survives_damage_and_edits(tmp_path):
    shutil.copytree(ROOT / "lpg", tmp_path / "lpg", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "script.py").write_text(KERNEL)
    out, errors = python(tmp_path, "script.py")
    assert out == "False 3\n" and "compiling" in errors
    assert python(tmp_path, "script.py") == ("True 3\n", "")

    for ending in ("nbc", "nbi"):
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(file.read_bytes()[:40])
        assert python(tmp_path, "script.py")[0].endswith(" 3\n")
    assert python(tmp_path, "script.py") == ("True 3\n", "")

    simd = tmp_path / "lpg" / "engine" / "kernels" / "simd.py"
    simd.write_text(simd.read_text("utf-8").replace("cttz", "ctlz"), "utf-8")
    assert python(tmp_path, "script.py")[0] == "False 60\n"


def test_without_a_compiler_highs_does_the_work(tmp_path):
    script = """
import lpg
game = lpg.examples.random_game(8, 3, 3, seed=0)
print(*lpg.shapley(game).values, *lpg.nucleolus(game).values)
lpg.shapley(game, "estimate", samples=200)
try:
    lpg.shapley(game, "vertices")
except RuntimeError as error:
    print(error)
"""
    numbers, refusal = python(tmp_path, "-c", script, NUMBA_DISABLE_JIT="1")[0].splitlines()
    game = lpg.examples.random_game(8, 3, 3, seed=0)
    wanted = [*lpg.shapley(game).values, *lpg.nucleolus(game).values]
    assert list(map(float, numbers.split())) == pytest.approx(wanted)
    assert "unset NUMBA_DISABLE_JIT" in refusal
