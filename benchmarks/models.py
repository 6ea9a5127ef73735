"""Games with the structure of real planning models, for the benchmarks and the tests.

Those in Owen's form return the A, B and c of `lpg.Game`, with A sparse. The others return a cvxpy
problem with the membership vector z. All data but Netlib's are synthetic.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sp

import lpg
from lpg.arrays import Floats

Data = tuple[Any, Floats, Floats]


def plan(n: int, periods: int, seed: int = 0) -> Data:
    """Firms pool three machines, a warehouse and their markets, for five products.

    A period has 14 rows, and the 15 columns of what is made, sold and held in stock.
    """
    rng, one = np.random.default_rng(seed), np.eye(5)
    hours = rng.uniform(0.2, 2, (3, 5)).round(1)
    now = np.zeros((14, 15))
    now[:5] = np.hstack([-one, one, one])  # the balance of each product
    now[5:10, 5:10], now[10:13, :5], now[13, 10:] = one, hours, 1
    carried = np.zeros((14, 15))
    carried[:5, 10:] = -one

    seasons = 1 + 0.6 * np.sin(2 * np.pi * np.arange(periods)[:, None] / periods + np.arange(5))
    B = np.zeros((periods, 14, n))
    demand = seasons[..., None] * rng.integers(0, 20, (5, n))
    B[:, 5:10] = (demand * rng.uniform(0.6, 1.4, demand.shape)).round()
    B[:, 10:13] = rng.integers(10, 80, (3, n)) * (rng.random((periods, 3, n)) > 0.1)
    B[:, 13] = rng.integers(0, 40, n)
    c = np.concatenate([np.full(5, -8.0), rng.integers(20, 60, 5), np.full(5, -0.5)])
    return _staircase(now, carried, periods), B.reshape(-1, n), np.tile(c, periods)


class Households(NamedTuple):
    """Demand and solar output (steps, n) and batteries (n,) in kWh; tariff; a step's hours."""

    demand: Floats
    solar: Floats
    batteries: Floats
    tariff: Floats
    hours: float


def households(n: int, steps: int, seed: int = 0) -> Households:
    """Hourly steps for up to two days, and quarter hours beyond."""
    rng, hours = np.random.default_rng(seed), 1.0 if steps <= 48 else 0.25
    clock = np.arange(steps)[:, None] * hours % 24
    habit = rng.uniform(0.5, 2.5, n) * np.exp(-((clock - rng.uniform(6, 21, n)) ** 2) / 8)
    demand = (habit + 0.3) * rng.lognormal(0, 0.5, n) * rng.lognormal(0, 0.4, (steps, n))
    daylight = np.sin(np.pi * (clock - 6) / 12).clip(0) * rng.uniform(0.6, 1, (steps, n))
    solar = daylight * rng.uniform(2, 9, n) * (rng.random(n) < 0.6)
    batteries = rng.uniform(4, 14, n).round(1) * (rng.random(n) < 0.5)
    tariff = np.select([clock < 6, (clock > 16) & (clock < 22)], [0.16, 0.36], 0.22).ravel()
    return Households((hours * demand).round(3), (hours * solar).round(3), batteries, tariff, hours)


def energy(n: int, steps: int, seed: int = 0, storage: bool = True) -> Data:
    """What households save by sharing solar power, and batteries that link the steps."""
    homes, size = households(n, steps, seed), 5 if storage else 2
    now = np.array(
        [  # use, export, charge, discharge, level
            [1, 1, 1, -1, 0],  # solar output
            [1, 0, 0, 0, 0],  # demand
            [0, 0, -0.95, 1 / 0.95, 1],  # the batteries' balance
            [0, 0, 0, 0, 1],  # their size
            [0, 0, 1, 1, 0],  # their power
        ]
    )
    carried, B, c = np.zeros((5, 5)), np.zeros((steps, 5, n)), np.zeros((steps, 5))
    carried[2, 4], c[:, 0], c[:, 1] = -1, homes.tariff, 0.06
    B[:, 0], B[:, 1] = homes.solar, homes.demand
    B[:, 3], B[:, 4] = homes.batteries, 0.4 * homes.hours * homes.batteries
    A = _staircase(now[:size, :size], carried[:size, :size], steps)
    return A, B[:, :size].reshape(-1, n), c[:, :size].ravel()


