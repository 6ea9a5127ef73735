"""The core's concepts by brute force, and small models as people write them."""

import cvxpy as cp
import numpy as np
import oracles
from scipy.optimize import linprog

import lpg


class Brute:
    """A game of profits from all its values, which are NaN for a coalition with no plan."""

    def __init__(self, table):
        self.n, self.total = len(table).bit_length() - 1, table[-1]
        feasible = ~np.isnan(table[1:-1])
        self.Z, self.values = (
            1.0 * oracles.coalitions(self.n)[1:-1][feasible],
            table[1:-1][feasible],
        )
        self.alone = table[2 ** np.arange(self.n)]
        self.mean_gain = abs(self.total - self.alone.sum()) / self.n

    def excess(self, u):
        return (self.values - self.Z @ u).max()

    def epsilon(self):
        return self.levels(1)[0]

    def levels(self, most=np.inf):
        """The least largest excess, and the prenucleolus."""
        n, fixed, paid, epsilons = self.n, [np.ones(self.n)], [self.total], []
        while len(fixed) < n and len(epsilons) < most:
            free = np.array([np.linalg.matrix_rank([*fixed, z]) > len(fixed) for z in self.Z])
            rows = -np.column_stack([self.Z[free], np.ones(free.sum())])
            equations = np.pad(fixed, [(0, 0), (0, 1)])
            best = linprog(
                np.eye(n + 1)[n], rows, -self.values[free], equations, paid, (None, None)
            )
            epsilons.append(best.fun)
            for z in self.Z[free][best.ineqlin.marginals < -1e-7]:
                if np.linalg.matrix_rank([*fixed, z]) > len(fixed):
                    fixed.append(z)
                    paid.append(z @ best.x[:n])
        return epsilons[0], best.x[:n]

    def is_nearest(self, u, target, level, close):
        """Whether u is in the set of that level, and no point of it lies further towards target."""
        if self.excess(u) > level + close or abs(u.sum() - self.total) > close:
            return False
        away = u - target - (u - target).mean()
        if np.linalg.norm(away) <= close:
            return True
        away /= np.linalg.norm(away)
        limits = -self.Z, level + close / 1000 - self.values, np.ones((1, self.n)), [self.total]
        return linprog(away, *limits, (None, None)).fun >= away @ u - close


def profits(build, n):
    """Every coalition's value as a profit, by cvxpy's own solves."""
    z, optima = cp.Parameter(n), []
    problem = build(z)
    for members in oracles.coalitions(n):
        z.value = 1.0 * members
        optima.append(problem.solve(solver=cp.HIGHS, mip_rel_gap=0, warm_start=False))
    optima = np.where(np.isfinite(optima), optima, np.nan)
    return (optima - optima[0]) * (-1 if isinstance(problem.objective, cp.Minimize) else 1)


def sign(game):
    return -1 if game.cost else 1


def meter(z):
    """Homes net their loads behind one meter, with a peak charge."""
    loads = np.random.default_rng(0).normal(0.3, 1, (12, z.size))
    net = loads @ z
    energy = cp.sum(cp.maximum(0.3 * net, 0.05 * net))
    return cp.Problem(cp.Minimize(energy + cp.pos(cp.max(net))))


def twins(z):
    """Three homes are alike, two more are alike, and one uses nothing."""
    loads = np.random.default_rng(1).normal(0.3, 1, (12, z.size)) * (np.arange(z.size) != 5)
    net = loads[:, [0, 1, 0, 0, 1, *range(5, z.size)]] @ z
    return cp.Problem(cp.Minimize(cp.sum(cp.maximum(0.3 * net, 0.05 * net))))


def supply(z, most=1e7):
    """A loose limit: members meet their joint need from the cheapest of them."""
    need, price = np.random.default_rng(0).uniform(1, 10, (2, 3, z.size))
    x = cp.Variable((3, z.size), nonneg=True)
    rules = [cp.sum(x, axis=1) == need @ z, *(x[t] <= most * z for t in range(3))]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(price, x))), rules)


def shortage(z):
    """A penalty, which pooling removes, so that the shares dwarf v(N)."""
    rng = np.random.default_rng(0)
    net = (rng.random((8, z.size)) - 2 * rng.random((8, z.size)) * (np.arange(z.size) % 2)) @ z
    unserved = cp.sum(cp.pos(net - 0.7 * cp.sum(z)))
    return cp.Problem(cp.Minimize(cp.sum(cp.maximum(0.3 * net, 0.05 * net)) + 1e4 * unserved))


def stall(z):
    """An empty core and a baseline: the market is small, and its rent is nobody's."""
    sold, rent = cp.Variable(z.size, nonneg=True), cp.Variable()
    rules = [sold <= cp.multiply(1 + np.arange(z.size), z), cp.sum(sold) <= 9, rent >= 1e5]
    return cp.Problem(cp.Maximize(np.linspace(12, 8, z.size) @ sold - rent), rules)


def vans(z):
    """A MILP with an empty core."""
    hired = cp.Variable(integer=True)
    loads = np.random.default_rng(0).uniform(0.3, 1.4, z.size)
    return cp.Problem(cp.Minimize(60 * hired), [2 * hired >= loads @ z])


def depots(z):
    """A MILP whose relaxation is weak: each firm brings three customers and one site."""
    rng, n = np.random.default_rng(0), z.size
    demand, capacity = rng.uniform(5, 35, 3 * n), rng.uniform(60, 220, n)
    haul = demand[:, None] * rng.uniform(1, 9, (3 * n, n))
    opened, served = cp.Variable(n, boolean=True), cp.Variable(haul.shape, nonneg=True)
    hired = cp.Variable(3 * n, nonneg=True)
    rules = [
        cp.sum(served, axis=1) + hired == z[np.arange(3 * n) // 3],
        demand @ served <= cp.multiply(capacity, opened),
        opened <= z,
    ]
    cost = 100 * capacity**0.5 @ opened + cp.sum(cp.multiply(haul, served)) + 40 * demand @ hired
    return cp.Problem(cp.Minimize(cost), rules)


def dispatch(z):
    """Utilities pool their plants. The last two cannot meet their own load."""
    rng, n = np.random.default_rng(0), z.size
    loads = rng.uniform(40, 100, (4, n))
    capacity = loads.max(axis=0) * np.where(np.arange(n) < n - 2, 1.5, 0.5)
    output = cp.Variable((4, n), nonneg=True)
    rules = [
        cp.sum(output, axis=1) == loads @ z,
        *(row <= cp.multiply(capacity, z) for row in output),
    ]
    return cp.Problem(cp.Minimize(cp.sum(output @ rng.uniform(15, 50, n))), rules)


def model(build, n, store=None):
    """With a store, the game is a slow one."""
    z = cp.Variable(n)
    return lpg.ModelGame(build(z), z, store=store)
