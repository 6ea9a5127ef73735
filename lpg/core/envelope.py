"""The largest value of the lowest of some linear functions, over whole numbers in a box:

    max  min_c (heights[c] + slopes[c]·k)   subject to   0 ≤ k ≤ sizes,   k integer.

`climb` finds a good k, and `descend` is branch and bound. Unlike a MILP solver, it can stop at any
k, be given more functions, and go on in the same tree; and it can leave out a linear subspace.

A box's linear relaxation has the variables x = (k, θ), with θ below every function. It is solved by
the dual simplex method, whose basis is t + 1 constraints that hold with equality. Those are
numbered: j for k_j ≤ high_j, t + j for k_j ≥ low_j, and 2t + c for function c. Row i of `edges` is
the move of x that raises the side of constraint `basis[i]` by 1 and keeps the others. Its last
entry is therefore that constraint's multiplier.

The simplex method only proposes multipliers. Any mean of the functions is a bound, and it is worked
out afresh from the data, so that rounding in the pivots can cost time but cannot lose a point.
"""

import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Floats, Ints
from lpg.engine.kernels.jit import kernel

WHOLE = 1e-7  # a number this near to an integer is one
PIVOT = 1e-9  # a smaller entry, relative to its row, is taken for zero
Tags = NDArray[np.uint64]


@kernel
def allowed(k: Ints, sizes: Ints, tags: Tags) -> bool:
    """Whether k is neither empty nor full, and its product with `tags` is not 0 modulo 2^64."""
    return 0 < k.sum() < sizes.sum() and (k.astype(np.uint64) * tags).sum() != 0


@kernel
def climb(slopes: Floats, heights: Floats, sizes: Ints, tags: Tags, k: Ints) -> None:
    """Add one to an entry of k, take one away, or both, while the lowest function rises."""
    t = len(k)
    for _ in range(4 * sizes.sum()):
        now = heights + slopes @ k.astype(np.float64)
        lowest_first = np.argsort(now)
        best, best_join, best_leave = now[lowest_first[0]], t, t
        for join in range(t + 1):  # t stands for nobody
            if join < t and k[join] == sizes[join]:
                continue
            for leave in range(t + 1):
                if leave == join or (leave < t and k[leave] == 0):
                    continue
                value = np.inf
                for c in lowest_first:
                    gained = slopes[c, join] if join < t else 0.0
                    lost = slopes[c, leave] if leave < t else 0.0
                    value = min(value, now[c] + gained - lost)
                    if value <= best:
                        break
                if value > best:
                    _move(k, join, leave)
                    if allowed(k, sizes, tags):
                        best, best_join, best_leave = value, join, leave
                    _move(k, leave, join)
        if best_join == best_leave:
            return
        _move(k, best_join, best_leave)


@kernel
def _move(k: Ints, join: int, leave: int) -> None:
    if join < len(k):
        k[join] += 1
    if leave < len(k):
        k[leave] -= 1


@kernel
def descend(
    slopes: Floats,
    heights: Floats,
    sizes: Ints,
    tags: Tags,
    floor: float,
    boxes: Ints,
    bounds: Floats,
    count: int,
    nodes: int,
    k: Ints,
) -> tuple[int, bool]:
    """Search a stack of `count` boxes, depth first, for an allowed k whose value is above `floor`.

    `boxes[i]` holds a box's least and most k, and `bounds[i]` a bound on its values. At most so
    many `nodes` are opened. Returns the number of boxes left, and whether `k` was found.
    """
    t = len(k)
    basis, edges, x = np.empty(t + 1, np.int64), np.empty((t + 1, t + 1)), np.empty(t + 1)
    sound = False
    for _ in range(nodes):
        while count and bounds[count - 1] <= floor:
            count -= 1
        if not count:
            return 0, False
        count -= 1
        low, high = boxes[count, 0], boxes[count, 1]
        if not sound:
            _first_basis(slopes, basis, edges)
        sound = _relax(slopes, heights, low, high, floor, basis, edges, x)
        bound, mean, spread = _bound(slopes, heights, low, high, basis, edges)
        sound = sound and bound <= x[t] + PIVOT * (1 + abs(bound))
        if bound <= floor:
            continue

        widest, score, fraction = -1, -1.0, 0.0
        for j in range(t):
            # Each step away from the better end of its range costs the bound this much.
            if abs(mean[j]) * (high[j] - low[j]) > bound - floor:
                steps = int((bound - floor) / abs(mean[j]))
                if mean[j] > 0:
                    low[j] = high[j] - steps
                else:
                    high[j] = low[j] + steps
            inside = min(x[j], high[j]) if x[j] > low[j] else low[j]
            k[j] = int(inside + 0.5)
            off = abs(inside - k[j])
            fraction = max(fraction, off)
            if low[j] < high[j] and (off + WHOLE) * (spread[j] + WHOLE) > score:
                widest, score = j, (off + WHOLE) * (spread[j] + WHOLE)
        if widest >= 0:
            _split(boxes, count, widest, k[widest], x[widest])
            bounds[count] = min(bounds[count], bound)
            bounds[count + 1] = bounds[count]
            count += 2
        candidate = fraction <= WHOLE and allowed(k, sizes, tags)
        if candidate and (heights + slopes @ k.astype(np.float64)).min() > floor:
            return count, True
    return count, False


