"""Exact Shapley values against warm HiGHS: python benchmarks/exact.py [CASE ...]

Each game runs in a new process, which loads the kernels first and reports its peak memory. HiGHS is
timed in that process, before and after, and the faster of the two is extrapolated to 2^n.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from common import SEEDS, WarmHighs, heading, peak_megabytes, timed

import lpg
from lpg.examples import random_game, typed_game

EXACT = ("gray", "vertices", "two-resources")  # whose kernels differ
# name: players of each type, resources, products, threads, games
CASES = {
    "one-thread": ([1] * 20, 27, 19, 1, SEEDS),
    "22": ([1] * 22, 27, 19, 2, SEEDS),
    "30": ([1] * 30, 10, 5, 2, SEEDS),
    "36": ([1] * 36, 10, 5, 2, SEEDS[:1]),
    "two-resources": ([1] * 48, 2, 19, 2, SEEDS),
    "two-types": ([800, 1200], 10, 5, 2, SEEDS),
    "four-types": ([25] * 4, 10, 5, 2, SEEDS),
}


def measure(case: str, seed: int) -> str:
    counts, r, p, threads, _ = CASES[case]
    types = random_game(len(counts), r, p, seed)
    game = typed_game(types.A, types.B, types.c, counts)
    for method in EXACT:
        lpg.shapley(random_game(17, 2, 4, seed=1), method)
    peer = WarmHighs(game) if game.n < 60 else None
    before = peer.seconds_per_coalition() if peer else 0
    seconds, result = timed(lpg.shapley, game, "exact", threads=threads, progress=False)
    assert abs(result.values.sum() / game.total - 1) < 1e-8
    megabytes = peak_megabytes()
    line = f"{case:14} seed {seed}  {result.method:14} {seconds:7.2f} s  {megabytes:5.0f} MB"
    if peer:
        each = min(before, peer.seconds_per_coalition())
        line += f"  HiGHS {each * 1e6:4.0f} µs  {each * 2**game.n / seconds:,.0f} times"
    return f"{line}  ({result.note})"


def first_use() -> None:
    """Time a first answer in a new process, without and then with numba's cache."""
    farms = Path(__file__).parents[1] / "data" / "two-crops.csv"
    calls = {"lpg shapley two-crops.csv": ["-m", "lpg", "shapley", str(farms)]}
    for method, n in [("gray", 14), *((method, 17) for method in (*EXACT, "estimate"))]:
        code = (
            f"import lpg; game = lpg.examples.random_game({n}, 2, 4, seed=1);"
            f"lpg.shapley(game, {method!r}, samples=10_000)"
        )
        calls[f"{method}, n = {n}"] = ["-c", code]
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        run = partial(subprocess.run, env=env, check=True, capture_output=True)
        for name, arguments in calls.items():
            first, later = (timed(run, [sys.executable, *arguments])[0] for _ in "12")
            print(f"first-use      {name:26} {first:5.1f} s, then {later:.1f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join([*CASES, "first-use"]))
    cases = parser.parse_args().cases or [*CASES, "first-use"]
    if unknown := set(cases) - {*CASES, "first-use"}:
        parser.error(f"unknown cases: {', '.join(unknown)}")
    heading()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for case in cases:
            if case == "first-use":
                first_use()
                continue
            for seed in CASES[case][-1]:
                print(pool.submit(measure, case, seed).result(), flush=True)
