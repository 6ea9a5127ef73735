"""Models as people write them: with generous limits, huge penalties and whole numbers.

Each function returns a game. All data are synthetic.
"""

import cvxpy as cp
import numpy as np

import lpg
from lpg.arrays import Floats


def _each(count: int, row: cp.Expression) -> cp.Expression:
    """A row, repeated so many times."""
    return cp.vstack([row] * count)


def supply(n: int, limit: float, seed: int = 0) -> lpg.ModelGame:
    """The cheapest member supplies each of six goods. Every `limit` from 10n up is one game."""
    rng = np.random.default_rng(seed)
    needs = rng.uniform(1, 10, (6, n))
    prices = rng.uniform(1, 10, (6, n))
    z = cp.Variable(n)
    supplied = cp.Variable((6, n), nonneg=True)
    rules = [supplied <= limit * _each(6, z), supplied @ np.ones(n) == needs @ z]
    bill = cp.sum(cp.multiply(supplied, prices))
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def carriers(n: int, limit: float, seed: int = 0) -> lpg.ModelGame:
    """A hub serves nine towns, and a fast link takes two owners. Every `limit` from 9 is one game.

    Traffic could go round in circles, so no constraint implies a tighter limit.
    """
    rng = np.random.default_rng(seed)
    towns = rng.random(10) + 1j * rng.random(10)
    tails, heads = np.nonzero(1 - np.eye(10))
    lengths = 100 * abs(towns[tails] - towns[heads])
    leaving = np.eye(10)[:, tails] - np.eye(10)[:, heads]
    links = rng.permutation(len(tails))[:30]
    first, second = rng.integers(n, size=(2, 30))

    z = cp.Variable(n)
    slow = cp.Variable(len(tails), nonneg=True)
    fast = cp.Variable(30, nonneg=True)
    sent = np.append(9, -np.ones(9))
    rules = [
        leaving @ slow + leaving[:, links] @ fast == sent,
        fast <= limit * z[first],
        fast <= limit * z[second],
    ]
    delay = 3 * lengths @ slow + lengths[links] @ fast
    return lpg.ModelGame(cp.Problem(cp.Maximize(-delay), rules), z)


def port(n: int, limit: float, seed: int = 0, days: int = 40) -> lpg.ModelGame:
    """Farms store their harvest, and the first has the quay. Every `limit` from 2n is one game."""
    harvests = np.random.default_rng(seed).uniform(0.5, 1.5, (days, n))
    z = cp.Variable(n)
    shipped = cp.Variable(days, nonneg=True)
    so_far = np.tril(np.ones((days, days)))
    rules = [so_far @ shipped <= (so_far @ harvests) @ z, shipped <= limit * z[0]]
    return lpg.ModelGame(cp.Problem(cp.Maximize(cp.sum(shipped)), rules), z)


def shortage(n: int, penalty: float, seed: int = 0) -> lpg.ModelGame:
    """Homes pool their lines, and pay for load that these cannot carry. Shares can dwarf v(N)."""
    rng = np.random.default_rng(seed)
    demand = rng.random((24, n))
    solar = 2 * rng.random((24, n)) * (rng.random(n) < 0.5)
    z = cp.Variable(n)
    bought, sold, unserved = (cp.Variable(24, nonneg=True) for _ in range(3))
    rules = [bought - sold == (demand - solar) @ z, bought - unserved <= 0.7 * cp.sum(z)]
    bill = cp.sum(0.3 * bought - 0.05 * sold + penalty * unserved)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def battery(n: int, limit: float, seed: int = 0) -> lpg.ModelGame:
    """Each home's battery has a size, and a switch. Every `limit` from 5 up is one game."""
    rng = np.random.default_rng(seed)
    daylight = np.sin(np.linspace(0, np.pi, 12))[:, None]
    loads = rng.uniform(0.5, 2, (12, n)) - daylight * rng.uniform(0, 4, n)
    z = cp.Variable(n)
    bought, sold = (cp.Variable(12, nonneg=True) for _ in range(2))
    stored = cp.Variable((12, n), nonneg=True)
    level = stored @ np.ones(n)
    rules = [
        bought - sold == loads @ z + level - 0.97 * level[np.arange(12) - 1],
        stored <= np.ones((12, 1)) * rng.uniform(0.5, 5, n),
        stored <= limit * _each(12, z),
    ]
    bill = rng.uniform(0.2, 0.4, 12) @ bought - 0.06 * cp.sum(sold)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def grid(n: int, penalty: float, seed: int = 0) -> lpg.ModelGame:
    """Zones trade power over lines that take both ends. A few coalitions must shed some load."""
    rng = np.random.default_rng(seed)
    tails = np.append(np.arange(n), [0, 2, 3, 7])
    heads = np.append(np.roll(np.arange(n), -1), [5, 8, 6, n - 1])
    leaving = np.eye(n)[:, tails] - np.eye(n)[:, heads]
    loads = rng.lognormal(6, 0.8, n).round()
    plants = (loads * rng.uniform(0.85, 2.2, n)).round()
    lines = rng.integers(80, 600, len(tails))
    susceptances = rng.uniform(500, 3000, len(tails))

    z, angle, flow = cp.Variable(n), cp.Variable(n), cp.Variable(len(tails))
    output, shed = cp.Variable(n, nonneg=True), cp.Variable(n, nonneg=True)
    lawful = cp.multiply(susceptances, leaving.T @ angle)
    rules = [
        output + shed - cp.multiply(loads, z) == leaving @ flow,
        output <= cp.multiply(plants, z),
        output >= cp.multiply(0.2 * plants, z),
        shed <= cp.multiply(loads, z),
        cp.abs(flow) <= cp.multiply(lines, z[tails]),
        cp.abs(flow) <= cp.multiply(lines, z[heads]),
        cp.abs(flow - lawful) <= 1e6 * (2 - z[tails] - z[heads]),
        cp.abs(angle) <= 0.5,
    ]
    bill = rng.uniform(12, 140, n).round(1) @ output + penalty * cp.sum(shed)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def giant(n: int, size: float, seed: int = 0) -> lpg.Game:
    """A sparse production game, in which the first player has `size` times the others' amounts."""
    rng = np.random.default_rng(seed)
    A = rng.integers(1, 4, (10, 16)) * (rng.random((10, 16)) < 0.2)
    A[rng.integers(10, size=16), np.arange(16)] = 1
    B = rng.uniform(1, 4, (10, n)) * (rng.random((10, n)) < 0.3)
    B[:, 0] = size * rng.uniform(1, 4, 10) * (np.arange(10) < 5)
    return lpg.Game(A, B, rng.integers(1, 6, 16))


