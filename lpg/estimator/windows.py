"""Marginal contributions for every player at once, each with a control variate.

The estimator needs samples of m = v(S ∪ i) − v(S), and each LP is cheapest when it differs from the
one before by a single player. So put the players in a random cyclic order. The s players in a row
from any place are a uniform coalition of size s. In a *cycle* this window slides round once, by
turns taking in the next player and letting go of the last. Its 2n LPs give every player two exact
marginal contributions at size s.

Shadow prices predict each marginal, since y(S ∪ i)·b_i ≤ m ≤ y(S)·b_i. The cycle also knows what
these bounds usually are, from all the other windows that hold i or leave i out. The *control
variate* is a mixture of the two differences

    y(S)·b_i − (its mean over the windows of size s without i),
    y(S ∪ i)·b_i − (its mean over the windows of size s + 1 with i).

Its expectation is zero, so subtracting it from m removes noise and adds no bias. That needs y to
depend on the coalition alone, which the engine's canonical mode sees to.
"""

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.base import TOTAL, Engine
from lpg.engine.forms.reduced import Reduced
from lpg.engine.kernels.jit import kernel

NOISE = 1e-13 * TOTAL  # a difference of two values that is only rounding error
TILT = 0.6  # of the mixture towards the lower bound, from the smallest coalitions to the largest
WILD = 1.5  # players, up to whom a coalition lacks some resource so badly that prices tell nothing


def run(engine: Engine, game: Reduced, orders: Ints, sizes: Ints) -> Floats:
    """The (2, cycles, t) mean marginals and control, each summed over the players of a type.

    Row l of `orders` holds the types in the order of cycle l, and 0 < sizes[l] < n − 1.
    """
    stock = game.stock
    values, prices = engine.values_and_prices(_windows(stock, orders, sizes))
    lower = 0.5 + TILT * (sizes / (orders.shape[1] - 1) - 0.5)
    upper = (1 - lower) * np.maximum(1 - WILD / sizes, 0)
    return _marginals(stock, orders, sizes, upper, lower, values, prices, game.form.has_cuts)


@kernel
def _windows(stock: Floats, orders: Ints, sizes: Ints) -> Floats:
    """b(S) at every step: rows 2k and 2k + 1 of a cycle hold s and s + 1 players from place k."""
    (cycles, n), r = orders.shape, stock.shape[1]
    rows, window = np.empty((cycles * 2 * n, r)), np.empty(r)
    for cycle in range(cycles):
        window[:], at = 0.0, cycle * 2 * n
        for place in range(sizes[cycle]):
            for k in range(r):
                window[k] += stock[orders[cycle, place], k]
        for place in range(n):
            head = place + sizes[cycle]
            joins, leaves = orders[cycle, head - n if head >= n else head], orders[cycle, place]
            for k in range(r):
                larger = window[k] + stock[joins, k]
                rows[at + 2 * place, k], rows[at + 2 * place + 1, k] = window[k], larger
                window[k] = larger - stock[leaves, k]
    return rows


@kernel
def _marginals(
    stock: Floats,
    orders: Ints,
    sizes: Ints,
    upper: Floats,
    lower: Floats,
    values: Floats,
    prices: Floats,
    priced: bool,
) -> Floats:
    (cycles, n), (t, r) = orders.shape, stock.shape
    sums, usual = np.zeros((2, cycles, t)), np.empty(r)
    for cycle in range(cycles):
        s, at = sizes[cycle], cycle * 2 * n
        outside, inside = upper[cycle] / (n - s), lower[cycle] / (s + 1)
        usual[:] = 0.0  # the mixture of mean prices, here for the player in the last place
        for place in range(n):
            for k in range(r):
                usual[k] += outside * prices[at + 2 * place, k] * (place < n - s)
                usual[k] += inside * prices[at + 2 * place + 1, k] * (place >= n - 1 - s)
        for place in range(n):
            # The player joins the window in row `before`, and leaves it in row `after`.
            who, own = orders[cycle, place], at + 2 * place
            before = own - 2 * s + (2 * n if place < s else 0)
            after = own + 2 if place + 1 < n else at
            stale = before - 1 if before > at else at + 2 * n - 1
            high = low = high_after = low_after = mean = 0.0
            for k in range(r):
                usual[k] += outside * (prices[before, k] - prices[own, k])
                usual[k] += inside * (prices[own + 1, k] - prices[stale, k])
                b = stock[who, k]
                mean += usual[k] * b
                high, low = high + prices[before, k] * b, low + prices[before + 1, k] * b
                high_after += prices[after, k] * b
                low_after += prices[own + 1, k] * b
            joining, leaving = values[before + 1] - values[before], values[own + 1] - values[after]
            if priced:  # a price has less rounding error than a difference of two values
                joining = low if abs(joining - low) <= NOISE else joining
                leaving = low_after if abs(leaving - low_after) <= NOISE else leaving
            bounds = upper[cycle] * (high + high_after) + lower[cycle] * (low + low_after)
            sums[0, cycle, who] += (joining + leaving) / 2
            sums[1, cycle, who] += bounds / 2 - mean
    return sums
