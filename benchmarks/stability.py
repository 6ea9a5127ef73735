"""Times the core test, the least core and the nucleolus, and the nucleolus beside coopgame-py.

    python benchmarks/stability.py [reach] [peer] [--games 3]
    python benchmarks/stability.py year [--rows verdict nearest hundred nucleolus] [--days 365]

`year` searches a slow model's cuts, after an estimate of 6n samples and with a tol of 0.02.
`peer` needs `pip install coopgame-py`. It is handed all 2^n values for free. Every time is one run
on one thread, after compilation.
"""

import argparse
import math
from functools import lru_cache, partial
from importlib.metadata import version
from importlib.util import find_spec

import models
import numpy as np
from common import heading, timed

import lpg
from lpg.coalitions import all_coalitions, new_solves
from lpg.constructors import assignment_game
from lpg.examples import random_game, typed_game

COUNTS = np.array([101, 90, 57, 80])
ROWS = ("verdict", "nearest", "hundred", "nucleolus")
TOL = 0.02


def tight(n, seed):
    """A hard case: N uses up all 10 resources, so epsilon is negative and near-ties abound."""
    game = random_game(n, 10, 5, seed)
    B = game.B * (game.A.sum(axis=1) / game.B.sum(axis=1))[:, None]
    return lpg.Game(game.A, B, game.A.sum(axis=0))


def assignment(n, seed):
    return assignment_game(np.random.default_rng(seed).integers(0, 10, (n // 2, n // 2)))


FAMILIES = {
    "random, r = 10, p = 5": lambda n, seed: random_game(n, 10, 5, seed),
    "random, r = 27, p = 19": lambda n, seed: random_game(n, 27, 19, seed),
    "assignment": assignment,
    "tight": tight,
}


def show(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def spread(numbers):
    return ", ".join(f"{x:.3g}" for x in numbers)


def of_types(make, seed):
    few = make(len(COUNTS), seed)
    return typed_game(few.A, few.B / COUNTS, few.c, COUNTS)


def reach(seeds):
    show("task", "game", "seconds", "how")
    for name in list(FAMILIES)[:2]:
        seconds = []
        for game in (FAMILIES[name](40, seed) for seed in seeds):
            u = lpg.shapley(game, "estimate", samples=100_000, seed=0, progress=False).values
            took, found = timed(lpg.stability, game, u, math.inf)
            assert found.proved
            seconds.append(took)
        show("stability, n = 40", name, spread(seconds), "proved")

    tasks = [
        (f"{concept.__name__}, n = {n}", name, concept, partial(make, n))
        for concept, n in ((lpg.least_core, 30), (lpg.nucleolus, 20))
        for name, make in FAMILIES.items()
    ]
    for name in ("random, r = 10, p = 5", "tight"):
        task = f"nucleolus, {COUNTS.sum()} players of {len(COUNTS)} types"
        tasks.append((task, name, lpg.nucleolus, partial(of_types, FAMILIES[name])))
    for name in ("random, r = 27, p = 19", "tight"):
        tasks.append(("nucleolus, n = 30", name, lpg.nucleolus, partial(FAMILIES[name], 30)))
    for task, name, concept, make in tasks:
        seconds, results = zip(*(timed(concept, make(seed)) for seed in seeds), strict=True)
        how = (f"{found.method} (ε = {found.epsilon:.2g})" for found in results)
        show(task, name, spread(seconds), ", ".join(how))


def peer(seeds, n=18):
    import coopgame

    print(f"coopgame-py {version('coopgame-py')}, n = {n}")
    show("game", "coopgame-py (s)", "Game (s)", "TableGame (s)", "ratio", "ratio, table", "differ")
    for name, make in FAMILIES.items():
        for seed in seeds:
            game = make(n, seed)
            table = game.values(all_coalitions(n))
            ours, found = timed(lpg.nucleolus, game)
            listed, again = timed(lpg.nucleolus, lpg.TableGame(table))
            theirs, answer = timed(coopgame.nucleolus, coopgame.Game(table[1:].tolist()))
            gap = np.abs(np.array([found.values, again.values]) - answer["allocation"]).max()
            figures = (theirs, ours, listed, theirs / ours, theirs / listed, gap / game.total)
            show(f"{name}, seed {seed}", *(f"{x:.3g}" for x in figures))


def estimated(n, days):
    """A community's game, its Shapley value from 6n samples, and the time of that."""
    game = models.model_game(models.year, n, days)
    took, estimate = timed(
        lpg.shapley, game, "estimate", samples=6 * n, seed=0, threads=1, progress=False
    )
    return game, estimate, took


def searched(game, calls):
    """The time and the new solves of some calls, and whether all of them were proved."""
    solves, seconds, proved = new_solves(game), 0.0, True
    for call in calls:
        took, found = timed(call, seconds=3600, tol=TOL)
        seconds, proved = seconds + took, proved and found.proved
    return seconds, new_solves(game) - solves, proved


def year(rows, days):
    """With both of the first two rows, the second starts from what the first has solved."""
    show("work", "estimate (s)", "search (s)", "target (s)", "new solves", "proved")
    instances = {"verdict": (40, days), "nearest": (40, days), "hundred": (100, 12)}
    latest = lru_cache(1)(estimated)
    for row in rows:
        size = instances.get(row, (40, 12))
        game, estimate, took = latest(*size)
        verdict = partial(lpg.stability, game, estimate)
        nearest = partial(lpg.nearest_stable, game, estimate)
        calls, target = {
            "verdict": ([verdict], took / 2),
            "nearest": ([nearest], 5 * took),
            "hundred": ([verdict, nearest, partial(lpg.least_core, game)], 300),
            "nucleolus": ([partial(lpg.nucleolus, game)], 600),
        }[row]
        seconds, solves, proved = searched(game, calls)
        work = f"{', '.join(call.func.__name__ for call in calls)} of year{size}"
        show(work, *(f"{x:.3g}" for x in (took, seconds, target)), str(solves), str(proved))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="reach|peer|year", default=["reach", "peer"])
    parser.add_argument("--games", type=int, default=3, help="of each kind")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS, help="of year")
    parser.add_argument("--days", type=int, default=365, help="of the first two rows")
    arguments = parser.parse_args()
    parts = {
        "reach": partial(reach, range(arguments.games)),
        "peer": partial(peer, range(arguments.games)),
        "year": partial(year, arguments.rows, arguments.days),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; choose reach, peer or year")
    if "peer" in arguments.parts and not find_spec("coopgame"):
        parser.error("peer needs `pip install coopgame-py`; reach runs without it")
    heading()
    lpg.nucleolus(tight(14, 0))  # compiles the kernels
    if "year" in arguments.parts:
        lpg.least_core(models.model_game(models.year, 17, 12), tol=TOL)
    for part in arguments.parts:
        parts[part]()


if __name__ == "__main__":
    main()
