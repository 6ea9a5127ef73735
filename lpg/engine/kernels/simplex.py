"""The compiled simplex kernels behind `solvers.tableau`, for LPs of up to about a hundred rows.

Every coalition has the same dual feasible region, so the last optimal basis is a valid start for
the dual simplex on the next right-hand side. The kernels keep a compact tableau: one contiguous
array row for each of the p nonbasic variables, holding its column B⁻¹a and then, at position r,
its reduced cost. Array row p holds B⁻¹b and the objective. Variables are numbered as the columns
of [A I]: the products, then the slacks.

No value leaves a kernel unless its plan and its prices are feasible for the original data and
give the same objective. A solve that cannot show this returns NaN.
"""

from typing import Any, NamedTuple

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.base import COUNTS, MARGINALS, MARGINALS_UNCHANGED, PIVOTS, SOLVES, TOTAL, UNCHANGED
from lpg.engine.kernels import simd
from lpg.engine.kernels.jit import inlined, lean
from lpg.engine.kernels.simd import LANES, add_scaled, find, least, load, minimum, splat, store

FEASIBLE = 1e-11  # a basic variable may be this negative, relative to the binding resources
PIVOT = 1e-9  # the smallest entry to pivot on
TIE = 1e-12  # added to reduced costs, so that among tied ratios the largest pivot wins
RESIDUAL = 1e-10  # the error that the certificate allows, relative like FEASIBLE
LEAST_SIZE, MOST_SIZE = 1e-3 * TOTAL, 100 * TOTAL  # of b, for those two relative tolerances
REFRESH = 2000  # pivots after which the next solve starts from the clean home tableau

WARM, CANONICAL, COLD = range(3)  # modes
LIVE, HOME, SLACK, SAVED = range(4)  # the tableaus in State.tableaus
RHS, PLAN, PRICES, FACTORS, TIEBREAK, RATIOS, LIMITS = range(7)  # the rows of State.work
AGE = len(COUNTS)  # one more count: the pivots since the last refresh


class State(NamedTuple):
    """All the memory that the kernels use."""

    r: int
    p: int
    floor: float  # of the right-hand side
    patience: int  # pivots in one solve before Bland's rule, which cannot cycle, takes over
    longest: int  # pivots in one solve before it gives up
    tableaus: Floats  # four tableaus of p + 2 rows each, the last for scratch; then padding
    variables: Ints  # for each tableau, the r basic and then the p nonbasic variables
    rows: Floats  # the rows of A, and then -c
    scarce: Ints  # scratch: the resources whose slacks are nonbasic
    work: Floats  # vectors indexed by variable
    counts: Ints
    log: Ints  # the variables that left and entered in the last solve's first pivots


@inlined
def _copy(s: State, source: int, target: int) -> None:
    T, height = s.tableaus, s.p + 2
    for j in range(s.p):
        for k in range(0, T.shape[1], LANES):
            store(T, target * height + j, k, load(T, source * height + j, k))
    for i in range(s.r + s.p):
        s.variables[target, i] = s.variables[source, i]


@inlined
def _load(s: State, source: int, target: int) -> float:
    """Put B⁻¹b in a tableau row, and return the size of b for relative tolerances."""
    T, size = s.tableaus, LEAST_SIZE
    for i in range(s.r):
        T[target, i] = s.work[source, np.uint64(s.variables[LIVE, i])]
    T[target, s.r] = 0.0
    for j in range(s.p):
        amount = s.work[source, np.uint64(s.variables[LIVE, s.r + j])]
        s.work[FACTORS, j] = amount
        size = max(size, abs(amount))
    for k in range(0, T.shape[1], LANES):
        total = splat(0.0)
        for j in range(s.p):
            total = add_scaled(total, splat(s.work[FACTORS, j]), load(T, j, k))
        store(T, target, k, add_scaled(total, splat(1.0), load(T, target, k)))
    return min(size, MOST_SIZE)


@inlined
def _pivot(s: State, i: int, q: int) -> None:
    """Exchange the basic variable in place i with the nonbasic variable in place q.

    FACTORS holds the entries in place i of all the rows. Only whole vectors are stored, because a
    processor stalls when it loads a vector of which one lane has just been written.
    """
    T, inverse = s.tableaus, 1.0 / s.tableaus[q, i]
    for k in range(0, T.shape[1], LANES):
        column = simd.replace(simd.times(splat(-inverse), load(T, q, k)), i - k, inverse)
        for j in range(s.p + 1):
            rest = simd.replace(load(T, j, k), i - k, 0.0)
            store(T, j, k, add_scaled(rest, splat(s.work[FACTORS, j]), column))
        store(T, q, k, column)
    s.variables[LIVE, i], s.variables[LIVE, s.r + q] = (
        s.variables[LIVE, s.r + q],
        s.variables[LIVE, i],
    )


