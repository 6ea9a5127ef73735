"""Cutting loose limits, such as the 1e9 of `x <= 1e9 * z`, down to what a plan can use.

A loose limit changes no coalition's value, but it makes prices steep and relaxations weak. Bound
propagation finds a range for each variable that holds for every coalition. Those ranges give each
one-sided row an excess: the most by which its left side could pass its limit. A 0/1 variable needs
no larger coefficient than that excess to switch the row off.

The new row holds for every plan that was feasible, and it implies the old one. So each coalition
keeps exactly its plans.

Where goods can go in circles or be thrown away, no row bounds them, but their cost does. Given a
profit that every coalition can reach, the ranges need only hold for plans that earn as much. Each
coalition then loses some plans, but none that is optimal.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import clock, matrices
from lpg.engine.matrices import Matrix
from lpg.engine.solvers.model import Model, extremes

MARGIN = 2.0**-10  # a derived limit stays this much too wide, so that it never binds by accident
SUM_ERROR = 2.0**-46  # allowed for in every sum, relative to its terms
WORK = 2**22  # entries that propagation may visit; a chain of rows takes a round for each link


def tightened(model: Model, assured: float = -np.inf) -> Model:
    """The model with no needlessly large coefficient on a member or on an integer variable.

    Every coalition must have a plan whose c·x is at least `assured`.
    """
    n = len(model.fees)
    lower, upper = _stated_bounds(model)
    counting = np.append(np.ones(n, bool), model.integer & (lower == 0))
    binary = counting & np.append(np.ones(n, bool), upper == 1)

    # Each one-sided row, written as sign × (Mz + Ax) ≤ limit.
    signs = 1.0 * np.isinf(model.row_lower) - np.isinf(model.row_upper)
    signs[_bounding_rows(model)[0]] = 0  # these stay, since they may be what makes y a switch
    limits = np.where(signs > 0, model.row_upper, -model.row_lower)
    limits[signs == 0] = 0
    matrix = sp.hstack([model.M, model.A], format="csr")
    rows, columns = _rows_of(matrix), matrix.indices
    entries = signs[rows] * matrix.data
    # A count that has switched a row off at 1 keeps it off at 2.
    switches = (binary[columns] & (entries > 0)) | (counting[columns] & (entries < 0))
    if not switches.any():
        return model

    def by_row(terms: Floats) -> Floats:
        return np.bincount(rows, terms, len(limits)).astype(float)

    def excess_within(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Each row's excess, and the size of the terms that add up to it."""
        lower, upper = np.append(np.zeros(n), lower), np.append(np.ones(n), upper)
        terms = -_least_terms(-entries, lower[columns], upper[columns])
        # A switch keeps its whole range: a derived bound on it rests on the very M that is cut.
        terms[switches] = np.maximum(entries[switches], 0)
        on = -_less(limits, by_row(np.where(switches, terms, 0)))  # first: big Ms cancel here
        return on + by_row(np.where(switches, 0, terms)), by_row(abs(terms)) + abs(limits)

    derived, gross = excess_within(*_propagated(model, lower, upper, assured))
    excess = np.where(derived > 0, derived * (1 + MARGIN) + SUM_ERROR * gross, 0)
    # A switch on one variable can take over that variable's stated bound, with no margin.
    stated = excess_within(lower, upper)[0]
    pairs = (np.diff(matrix.indptr) == 2) & (by_row(1.0 * switches) == 1)
    pairs &= by_row(1.0 * (switches & binary[columns])) == 1
    takes_over = pairs & (stated > 0) & (stated <= excess)
    excess[takes_over] = stated[takes_over]
    # An excess that may be rounding error, as in 0.1x + 0.2y ≤ 0.3, must not become a real one.
    excess[(derived > 0) & (derived < SUM_ERROR * gross)] = np.inf

    loose = switches & (abs(entries) > excess[rows] * (1 + MARGIN))
    if not loose.any():
        return model
    changed = by_row(1.0 * loose) > 0
    tight = np.where(loose, np.copysign(excess[rows], entries), entries)
    # A positive coefficient switches its row off at 0, so the limit falls along with it.
    falling = loose & (entries > 0)
    limits = _less(limits, by_row(np.where(falling, entries, 0)))
    limits += by_row(np.where(falling, tight, 0))
    matrix.data[loose] = (signs[rows] * tight)[loose]
    taken = (takes_over & changed)[rows] & ~switches
    variables, upward = columns[taken] - n, entries[taken] > 0
    matrix.eliminate_zeros()
    model = replace(
        model,
        M=matrix[:, :n],
        A=matrix[:, n:],
        row_lower=np.where(changed & (signs < 0), -limits, model.row_lower),
        row_upper=np.where(changed & (signs > 0), limits, model.row_upper),
    )
    return _without_bounds(model, variables[~upward], variables[upward])