def transport(n: int, depots: int, shops: int, seed: int = 0) -> Data:
    """Firms own depots and shops on a square, and a delivery earns less the further it goes."""
    rng = np.random.default_rng(seed)
    places = rng.random(depots + shops) + 1j * rng.random(depots + shops)
    amounts = rng.integers(20, 100, depots + shops)
    amounts[:depots] = amounts[:depots] * shops // depots
    owners = np.eye(n)[rng.permutation(depots + shops) % n]
    profits = np.round(100 * (1 - abs(places[:depots, None] - places[depots:])))
    return _pairings(depots, shops), amounts[:, None] * owners, profits.ravel()


def assignment(side: int, seed: int = 0) -> Data:
    """So many sellers, and as many buyers."""
    profits = np.random.default_rng(seed).integers(1, 100, side**2)
    return _pairings(side, side), np.eye(2 * side), 1.0 * profits


def netlib(path: Path, n: int, seed: int = 0) -> Data:
    """A Netlib model that x = 0 satisfies, with each limit shared out among n players at random.

    An equation becomes two rows, and an upper bound one.
    """
    reader = highspy.Highs()
    reader.silent()
    if reader.readModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"cannot read {path}")
    lp = reader.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    M = sp.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
    b = np.concatenate([lp.row_upper_, np.negative(lp.row_lower_), lp.col_upper_]) + 0.0
    rows = np.flatnonzero(np.isfinite(b))
    shares = np.random.default_rng(seed).dirichlet(np.ones(n), len(rows))
    A = sp.vstack([M, -M, sp.eye_array(lp.num_col_)], format="csr")
    return sp.csr_array(A)[rows], shares * b[rows, None], 0.0 - np.array(lp.col_cost_)


def _staircase(now: Floats, carried: Floats, periods: int) -> Any:
    """`now` down the diagonal, and `carried`, for the period before, to the left of it."""
    A = sp.kron(sp.eye_array(periods), now) + sp.kron(sp.eye_array(periods, k=-1), carried)
    A = sp.csr_array(A)
    A.eliminate_zeros()
    return A


