"""Differences and groups, against exact values: python benchmarks/changes.py [PART ...]

difference  How wide the intervals of `lpg.difference` are beside those of two separate runs with as
            many solves, how large its errors are beside theirs, and how often they hold the truth.
groups      How often the intervals of the two-level value hold the truth, and how wide they are.

A joiner's own change is their whole share, and is left out of the ratios.
"""

import argparse
from collections.abc import Callable
from functools import partial

import cvxpy as cp
import models
import numpy as np
from common import heading

import lpg
from lpg.coalitions import CooperativeGame

Make = Callable[[int, float], CooperativeGame]  # from the players left out, and a price's factor


def production(n: int, absent: int, factor: float) -> lpg.Game:
    """The price of the product that earns most changes."""
    game = lpg.examples.random_game(n, 10, 10, seed=1)
    c = game.c.copy()
    c[(game.solve().plan * c).argmax()] *= factor
    return lpg.Game(game.A, game.B[:, : n - absent], c)


def repriced(build: Callable[..., cp.Problem], n: int, absent: int, factor: float) -> lpg.ModelGame:
    """The first term of the objective changes: the tariff, or the depots' fixed charges."""
    z = cp.Variable(n - absent)
    problem = build(z=cp.hstack([z, np.zeros(absent)]) if absent else z)
    first, *rest = problem.objective.expr.args
    return lpg.ModelGame(
        cp.Problem(cp.Minimize(factor * first + sum(rest)), problem.constraints), z
    )


def community(n: int, absent: int, factor: float) -> lpg.ModelGame:
    return repriced(partial(models.community, n, 6), n, absent, factor)


def depots(n: int, absent: int, factor: float) -> lpg.ModelGame:
    return repriced(partial(models.depots, n), n, absent, factor)


def function(n: int, absent: int, factor: float) -> lpg.FunctionGame:
    """Households net their loads and pay for their peak, whose price changes."""
    homes = models.households(n, 24)
    loads = homes.demand - homes.solar

    def bill(members: tuple[int, ...]) -> float:
        net = loads[:, list(members)].sum(axis=1)
        return (
            homes.tariff @ net.clip(0) + 0.06 * net.clip(max=0).sum() + factor * max(net.max(), 0)
        )

    return lpg.FunctionGame(bill, range(n - absent), cost=True)


GAMES: dict[str, tuple[Make, tuple[int, ...]]] = {  # with their budgets
    "production, 18": (partial(production, 18), (150, 600, 50_000)),
    "community LP, 13": (partial(community, 13), (100, 400)),
    "function, 14": (partial(function, 14), (100, 400)),
    "depots MILP, 9": (partial(depots, 9), (60, 150)),
}
CHANGES = {"price +1%": (0, 1.01), "price +5%": (0, 1.05), "a joiner": (1, 1.0)}


def difference(name: str, trials: int) -> None:
    make, budgets = GAMES[name]
    after = make(0, 1.0)
    for change, (absent, factor) in CHANGES.items():
        before, stayed = make(absent, 1 / factor), slice(after.n - absent)
        truth = lpg.difference(before, after, "exact").values
        for samples in budgets:
            run = {"method": "estimate", "samples": samples, "threads": 1}
            paired, apart, held = [], [], []
            for seed in range(trials):
                both = lpg.difference(before, after, seed=seed, **run)
                old = lpg.shapley(before, seed=1000 + seed, **run)
                new = lpg.shapley(after, seed=2000 + seed, **run)
                paired.append([both.stderr[stayed], (both.values - truth)[stayed]])
                errors = (new.values - truth)[stayed] - old.values
                apart.append([np.hypot(old.stderr, new.stderr[stayed]), errors])
                held.append(abs(both.values - truth) <= 1.96 * both.stderr)
            width, error = np.abs(paired).mean(axis=(0, 2)) / np.abs(apart).mean(axis=(0, 2))
            cells = f"{samples:,} | {width:.3f} | {error:.3f} | {np.mean(held):.0%}"
            print(f"| {name} | {change} | {cells} |", flush=True)


def groups(name: str, trials: int) -> None:
    game = GAMES[name][0](0, 1.0)
    third = game.n // 3
    grouping = {"large": range(third + 2), "small": range(third + 2, third + 4)}
    truth = lpg.shapley(game, "exact", groups=grouping).values
    members = slice(third + 4)
    for samples in (220, 1000):
        run = partial(lpg.shapley, game, "estimate", samples, threads=1, groups=grouping)
        results = [run(seed=seed) for seed in range(5 * trials)]
        if not results[0].exact:
            halves = np.array([1.96 * result.stderr[members] for result in results])
            errors = np.array([abs(result.values - truth)[members] for result in results])
            width = halves.mean() / abs(truth).mean()
            print(f"| {name} | {samples:,} | {width:.1%} | {np.mean(errors <= halves):.0%} |")


PARTS = {
    "difference": (difference, "| game | change | samples | width | error | held |"),
    "groups": (groups, "| game | samples | half-width, of the mean share | held |"),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--trials", type=int, default=4)
    arguments = parser.parse_args()
    heading()
    for part in arguments.parts:
        measure, header = PARTS[part]
        print(header)
        for name in GAMES:
            measure(name, arguments.trials)
