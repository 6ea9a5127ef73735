"""The compiled kernels behind `solvers.sparse_tableau`, for LPs whose tableau is mostly zeros.

In a plan over many periods, a change in one period reaches only a few others. Each row of the
tableau B⁻¹N then has some dozens of nonzeros, however long the plan is, and a dual simplex pivot
need touch only a few hundred numbers. That is far less than a solver spends on its factors of B.

Row i belongs to the basic variable in place i. It lists, in no order, the places j of the nonbasic
variables that it holds and their coefficients. For each j, a bit mask says which rows hold it.
Variables are numbered as the columns of [A I]. The row that leaves is chosen by the steepest-edge
rule, whose norms cost nothing extra when the rows are at hand.

Ties are always broken as if b were nudged along a fixed direction. That makes the prices canonical.
It also drives products that are at zero out of the basis, where they would link periods that have
nothing to do with each other, and so keeps the rows short.

As in `simplex`, a value is returned only if the original data confirm its plan and its
prices. Otherwise the tableau is made afresh from A, and after that the solve returns NaN.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64 as u  # an unsigned index saves numba's test for a negative one
from numpy.typing import NDArray

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.base import COUNTS, PIVOTS, SOLVES, UNCHANGED
from lpg.engine.kernels.jit import inlined, lean
from lpg.engine.kernels.simd import lowest_bit

DROP = 1e-11  # a smaller entry is what rounding left of a zero, and would soon fill the tableau
PIVOT = 1e-8  # the smallest entry to pivot on
TIE = 1e-11  # added to reduced costs, so that among tied ratios the largest pivot wins
FEASIBLE = 1e-11  # a basic variable may be this negative
RESIDUAL = 1e-9  # the error that the certificate allows

# After `COUNTS`: the entries touched; the storage in use; the rows that may be infeasible; whether
# the tableau is whole; the pivots of the unfinished attempt; and a number that is new for each row
# that is updated.
WORK, USED, DOUBTS, SOUND, STEPS, STAMP = range(len(COUNTS), len(COUNTS) + 6)


class State(NamedTuple):
    """All the memory that the kernels use."""

    r: int
    p: int
    floor: float  # of the right-hand side: zero, to absorb rounding, if no endowment is negative
    most_work: int  # in making the tableau afresh
    a_starts: Ints  # A by rows, and c
    a_places: NDArray[np.int32]
    a_entries: Floats
    c: Floats
    home: Ints
    tiebreak: Floats
    starts: Ints  # of each row in the next two, with its length and its room
    lengths: Ints
    rooms: Ints
    places: NDArray[np.uint32]
    entries: Floats
    holders: NDArray[np.uint64]  # (p, r / 64): the bit masks
    norms: Floats  # 1 + the sum of a row's squares
    basic: Ints
    nonbasic: Ints
    amounts: Floats  # B⁻¹b
    nudges: Floats  # B⁻¹ times the tiebreak
    costs: Floats  # reduced
    doubts: Ints  # rows that may be infeasible, and whether each row is among them
    doubted: Bools
    wanted: Bools  # by variable: the basis that `_invert` is to reach
    sides: Floats  # by variable: zero for a product, and b for a slack
    scratch: Floats  # by place j; all zeros between uses
    stamps: Ints
    lost: NDArray[np.uint32]  # the places that have just cancelled out of a row
    plan: Floats
    margins: Floats
    prices: Floats
    counts: Ints


@inlined
def _find(s: State, i: int, j: int) -> Any:
    """Where row i keeps its entry j."""
    at = u(s.starts[u(i)])
    while s.places[at] != j:
        at += u(1)
    return at


@inlined
def _flip(s: State, i: int, j: int | np.uint32) -> None:
    s.holders[u(j), u(i) >> u(6)] ^= u(1) << (u(i) & u(63))


@inlined
def _doubt(s: State, i: int) -> None:
    if not s.doubted[u(i)] and s.amounts[u(i)] <= FEASIBLE:
        s.doubted[u(i)], s.doubts[u(s.counts[DOUBTS])] = True, i
        s.counts[DOUBTS] += 1


@inlined
def _make_room(s: State, k: int, length: int) -> bool:
    """Move row k to the end of the storage if it could not grow to that length where it is."""
    if length > s.rooms[k]:
        first, room = s.counts[USED], min(2 * length, 2 * s.p)
        if first + room > len(s.entries):
            return False
        for at in range(s.lengths[k]):
            s.places[first + at] = s.places[s.starts[k] + at]
            s.entries[first + at] = s.entries[s.starts[k] + at]
        s.starts[k], s.rooms[k], s.counts[USED] = first, room, first + room
    return True


@inlined
def _eliminate(s: State, k: int, i: int, q: int) -> None:
    """Subtract from row k the multiple of the new row i, in `scratch`, that removes place q."""
    at, stamp = _find(s, k, q), s.counts[STAMP] + 1
    factor, s.entries[at], s.counts[STAMP] = s.entries[at], 0.0, stamp
    first = end = u(s.starts[k])
    norm, met, lost = 1.0, 0, u(0)
    # Which entries cancel and which are new cannot be guessed, so these loops have no branches.
    for at in range(first, first + u(s.lengths[k])):
        j = s.places[at]
        entry, s.stamps[j] = s.entries[at] - factor * s.scratch[j], stamp
        s.places[end], s.entries[end], s.lost[lost] = j, entry, j
        kept = u(abs(entry) > DROP)
        end, lost = end + kept, lost + u(1) - kept
        norm, met = norm + entry * entry, met + (s.scratch[j] != 0)
    for at in range(lost):
        _flip(s, k, s.lost[at])
    s.counts[WORK] += 16 + s.lengths[k] + np.int64(lost)
    if met < s.lengths[i]:
        old = end
        for at in range(u(s.starts[i]), u(s.starts[i] + s.lengths[i])):
            s.places[end], s.entries[end] = s.places[at], -factor * s.entries[at]
            end += u(s.stamps[s.places[at]] != stamp)
        for at in range(old, end):
            norm += s.entries[at] * s.entries[at]
            _flip(s, k, s.places[at])
        s.counts[WORK] += s.lengths[i] // 2 + np.int64(end - old)
    s.lengths[k], s.norms[k] = end - first, norm
    s.amounts[k] -= factor * s.amounts[i]
    s.nudges[k] -= factor * s.nudges[i]
    _doubt(s, k)


@inlined
def _pivot(s: State, i: int, q: int) -> bool:
    """Exchange the variables in places i and q. False if the storage is full."""
    at = _find(s, i, q)
    inverse, s.entries[at] = 1.0 / s.entries[at], 1.0
    cost, s.costs[q], norm = s.costs[q], 0.0, 1.0
    first, end = u(s.starts[i]), u(s.starts[i] + s.lengths[i])
    for at in range(first, end):
        j, entry = s.places[at], s.entries[at] * inverse
        s.entries[at], s.scratch[j], norm = entry, entry, norm + entry * entry
        s.costs[j] -= cost * entry
    s.norms[i], s.amounts[i], s.nudges[i] = norm, s.amounts[i] * inverse, s.nudges[i] * inverse
    s.basic[i], s.nonbasic[q], fits = s.nonbasic[q], s.basic[i], True
    for word in range(s.holders.shape[1]):
        bits = s.holders[q, word]
        while bits and fits:
            k, bits = 64 * word + lowest_bit(bits), bits & (bits - u(1))
            fits = k == i or _make_room(s, k, min(s.lengths[k] + s.lengths[i], s.p + 1))
            if fits and k != i:
                _eliminate(s, k, i, q)
    for at in range(first, end):
        s.scratch[s.places[at]] = 0.0
    s.counts[WORK] += 40 + 3 * s.lengths[i] + s.holders.shape[1] // 2
    return fits


@inlined
def _invert(s: State) -> bool:
    """Make the tableau of the `wanted` basis from A, by Gauss-Jordan elimination."""
    s.counts[USED], s.counts[DOUBTS], limit = 0, 0, s.counts[WORK] + s.most_work
    for j in range(s.p):
        s.nonbasic[j], s.costs[j] = j, -s.c[j]
        for word in range(s.holders.shape[1]):
            s.holders[j, word] = 0
    for i in range(s.r):
        first, length = s.a_starts[i], s.a_starts[i + 1] - s.a_starts[i]
        s.basic[i], s.nudges[i], s.amounts[i] = s.p + i, s.tiebreak[i], 0.0
        s.lengths[i], s.rooms[i], s.norms[i], s.doubted[i] = 0, 0, 1.0, False
        _make_room(s, i, min(length + 4, s.p))
        for at in range(length):
            j, entry = s.a_places[first + at], s.a_entries[first + at]
            s.places[s.starts[i] + at], s.entries[s.starts[i] + at] = j, entry
            s.norms[i] += entry * entry
            _flip(s, i, j)
        s.lengths[i] = length
    s.counts[WORK] += len(s.a_entries) + s.holders.size // 4
    for q in range(s.p):
        best, merit = -1, 0.0
        for word in range(s.holders.shape[1] if s.wanted[q] else 0):
            bits = s.holders[q, word]
            while bits:
                i, bits = 64 * word + lowest_bit(bits), bits & (bits - u(1))
                size = abs(s.entries[_find(s, i, q)])  # large for accuracy, in a short row
                if not s.wanted[s.basic[i]] and size > max(PIVOT, merit * (8 + s.lengths[i])):
                    best, merit = i, size / (8 + s.lengths[i])
        if s.wanted[q] and (best < 0 or s.counts[WORK] > limit or not _pivot(s, best, q)):
            return False
    return True


@inlined
def _load(s: State) -> None:
    """Compute B⁻¹b."""
    for j in range(s.p):
        s.scratch[j] = s.sides[u(s.nonbasic[j])]
    for i in range(s.r):
        amount = s.sides[u(s.basic[i])]
        for at in range(u(s.starts[i]), u(s.starts[i] + s.lengths[i])):
            amount += s.entries[at] * s.scratch[s.places[at]]
        s.amounts[i] = amount
        s.counts[WORK] += 6 + s.lengths[i] // 3
        _doubt(s, i)
    for j in range(s.p):
        s.scratch[j] = 0.0


@inlined
def _leaving(s: State) -> int:
    """The most infeasible row, or -1. A zero counts if its nudge is negative."""
    best, most, kept = -1, 0.0, 0
    for at in range(s.counts[DOUBTS]):
        i: Any = u(s.doubts[at])
        amount = s.amounts[i]
        if amount >= -FEASIBLE:
            tied = amount <= FEASIBLE and s.nudges[i] < -10 * PIVOT
            amount = 1e-30 * s.nudges[i] if tied else 0.0
        s.doubts[kept], s.doubted[i] = i, amount < 0
        kept += amount < 0
        if amount * amount > most * s.norms[i]:
            best, most = s.doubts[at], amount * amount / s.norms[i]
    s.counts[WORK] += s.counts[DOUBTS]
    s.counts[DOUBTS] = kept
    return best


@inlined
def _entering(s: State, i: int) -> int:
    """The dual ratio test on row i; -1 if it has no negative entry."""
    best: Any = -1
    smallest = np.inf
    for at in range(u(s.starts[i]), u(s.starts[i] + s.lengths[i])):
        fall, cost = -s.entries[at], max(s.costs[s.places[at]], 0.0) + TIE
        if fall > PIVOT and cost < smallest * fall:
            best, smallest = s.places[at], cost / fall
    return best


@inlined
def _certified(s: State) -> float:
    """The objective if the original data confirm it, else NaN. Leaves the plan and the prices."""
    for j in range(s.p):
        s.plan[j], s.margins[j] = 0.0, -s.c[j]
    for i in range(s.r):
        s.prices[i] = 0.0
        if s.basic[i] < s.p:
            s.plan[u(s.basic[i])] = max(s.amounts[i], 0.0)
    for j in range(s.p):
        if s.nonbasic[j] >= s.p:
            s.prices[u(s.nonbasic[j] - s.p)] = max(s.costs[j], 0.0)
    worth, profit, error = 0.0, 0.0, 0.0
    for i in range(s.r):
        used, price = 0.0, s.prices[i]
        for at in range(u(s.a_starts[i]), u(s.a_starts[i + 1])):
            product = u(s.a_places[at])
            used += s.a_entries[at] * s.plan[product]
            s.margins[product] += s.a_entries[at] * price
        worth, error = worth + price * s.sides[s.p + i], max(error, used - s.sides[s.p + i])
    for j in range(s.p):
        profit, error = profit + s.c[j] * s.plan[j], max(error, -s.margins[j])
    s.counts[WORK] += len(s.a_entries) + 2 * (s.r + s.p)
    sound = error <= RESIDUAL and abs(profit - worth) <= RESIDUAL * (1 + abs(worth))
    return worth if sound else np.nan


@inlined
def _attempt(s: State, until: int) -> float:
    """The dual simplex from the present basis: the value, NaN, or infinity if time is up."""
    _load(s)
    while s.counts[STEPS] < 2 * (s.r + s.p) + 20:  # beyond that it is going in circles
        i = _leaving(s)
        q = _entering(s, i) if i >= 0 else -1
        if q < 0:
            return _certified(s)
        if s.counts[WORK] > until:
            return np.inf
        s.counts[PIVOTS] += 1
        s.counts[STEPS] += 1
        if not _pivot(s, i, q):
            break
    return np.nan


@lean
def solve_rows(
    s: State, base: Floats, rows: Floats, values: Floats, prices: Floats, work: int
) -> int:
    """Solve for base + each row in turn, until so much work is done. Returns how many are solved.

    Every basis on the way is dual feasible, so the next call takes up an unfinished solve.
    """
    until = s.counts[WORK] + work
    for m in range(len(rows)):
        for k in range(s.r):
            s.sides[s.p + k] = max(base[k] + rows[m, k], s.floor)
        pivots, values[m] = s.counts[PIVOTS], np.nan
        for attempt in range(0 if s.counts[SOUND] else 2, 3):  # as it is; afresh; from home
            for variable in range(s.r + s.p if attempt else 0):
                s.wanted[variable] = False
            for i in range(s.r if attempt else 0):
                s.wanted[s.basic[i] if attempt == 1 else s.home[i]] = True
            if attempt == 0 or _invert(s):
                values[m] = _attempt(s, until)
            s.counts[SOUND] = not np.isnan(values[m])
            s.counts[STEPS] *= values[m] == np.inf
            if s.counts[SOUND]:
                break
        if values[m] == np.inf:
            return m
        s.counts[SOLVES] += 1
        s.counts[UNCHANGED] += pivots == s.counts[PIVOTS]
        for k in range(s.r if len(prices) else 0):
            prices[m, k] = s.prices[k]
        if s.counts[WORK] > until or not s.counts[SOUND]:
            return m + 1
    return len(rows)
