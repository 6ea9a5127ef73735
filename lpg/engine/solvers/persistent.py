"""The back end for any large LP: one HiGHS instance that keeps its basis from solve to solve.

A coalition changes only bounds (`folding`), so each solve is a warm start of the dual simplex.
Where A is dense or very wide, few of its products and resources are ever used. HiGHS then holds a
working set of them, and the others are added when a solution violates them, which is called
sifting.

A warm start can end without an optimum, or with a wrong one. So every plan and its prices are
checked against the whole LP, and a solve that fails is repeated from scratch.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Floats, Ints
from lpg.engine import base, matrices
from lpg.engine.solvers import highs
from lpg.engine.solvers.folding import Folded

RESIDUAL = 10 * highs.TOLERANCE
NUDGE = 1e-7  # times the tiebreak: well above HiGHS's tolerance, and tiny beside v(N)
LOWER, BASIC, UPPER = range(3)  # HiGHS's numbers for where a variable stands
_STATUSES = np.array([highspy.HighsBasisStatus(number) for number in range(3)], object)
Statuses = NDArray[np.int8]


class Start(NamedTuple):
    """A working set of the folded LP, and a basis of it unless the statuses are empty."""

    rows: Ints
    columns: Ints
    row_statuses: Statuses
    column_statuses: Statuses

    def lean(self, lp: Folded) -> "Start":
        """Without the one-sided rows that are slack.

        Most of a year's limits never bind, and every pivot is quicker without them.
        """
        if not len(self.row_statuses):
            return self
        kept = (self.row_statuses != BASIC) | (lp.opposites[self.rows] >= 0)
        return self._replace(rows=self.rows[kept], row_statuses=self.row_statuses[kept])

    @property
    def nbytes(self) -> int:
        """The memory that it takes, beside the columns' numbers, which starts share."""
        return self.rows.nbytes + self.row_statuses.nbytes + self.column_statuses.nbytes


