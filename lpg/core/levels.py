"""Lowering the largest excess, one level at a time, by constraint generation.

Each level is the linear program

    min ε   subject to   v(S) − u(S) ≤ ε for every coalition S whose payoff is not yet settled,

with the settled payoffs, at first only u(N), held fixed. It starts with a few coalitions, tries a
split that is optimal for those, and adds the coalitions that this split pays too little. The first
level gives the least core; the last, the nucleolus. The program pays the players of one type alike,
which loses nothing: the average of an optimum over their permutations is an optimum too.

Given a target, the split that is tried is the optimal one nearest to it. The last of those is then
the point of the whole least core that is nearest, whichever coalitions were found on the way.

HiGHS sees only each player's gain over going alone, in units that suit its fixed tolerances.
"""

import math
from functools import cached_property

import highspy
import numpy as np

from lpg import progress
from lpg.arrays import Floats, Ints
from lpg.core.pool import Payments, Pool
from lpg.core.precision import TOLERANCE
from lpg.core.projection import Projection
from lpg.core.separation import MOST_LISTED, Listing, Searching, Unending
from lpg.core.span import Span
from lpg.engine.clock import Clock
from lpg.engine.solvers import highs
from lpg.errors import InvalidGame

LISTING_SECONDS = 600  # a MILP's search needs a larger MILP for every cut, and so is worth avoiding
BESIDE_CUTS = 1 / 600  # of that, for a game with cuts, whose search is cheap
DEPTH = 1e4  # times the largest gain: an excess so far below zero has no lower limit