@inlined
def _without_objective(s: State, vector: Any, k: int) -> Any:
    """A row's entries from place k on, with zero for the objective, which may well be negative."""
    return simd.replace(vector, s.r - k, 0.0)


@inlined
def _leaving(s: State, tolerance: float, bland: bool) -> int:
    """The place of a negative basic variable, or -1 if the basis is feasible."""
    T, lowest, best = s.tableaus, splat(0.0), -1
    for k in range(0, T.shape[1], LANES):
        lowest = minimum(lowest, _without_objective(s, load(T, s.p, k), k))
    worst = least(lowest)
    if not worst < -tolerance:
        return -1
    if bland:
        for i in range(s.r):
            if T[s.p, i] < -tolerance and (
                best < 0 or s.variables[LIVE, i] < s.variables[LIVE, best]
            ):
                best = i
        return best
    for k in range(0, T.shape[1], LANES):
        lane = find(_without_objective(s, load(T, s.p, k), k), splat(worst))
        best = k + lane if lane < LANES else best
    return best


@inlined
def _leaving_on_tie(s: State, tolerance: float) -> int:
    """The place of a zero basic variable that would be negative for b + ε·TIEBREAK, or -1."""
    T, zeros, best = s.tableaus, 0, -1
    for i in range(s.r):
        zeros += int(T[s.p, i] <= tolerance)
    if zeros:
        _load(s, TIEBREAK, s.p + 1)
        for i in range(s.r):
            tied = T[s.p, i] <= tolerance and T[s.p + 1, i] < -PIVOT
            if tied and (best < 0 or s.variables[LIVE, i] < s.variables[LIVE, best]):
                best = i
    return best


@inlined
def _entering(s: State, i: int, bland: bool) -> int:
    """The dual ratio test on place i; -1 if it has no negative entry. Fills FACTORS."""
    T, best, lowest = s.tableaus, -1, splat(np.inf)
    for j in range(0, s.p, LANES):
        entries = simd.load_down(T, j, i)
        costs = add_scaled(splat(-TIE), splat(-1.0), simd.load_down(T, j, s.r))
        ratios = simd.ratios(minimum(costs, splat(-TIE)), entries, load(s.work, LIMITS, j))
        store(s.work, FACTORS, j, entries)
        store(s.work, RATIOS, j, ratios)
        lowest = minimum(lowest, ratios)
    s.work[FACTORS, s.p] = T[s.p, i]
    smallest = least(lowest)
    if not smallest < np.inf:
        return -1
    for j in range(0, s.p, LANES):
        lane = find(load(s.work, RATIOS, j), splat(smallest))
        best = j + lane if lane < LANES else best
    if bland:
        for j in range(s.p):
            tied = T[j, i] < -PIVOT and T[j, s.r] + smallest * T[j, i] <= 2 * TIE
            if tied and s.variables[LIVE, s.r + j] < s.variables[LIVE, s.r + best]:
                best = j
    return best


@inlined
def _primal_choice(s: State, bland: bool) -> tuple[int, int]:
    """The places (leaving, entering) of a primal simplex pivot; leaving is -1 at the end."""
    T, q, best, smallest = s.tableaus, -1, -1, np.inf
    for j in range(s.p):
        if T[j, s.r] < -FEASIBLE:
            earlier = s.variables[LIVE, s.r + j] < s.variables[LIVE, s.r + q]
            if q < 0 or (earlier if bland else T[j, s.r] < T[q, s.r]):
                q = j
    for i in range(s.r if q >= 0 else 0):
        if T[q, i] > PIVOT:
            ratio = (max(T[s.p, i], 0.0) + (0.0 if bland else TIE)) / T[q, i]
            earlier = s.variables[LIVE, i] < s.variables[LIVE, best]
            if ratio < smallest or (ratio == smallest and earlier):
                best, smallest = i, ratio
    for j in range(s.p + 1 if best >= 0 else 0):
        s.work[FACTORS, j] = T[j, best]
    return best, q


@inlined
def _slack(s: State, scarce: int) -> tuple[float, float]:
    """The least entries of b - Ax and of Aᵀy - c. Leaves c·x in place r of the scratch row."""
    T, work, r, p = s.tableaus, s.work, s.r, s.p
    spares, margins = splat(0.0), splat(0.0)
    for k in range(0, T.shape[1], LANES):
        spare = load(work, RHS, p + k)
        for j in range(p):
            spare = add_scaled(spare, splat(-work[PLAN, j]), load(T, SLACK * (p + 2) + j, k))
        store(T, p + 1, k, spare)
        spares = minimum(spares, _without_objective(s, spare, k))
    for k in range(0, s.rows.shape[1], LANES):
        margin = load(s.rows, r, k)
        for at in range(scarce):
            resource = np.uint64(s.scarce[at])
            price = splat(work[PRICES, np.uint64(p) + resource])
            margin = add_scaled(margin, price, load(s.rows, resource, k))
        margins = minimum(margins, margin)
    return least(spares), least(margins)


