"""Lowering the largest excess, one level at a time, by constraint generation.

Each level is the linear program

    min ε   subject to   v(S) − u(S) ≤ ε for every coalition S whose payoff is not yet settled,

with the settled payoffs, at first only u(N), held fixed. It starts with a few coalitions and asks
an oracle for those that it violates. The first level gives the least core; the last, the nucleolus.
Players of one type are paid alike, which loses nothing: the average of an optimum over their
permutations is an optimum too.

HiGHS sees only each player's gain over going alone, in units that suit its fixed tolerances.
"""

import highspy
import numpy as np

from lpg.arrays import Floats
from lpg.core.oracles import MOST_LISTED, Listing, Searching
from lpg.core.pool import Pool
from lpg.core.precision import TOLERANCE
from lpg.core.span import Span
from lpg.engine.clock import Clock
from lpg.engine.solvers import highs

LISTING_SECONDS = 600  # a model's search needs a MILP for every cut, and so is worth avoiding


class Levels:
    """The sequence of linear programs. `u` and `epsilon` hold the latest optimum, by type.

    Parameters
    ----------
    lowest : (t,) array, optional
        The least that a player of each type may get.
    stable : (t,) array, optional
        A point of the core. A level that reaches zero then needs no proof: this point attains it.
    """

    def __init__(
        self, pool: Pool, clock: Clock, lowest: Floats | None = None, stable: Floats | None = None
    ) -> None:
        self.pool, self.clock = pool, clock
        listed = not pool.searchable or pool.size <= MOST_LISTED
        listed = listed or (not pool.priced and pool.listable(LISTING_SECONDS))
        self.oracle = Listing(pool) if listed else Searching(pool, clock)
        self.lowest, self.stable = np.full(pool.t, -np.inf) if lowest is None else lowest, stable
        self.span = Span(pool.t)
        self.span.add(pool.counts)
        self.alone = pool.values(np.eye(pool.t, dtype=np.int64))
        self.scale = pool.tolerance / TOLERANCE
        surplus = pool.total - self.alone @ pool.counts
        self.gains = np.full(pool.t, surplus / pool.game.n / self.scale)
        self.u, self.epsilon = self.alone + self.scale * self.gains, -np.inf
        self.tight = np.zeros((0, pool.t), dtype=np.int64)
        self.K = self.tight

    def lower(self) -> None:
        """Solve the next level. Raises TimeoutError if the clock runs out."""
        pool, t = self.pool, self.pool.t
        settled = np.array(self.span.rows, dtype=float)
        paid = settled @ self.gains
        solver = highs.program(-np.eye(t + 1)[t], np.pad(settled, [(0, 0), (0, 1)]), paid, paid)
        columns = np.arange(t + 1, dtype=np.int32)
        lowest = (self.lowest - self.alone) / self.scale
        solver.changeColsBounds(t + 1, columns, [*lowest, -np.inf], np.full(t + 1, np.inf))

        singles = np.eye(t, dtype=np.int64)
        new = np.vstack([self.K, singles, pool.counts - singles])
        new = new[new.astype(np.uint64) @ self.span.fingerprint() != 0]
        self.K, seen = self.K[:0], set[bytes]()
        while fresh := {key: k for k in new if (key := k.tobytes()) not in seen}:
            if not self.clock.left:
                raise TimeoutError
            seen.update(fresh)
            new = np.array(list(fresh.values()))
            self.K, m = np.vstack([self.K, new]), len(new)
            rows = np.column_stack([new, np.ones(m)])
            starts = np.arange(m, dtype=np.int32) * (t + 1)
            lower = (pool.values(new) - new @ self.alone) / self.scale
            upper = np.full(m, np.inf)
            solver.addRows(m, lower, upper, rows.size, starts, np.tile(columns, m), rows.ravel())
            solution = _optimum(solver)
            self.gains = np.array(solution.col_value[:t])
            self.u = self.alone + self.scale * self.gains
            self.epsilon = self.scale * solution.col_value[t]
            self.tight = self.K[np.abs(solution.row_dual[len(settled) :]) > 1e-6]
            if self.stable is not None and self.epsilon >= -pool.gap / 4:
                self.u, self.epsilon = self.stable, 0.0
                self.gains = (self.u - self.alone) / self.scale
                return
            new = self.oracle.violated(self.u, self.epsilon, self.span, self.tight)
        self.stable = None

    def settle(self) -> bool:
        """Fix the payoffs that this level decided. Returns whether that fixes every player's.

        Only a positive multiplier shows that a coalition is tight at every optimum. To fix all
        that happen to be tight at this one is a known way to get the nucleolus wrong.
        """
        for k in self.tight:
            self.span.add(k)
        return not len(self.span.normals)


def _optimum(solver: highspy.Highs) -> highspy.HighsSolution:
    for strategy, tolerance in ((1, 1e-10), (4, 1e-9), (1, 1e-8)):  # 1 dual, 4 primal
        solver.setOptionValue("simplex_strategy", strategy)
        solver.setOptionValue("primal_feasibility_tolerance", tolerance)
        if highs.run(solver):
            return solver.getSolution()
        solver.clearSolver()
    raise ArithmeticError("HiGHS could not lower the excess: the data are too ill-conditioned")