class Persistent(base.Engine):
    """`warm` and `canonical` are as in `lpg.engine.forms.engines.engine_for`.

    `devex` is for one that often changes its basis, since steepest edges must then be weighed anew.
    """

    def __init__(
        self,
        lp: Folded,
        start: Start | None,
        warm: bool = True,
        canonical: bool = False,
        devex: bool = False,
    ) -> None:
        self.lp, self.warm, self.counts = lp, warm, np.zeros(len(base.COUNTS), np.int64)
        self._nudge = NUDGE * base.tiebreak(lp.r) if canonical else None
        self._seconds, self.plan = 0.0, np.zeros(len(lp.c))
        self._duals = np.zeros(len(lp.rows))
        self._rows = start.rows if start else np.arange(0 if lp.rows_sifted else len(lp.rows))
        self._columns = start.columns if start else np.arange(0 if lp.sifted else len(lp.c))
        self._partial = lp.sifted or len(self._rows) < len(lp.rows)
        held = matrices.part(lp.matrix, self._rows, self._columns) if self._partial else lp.matrix
        self._solver: Any = highs.program(lp.c[self._columns], held, np.inf)
        self._solver.setOptionValue("simplex_scale_strategy", 0)  # the game is scaled already
        self._solver.setOptionValue("no_unnecessary_rebuild_refactor", False)  # short updates
        if devex:
            self._solver.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._lower, self._upper = np.outer([-np.inf, np.inf], np.ones(len(self._rows)))
        self._most = np.full(len(self._columns), np.inf)
        self._next = start  # the basis for the next solve, if it is not the last one

    @property
    def seconds(self) -> float:
        return self._seconds

    def start(self) -> Start:
        """Where this engine stands, for others to begin from."""
        rows, columns = self._rows, self._columns
        if not self._solver.getBasis().valid:
            return Start(rows, columns, *np.zeros((2, 0), np.int8))
        # HiGHS is slow to list its statuses, so they are worked out from the basic variables.
        by_row = np.where(self._duals[rows] < 0, LOWER, UPPER).astype(np.int8)
        by_column = np.where(self.plan[columns] > self._most / 2, UPPER, LOWER).astype(np.int8)
        basic = self._solver.getBasicVariables()[1]
        by_row[-1 - basic[basic < 0]] = BASIC
        by_column[basic[basic >= 0]] = BASIC
        return Start(rows, columns, by_row, by_column)

    def resume(self, start: Start) -> None:
        """Begin the next solve there."""
        self._next = start

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        values = np.empty(len(rows))
        for m, row in enumerate(rows):
            values[m], y = self._one(start + row, len(prices) > 0)
            if len(prices):
                prices[m] = y
        return values

    def _one(self, b: Floats, priced: bool) -> tuple[float, Floats]:
        """The value and, if they are wanted, the prices. Leaves the plan in `plan`."""
        b, pivots = np.clip(b, self.lp.floor, 1e18), self.counts[base.PIVOTS]
        if self._nudge is not None and priced:
            # The nudge only chooses among prices. From its basis, b itself mostly takes no pivot.
            nudged = self._optimum(b + self._nudge, True)[1]
            value, y = self._optimum(b, True)
            y = base.preferred(nudged, y, b)
        else:
            value, y = self._optimum(b, priced)
        self.counts[base.SOLVES] += 1
        self.counts[base.UNCHANGED] += self.warm and pivots == self.counts[base.PIVOTS]
        return value, y

    def _optimum(self, b: Floats, priced: bool) -> tuple[float, Floats]:
        lp, most = self.lp, self.lp.bounds(b)
        lower, upper = lp.sides(b)
        # Fixing products at zero saves pivots, but leaves the resources that they lack unpriced.
        if not priced and (off := lp.switched_off(b)) is not None:
            most[off] = 0
        self._set(lower[self._rows], upper[self._rows], most[self._columns])
        start, self._next = self._next, None
        if start and len(start.column_statuses):
            rows = np.setdiff1d(start.rows, self._rows, assume_unique=True)
            columns = np.setdiff1d(start.columns, self._columns, assume_unique=True)
            self._add(rows, columns, lower, upper, most)
            self._adopt(start)
        for afresh in (not self.warm, True):
            if afresh:
                self._solver.clearSolver()
            if found := self._certified(lower, upper, most):
                value, duals, rents = found
                return value, lp.prices(b, duals, rents, most) if priced else duals[:0]
        self.counts[base.FALLBACKS] += 1
        self._seconds += self._iteration_seconds() * 2 * lp.r
        self._solver.clearSolver()  # its basis is no start for anyone
        solver = highs.solved(lp.c, lp.A, b)
        self.plan = np.maximum(solver.getSolution().col_value, 0)
        return solver.getObjectiveValue(), np.maximum(solver.getSolution().row_dual, 0)

    def _set(self, lower: Floats, upper: Floats, most: Floats) -> None:
        """Pass on the bounds that have changed."""
        rows = np.flatnonzero((upper != self._upper) | (lower != self._lower))
        self._solver.changeRowsBounds(len(rows), rows, lower[rows], upper[rows])
        columns = np.flatnonzero(most != self._most)
        self._solver.changeColsBounds(len(columns), columns, np.zeros(len(columns)), most[columns])
        self._lower, self._upper, self._most = lower, upper, most

    def _adopt(self, start: Start) -> None:
        """Take on a basis. The rows that it lacks are slack, and the columns are zero."""
        by_row = np.full(len(self.lp.rows), BASIC, np.int8)
        by_column = np.full(len(self.lp.c), LOWER, np.int8)
        by_row[start.rows] = start.row_statuses
        by_column[start.columns] = start.column_statuses
        basis = highspy.HighsBasis()
        basis.row_status = _STATUSES[by_row[self._rows]].tolist()
        basis.col_status = _STATUSES[by_column[self._columns]].tolist()
        basis.alien = False  # or HiGHS would factorise it once more, to check it
        self._solver.setBasis(basis)

    def _certified(
        self, lower: Floats, upper: Floats, most: Floats
    ) -> tuple[float, Floats, Floats] | None:
        """The value, the rows' duals and the bounds' rents, if they prove each other."""
        lp = self.lp
        while True:
            if (solution := self._run()) is None:
                return None
            x, duals = solution
            np.clip(x, 0, most, out=x)
            duals[(duals < 0) & (lower == -np.inf)] = 0
            used, gains = lp.matrix @ x, lp.c - lp.transposed @ duals
            rents = np.where(x >= most * (1 - 1e-12), np.maximum(gains, 0), 0)
            short, missed = np.maximum(used - upper, lower - used), gains - rents
            if not (self._partial and self._widen(short, missed, lower, upper, most)):
                break
        value = float(lp.c @ x)
        worth = float(duals @ np.where(duals < 0, lower, upper) + rents @ x)
        errors = short.max(initial=0), missed.max(), abs(worth - value) / (1 + abs(value))
        self.plan, self._duals = x, duals
        return (value + 0.0, duals, rents) if max(errors) <= RESIDUAL else None

    def _run(self) -> tuple[Floats, Floats] | None:
        """HiGHS's plan and duals, with zeros outside the working set."""
        lp, solver = self.lp, self._solver
        x, duals = np.zeros(len(lp.c)), np.zeros(len(lp.rows))
        self._seconds += fixed_seconds(len(self._rows) + len(self._columns), solver.getNumNz())
        self._seconds += 1e-9 * lp.nonzeros + 2e-8 * len(x) if lp.sifted else 0
        if len(self._columns):
            solved = highs.run(solver)
            iterations = max(solver.getInfoValue("simplex_iteration_count")[1], 0)
            self.counts[base.PIVOTS] += iterations
            self._seconds += iterations * self._iteration_seconds()
            if not solved:
                return None
            solution = solver.getSolution()
            x[self._columns] = np.fromiter(solution.col_value, float, len(self._columns))
            duals[self._rows] = np.fromiter(solution.row_dual, float, len(self._rows))
        return x, duals

    def _iteration_seconds(self) -> float:
        return 7e-6 * math.sqrt(1 + self._solver.getNumNz() / max(len(self._rows), 1))

    def _widen(
        self, short: Floats, missed: Floats, lower: Floats, upper: Floats, most: Floats
    ) -> bool:
        """Add the most violated rows and columns to the working set, if there are any."""
        lp = self.lp
        rows, columns = _worst(short, self._rows), _worst(missed, self._columns)
        if lp.rows_sifted and len(rows):
            columns = columns[:0]  # prices mean little until the plan is feasible
        elif lp.rows_sifted:  # each new product needs a row that keeps it bounded
            tightest = (lp.matrix[:, columns] / (upper[:, None] + 1e-9)).argmax(axis=0)
            rows = np.setdiff1d(tightest, self._rows)
        if not len(rows) + len(columns):
            return False
        self._add(rows, columns, lower, upper, most)
        return True

    def _add(self, rows: Ints, columns: Ints, lower: Floats, upper: Floats, most: Floats) -> None:
        """Enlarge the working set. The bounds are those of the whole LP."""
        lp = self.lp
        if len(rows):
            entries = highs.packed(matrices.part(lp.matrix, rows, self._columns))
            self._solver.addRows(len(rows), lower[rows], upper[rows], *entries)
            self._rows = np.append(self._rows, rows)
        if len(columns):
            entries = highs.packed(matrices.part(lp.transposed, columns, self._rows))
            zeros = np.zeros(len(columns))
            self._solver.addCols(len(columns), lp.c[columns], zeros, most[columns], *entries)
            self._columns = np.append(self._columns, columns)
        self._lower, self._upper = lower[self._rows], upper[self._rows]
        self._most = most[self._columns]


def fixed_seconds(size: int, nonzeros: int) -> float:
    """The predicted time of a solve with no pivots, for so many rows and columns together."""
    return 1.4e-4 + 2e-7 * size + 4e-8 * nonzeros


def _worst(violations: Floats, held: Ints) -> Ints:
    """The largest violations outside the working set, enough to make it grow by a quarter."""
    violated = violations > highs.TOLERANCE
    violated[held] = False
    found = np.flatnonzero(violated)
    return found[np.argsort(-violations[found], kind="stable")[: 16 + len(held) // 4]]
