"""A dual simplex that remembers every basis it meets, for walks through millions of coalitions.

Such a walk keeps returning to the same few thousand bases, and would make the same pivots again.

The basis that follows when a given variable leaves does not depend on the right-hand side. So each
pivot is made once and kept as a link, and a later solve only follows links and computes B⁻¹b.

A basis has k *tight* resources, whose slacks are nonbasic, and k products. Every other slack sits
in its own resource's place, and the products sit in the places of the tight resources. Only k
columns of B⁻¹ then differ from the identity's, and they are all that is kept.

Prices are checked against the original data when a basis is made, and the plan at every solve.
Whatever fails a check, or takes too many pivots, goes to the ordinary engine.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Floats, Ints
from lpg.engine.kernels import simd
from lpg.engine.kernels.jit import inlined, lean
from lpg.engine.kernels.simd import WIDE, add_scaled, aligned_zeros, find, least, minimum, store
from lpg.engine.kernels.simd import load_wide as load
from lpg.engine.kernels.simd import splat_wide as splat
from lpg.engine.kernels.simplex import FEASIBLE, LEAST_SIZE, MOST_SIZE, PIVOT, RESIDUAL, TIE

LOOSE, WEIGHTS, COLUMNS = range(3)  # a basis's rows in `vectors`
FIRST, K, LINKS = range(3)  # its row in `bases`: then r links, tight resources and variables
POSITION, RHS, BASIC, COLUMN = range(4)  # the rows of `work`
CURRENT, BASES, ROWS = range(3)  # counts


class State(NamedTuple):
    r: int
    p: int
    vectors: Floats  # 1 where a slack is basic; 1/|row of B⁻¹|; the columns, with prices in place r
    bases: NDArray[np.int32]
    keys: Ints  # of each basis: the exclusive or of its variables' codes
    codes: Ints
    table: NDArray[np.int32]  # a hash table from keys to bases
    needs: Floats  # the columns of A, each with -c in place r
    rows: Floats  # the rows of A, and then -c
    work: Floats
    counts: Ints


def at_home(columns: Floats, costs: Floats, home: Ints, height: int) -> State:
    """A cache that knows one basis of the `columns` [A I], as number 0."""
    r = len(columns)
    p = len(costs) - r
    most = height // (COLUMNS + 4)
    s = State(
        r=r,
        p=p,
        vectors=aligned_zeros(height, r + 1, WIDE),
        bases=np.empty((most, LINKS + 3 * r), np.int32),
        keys=np.empty(most, np.int64),
        codes=np.random.default_rng(0).integers(2**62, size=r + p),
        table=np.empty(2 ** (2 * most).bit_length(), np.int32),
        needs=aligned_zeros(p, r + 1, WIDE),
        rows=aligned_zeros(r + 1, p, WIDE),
        work=aligned_zeros(4, r + 1, WIDE),
        counts=np.zeros(3, np.int64),
    )
    s.rows[:r, :p], s.rows[r, :p] = columns[:, :p], -costs[:p]
    s.needs[:, : r + 1] = s.rows[:, :p].T
    variables = p + np.arange(r)
    tight = np.flatnonzero(~np.isin(variables, home))
    variables[tight] = home[home < p]
    inverse, k = np.linalg.inv(columns[:, variables])[:, tight], len(tight)
    s.vectors[COLUMNS : COLUMNS + k, :r] = inverse.T
    s.vectors[COLUMNS : COLUMNS + k, r] = costs[variables] @ inverse
    s.bases[0, [FIRST, K]] = 0, k
    s.bases[0, LINKS + r :][:k], s.bases[0, LINKS + 2 * r :] = tight, variables
    s.keys[0] = np.bitwise_xor.reduce(s.codes[variables])
    return s


@inlined
def _variable(s: State, basis: int, place: int | np.int64) -> int:
    return s.bases[np.uint64(basis), np.uint64(LINKS + 2 * s.r + place)]


@inlined
def _tight(s: State, basis: int, j: int) -> np.uint64:
    return np.uint64(s.bases[np.uint64(basis), np.uint64(LINKS + s.r + j)])


@inlined
def _slot(s: State, key: int) -> int:
    """Where the hash table holds this key's basis, or would."""
    slot = key & (len(s.table) - 1)
    while s.table[slot] >= 0 and s.keys[s.table[slot]] != key:
        slot = (slot + 1) & (len(s.table) - 1)
    return slot


