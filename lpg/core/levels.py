"""Lowering the largest excess, one level at a time, by constraint generation.

Each level is the linear program

    min ε   subject to   v(S) − u(S) ≤ ε for every coalition S whose payoff is not yet settled,

with the settled payoffs, at first only u(N), held fixed. It starts with a few coalitions and asks
an oracle for those that it violates. The first level gives the least core; the last, the nucleolus.
Players of one type are paid alike, which loses nothing: the average of an optimum over their
permutations is an optimum too.
"""

import highspy
import numpy as np

from lpg import highs
from lpg.arrays import Floats, Ints
from lpg.core import search
from lpg.core.clock import Clock
from lpg.core.pool import Payments, Pool
from lpg.core.span import Span

SLACK = search.GAP / 4  # a smaller violation is rounding error


class Listing:
    """The oracle that values every coalition once."""

    name = "enumeration"

    def __init__(self, pool: Pool, clock: Clock) -> None:
        self.pool, self.table = pool, pool.table(clock)

    def exclude(self, span: Span) -> None:
        """Ignore the coalitions in this span from now on."""
        self.table[self.pool.sums(span.fingerprint()) == 0] = -np.inf

    def violated(self, u: Floats, epsilon: float, tight: Ints) -> Ints:
        """Some coalitions with an excess above epsilon, if there are any."""
        excess = self.pool.sums(-u)
        excess += self.table
        # The worst of each slice of the table differ more, and so cut more, than the worst overall.
        width = -(-len(excess) // (4 * self.pool.t))
        worst = np.array([i + excess[i : i + width].argmax() for i in range(0, len(excess), width)])
        return self.pool.coalitions(worst[excess[worst] > epsilon + SLACK])


class Searching:
    """The oracle that climbs, and turns to the MILP when climbing finds nothing."""

    name = "MILP"

    def __init__(self, pool: Pool, clock: Clock) -> None:
        self.pool, self.clock, self.rng = pool, clock, np.random.default_rng(0)

    def exclude(self, span: Span) -> None:
        """Ignore the coalitions in this span from now on."""
        self.span = span

    def violated(self, u: Floats, epsilon: float, tight: Ints) -> Ints:
        """Some coalitions with an excess above epsilon, if there are any."""
        pool, span, floor = self.pool, self.span, epsilon + search.GAP
        pay = Payments(pool, u[pool.kind])
        starts = tight
        for _ in range(4):
            proper = (k for k in starts if search.proper(k, pool.counts))
            peaks = (search.climb(pay, k, self.clock) for k in proper)
            if found := [k for k, excess in peaks if excess > floor and k not in span]:
                return np.array(found)
            starts = self.rng.binomial(pool.counts, self.rng.random((2 * pool.t, 1)))
        # A coalition is outside the span when its product with some normal is not zero.
        normals = span.normals.astype(float)
        anything = len(span.rows) == 1 and not pool.divisible
        for side in [None] if anything else [*normals, *-normals]:
            k, bound = search.branch(pay, floor, self.clock, first=True, side=side)
            if k is not None and k not in span:
                return k[None]
            if k is not None:
                raise ArithmeticError("HiGHS cannot tell this game's coalitions apart")
            if bound > floor:
                raise TimeoutError
        return tight[:0]


class Levels:
    """The sequence of linear programs. `u` and `epsilon` hold the latest optimum, by type."""

    def __init__(
        self, pool: Pool, oracle: Listing | Searching, clock: Clock, lowest: Floats | None = None
    ) -> None:
        self.pool, self.oracle, self.clock = pool, oracle, clock
        self.lowest = np.full(pool.t, -np.inf) if lowest is None else lowest
        self.span = Span(pool.t)
        self.span.add(pool.counts)
        self.u, self.epsilon = np.full(pool.t, pool.total / pool.game.n), -np.inf
        self.tight = np.zeros((0, pool.t), dtype=np.int64)
        self.K = self.tight

    def lower(self, until: float = np.inf) -> None:
        """Solve the next level, or stop once its epsilon is known to reach `until`.

        Raises TimeoutError if the clock runs out.
        """
        pool, t = self.pool, self.pool.t
        self.oracle.exclude(self.span)
        settled = np.array(self.span.rows, dtype=float)
        paid = settled @ self.u
        solver = highs.program(-np.eye(t + 1)[t], np.pad(settled, [(0, 0), (0, 1)]), paid, paid)
        columns = np.arange(t + 1, dtype=np.int32)
        solver.changeColsBounds(t + 1, columns, [*self.lowest, -np.inf], np.full(t + 1, np.inf))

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
            upper = np.full(m, np.inf)
            solver.addRows(
                m, pool.values(new), upper, rows.size, starts, np.tile(columns, m), rows.ravel()
            )
            solution = _optimum(solver)
            self.u, self.epsilon = np.array(solution.col_value[:t]), solution.col_value[t]
            if self.epsilon >= until:
                return
            self.tight = self.K[np.abs(solution.row_dual[len(settled) :]) > 1e-6]
            new = self.oracle.violated(self.u, self.epsilon, self.tight)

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
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return solver.getSolution()
        solver.clearSolver()
    raise ArithmeticError("HiGHS could not lower the excess: the data are too ill-conditioned")


def pinned(pool: Pool, u: Floats) -> bool:
    """Whether the core is just u, a point of it given by type.

    No core allocation pays a player more than v(N) − v(N∖i), so it is if those add up to v(N).
    """
    without = pool.engine.values(np.maximum(pool.B @ pool.counts - pool.B.T, 0))
    return bool(np.abs(pool.total - without - u) @ pool.counts <= search.GAP)
