"""Large sparse models against warm HiGHS: python benchmarks/sparse.py [PART ...] [--netlib DIR]

exact    Whole exact runs, from A, B and c to the Shapley value, each model in a new process. The
         peer solves every coalition in Gray-code order, and both answers are compared.
sweep    Each back end, and the automatic choice, from 10 to 5,000 rows. Draws docs/back-ends.png.
default  `lpg.shapley(game)` with no arguments, on games too large for the walk.
budgets  How long each function takes when it is given `seconds`.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import models
import numpy as np
from common import WarmHighs, heading, peak_megabytes, timed

import lpg
from lpg.engine import base
from lpg.engine.solvers import backends
from lpg.examples import random_game

EXACT: dict[str, Callable[[], models.Data]] = {
    "plan, 26 periods": partial(models.plan, 14, 26),
    "plan, 52 periods": partial(models.plan, 13, 52),
    "energy, 96 steps": partial(models.energy, 14, 96),
    "energy, 672 steps": partial(models.energy, 12, 672),
    "transport, 20 × 50": partial(models.transport, 14, 20, 50),
    "assignment, 10 × 10": partial(models.assignment, 10),
}
SWEPT = {  # the players, and the periods or steps that give about 10 to 5,000 rows
    "plan": (models.plan, [1, 3, 7, 14, 26, 52, 120, 357]),
    "energy": (models.energy, [2, 8, 20, 48, 96, 200, 400, 1000]),
}
LARGE: dict[str, Callable[[], models.Data]] = {
    "assignment, 15 × 15": partial(models.assignment, 15),
    "plan, 52 periods, n = 30": partial(models.plan, 30, 52),
    "energy, 96 steps, n = 30": partial(models.energy, 30, 96),
    "energy, 672 steps, n = 30": partial(models.energy, 30, 672),
    "the same with no storage": partial(models.energy, 30, 672, storage=False),
    "transport, 20 × 50, n = 30": partial(models.transport, 30, 20, 50),
}


def load_kernels() -> None:
    for method in ("gray", "vertices", "two-resources", "estimate"):
        lpg.shapley(random_game(17, 2, 4, seed=1), method, samples=10_000)
    lpg.shapley(lpg.Game(*models.plan(8, 12)))
    lpg.shapley(random_game(30, 10, 5, seed=1), "estimate", samples=200)


def ours(data: models.Data, threads: int, method: str = "exact") -> lpg.Allocation:
    return lpg.shapley(lpg.Game(*data), method, threads=threads, progress=False)


def theirs(game: lpg.Game) -> lpg.Allocation:
    peer, table = WarmHighs(game), np.empty(2**game.n)
    for steps in np.array_split(np.arange(2**game.n), 2 ** max(game.n - 8, 0)):
        masks = steps ^ steps >> 1
        table[masks] = peer.values(masks[:, None] >> np.arange(game.n) & 1)
    table[0] = 0
    return lpg.shapley(lpg.TableGame(table), threads=1)


def exact(name: str, make: Callable[[], models.Data]) -> str:
    load_kernels()
    data = make()
    (one, result), (two, _), megabytes = (
        timed(ours, data, 1),
        timed(ours, data, 2),
        peak_megabytes(),
    )
    game = lpg.Game(*data)
    peer, reference = timed(theirs, game)
    error = np.abs(result.values - reference.values).max() / game.total
    return (
        f"{name:20} {game.r:5} × {game.p:<5} n = {game.n}  HiGHS {peer:6.1f} s  "
        f"{peer / one:6.1f} and {peer / two:6.1f} times  {megabytes:4.0f} MB  error {error:.0e}"
    )


def sweep() -> None:
    from lpg.plots import style

    load_kernels()
    figure, axes = style.figure(8, 3.4, ncols=len(SWEPT), sharey=True)
    for ax, (name, (make, lengths)) in zip(axes, SWEPT.items(), strict=True):
        rows, times = [], []
        for length in lengths:
            data = make(10 if length > 100 else 12, length)
            rows.append(data[0].shape[0])
            times.append([_per_coalition(data, backend) for backend in (*_BACKENDS, None)])
            *forced, chosen = times[-1]
            cells = "  ".join(f"{time:8.1f}" for time in times[-1])
            print(f"{name:7}{rows[-1]:5} rows  µs: {cells}  {chosen / np.nanmin(forced):.2f} times")
        *forced, chosen = np.transpose(times)
        colours = (style.SKY, style.BLUE, style.ORANGE)
        for backend, line, colour in zip(_BACKENDS, forced, colours, strict=True):
            ax.loglog(rows, line, label=backend, color=colour)
        ax.loglog(rows, chosen, "o", label="automatic choice", color=style.INK, fillstyle="none")
        ax.set(title=name, xlabel="rows of A", ylabel="microseconds a coalition")
    axes[0].legend(frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "back-ends.png", dpi=110)


_BACKENDS = (base.DENSE, base.SPARSE, base.HIGHS)


def _per_coalition(data: models.Data, backend: str | None) -> float:
    """The best of some whole runs on one thread, but none that would take minutes."""
    if data[0].shape[0] > 500 and backend == base.DENSE:
        return np.nan
    allowed = (lambda lp: [backend]) if backend else backends.candidates
    with mock.patch.object(backends, "candidates", allowed):
        times = [timed(ours, data, 1, "gray")[0]]
        while sum(times) < 1 and len(times) < 5:
            times.append(timed(ours, data, 1, "gray")[0])
    return 1e6 * min(times) / 2 ** data[1].shape[1]


def default() -> None:
    load_kernels()
    for name, make in LARGE.items():
        seconds, result = timed(lpg.shapley, lpg.Game(*make()), seed=0, progress=False)
        width = 1.96 * result.stderr.max() / result.values.mean()
        how = "exact" if result.exact else f"{result.samples:,} samples, ±{width:.1%} of the mean"
        print(f"{name:28} {seconds:5.1f} s  {result.method}, {how}", flush=True)


def budgets() -> None:
    load_kernels()
    games = {name: lpg.Game(*make()) for name, make in LARGE.items()}
    games["plan, 1,000 periods, n = 14"] = lpg.Game(*models.plan(14, 1000))
    games["dense, 1,000 × 2,000, n = 12"] = random_game(12, 1000, 2000, seed=0)
    games["dense, 10 × 5, n = 200,000"] = random_game(200_000, 10, 5, seed=0)
    lpg.compare(random_game(18, 10, 5, seed=0), seconds=1)
    for name, game in games.items():
        equal = np.full(game.n, game.total / game.n)
        calls = [lpg.shapley, lpg.banzhaf, lpg.least_core, lpg.nucleolus, lpg.compare]
        calls.insert(2, partial(lpg.stability, allocation=equal))
        for budget in (0.5, 3):
            times = [timed(_attempt, call, game, budget)[0] for call in calls]
            print(f"{name:30} seconds={budget:<4}", *(f"{time:5.2f}" for time in times), flush=True)


def _attempt(call: Callable[..., object], game: lpg.Game, seconds: float) -> None:
    with suppress(lpg.TooLarge):
        call(game, seconds=seconds)


if __name__ == "__main__":
    parts = {"sweep": sweep, "default": default, "budgets": budgets}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--netlib", type=Path, metavar="DIR", help="a folder with grow15.mps")
    args = parser.parse_args()
    if unknown := set(args.parts) - {"exact", *parts}:
        parser.error(f"unknown parts: {', '.join(unknown)}")
    if args.netlib:
        EXACT["grow15"] = partial(models.netlib, args.netlib / "grow15.mps", 12)
    heading()
    for part in args.parts or ["exact", *parts]:
        if part == "exact":
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
                for case in EXACT.items():
                    print(pool.submit(exact, *case).result(), flush=True)
        else:
            parts[part]()
