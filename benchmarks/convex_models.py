"""The error of an estimate on a quadratic model, beside that on the same game as a table.

python benchmarks/convex_models.py [SEEDS]
"""

import sys

import cvxpy as cp
import numpy as np

import lpg
from lpg.arrays import Floats
from lpg.coalitions import all_coalitions

PLAYERS, SAMPLES, HOURS = 16, 200, 24


def utilities(n: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The loads by hour, and each plant's capacity, curvature and price of fuel."""
    rng, hours = np.random.default_rng(0), np.arange(HOURS)[:, None]
    loads = rng.uniform(40, 100, n) * (1 + 0.3 * np.sin(hours / 12 * np.pi + rng.random(n)))
    return loads, 1.8 * loads.max(axis=0), rng.uniform(0.02, 0.2, n), rng.uniform(15, 50, n)


def dispatch(n: int) -> tuple[cp.Problem, cp.Parameter]:
    """Utilities pool their plants for a day. A plant's cost is quadratic in its output."""
    loads, capacity, curvature, fuel = utilities(n)
    z, output = cp.Parameter(n), cp.Variable((HOURS, n), nonneg=True)
    cost = cp.sum(output @ fuel) + cp.sum(cp.square(output) @ curvature)
    limits = [output[:, i] <= capacity[i] * z[i] for i in range(n)]
    return cp.Problem(cp.Minimize(cost), [cp.sum(output, axis=1) == loads @ z, *limits]), z


def dispatch_values(n: int) -> Floats:
    """Every coalition's cost, with no solver.

    The supply is piecewise linear in the marginal price, so the price that meets a load lies on a
    line between two kinks. The cost is the dual's value at that price.
    """
    loads, capacity, curvature, fuel = utilities(n)
    Z = all_coalitions(n)[1:].astype(float)

    def outputs(prices: Floats) -> Floats:
        return np.clip((prices[:, None] - fuel) / (2 * curvature), 0, capacity)

    kinks = np.sort(np.append(fuel, fuel + 2 * curvature * capacity))
    supplies, rows, costs = Z @ outputs(kinks).T, np.arange(len(Z)), np.zeros(len(Z))
    for load in loads @ Z.T:
        k = (supplies < load[:, None]).sum(axis=1)
        low, high = supplies[rows, k - 1], supplies[rows, k]
        prices = kinks[k - 1] + (load - low) / (high - low) * (kinks[k] - kinks[k - 1])
        made = outputs(prices) * Z
        costs += made @ fuel + made**2 @ curvature
    return np.append(0, costs)


def main(seeds: int) -> None:
    table = lpg.TableGame(dispatch_values(PLAYERS), cost=True, order="binary")
    truth = lpg.shapley(table).values
    print(f"dispatch({PLAYERS}), {SAMPLES} samples, {seeds} seeds; mean share {truth.mean():,.0f}")
    for name, game in {"model": lpg.ModelGame(*dispatch(PLAYERS)), "table": table}.items():
        errors, covered = [], []
        for seed in range(seeds):
            result = lpg.shapley(game, "estimate", SAMPLES, seed=seed, threads=1, progress=False)
            low, high = result.interval()
            errors.append(abs(result.values - truth))
            covered.append((low <= truth) & (truth <= high))
        print(f"as a {name}: mean error {np.mean(errors):.3g}, coverage {np.mean(covered):.0%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