@kernel
def _split(boxes: Ints, at: int, j: int, nearest: int, x: float) -> None:
    """Part a box in two at k_j = x. The half with the nearest integer goes on top."""
    for side in range(2):
        for i in range(boxes.shape[2]):
            boxes[at + 1, side, i] = boxes[at, side, i]
    if nearest == boxes[at, 1, j] or (nearest > x and nearest > boxes[at, 0, j]):
        boxes[at, 1, j], boxes[at + 1, 0, j] = nearest - 1, nearest
    else:
        boxes[at, 0, j], boxes[at + 1, 1, j] = nearest + 1, nearest


@kernel
def _first_basis(slopes: Floats, basis: Ints, edges: Floats) -> None:
    """Every upper limit, and the first function."""
    t = slopes.shape[1]
    edges.fill(0)
    for j in range(t):
        basis[j], edges[j, j], edges[j, t] = j, 1, slopes[0, j]
    basis[t], edges[t, t] = 2 * t, 1


@kernel
def _relax(
    slopes: Floats,
    heights: Floats,
    low: Ints,
    high: Ints,
    floor: float,
    basis: Ints,
    edges: Floats,
    x: Floats,
) -> bool:
    """Pivot until x is optimal or θ is down to `floor`. Returns False if neither came about."""
    t = len(low)
    x.fill(0)
    for i in range(t + 1):
        if basis[i] < 2 * t and edges[i, t] < 0:  # the other limit has a positive multiplier
            basis[i] = (basis[i] + t) % (2 * t)
            for j in range(t + 1):
                edges[i, j] = -edges[i, j]
        if basis[i] < t:
            side = float(high[basis[i]])
        elif basis[i] < 2 * t:
            side = float(-low[basis[i] - t])
        else:
            side = heights[basis[i] - 2 * t]
        for j in range(t + 1):
            x[j] += side * edges[i, j]

    normal = np.empty(t + 1)
    for _ in range(20 * (t + 1)):
        if x[t] <= floor:
            return True
        entering, violation = _most_violated(slopes, heights, low, high, x, normal)
        if entering < 0:
            return True
        rates = edges @ normal
        leaving, ratio = -1, np.inf
        for i in range(t + 1):
            fixed = basis[i] < 2 * t and low[basis[i] % t] == high[basis[i] % t]
            if rates[i] > PIVOT and not fixed and edges[i, t] < ratio * rates[i]:
                leaving, ratio = i, edges[i, t] / rates[i]
        if leaving < 0:
            return False
        basis[leaving] = entering
        for j in range(t + 1):
            normal[j] = edges[leaving, j] / rates[leaving]
            x[j] -= violation * normal[j]
        rates[leaving] -= 1
        for i in range(t + 1):
            rate = rates[i]
            for j in range(t + 1):
                edges[i, j] -= rate * normal[j]
    return False


@kernel
def _most_violated(
    slopes: Floats, heights: Floats, low: Ints, high: Ints, x: Floats, normal: Floats
) -> tuple[int, float]:
    """A constraint that x breaks, or −1, and by how much. Fills in its left side, `normal`."""
    t = len(low)
    worst, violation = -1, WHOLE
    for j in range(t):
        if x[j] - high[j] > violation:
            worst, violation = j, x[j] - high[j]
        if low[j] - x[j] > violation:
            worst, violation = t + j, low[j] - x[j]
    if worst >= 0:  # the limits come first, since they are far cheaper to test
        normal.fill(0)
        normal[worst % t] = 1 if worst < t else -1
        return worst, violation

    values = heights + slopes @ x[:t]
    c = int(np.argmin(values))
    if x[t] - values[c] <= PIVOT * (1 + abs(x[t])):
        return -1, 0.0
    for j in range(t):
        normal[j] = -slopes[c, j]
    normal[t] = 1
    return 2 * t + c, x[t] - values[c]


@kernel
def _bound(
    slopes: Floats, heights: Floats, low: Ints, high: Ints, basis: Ints, edges: Floats
) -> tuple[float, Floats, Floats]:
    """The most that the basis's mean function reaches in the box, its slopes, and their spread."""
    t = len(low)
    mean, spread, weights = np.zeros(t), np.zeros(t), np.zeros(t + 1)
    for i in range(t + 1):
        if basis[i] >= 2 * t and edges[i, t] > 0:
            weights[i] = edges[i, t]
    total = weights.sum()
    if not 0 < total < np.inf:
        return np.inf, mean, spread
    bound = 0.0
    for i in range(t + 1):
        if weights[i]:
            bound += weights[i] / total * heights[basis[i] - 2 * t]
            for j in range(t):
                mean[j] += weights[i] / total * slopes[basis[i] - 2 * t, j]
    for i in range(t + 1):
        if weights[i]:
            for j in range(t):
                spread[j] += weights[i] / total * abs(slopes[basis[i] - 2 * t, j] - mean[j])
    for j in range(t):
        bound += max(low[j] * mean[j], high[j] * mean[j])
    return bound, mean, spread
