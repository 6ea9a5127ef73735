"""Estimates of untidy models: python benchmarks/robustness.py [PART ...]

limits   Loose limits, huge penalties and giants, against the same game as a table.
tiny     One giant among 99 tiny players.
milps    Models with integers at 5n solves, against the same game as a table.
budgets  How much worse a larger budget can be, from 4n samples to a million.

An error is the mean over players and trials, in per cent of the mean gain from cooperation.
The games have seeds from 410, none of which was used to design the estimator.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import integer_models
import numpy as np
import untidy
from common import heading
from few_solves import estimates, mean_gain, tabled

import lpg
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame

SEEDS, TRIALS, N = range(410, 420), 4, 12
LIMITS = {  # from tight to loose. Only for a penalty and a giant is each size another game
    "supply": (120, 1e4, 1e9),
    "carriers": (9, 100, 1e9),
    "port": (24, 1e9),
    "battery": (5, 1e9),
    "shortage": (10, 1e5, 1e9),
    "giant": (1e3, 1e9),
}
MILPS = ("commitment", "sites", "lots", "projects", "fleet", *integer_models.FAMILIES)
MILP_SEEDS = SEEDS[:3]


def scores(game: CooperativeGame, truth: Floats, trials: int, samples: int) -> Floats:
    """The error, the coverage, and the coverage of the two largest shares, all in per cent."""
    runs = estimates(game, trials, samples=samples)
    errors = np.array([abs(run.values - truth) for run in runs])
    rounding = 1e-12 * abs(truth).max()
    held = errors <= 1.96 * np.array([run.stderr for run in runs]) + rounding
    largest = np.argsort(-abs(truth))[:2]
    return 100 * np.array([errors.mean() / mean_gain(game), held.mean(), held[:, largest].mean()])


def beside_its_table(game: CooperativeGame, trials: int, budgets: tuple[int, ...]) -> Floats:
    """For each budget, the game's `scores` and then the error of its table."""
    table = tabled(game)
    truth = lpg.shapley(table, threads=1).values
    return np.array(
        [[*scores(game, truth, trials, m), scores(table, truth, trials, m)[0]] for m in budgets]
    )


def _cells(found: Floats) -> str:
    error, coverage, largest, as_table = found
    return f"{error:9.2g} {as_table:8.2g} {error / as_table:6.2f} {coverage:4.0f} {largest:4.0f}"


def _limit(case: tuple[str, float, int]) -> Floats:
    name, size, seed = case
    return beside_its_table(getattr(untidy, name)(N, size, seed), 2 * TRIALS, (5 * N, 30 * N))


def limits(pool: ProcessPoolExecutor) -> None:
    print("at 5n and 30n solves: error, as a table, ratio, coverage, of the largest")
    cases = [(name, size) for name, sizes in LIMITS.items() for size in sizes]
    found = pool.map(_limit, [(*case, seed) for case in cases for seed in SEEDS])
    for name, size in cases:
        means = np.mean([next(found) for _ in SEEDS], axis=0)
        print(f"{name:9}{size:6.0g}", *map(_cells, means), sep=" |", flush=True)


def _tiny(case: tuple[int, int]) -> Floats:
    samples, seed = case
    game, truth = untidy.giant_among_tiny(100, seed)
    runs = estimates(game, TRIALS, samples=samples)
    held = np.array([abs(run.values - truth) <= 1.96 * run.stderr for run in runs])
    return 100 * np.array([held[:, 0].mean(), held[:, 1:].mean()])


def tiny(pool: ProcessPoolExecutor) -> None:
    for samples in (400, 1000, 3000, 30_000):
        giant, others = np.mean(list(pool.map(_tiny, product([samples], SEEDS))), axis=0)
        print(f"{samples:6} samples: the giant {giant:.0f}%, the others {others:.0f}%", flush=True)


def _milp(case: tuple[str, int]) -> Floats:
    name, seed = case
    if name in integer_models.FAMILIES:
        game = lpg.ModelGame(*getattr(integer_models, name)(10, seed))
    else:
        game = getattr(untidy, name)(10, seed)
    return beside_its_table(game, 2 * TRIALS, (50,))[0]


def milps(pool: ProcessPoolExecutor) -> None:
    print("error, as a table, ratio, coverage, of the largest")
    found = pool.map(_milp, product(MILPS, MILP_SEEDS))
    for name in MILPS:
        means = np.mean([next(found) for _ in MILP_SEEDS], axis=0)
        print(f"{name:20}", _cells(means), flush=True)


def _lorries(n: int) -> lpg.TableGame:
    loads = np.zeros(1)
    for load in np.random.default_rng(SEEDS[0]).lognormal(0, 0.7, n):
        loads = np.append(loads, loads + load)
    return lpg.TableGame(np.ceil(loads / 4), order="binary", cost=True)


LADDERS: dict[str, Callable[[], CooperativeGame]] = {
    "random, n = 22, r = 10": lambda: lpg.examples.random_game(22, 10, 5, SEEDS[0]),
    "random, n = 21, r = 27": lambda: lpg.examples.random_game(21, 27, 19, SEEDS[0]),
    "giant, n = 21": lambda: untidy.giant(21, 1e6, SEEDS[0]),
    "whole lorries, n = 21": lambda: _lorries(21),
}
BUDGETS = (300, 1000, 4000, 5000, 20_000, 200_000, 1_000_000)


def _ladder(name: str) -> list[float]:
    game = LADDERS[name]()
    truth = lpg.shapley(game, "exact", threads=1, progress=False).values
    return [scores(game, truth, TRIALS, samples)[0] for samples in (4 * game.n, *BUDGETS)]


def budgets(pool: ProcessPoolExecutor) -> None:
    print("errors at 4n and", *BUDGETS, "samples; the worst ratio to a smaller budget's")
    for name, errors in zip(LADDERS, pool.map(_ladder, LADDERS), strict=True):
        worst = max(errors[1:] / np.minimum.accumulate(errors)[:-1])
        print(f"{name:24}", *(f"{error:8.2g}" for error in errors), f"{worst:6.2f}", flush=True)


if __name__ == "__main__":
    parts = {"limits": limits, "tiny": tiny, "milps": milps, "budgets": budgets}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown parts: {', '.join(unknown)}\n\n{__doc__}")
    heading()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for part in sys.argv[1:] or parts:
            parts[part](pool)