@inlined
def _certified(s: State, size: float) -> float:
    """The objective if the original data confirm it, else NaN. Leaves the prices in `work`."""
    T, work, r, p = s.tableaus, s.work, s.r, s.p
    for i in range(r):
        work[PLAN, np.uint64(s.variables[LIVE, i])] = max(T[p, i], 0.0)
    for k in range(0, work.shape[1], LANES):
        store(work, PRICES, k, splat(0.0))
    value, scarce = 0.0, 0
    for j in range(p):
        variable, cost = np.uint64(s.variables[LIVE, r + j]), max(T[j, r], 0.0)
        work[PLAN, variable], work[PRICES, variable] = 0.0, cost
        value += cost * work[RHS, variable]
        s.scarce[scarce] = s.variables[LIVE, r + j] - p
        scarce += s.scarce[scarce] >= 0
    spare, margin = _slack(s, scarce)
    primal = spare >= -RESIDUAL * size and abs(T[p + 1, r] - value) <= RESIDUAL * size
    return value if primal and margin >= -RESIDUAL else np.nan


@inlined
def _solve(s: State, mode: int) -> float:
    """Solve for the right-hand side in `work`; if that fails, try again from the home basis."""
    steps, value = 0, np.nan
    for attempt in range(2):
        if mode == COLD or attempt == 1 or s.counts[AGE] > REFRESH:
            _copy(s, SLACK if mode == COLD else HOME, LIVE)
            s.counts[AGE] = 0
        size = _load(s, RHS, s.p)
        for step in range(s.longest):
            bland = step >= s.patience
            if mode == COLD:
                i, q = _primal_choice(s, bland)
            else:
                i = _leaving(s, FEASIBLE * size, bland)
                if i < 0 and mode == CANONICAL:
                    i = _leaving_on_tie(s, FEASIBLE * size)
                q = _entering(s, i, bland) if i >= 0 else -1
            if i < 0 or q < 0:
                value = _certified(s, size)
                break
            if steps < len(s.log):
                s.log[steps, 0] = s.variables[LIVE, i]
                s.log[steps, 1] = s.variables[LIVE, s.r + q]
            _pivot(s, i, q)
            steps += 1
        if not np.isnan(value):
            break
    s.counts[SOLVES] += 1
    s.counts[PIVOTS] += steps
    s.counts[AGE] += steps
    s.counts[UNCHANGED] += int(steps == 0 and mode != COLD)
    return value


@lean
def solve_rows(
    s: State, mode: int, base: Floats, rows: Floats, values: Floats, prices: Floats
) -> None:
    """Solve for base + each row in turn. `prices` may have no rows, if they are not wanted."""
    for m in range(len(rows)):
        for k in range(s.r):
            s.work[RHS, s.p + k] = max(base[k] + rows[m, k], s.floor)
        values[m] = _solve(s, mode)
        for k in range(s.r if len(prices) else 0):
            prices[m, k] = s.work[PRICES, s.p + k]


@lean
def solve_marginals(
    s: State,
    mode: int,
    centres: Floats,
    steps: Floats,
    wanted: Bools,
    values: Floats,
    slopes: Floats,
    prices: Floats,
) -> None:
    """Solve each centre, and then centre + each wanted step, always from the centre's basis.

    The centre's value goes in the last column of `values`, and its prices in `prices`.
    `slopes` gets the step's worth at the prices of its far end.
    """
    for m in range(len(centres)):
        age = 0
        for i in range(-1, len(steps)):
            if i >= 0 and not wanted[m, i]:
                continue
            for k in range(s.r):
                s.work[RHS, s.p + k] = max(centres[m, k] + (steps[i, k] if i >= 0 else 0.0), 0.0)
            unchanged = s.counts[UNCHANGED]
            values[m, i] = _solve(s, mode)
            if i < 0:
                _copy(s, LIVE, SAVED)
                age = s.counts[AGE]
                s.counts[AGE] = 0
                for k in range(s.r):
                    prices[m, k] = s.work[PRICES, s.p + k]
                continue
            slope = 0.0
            for k in range(s.r):
                slope += s.work[PRICES, s.p + k] * steps[i, k]
            slopes[m, i] = slope
            s.counts[MARGINALS] += 1
            s.counts[MARGINALS_UNCHANGED] += s.counts[UNCHANGED] - unchanged
            if s.counts[AGE] and mode != COLD:
                _copy(s, SAVED, LIVE)
                s.counts[AGE] = 0
        s.counts[AGE] = age
