"""What the benchmarks share: the peer that ratios refer to, a stopwatch, and a heading."""

import platform
import resource
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import lpg
from lpg.arrays import Bools, Floats
from lpg.engine.solvers import highs
from lpg.runs.workers import cores

SEEDS = (0, 1, 2)  # of the random games


class WarmHighs:
    """One thread of HiGHS, without presolve, that re-solves from its last basis."""

    def __init__(self, game: lpg.Game) -> None:
        self.game = game
        self.solver = highs.program(game.c, game.A, game.B.sum(axis=1), tolerance=1e-7)
        self.solver.run()

    def values(self, Z: Bools) -> Floats:
        """The values of the coalitions in the rows of Z."""
        return self._solve(Z @ self.game.B.T)

    def seconds_per_coalition(self, stretches: int = 8, length: int = 1024) -> float:
        """Time some stretches of the Gray code, each from a random start."""
        n, rng = self.game.n, np.random.default_rng(0)
        steps = (rng.integers(2**n - length, size=(stretches, 1)) + np.arange(length)).ravel()
        rows = ((steps ^ steps >> 1)[:, None] >> np.arange(n) & 1) @ self.game.B.T
        return timed(self._solve, rows)[0] / len(rows)

    def _solve(self, rows: Floats) -> Floats:
        r, solver, values = self.game.r, self.solver, np.empty(len(rows))
        which, lower = np.arange(r, dtype=np.int32), np.full(r, -np.inf)
        for m, b in enumerate(rows):
            solver.changeRowsBounds(r, which, lower, b)
            solver.run()
            if solver.getModelStatus() != highs.OPTIMAL:  # a warm start can end with no answer
                solver.clearSolver()
                solver.run()
            values[m] = solver.getObjectiveValue()
        return values


def timed(function: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[float, Any]:
    """The wall time of a call, and its result."""
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - start, result


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux the other figure also counts the peak of the parent
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def heading(*packages: str) -> None:
    """Print the hardware and the versions."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(": ")[1] for line in lines if line.startswith("model name"))
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "highspy", *packages))
    processor = next(names, platform.processor())
    print(f"{processor}, {cores()} cores; Python {platform.python_version()}, {versions}\n")