def _pairings(left: int, right: int) -> Any:
    """A column for each pair, which uses one unit at both of its ends."""
    pairs = np.arange(left * right)
    ends = np.concatenate([pairs // right, left + pairs % right])
    return sp.csr_array((np.ones(len(ends)), (ends, np.tile(pairs, 2))))


def community(n: int, steps: int, z: Any, seed: int = 0) -> cp.Problem:
    """The least bill of households with their own batteries, and a charge on the joint peak."""
    homes, rng = households(n, steps, seed), np.random.default_rng(seed)
    owners = np.flatnonzero(homes.batteries)
    sizes, kept = np.diag(homes.batteries)[owners] @ z, rng.uniform(0.9, 0.97, len(owners)).round(2)
    buy, sell, peak = (
        cp.Variable(steps, nonneg=True),
        cp.Variable(steps, nonneg=True),
        cp.Variable(nonneg=True),
    )
    charge, discharge, level = (cp.Variable((steps, len(owners)), nonneg=True) for _ in range(3))
    most = np.ones((steps, 1)) @ cp.reshape(sizes, (1, len(owners)), order="C")
    before = level[np.arange(steps) - 1]
    rules = [
        buy - sell + cp.sum(discharge - charge, axis=1) == (homes.demand - homes.solar) @ z,
        level == before + charge @ np.diag(kept) - discharge @ np.diag(1 / kept),
        level <= most,
        charge <= most * homes.hours / 3,
        discharge <= most * homes.hours / 3,
        buy <= peak,
    ]
    bill = (
        homes.tariff @ buy
        - 0.06 * cp.sum(sell)
        + 0.3 * steps / 24 * peak
        + 0.01 * cp.sum(discharge)
    )
    return cp.Problem(cp.Minimize(bill), rules)


def diet(n: int, z: Any, seed: int = 0) -> cp.Problem:
    """Farms blend 20 feeds together: 24 nutrients have minimums, and 6 have maximums."""
    rng = np.random.default_rng(seed)
    contents, needs = rng.random((30, 20)) ** 2, rng.lognormal(0, 0.7, (30, n))
    feed = cp.Variable(20, nonneg=True)
    rules = [contents[:24] @ feed >= needs[:24] @ z, contents[24:] @ feed <= 60 * needs[24:] @ z]
    return cp.Problem(cp.Minimize(rng.uniform(1, 2, 20) @ feed), rules)


def netting(n: int, steps: int, z: Any, seed: int = 0) -> cp.Problem:
    """Households with no batteries net their loads, so that each step is a block."""
    homes = households(n, steps, seed)
    buy, sell = cp.Variable(steps, nonneg=True), cp.Variable(steps, nonneg=True)
    bill = homes.tariff @ buy - 0.06 * cp.sum(sell)
    return cp.Problem(cp.Minimize(bill), [buy - sell == (homes.demand - homes.solar) @ z])


def streets(n: int, steps: int, z: Any, seed: int = 0) -> cp.Problem:
    """A community for every eight households, so that each street is a block."""
    parts = [community(8, steps, z[first : first + 8], seed + first) for first in range(0, n, 8)]
    return sum(parts[1:], parts[0])


def depots(n: int, z: Any, seed: int = 0) -> cp.Problem:
    """Shops open some of 8 depots, each at a fixed charge, and are served from them."""
    rng = np.random.default_rng(seed)
    places = rng.random(n + 8) + 1j * rng.random(n + 8)
    opened, served = cp.Variable(8, boolean=True), cp.Variable((n, 8), nonneg=True)
    amounts, trips = rng.uniform(1, 3, n), abs(places[:n, None] - places[n:])
    bill = rng.uniform(1, 2, 8) @ opened + cp.sum(cp.multiply(trips, served))
    rules = [
        cp.sum(served, axis=1) == cp.multiply(amounts, z),
        cp.sum(served, axis=0) <= 9 * opened,
    ]
    return cp.Problem(cp.Minimize(bill), rules)


def year(n: int, days: int, z: Any, seed: int = 0) -> cp.Problem:
    """Households share a meter, a peak charge and a battery whose size they choose, hour by hour.

    Fewer than 365 days are spread over the year, and weighted.
    """
    chosen = np.linspace(0, 364, days).round().astype(int)
    hours = (24 * chosen[:, None] + np.arange(24)).ravel()
    clock, winter = hours % 24, np.cos(2 * np.pi * hours / 8760)
    height = np.sin((clock - 6) / 12 * np.pi) * (0.8 - 0.2 * winter) - 0.1 * (1 + winter)
    sun = np.random.default_rng(seed).beta(2.5, 1.5, 365)[hours // 24] * np.maximum(height, 0)
    loads, batteries = np.zeros((len(hours), n)), np.zeros(n)
    for home in range(n):
        rng = np.random.default_rng([seed, home])
        evening = np.exp(-((clock - rng.uniform(16, 21)) ** 2) / 10)
        habit = (0.7 + evening) * (1 + 0.2 * winter)
        demand = habit * rng.gamma(3, 1 / 3, 8760)[hours] * rng.uniform(0.25, 0.8)
        panels, battery = rng.uniform(3, 9), rng.choice([5, 10])
        loads[:, home] = demand - (panels * sun if home % 2 else 0)
        batteries[home] = battery if home % 8 == 1 else 0

    bought, sold, charge, discharge, level = (
        cp.Variable(len(hours), nonneg=True) for _ in range(5)
    )
    size, peak = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    capacity = size + batteries @ z
    rules = [
        bought - sold == loads @ z + charge - discharge,
        level == level[np.arange(len(hours)) - 1] + 0.95 * charge - discharge / 0.95,
        level <= capacity,
        charge <= capacity / 2,
        discharge <= capacity / 2,
        bought <= peak,
    ]
    tariff = np.where((clock >= 7) & (clock < 22), 0.34, 0.22)
    energy = 365 / days * (tariff @ bought - 0.07 * cp.sum(sold))
    return cp.Problem(cp.Minimize(energy + 90 * peak + 55 * size), rules)


def model_game(
    build: Callable[..., cp.Problem], n: int, *size: int, seed: int = 0
) -> lpg.ModelGame:
    """The game of one of the problems above."""
    z = cp.Variable(n)
    return lpg.ModelGame(build(n, *size, z, seed), z)
