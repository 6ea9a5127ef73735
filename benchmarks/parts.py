"""The error of estimated parts and the coverage of their intervals, against every coalition.

Usage: python benchmarks/parts.py [seeds]
"""

import sys

import cvxpy as cp
import numpy as np

import lpg
from lpg.course.community import community

N = 11


def street() -> lpg.ModelGame:
    """Notebook 10's households, in twelve steps."""
    day, z = community(N, steps=12), cp.Variable(N)
    buy, sell, charge, discharge, stored = (cp.Variable(12, nonneg=True) for _ in range(5))
    rules = [
        buy - sell + discharge - charge == z @ (day.demand - day.solar),
        stored == stored[np.arange(12) - 1] + day.hours * (day.efficiency * charge - discharge),
        stored <= z @ day.battery,
    ]
    parts = {
        "bought": day.hours * day.tariff @ buy,
        "sold": -day.hours * day.feed_in * sell.sum(),
        "peak": day.peak_charge * cp.max(buy),
    }
    return lpg.ModelGame(cp.Problem(cp.Minimize(sum(parts.values())), rules), z, parts=parts)


def feeder() -> lpg.FunctionGame:
    """Whole lines, and a penalty that one coalition in twenty pays."""
    loads = np.random.default_rng(2).gamma(2, size=(N, 6))
    limit = np.quantile((np.random.default_rng(0).random((4000, N)) < 0.5) @ loads[:, 0], 0.95)

    def bill(members: tuple[int, ...]) -> dict[str, float]:
        load = loads[list(members)].sum(axis=0)
        lines = 4 * np.ceil(load.max() / 6)
        return {"peak": 3 * load.max(), "lines": lines, "penalty": 50.0 * (load[0] > limit)}

    return lpg.FunctionGame(bill, range(N), cost=True)


def main(seeds: int) -> None:
    for game in (street(), feeder()):
        for concept in (lpg.shapley, lpg.banzhaf):
            exact = concept(game, "exact", progress=False).parts
            for samples in (6 * N, 300):
                runs = [concept(game, "estimate", samples, seed=seed) for seed in range(seeds)]
                errors = np.array([abs(run.parts - exact) for run in runs])
                covered = errors <= 1.96 * np.array([run.parts_stderr for run in runs])
                print(
                    f"{game!r:.12} {concept.__name__} {samples:4} samples: "
                    f"error {errors.mean() / abs(exact.to_numpy()).mean():.1%} of the mean part, "
                    f"coverage {covered.mean():.1%}, by part {covered.mean(axis=(0, 1)).round(2)}"
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