def assured_by(model: Model, plan: Floats) -> float:
    """A little less than a solver's plan earns, since that may bend its rows by a tolerance."""
    return float(model.c @ plan - MARGIN * abs(model.c) @ (abs(plan) + MARGIN**2))


def _less(limits: Floats, big: Floats) -> Floats:
    """Upper limits less their big Ms, without the rounding error that adding those left in them.

    1e9 − 0.7 is stored to within 1e-7, which would decide whether 0.3 + 0.4 reaches 0.7. So a short
    number within that error is taken for the one that was written. Failing that, a tie is allowed.
    """
    left = limits - big
    error = np.spacing(abs(limits) + 1e-200)
    short = 256 * error  # few numbers are near a multiple of this by chance
    shift = 10.0 ** np.maximum(np.floor(-np.log10(short)), 2)
    decimal = np.round(left * shift) / shift
    written = np.where(abs(decimal - left) <= error, decimal, left + error)
    cancelled = abs(left) < MARGIN * abs(limits)
    return np.where(cancelled & (left % short != 0), written, left)


def _stated_bounds(model: Model) -> tuple[Floats, Floats]:
    """Each variable's bounds, with those that are written as rows."""
    rows, variables, entries = _bounding_rows(model)
    ends = np.array([model.row_lower[rows], model.row_upper[rows]]) / entries
    lower, upper = model.lower.copy(), model.upper.copy()
    np.maximum.at(lower, variables, ends.min(axis=0))
    np.minimum.at(upper, variables, ends.max(axis=0))
    return lower, upper


def _without_bounds(model: Model, below: Ints, above: Ints) -> Model:
    """Drop the stated bounds of some continuous variables, which would take a member's price."""
    everything = np.arange(len(model.c))
    no_lower = np.isin(everything, below) & ~model.integer
    no_upper = np.isin(everything, above) & ~model.integer
    rows, variables, entries = _bounding_rows(model)
    row_lower, row_upper = model.row_lower.copy(), model.row_upper.copy()
    row_lower[rows[np.where(entries > 0, no_lower[variables], no_upper[variables])]] = -np.inf
    row_upper[rows[np.where(entries > 0, no_upper[variables], no_lower[variables])]] = np.inf
    model = replace(
        model,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.where(no_lower, -np.inf, model.lower),
        upper=np.where(no_upper, np.inf, model.upper),
    )
    return model.part(np.isfinite(row_lower) | np.isfinite(row_upper), everything)


def _bounding_rows(model: Model) -> tuple[Ints, Ints, Floats]:
    """The rows that hold one variable and no member, with that variable and its coefficient."""
    rows = np.flatnonzero((np.diff(model.A.indptr) == 1) & (np.diff(model.M.indptr) == 0))
    at = model.A.indptr[rows]
    return rows, model.A.indices[at], model.A.data[at]


def _propagated(
    model: Model, lower: Floats, upper: Floats, assured: float
) -> tuple[Floats, Floats]:
    """Bounds on every plan that earns what is `assured`. Each round narrows them by every row."""
    least, most = extremes(model.M)
    sides = np.concatenate([model.row_upper, -model.row_lower, [-assured]])
    finite = np.isfinite(sides)
    A = matrices.with_row(sp.vstack([model.A, -model.A], format="csr"), -model.c)[finite]
    sides, members = sides[finite], np.concatenate([-least, most, [0]])[finite]
    rows, columns, entries = _rows_of(A), A.indices, A.data
    upward: Bools = entries > 0
    for _ in range(max(8, WORK // (A.nnz + 2000))):
        clock.check()
        terms = _least_terms(entries, lower[columns], upper[columns])
        endless = np.isinf(terms)
        terms[endless] = 0
        gross = np.bincount(rows, abs(terms), len(sides)) + abs(sides) + abs(members)
        spare = sides + members - np.bincount(rows, terms, len(sides)) + SUM_ERROR * gross
        # A row bounds a variable if all its other terms are bounded below.
        known = np.bincount(rows, endless, len(sides))[rows] == endless
        ends = (spare[rows] + terms) / entries
        before = np.array([lower, upper])
        lower, upper = lower.copy(), upper.copy()
        np.minimum.at(upper, columns[known & upward], ends[known & upward])
        np.maximum.at(lower, columns[known & ~upward], ends[known & ~upward])
        if (lower > upper).any():  # no coalition has a plan, as the first solve will report
            return before[0], before[1]
        if np.allclose(before, [lower, upper], rtol=MARGIN, atol=0):
            break
    return lower, upper


def _least_terms(entries: Floats, lower: Floats, upper: Floats) -> Floats:
    """The least that each entry times its variable can be."""
    return entries * np.where(entries > 0, lower, np.where(entries < 0, upper, 0))


def _rows_of(matrix: Matrix) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