@inlined
def _admit(s: State, basis: int) -> bool:
    """Complete a basis whose columns and variables are in place, if its prices are feasible."""
    T, r, first, k = s.vectors, s.r, s.bases[basis, FIRST], s.bases[basis, K]
    for at in range(0, T.shape[1], WIDE):
        store(T, first + LOOSE, at, splat(0.0))
    for i in range(r):
        T[first + LOOSE, i] = _variable(s, basis, i) >= s.p
        s.bases[basis, LINKS + i] = -1
    for j in range(k):
        T[first + COLUMNS + j, r] = max(T[first + COLUMNS + j, r], 0.0)
    lowest = splat(0.0)
    for at in range(0, s.rows.shape[1], WIDE):
        margin = load(s.rows, r, at)
        for j in range(k):
            price = splat(T[first + COLUMNS + j, r])
            margin = add_scaled(margin, price, load(s.rows, _tight(s, basis, j), at))
        lowest = minimum(lowest, margin)
    for at in range(0, T.shape[1], WIDE):  # the steepest-edge rule, which costs little here
        squares = simd.plus(splat(1e-30), load(T, first + LOOSE, at))
        for j in range(k):
            column = load(T, first + COLUMNS + j, at)
            squares = add_scaled(squares, column, column)
        store(T, first + WEIGHTS, at, simd.inverse_root(squares))
    if not least(lowest) >= -RESIDUAL:
        return False
    s.table[_slot(s, s.keys[basis])] = basis
    s.counts[BASES], s.counts[ROWS] = basis + 1, first + COLUMNS + k
    return True


@inlined
def _leaving(s: State, basis: int) -> int:
    """Compute B⁻¹b, and return the place that should leave, or -1 if there is none."""
    T, first, k = s.vectors, s.bases[np.uint64(basis), FIRST], s.bases[np.uint64(basis), K]
    worst, best = -FEASIBLE * LEAST_SIZE, -1
    for at in range(0, T.shape[1], WIDE):
        total = simd.times(load(T, first + LOOSE, at), load(s.work, RHS, at))
        for j in range(k):
            amount = splat(s.work[RHS, _tight(s, basis, j)])
            total = add_scaled(total, amount, load(T, first + COLUMNS + j, at))
        store(s.work, BASIC, at, total)
        total = simd.times(total, load(T, first + WEIGHTS, at))
        if least(total) < worst:
            worst = least(total)
            best = at + find(total, splat(worst))
    return best if best < s.r else -1


@inlined
def _entering(s: State, basis: int, i: int) -> int:
    """The dual ratio test on place i: a product, p + j for tight resource j, or -1."""
    T, first, k = s.vectors, s.bases[basis, FIRST], s.bases[basis, K]
    smallest, best = np.inf, -1
    for at in range(0, s.rows.shape[1], WIDE):
        entries = simd.times(splat(T[first + LOOSE, i]), load(s.rows, i, at))
        costs = load(s.rows, s.r, at)
        for j in range(k):
            row = load(s.rows, _tight(s, basis, j), at)
            entries = add_scaled(entries, splat(T[first + COLUMNS + j, i]), row)
        for j in range(k):
            row = load(s.rows, _tight(s, basis, j), at)
            costs = add_scaled(costs, splat(T[first + COLUMNS + j, s.r]), row)
        costs = minimum(add_scaled(splat(-TIE), splat(-1.0), costs), splat(-TIE))
        ratios = simd.ratios(costs, entries, splat(-PIVOT))
        if least(ratios) < smallest:
            smallest = least(ratios)
            best = at + find(ratios, splat(smallest))
    for j in range(k):
        entry, cost = T[first + COLUMNS + j, i], T[first + COLUMNS + j, s.r] + TIE
        if entry < -PIVOT and cost < -entry * smallest:
            best, smallest = s.p + j, cost / -entry
    return best


