"""Laps: slide a window round a circle of players, and use the shadow prices at every step.

Seat the players at random round a table. The s players in a row from any seat are a uniform
coalition of size s. In a lap this window goes round once, by turns taking in the next player and
letting go of the last. Each of its 2n LPs is one player away from the one before, so it takes few
pivots, and every player gets two exact marginal contributions m = v(S ∪ i) − v(S) at size s.

The prices bound a marginal: y(S ∪ i)·b_i ≤ m ≤ y(S)·b_i. So when player i's own two coalitions
happen to be lucky, the bounds show it. And the lap knows what the bounds usually are, from all the
other windows that hold i or leave i out. The *luck* is a mixture of the two differences

    y(S)·b_i − (its mean over the windows of size s without i),
    y(S ∪ i)·b_i − (its mean over the windows of size s + 1 with i).

Its expectation is zero, so subtracting it from m removes noise and adds no bias. That needs y to
depend on the coalition alone, which the engine's canonical mode sees to.
"""

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine import Engine
from lpg.jit import kernel
from lpg.scaling import TOTAL

NOISE = 1e-13 * TOTAL  # a difference of two values that is only rounding error


def run(engine: Engine, stock: Floats, seats: Ints, sizes: Ints) -> Floats:
    """The (2, laps, t) mean marginals and luck, each summed over the players of a type.

    Row l of `seats` holds the types round the table in lap l, and 0 < sizes[l] < n − 1.
    """
    values, prices = engine.values_and_prices(_windows(stock, seats, sizes))
    # The mixture was fitted by regression on random games. A small coalition lacks some resource
    # badly, and its prices are too wild to tell much.
    share = sizes / (seats.shape[1] - 1)
    upper, lower = (0.8 - 0.6 * share) * np.maximum(1 - 1.5 / sizes, 0), 0.2 + 0.6 * share
    return _marginals(stock, seats, sizes, upper, lower, values, prices)


@kernel
def _windows(stock: Floats, seats: Ints, sizes: Ints) -> Floats:
    """b(S) at every step: rows 2k and 2k + 1 of a lap hold s and s + 1 players from seat k."""
    (laps, n), r = seats.shape, stock.shape[1]
    rows, window = np.empty((laps * 2 * n, r)), np.empty(r)
    for lap in range(laps):
        window[:], at = 0.0, lap * 2 * n
        for seat in range(sizes[lap]):
            for k in range(r):
                window[k] += stock[seats[lap, seat], k]
        for seat in range(n):
            head = seat + sizes[lap]
            joins, leaves = seats[lap, head - n if head >= n else head], seats[lap, seat]
            for k in range(r):
                larger = window[k] + stock[joins, k]
                rows[at + 2 * seat, k], rows[at + 2 * seat + 1, k] = window[k], larger
                window[k] = larger - stock[leaves, k]
    return rows


@kernel
def _marginals(
    stock: Floats,
    seats: Ints,
    sizes: Ints,
    upper: Floats,
    lower: Floats,
    values: Floats,
    prices: Floats,
) -> Floats:
    (laps, n), (t, r) = seats.shape, stock.shape
    sums, usual = np.zeros((2, laps, t)), np.empty(r)
    for lap in range(laps):
        s, at = sizes[lap], lap * 2 * n
        outside, inside = upper[lap] / (n - s), lower[lap] / (s + 1)
        usual[:] = 0.0  # the mixture of mean prices, here for the player in the last seat
        for seat in range(n):
            for k in range(r):
                usual[k] += outside * prices[at + 2 * seat, k] * (seat < n - s)
                usual[k] += inside * prices[at + 2 * seat + 1, k] * (seat >= n - 1 - s)
        for seat in range(n):
            # The player joins the window in row `before`, and leaves it in row `after`.
            who, own = seats[lap, seat], at + 2 * seat
            before = own - 2 * s + (2 * n if seat < s else 0)
            after = own + 2 if seat + 1 < n else at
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
            joining = low if joining <= low + NOISE else min(joining, high)
            leaving = low_after if leaving <= low_after + NOISE else min(leaving, high_after)
            bounds = upper[lap] * (high + high_after) + lower[lap] * (low + low_after)
            sums[0, lap, who] += (joining + leaving) / 2
            sums[1, lap, who] += bounds / 2 - mean
    return sums
