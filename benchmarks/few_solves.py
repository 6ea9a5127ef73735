"""Estimates from a few hundred solves: python benchmarks/few_solves.py [PART ...]

rivals    Error at equal solves, against the best of shapiq's samplers. It needs Python 3.12 and
          the `bench` extra. The rivals get the game with the values alone taken out.
coverage  How often the 95% intervals hold the exact value, by each way of ending a run.
large     100 households in a minute, and the share of the time that is not spent in solves.
curves    The rivals' errors on notebook 10's game, which it writes to data/shapiq-errors.csv.

An error is the mean over players and trials, in per cent of the mean gain from cooperation. None of
the games was used to design the estimator.
"""

import argparse
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import models
import numpy as np
import pandas as pd
from common import heading, peak_megabytes, timed

import lpg
from lpg import constructors
from lpg.arrays import Bools, Floats
from lpg.coalitions import CooperativeGame
from lpg.course.community import community, community_game
from lpg.estimator import sample

GAME_SEEDS, FIRST_RUN, TRIALS = (11, 12, 13), 500, 8
TRIALS_WITH_CUTS = 32  # our error then rests on a few missed kinks, and varies more than a rival's


def tabled(game: CooperativeGame) -> lpg.TableGame:
    """With no cuts only the values matter, and a table gives them quickest."""
    return lpg.TableGame(game.every_value(), cost=game.cost)


def tree(seed: int) -> lpg.TableGame:
    places = np.random.default_rng(seed).random((17, 2)) @ [1, 1j]
    return tabled(constructors.spanning_tree_game(abs(places[:, None] - places)))


def table_of(rule: Callable[[Floats], Floats], seed: int) -> lpg.TableGame:
    """`rule` gets a row for each coalition, with its members' weights and else zeros."""
    weights = np.random.default_rng(seed).lognormal(0, 0.7, 16)
    return lpg.TableGame(1.0 * rule((np.arange(2**16)[:, None] >> np.arange(16) & 1) * weights))


WITH_CUTS: dict[str, Callable[[int], CooperativeGame]] = {
    "community": lambda seed: models.model_game(models.community, 16, 24, seed=seed),
    "energy": lambda seed: lpg.Game(*models.energy(16, 48, seed)),
    "plan": lambda seed: lpg.Game(*models.plan(16, 12, seed)),
    "transport": lambda seed: lpg.Game(*models.transport(16, 20, 50, seed)),
}
WITHOUT: dict[str, Callable[[int], CooperativeGame]] = {
    "spanning tree": tree,
    "whole lorries": partial(table_of, lambda loads: np.ceil(loads.sum(axis=1) / 4)),
    "airport": partial(table_of, lambda needs: needs.max(axis=1)),
    "majority vote": partial(table_of, lambda votes: votes.sum(axis=1) > votes[-1].sum() / 2),
}
GAMES = WITH_CUTS | WITHOUT


def estimates(game: CooperativeGame, trials: int, **budget: float) -> list[lpg.Allocation]:
    run = partial(lpg.shapley, game, "estimate", threads=1, progress=False, **budget)
    return [run(seed=FIRST_RUN + trial) for trial in range(trials)]


def mean_gain(game: CooperativeGame) -> float:
    return abs(game.total - game.values(np.eye(game.n, dtype=bool)).sum()) / game.n


def error(table: lpg.TableGame, runs: list[Floats]) -> float:
    truth = lpg.shapley(table, threads=1).values
    return 100 * abs(np.array(runs) - truth).mean() / mean_gain(table)


def rival_errors(table: lpg.TableGame, solves: int) -> dict[str, float]:
    from rivals import RIVALS, rival

    if not RIVALS:
        raise SystemExit("shapiq is not installed")
    warnings.simplefilter("ignore")
    bits, worth, seeds = 2 ** np.arange(table.n), table.every_value(), range(TRIALS)

    def gains(Z: Bools) -> Floats:
        return worth[Z @ bits] - Z @ worth[bits]

    return {
        name: error(
            table, [rival(name, table.n, gains, solves, FIRST_RUN + k) + worth[bits] for k in seeds]
        )
        for name in RIVALS
        if name != "permutations"
    }


def contest(case: tuple[str, int]) -> dict[tuple[int, str], float]:
    """The error of each method on one game, by budget."""
    game = GAMES[case[0]](case[1])
    table, errors = tabled(game), {}
    trials = TRIALS_WITH_CUTS if case[0] in WITH_CUTS else TRIALS
    for solves in (200, 1000):
        runs = [run.values for run in estimates(game, trials, samples=solves)]
        found = {"lpg": error(table, runs)} | rival_errors(table, solves)
        errors |= {(solves, name): value for name, value in found.items()}
    return errors


