"""Models with membership variables: python benchmarks/own_models.py [PART ...] [--file PATH ...]

exact   Whole exact runs, from the compiled matrices to the Shapley value, each in a new process.
        Warm HiGHS solves the same matrices in Gray-code order. Beyond 4,096 coalitions it is timed
        on stretches of that order, where its values are compared with ours, and extrapolated.
        "rebuilt" builds and solves the cvxpy problem anew for each of 32 coalitions.
trees   Spanning-tree games: exact at 24 players, and estimated at 200.
paper   Algorithm 1 against its rivals, on the games that the paper names as future work.

--file adds an MPS or LP file, whose members are join_*, to the exact runs.
"""

import argparse
import itertools
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import cvxpy as cp
import models
import numpy as np
from common import SEEDS, heading, peak_megabytes, timed

import lpg
from lpg import constructors
from lpg.arrays import Floats
from lpg.engine.solvers import highs
from lpg.games.model import model_game
from lpg.games.routes import Linear
from lpg.games.stated import Stated
from lpg.methods.request import SAMPLERS

EXACT = {
    "community, 24 steps": (16, partial(models.community, 16, 24)),
    "diet, 30 rows": (20, partial(models.diet, 20)),
    "netting, 96 blocks": (18, partial(models.netting, 18, 96)),
    "streets, 4 blocks": (32, partial(models.streets, 32, 24)),
    "depots, with integers": (8, partial(models.depots, 8)),
}


def matrices_of(make: Callable[[], object]) -> tuple[float, Stated]:
    """What a constructor compiles or reads before it makes the game, and how long that takes."""

    def up_to_the_set_up() -> None:
        with suppress(StopIteration):
            make()

    with mock.patch.object(Linear, "__init__", side_effect=StopIteration) as set_up:
        return timed(up_to_the_set_up)[0], set_up.call_args.args[0]


def warm_highs(model: Stated, Z: Floats) -> Floats:
    sign, n, p = -1 if model.minimise else 1, len(model.members), len(model.c)
    solver = highs.program(sign * model.c, model.matrix, model.row_upper, model.row_lower, 1e-7)
    solver.changeColsBounds(p, np.arange(p), model.lower, model.upper)
    if model.integer.any():
        solver.changeColsIntegrality(p, np.arange(p), model.integer.astype(np.uint8))
        solver.setOptionValue("presolve", "on")
        solver.setOptionValue("mip_rel_gap", 0.0)
    values = []
    for z in Z:
        solver.changeColsBounds(n, model.members, z, z)
        solver.run()
        values.append(sign * solver.getObjectiveValue() + model.constant)
    return np.array(values)


def exact(name: str, n: int, build: Callable[..., cp.Problem] | Path) -> str:
    lpg.shapley(models.model_game(models.diet, 14))
    lpg.shapley(models.model_game(models.community, 9, 24))
    if isinstance(build, Path):
        reading, model = matrices_of(partial(lpg.read_game, build, members="join_*"))
    else:
        z = cp.Variable(n)
        reading, model = matrices_of(partial(lpg.ModelGame, build(z), z))

    def ours(threads: int) -> lpg.Allocation:
        return lpg.shapley(model_game(model, None), "exact", threads=threads, progress=False)

    (one, result), (two, _), megabytes = timed(ours, 1), timed(ours, 2), peak_megabytes()
    game, rng = model_game(model, None), np.random.default_rng(0)
    n, steps = game.n, np.arange(2 ** min(game.n, 12))
    if n > 12:
        steps = (rng.integers(2**n - 512, size=(8, 1)) + np.arange(512)).ravel()
    Z = 1.0 * ((steps ^ steps >> 1)[:, None] >> np.arange(n) & 1)
    seconds, values = timed(warm_highs, model, Z)
    peer = reading + seconds * 2**n / len(Z)
    error = abs(game.values(Z) + game.baseline - values).max() / abs(game.total)
    line = (
        f"{name:22} n = {n:2}  {result.method:6} {reading + one:6.2f} s  HiGHS {peer:6.1f} s  "
        f"{peer / (reading + one):6.1f} and {peer / (reading + two):6.1f} times  "
        f"{megabytes:4.0f} MB  error {error:.0e}"
    )
    if isinstance(build, Path):
        return line
    some = 1.0 * (rng.random((32, n)) < 0.5)
    seconds = sum(timed(lambda z=z: build(z).solve(cp.HIGHS))[0] for z in some) * 2**n / len(some)
    return f"{line}  rebuilt: {seconds / (reading + one):,.0f} times"


def distances(points: int, seed: int) -> Floats:
    places = np.random.default_rng(seed).random((points, 2)) @ [1, 1j]
    return abs(places[:, None] - places)


def trees() -> None:
    for n in (17, 40):
        lpg.shapley(constructors.spanning_tree_game(distances(n, 0)), samples=10**4)
    for n in (24, 200):
        game = constructors.spanning_tree_game(distances(n + 1, 0))
        seconds, result = timed(lpg.shapley, game, seed=0, progress=False)
        width = 1.96 * result.stderr.mean() / result.values.mean()
        print(f"tree, n = {n:3}  {seconds:4.1f} s  {result.method}, ±{width:.1%} of the mean share")


def future_work(seed: int) -> dict[str, lpg.coalitions.CooperativeGame]:
    rng, costs = np.random.default_rng(seed), distances(6, seed)
    pairs = list(itertools.combinations(range(6), 2))
    links, needs = [(i, j, costs[i, j]) for i, j in pairs], [(*p, rng.uniform(1, 9)) for p in pairs]
    return {
        "spanning tree": constructors.spanning_tree_game(distances(17, seed)),
        "assignment": lpg.Game(*models.assignment(8, seed)),
        "network synthesis": constructors.network_synthesis_game(links, needs[:13]),
    }


def paper() -> None:
    """The mean error, in per cent of the mean share, from 3,000 marginals in each of 20 trials."""
    runs = {name: {"method": name} for name in SAMPLERS}
    runs["lpsa, zeros=False"] = {"method": "lpsa", "zeros": False}
    for seed in SEEDS:
        for name, game in future_work(seed).items():
            # At equal samples only the values matter, and a table gives them quickest.
            table = lpg.TableGame(game.every_value(), cost=game.cost)
            truth, cells = lpg.shapley(table).values, []
            for label, options in runs.items():
                trials = [lpg.shapley(table, samples=3000, seed=k, **options) for k in range(20)]
                error = np.mean([abs(trial.values - truth) for trial in trials]) / truth.mean()
                cells.append(f"{label} {100 * error:.1f}")
            print(f"{name:18} seed {seed} ", ", ".join(cells), flush=True)


if __name__ == "__main__":
    parts = {"trees": trees, "paper": paper}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--file", type=Path, action="append", default=[], metavar="PATH")
    args = parser.parse_args()
    if unknown := set(args.parts) - {"exact", *parts}:
        parser.error(f"unknown parts: {', '.join(unknown)}")
    heading("cvxpy")
    for part in args.parts or ["exact", *parts]:
        if part == "exact":
            cases = [(k, *v) for k, v in EXACT.items()] + [(p.name, 0, p) for p in args.file]
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
                for case in cases:
                    print(pool.submit(exact, *case).result(), flush=True)
        else:
            parts[part]()