class Levels:
    """The sequence of linear programs.

    Attributes
    ----------
    payoffs : (n,) array or None
        The split that was tried last, in scaled units.
    epsilon : float
        The optimum of the latest program.
    span : Span or None
        The coalitions whose payoffs are settled. There is none if only one level is wanted.
    K, values : arrays
        The coalitions that the program holds, and what they are worth.
    """

    def __init__(self, pool: Pool, clock: Clock) -> None:
        self.pool, self.clock = pool, clock
        self.span: Span | None = None
        self.K, self.values = np.zeros((0, pool.t), dtype=np.int64), np.zeros(0)
        self.payoffs: Floats | None = None
        self.epsilon = -np.inf
        self._tight, self._gains = self.K, np.zeros(pool.t)
        self._scale = pool.tolerance / TOLERANCE

    @cached_property
    def separation(self) -> Listing | Searching:
        """Lists the coalitions if that is quicker than a search, and fits in the time."""
        pool = self.pool
        if pool.on_cuts:
            seconds = BESIDE_CUTS * LISTING_SECONDS
        elif pool.size <= MOST_LISTED or not pool.has_bounds:
            seconds = math.inf
        else:
            seconds = 0 if pool.form.homogeneous else LISTING_SECONDS
        if pool.listable(min(seconds, self.clock.left)):
            return Listing(pool)
        return Searching(pool, self.clock)

    def equal_gains(self) -> Floats:
        """The split in which everybody gains the same over going alone."""
        return self._split(np.full(self.pool.t, self._surplus / self.pool.game.n))

    def nearest(self, target: Floats, enough: float, stable: Floats | None = None) -> None:
        """Find the split nearest to `target` whose largest excess is least, or at most `enough`."""
        self.payoffs = target + (self.pool.total - target.sum()) / len(target)
        self._lower(Projection(self.pool, self.payoffs), enough, stable=stable)

    def lexicographic(self, lowest: Floats | None, stable: Floats | None) -> list[float]:
        """Solve every level, with at least `lowest` for each type. Returns their epsilons."""
        self.span = Span(self.pool.t)
        self.span.add(self.pool.counts)
        self.payoffs, epsilons = self.equal_gains(), list[float]()
        self._gains = np.full(self.pool.t, self._surplus / self.pool.game.n)
        while len(self.span.normals):
            self._lower(None, -np.inf, lowest, None if epsilons else stable)
            epsilons.append(self.epsilon)
            # Only a positive multiplier shows that a coalition is tight at every optimum. To fix
            # all that happen to be tight at this one is a known way to get the nucleolus wrong.
            for k in self._tight:
                self.span.add(k)
            progress.report(len(self.span.rows) / self.pool.t)
        return epsilons

    def _lower(
        self,
        projection: Projection | None,
        enough: float,
        lowest: Floats | None = None,
        stable: Floats | None = None,
    ) -> None:
        """Solve the next level. Raises TimeoutError if the clock runs out.

        `stable` is a point of the core, by type. A level that reaches zero then needs no proof,
        since this point attains it.
        """
        pool, t = self.pool, self.pool.t
        solver = self._program(lowest)
        settled = solver.getNumRow()
        new, seen = self._first_coalitions(), set[bytes]()
        self.K, self.values = self.K[:0], self.values[:0]
        approach = _Approach(max(pool.gap, pool.slack))
        while not seen or any(k.tobytes() not in seen for k in new):
            if not self.clock.left:
                raise TimeoutError
            fresh = {key: k for k in new if (key := k.tobytes()) not in seen}
            seen.update(fresh, [b""])
            self._add(solver, np.array(list(fresh.values()), np.int64).reshape(-1, t))
            bottom = self._keep_bounded(solver)
            solution = _optimum(solver)
            self._gains = np.array(solution.col_value[:t])
            self._tight = self.K[np.abs(solution.row_dual[settled:]) > 1e-6]
            self.epsilon = max(self._scale * solution.col_value[t], enough)
            if stable is not None and self.epsilon >= -pool.gap / 4:
                self.payoffs, self.epsilon = stable[pool.types], 0.0
                self._gains = (stable - self._origin) / self._scale
                return

            unbounded = self.epsilon <= self._scale * bottom * (1 - 1e-6)
            if projection and not unbounded:
                approach.report(self._largest_excess() - self.epsilon)
                self.payoffs = projection.within(self.K, self.values - self.epsilon)
            else:
                self.payoffs = self._split(self._gains)
            new = self._violated()
        if unbounded:
            raise InvalidGame(
                "so many coalitions have no plan that the others' excesses do not decide a split; "
                "lpg.nearest_stable gives a stable split near one of your choice. "
                f"For one, {pool.precision.no_plan or pool.engine.no_plan}"
            )

    def _largest_excess(self) -> float:
        """Of the program's coalitions, under the split that was tried last; at least epsilon."""
        assert self.payoffs is not None
        excesses = self.values - Payments(self.pool, self.payoffs).paid(self.K)
        return float(excesses.max(initial=self.epsilon))

    def _violated(self) -> Ints:
        assert self.payoffs is not None
        question = Payments(self.pool, self.payoffs), self._largest_excess(), self.span, self._tight
        try:
            return self.separation.violated(*question)
        except Unending:
            if not self.pool.listable(math.inf):
                raise
        self.separation = Listing(self.pool)  # it seemed too slow, but nothing else can end
        return self.separation.violated(*question)

    @cached_property
    def _origin(self) -> Floats:
        """What gains are measured from: a player's value alone, or else what they add last."""
        pool, origin = self.pool, self.pool.alone.copy()
        if (unable := np.isneginf(origin)).any():
            rest = pool.counts - np.eye(pool.t, dtype=np.int64)[unable]
            origin[unable] = pool.total - pool.values(rest)
        if (needed := np.isinf(origin)).any():  # these share what the others leave
            left = pool.total - origin[~needed] @ pool.counts[~needed]
            origin[needed] = left / pool.counts[needed].sum()
        return origin

    @property
    def _surplus(self) -> float:
        return float(self.pool.total - self._origin @ self.pool.counts) / self._scale

    def _split(self, gains: Floats) -> Floats:
        return (self._origin + self._scale * gains)[self.pool.types]

    def _program(self, lowest: Floats | None) -> highspy.Highs:
        """The variables, which are the gains and ε, and the payoffs that are settled."""
        t = self.pool.t
        settled = np.array(self.span.rows if self.span else [self.pool.counts], dtype=float)
        paid = settled @ self._gains if self.span else [self._surplus]
        solver = highs.program(-np.eye(t + 1)[t], np.pad(settled, [(0, 0), (0, 1)]), paid, paid)
        least = np.full(t + 1, -np.inf)
        if lowest is not None:
            least[:t] = (lowest - self._origin) / self._scale
        solver.changeColsBounds(t + 1, np.arange(t + 1), least, np.full(t + 1, np.inf))
        return solver

    def _first_coalitions(self) -> Ints:
        """Those of the last level, the single players and their complements, unless settled."""
        singles = np.eye(self.pool.t, dtype=np.int64)
        K = np.vstack([self.K, singles, self.pool.counts - singles])
        return K[K.astype(np.uint64) @ self.span.fingerprint() != 0] if self.span else K

    def _add(self, solver: highspy.Highs, K: Ints) -> None:
        """Give the program a row for each of these coalitions that has a plan."""
        values = self.separation.values(K) if len(K) else np.zeros(0)
        K, values = K[np.isfinite(values)], values[np.isfinite(values)]
        self.K, self.values = np.vstack([self.K, K]), np.append(self.values, values)
        lower = (values - K @ self._origin) / self._scale
        rows = highs.packed(np.column_stack([K, np.ones(len(K))]))
        solver.addRows(len(K), lower, np.full(len(K), np.inf), *rows)

    def _keep_bounded(self, solver: highspy.Highs) -> float:
        """Where rows are missing for want of a plan, give ε a lower limit. Returns that limit."""
        if not self.pool.engine.no_plan:
            return -np.inf
        gains = (self.values - self.K @ self._origin) / self._scale
        largest = max(abs(gains).max(initial=1), abs(self._surplus))
        if not self.pool.precision.gain:  # every coalition that could have shown one had no plan
            largest = max(largest, self.pool.precision.size / self._scale)
        bottom = -DEPTH * largest
        solver.changeColBounds(self.pool.t, bottom, np.inf)
        return bottom


class _Approach:
    """Reports how far the shortfalls of the trial splits have fallen, on a logarithmic scale.

    One round says little, so it takes the largest of the last few, and moves in whole tenths.
    """

    def __init__(self, goal: float) -> None:
        self._goal, self._tenths = goal, 0
        self._shortfalls: list[float] = []

    def report(self, shortfall: float) -> None:
        if not self._shortfalls:
            progress.report(0)
        self._shortfalls.append(max(shortfall, self._goal))
        largest, lately = max(self._shortfalls), max(self._shortfalls[-8:])
        if lately < largest:
            tenths = int(10 * math.log(largest / lately) / math.log(largest / self._goal))
            if tenths > self._tenths:
                self._tenths = tenths
                progress.report(tenths / 10)


def _optimum(solver: highspy.Highs) -> highspy.HighsSolution:
    for strategy, tolerance in ((1, 1e-10), (4, 1e-9), (1, 1e-8)):  # 1 dual, 4 primal
        solver.setOptionValue("simplex_strategy", strategy)
        solver.setOptionValue("primal_feasibility_tolerance", tolerance)
        if highs.run(solver):
            return solver.getSolution()
        solver.clearSolver()
    raise ArithmeticError("HiGHS could not lower the excess: the data are too ill-conditioned")