def giant_among_tiny(n: int, seed: int = 0) -> tuple[lpg.Game, Floats]:
    """A giant among n − 1 tiny players who differ in the tenth digit, and its Shapley value.

    The tiny ones are of three kinds. Were those truly alike, they would be pooled, and that gives
    the exact value.
    """
    rng = np.random.default_rng(seed)
    kinds = np.append(0, 1 + np.arange(n - 1) % 3)
    B = rng.random((5, 4)) ** 2
    B[:, 0] *= n
    A, c = rng.random((5, 6)), rng.uniform(1, 2, 6)
    exact = lpg.shapley(lpg.Game(A, B[:, kinds], c), "exact", threads=1, progress=False)
    return lpg.Game(A, B[:, kinds] * (1 + 1e-10 * rng.random((5, n))), c), exact.values


def commitment(n: int, seed: int = 0) -> lpg.ModelGame:
    """Utilities pool a plant each. One that runs has a standing cost and a least output."""
    rng = np.random.default_rng(seed)
    loads = rng.uniform(20, 60, n) * rng.uniform(0.6, 1.4, (3, n))
    sizes = rng.uniform(60, 140, n)
    z = cp.Variable(n)
    running = cp.Variable((3, n), boolean=True)
    output = cp.Variable((3, n), nonneg=True)
    bought = cp.Variable(3, nonneg=True)
    rules = [
        cp.sum(output, axis=1) + bought >= loads @ z,
        output <= running @ np.diag(sizes),
        output >= running @ np.diag(0.4 * sizes),
        running <= _each(3, z),
    ]
    standing, fuel = rng.uniform(200, 700, n), rng.uniform(15, 45, n)
    bill = cp.sum(running @ standing + output @ fuel + 90 * bought)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def sites(n: int, seed: int = 0) -> lpg.ModelGame:
    """Each firm brings two customers, and a site of limited size that can be opened."""
    rng = np.random.default_rng(seed)
    places = rng.random(3 * n) + 1j * rng.random(3 * n)
    demand = rng.uniform(5, 35, 2 * n)
    sizes = rng.uniform(60, 200, n)
    z = cp.Variable(n)
    opened = cp.Variable(n, boolean=True)
    served = cp.Variable((2 * n, n), nonneg=True)
    hired = cp.Variable(2 * n, nonneg=True)
    rules = [
        cp.sum(served, axis=1) + hired == cp.hstack([z, z]),
        demand @ served <= cp.multiply(sizes, opened),
        served <= _each(2 * n, opened),
        opened <= z,
    ]
    trips = 10 * demand[:, None] * abs(places[n:, None] - places[:n])
    bill = 30 * sizes**0.5 @ opened + cp.sum(cp.multiply(trips, served)) + 25 * demand @ hired
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def lots(n: int, seed: int = 0) -> lpg.ModelGame:
    """Shops order together over six weeks, with a charge for each order and for stock."""
    rng = np.random.default_rng(seed)
    demand = rng.uniform(0, 20, (6, n)) * (rng.random((6, n)) < 0.7) * rng.lognormal(0, 0.5, n)
    z = cp.Variable(n)
    ordered = cp.Variable(6, boolean=True)
    amounts = cp.Variable(6, nonneg=True)
    stock = cp.cumsum(amounts - demand @ z)
    rules = [stock >= 0, amounts <= demand.sum() * ordered]
    bill = rng.uniform(60, 140, 6) @ ordered + rng.uniform(2, 4, 6) @ amounts + cp.sum(stock)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def projects(n: int, seed: int = 0) -> lpg.ModelGame:
    """Towns pool three kinds of budget, and each brings two projects that are all or nothing."""
    rng = np.random.default_rng(seed)
    needs = rng.uniform(1, 10, (3, 2 * n))
    z = cp.Variable(n)
    chosen = cp.Variable(2 * n, boolean=True)
    rules = [needs @ chosen <= rng.uniform(1, 12, (3, n)) @ z, chosen <= cp.hstack([z, z])]
    benefit = rng.uniform(5, 30, 2 * n) @ chosen
    return lpg.ModelGame(cp.Problem(cp.Maximize(benefit), rules), z)


def fleet(n: int, seed: int = 0) -> lpg.ModelGame:
    """Hauliers hire whole lorries of two sizes on four lanes, and send the rest by courier."""
    rng = np.random.default_rng(seed)
    loads = rng.uniform(0, 14, (4, n)) * (rng.random((4, n)) < 0.7)
    z = cp.Variable(n)
    lorries = cp.Variable((4, 2), integer=True)
    courier = cp.Variable(4, nonneg=True)
    rules = [lorries >= 0, lorries @ [7, 24] + courier >= loads @ z]
    bill = rng.uniform(1, 3, 4) @ (lorries @ [100, 230] + 40 * courier)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)