@inlined
def _pivot(s: State, old: int, i: int, q: int, new: int) -> None:
    """Write the columns and variables of the basis in which q, from `_entering`, replaces i."""
    T, work, r, p = s.vectors, s.work, s.r, s.p
    first, k, target = s.bases[old, FIRST], s.bases[old, K], s.counts[ROWS] + COLUMNS
    for at in range(0, T.shape[1], WIDE):
        if q >= p:
            column = load(T, first + COLUMNS + q - p, at)
        else:
            loose = simd.replace(load(T, first + LOOSE, at), r - at, 1.0)
            column = simd.times(loose, load(s.needs, q, at))
            for j in range(k):
                need = splat(s.needs[q, _tight(s, old, j)])
                column = add_scaled(column, need, load(T, first + COLUMNS + j, at))
        store(work, COLUMN, at, column)
    inverse, kept = 1.0 / work[COLUMN, i], 0
    for at in range(0, T.shape[1], WIDE):
        column = simd.times(splat(-inverse), load(work, COLUMN, at))
        store(work, COLUMN, at, simd.replace(column, i - at, inverse))

    for j in range(k):
        if j != q - p:
            factor = splat(T[first + COLUMNS + j, i])
            for at in range(0, T.shape[1], WIDE):
                rest = simd.replace(load(T, first + COLUMNS + j, at), i - at, 0.0)
                store(T, target + kept, at, add_scaled(rest, factor, load(work, COLUMN, at)))
            s.bases[new, LINKS + r + kept] = _tight(s, old, j)
            kept += 1
    if _variable(s, old, i) >= p:  # a slack leaves, so its resource becomes tight
        for at in range(0, T.shape[1], WIDE):
            store(T, target + kept, at, load(work, COLUMN, at))
        s.bases[new, LINKS + r + kept] = i
        kept += 1
    s.bases[new, FIRST], s.bases[new, K] = target - COLUMNS, kept
    for place in range(r):
        s.bases[new, LINKS + 2 * r + place] = _variable(s, old, place)
    s.bases[new, LINKS + 2 * r + i] = q
    if q >= p:  # a slack enters, and changes places with the product in its own place
        own = np.int64(_tight(s, old, q - p))
        s.bases[new, LINKS + 2 * r + i] = _variable(s, old, own)
        s.bases[new, LINKS + 2 * r + own] = p + own
        for j in range(target, target + kept):
            T[j, i], T[j, own] = T[j, own], T[j, i]


@inlined
def _neighbour(s: State, basis: int, i: int) -> int:
    """The basis that follows when place i leaves, or -1 if there is no sound one."""
    q = _entering(s, basis, i)
    if q < 0:
        return -1
    entering = q if q < s.p else s.p + np.int64(_tight(s, basis, q - s.p))
    key = s.keys[basis] ^ s.codes[entering] ^ s.codes[_variable(s, basis, i)]
    found = s.table[_slot(s, key)]
    if found >= 0:
        return found
    new = s.counts[BASES]
    s.keys[new] = key
    _pivot(s, basis, i, q, new)
    return new if _admit(s, new) else -1


@inlined
def _certified(s: State, basis: int) -> float:
    """The objective, if the plan is feasible for the original data and earns it; else NaN."""
    work, k, size, lowest = s.work, s.bases[np.uint64(basis), K], LEAST_SIZE, splat(0.0)
    for j in range(k):
        size = max(size, work[RHS, _tight(s, basis, j)])
    for at in range(0, s.needs.shape[1], WIDE):
        spare = load(work, RHS, at)  # b - Ax, whose place r gets the profit
        for j in range(k):
            place = _tight(s, basis, j)
            need = load(s.needs, _variable(s, basis, np.int64(place)), at)
            spare = add_scaled(spare, splat(-max(work[BASIC, place], 0.0)), need)
        store(work, COLUMN, at, spare)
        lowest = minimum(lowest, spare)
    value, allowed = work[BASIC, s.r], RESIDUAL * min(size, MOST_SIZE)
    sound = least(lowest) >= -allowed and abs(work[COLUMN, s.r] - value) <= allowed
    return value if sound else np.nan


@lean
def walk(s: State, steps: Floats, moves: Ints, values: Floats) -> None:
    """Fill in those of the values that can be certified."""
    basis = s.counts[CURRENT]
    for m in range(len(moves)):
        for at in range(0, steps.shape[1], WIDE):
            position = simd.plus(load(s.work, POSITION, at), load(steps, moves[m], at))
            store(s.work, POSITION, at, position)
            store(s.work, RHS, at, simd.not_negative(position))
        for _ in range(2 * (s.r + s.p) + 20):
            full = s.counts[ROWS] + COLUMNS + s.bases[basis, K] >= len(s.vectors)
            if full or not 0 < s.counts[BASES] < len(s.bases):
                for slot in range(len(s.table)):
                    s.table[slot] = -1
                basis = s.counts[BASES] = 0
                if not _admit(s, 0):
                    break
            i = _leaving(s, basis)
            if i < 0:
                values[m] = _certified(s, basis)
                break
            if s.bases[basis, LINKS + i] < 0:
                s.bases[basis, LINKS + i] = _neighbour(s, basis, i)
            if s.bases[basis, LINKS + i] < 0:
                break
            basis = np.int64(s.bases[basis, LINKS + i])
        if np.isnan(values[m]):
            basis = 0
    s.counts[CURRENT] = basis