def curves(pool: ProcessPoolExecutor) -> None:
    table, budgets = tabled(community_game(community(14))), pd.Index([60, 200, 1000], name="solves")
    errors = pd.DataFrame(pool.map(partial(rival_errors, table), budgets.tolist()), budgets)
    errors.to_csv(Path(__file__).parents[1] / "data" / "shapiq-errors.csv", float_format="%.3g")
    print(errors)


def rivals(pool: ProcessPoolExecutor) -> None:
    found = pool.map(contest, product(GAMES, GAME_SEEDS))
    for name in GAMES:
        games = [next(found) for _ in GAME_SEEDS]
        for solves in (200, 1000):
            mean = {k[1]: np.mean([g[k] for g in games]) for k in games[0] if k[0] == solves}
            ours, best = mean.pop("lpg"), min(mean, key=mean.__getitem__)
            each = ", ".join(f"{g[solves, best] / g[solves, 'lpg']:.1f}" for g in games)
            print(
                f"{name:14}{solves:5} solves  lpg {ours:6.3f}  {best:13} {mean[best]:6.3f}  "
                f"{mean[best] / ours:5.1f} times ({each})",
                flush=True,
            )


def covered(case: tuple[str, int], trials: int = 6) -> list[float]:
    """The tolerance is the width that about 400 solves give."""
    game = GAMES[case[0]](case[1])
    truth = lpg.shapley(game, "exact", threads=1, progress=False).values
    width = 1.96 * estimates(game, 1, samples=400)[0].stderr.max() * game.n / abs(game.total)
    budgets = [{"samples": 4 * game.n}, {"samples": 200}, {"samples": 1000}]
    budgets += [{"tol": width, "samples": 4000}, {"seconds": 0.6}]
    return [
        np.mean([abs(run.values - truth) <= 1.96 * run.stderr for run in runs])
        for runs in (estimates(game, trials, **budget) for budget in budgets)
    ]


def coverage(pool: ProcessPoolExecutor) -> None:
    found = pool.map(covered, product(GAMES, GAME_SEEDS))
    print(f"{'':14}   4n    200  1,000    tol  seconds   the lowest of one game")
    for name in GAMES:
        shares = 100 * np.array([next(found) for _ in GAME_SEEDS])
        cells = (f"{share:5.1f} " for share in shares.mean(axis=0))
        print(f"{name:14}", *cells, f"{shares.min():5.0f}", flush=True)


def large() -> None:
    """There is no exact value, so the reference is a run of four minutes with another seed."""
    estimates(WITH_CUTS["community"](0), 1, samples=200)
    lpg.shapley(models.model_game(models.community, 30, 24), "estimate", samples=200)
    households = partial(models.model_game, models.community, 100, 24, seed=GAME_SEEDS[0])
    game = households()
    run = partial(lpg.shapley, game, "estimate", progress=False)
    (seconds, result), megabytes = timed(run, seconds=60, seed=FIRST_RUN), peak_megabytes()
    reference, gain = run(seconds=240, seed=FIRST_RUN + 1), mean_gain(game) / 100
    apart = abs(result.values - reference.values)
    print(
        f"100 households: {seconds:.0f} s, {result.samples:,} solves, {megabytes:.0f} MB, "
        f"error {apart.mean() / gain:.2f}% (the reference has a standard error of "
        f"{reference.stderr.mean() / gain:.2f}%)"
    )
    dear: dict[str, Callable[[], CooperativeGame]] = {
        "100 households": households,
        "energy, 672 steps, n = 16": lambda: lpg.Game(*models.energy(16, 672, GAME_SEEDS[0])),
        "plan, 104 periods, n = 30": lambda: lpg.Game(*models.plan(30, 104, GAME_SEEDS[0])),
    }
    for (name, make), solves in product(dear.items(), (200, 1000, 4000)):
        game = make()  # anew, since a slow game would remember its solves
        if solves >= 4 * game.n:
            solving, total = time_in_solves(game, solves)
            print(
                f"{name:26}{solves:5} solves of {1e3 * solving / solves:.1f} ms: "
                f"{1 - solving / total:.0%} of {total:.1f} s is spent elsewhere"
            )


def time_in_solves(game: CooperativeGame, solves: int) -> tuple[float, float]:
    times, chunk = [], sample._chunk

    def watched(*args: object) -> Floats:
        seconds, result = timed(chunk, *args)
        times.append(seconds)
        return result

    with mock.patch.object(sample, "_chunk", watched):
        total = timed(estimates, game, 1, samples=solves)[0]
    return sum(times), total


if __name__ == "__main__":
    parts = {"rivals": rivals, "coverage": coverage, "curves": curves}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    args = parser.parse_args()
    if unknown := set(args.parts) - {"large", *parts}:
        parser.error(f"unknown parts: {', '.join(unknown)}")
    heading()
    for part in args.parts or [*parts, "large"]:
        if part == "large":
            large()
        else:
            with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
                parts[part](pool)
