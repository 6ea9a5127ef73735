"""Looking for a dissatisfied coalition of an LP or a convex model, with few solves.

Each solved coalition has left a cut, which bounds the value of all the others. The lowest cut, less
the pay, is a coalition's *promise*: the most that its excess can be. The search solves only
coalitions whose promise is above the floor. Each is then either the one that is sought, or its own
cut brings its promise down, and that of its neighbours. When no promise is left, that is the proof.

Loose limits make steep cuts, which say little about any neighbour, and a coalition with no plan
leaves no cut at all. So the joint MILP gets a turn whenever many solves have settled nothing.
"""

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.core import envelope, search
from lpg.core.known import Known
from lpg.core.pool import Payments
from lpg.core.span import Span
from lpg.engine.clock import Clock, now
from lpg.engine.forms.form import EPSILON

MOST_CUTS = 1024  # to begin with. Any other joins them once it is needed
CLIMBS = 16  # from the known coalitions with the largest excesses
SOLVES_PER_TYPE = 4  # before the joint MILP's first turn
NODES_PER_TYPE = 25  # that a turn must have time for. Each node is an LP of the whole model
WORK = 2**25  # nodes times entries of the cuts for each call of the kernel, to see the clock soon


class CutSearch:
    """One search, under one allocation, among the coalitions outside a span.

    It counts the members of each of `pay.groups`, and adds what it solves to `known`, which must
    have a cut to begin with.
    """

    def __init__(self, pay: Payments, known: Known, span: Span | None = None) -> None:
        self.pay, self.known, self.span = pay, known, span
        pool, groups = pay.pool, pay.groups
        self._tags = np.ones(len(groups.sizes), np.uint64)
        if span:
            self._tags = span.fingerprint()[groups.types]

        self._slopes, self._heights = self._promises(known.cuts)
        starts = groups.members(known.origins)
        best_first = np.argsort(-self._heights - (self._slopes * starts).sum(axis=1), kind="stable")
        self._used = best_first[:MOST_CUTS]
        self._starts = [z for z in starts[self._used] if self._allowed(z)][:CLIMBS][::-1]

        # The stack of boxes. Each split takes at least one player off the range of a group.
        self._boxes = np.zeros((pool.game.n + 2, 2, len(groups.sizes)), np.int64)
        self._boxes[0, 1] = groups.sizes
        self._bounds = np.zeros(len(self._boxes))
        self._bounds[0] = (self._heights + np.maximum(self._slopes, 0) @ groups.sizes).min()
        self._count = 1
        self._candidate: Ints | None = None  # taken from the tree, and not yet ruled out

        self._solves, self._next_turn, self._begun = 0, SOLVES_PER_TYPE * pool.t, now()
        self._joint_bound = np.inf

    def above(self, floor: float, clock: Clock) -> tuple[Ints | None, float]:
        """A new coalition with an excess above `floor`, and a bound on all the unsolved ones.

        There is no coalition if the bound has come down to the floor, or the time is up. A later
        call goes on from here, and its floor must not be lower.
        """
        found = None
        while found is None and self.bound(floor) > floor:
            if self._solves >= self._next_turn and self.pay.pool.form.has_joint:
                found = self._joint_turn(floor, clock)
            elif (k := self._promising(floor)) is not None and self._solve(k) > floor:
                found = k
            if not clock.left:
                break
        return found, self.bound(floor)

    def bound(self, floor: float) -> float:
        """No unsolved coalition has an excess above this. `floor` is the latest one."""
        bound = self._bounds[: self._count].max(initial=floor)
        if self._candidate is not None:
            bound = max(bound, self._promise(self._candidate))
        return max(min(bound, self._joint_bound), floor)

    def _promising(self, floor: float) -> Ints | None:
        """An unsolved coalition whose promise is above the floor, if a little work finds one."""
        while self._starts:
            if (k := self._worth_solving(self._peak(self._starts[-1]), floor)) is not None:
                return k
            self._starts.pop()

        if self._candidate is None:
            z = np.zeros(len(self._tags), np.int64)
            nodes = max(WORK // (len(self._used) * len(z)), 16)
            self._count, found = envelope.descend(
                *self._problem(), floor, self._boxes, self._bounds, self._count, nodes, z
            )
            self._candidate = z if found else None
        if self._candidate is None:
            return None
        for z in (self._peak(self._candidate), self._candidate):
            if (k := self._worth_solving(z, floor)) is not None:
                return k
        self._candidate = None
        return None

    def _peak(self, start: Ints) -> Ints:
        z = start.copy()
        envelope.climb(*self._problem(), z)
        return z

    def _worth_solving(self, z: Ints, floor: float) -> Ints | None:
        """The coalition by type, unless it is solved already or some cut rules it out."""
        promises = self._heights + self._slopes @ z
        if (lowest := promises.argmin()) not in self._used:
            self._used = np.append(self._used, lowest)
        k = np.bincount(self.pay.groups.types, z).astype(np.int64)
        return k if promises[lowest] > floor and k not in self.known else None

    def _solve(self, k: Ints) -> float:
        """Solve a coalition, keep its cut, and return its excess."""
        old = len(self.known.cuts)
        [value] = self.known.solve(k[None], self.pay.pool.engine)
        self._solves += 1
        slopes, heights = self._promises(self.known.cuts[old:])
        self._slopes = np.vstack([self._slopes, slopes])
        self._heights = np.append(self._heights, heights)
        self._used = np.append(self._used, np.arange(old, len(self._heights)))
        return float(value - self.pay.paid(k))

    def _joint_turn(self, floor: float, clock: Clock) -> Ints | None:
        """Give the joint MILP as much time as this search has had, if that can settle anything."""
        pool, seconds = self.pay.pool, max(now() - self._begun, 1.0)
        if seconds < NODES_PER_TYPE * pool.t * pool.game.plain_seconds:
            self._next_turn += pool.t
            return None
        self._next_turn *= 4
        turn = clock.within(seconds)
        if self.span:
            k, bound = search.first_outside(self.pay, floor, turn, self.span)
        else:
            k, bound = search.branch(self.pay, floor, turn)
        self._joint_bound = min(self._joint_bound, bound)
        if k is not None:
            self._solve(k)
        return k

    def _promises(self, cuts: Floats) -> tuple[Floats, Floats]:
        """Some cuts less the pay, as slopes by group and heights with no member."""
        groups = self.pay.groups
        slopes = cuts[:, groups.types]
        rounding = 4 * EPSILON * (abs(slopes) @ groups.sizes)  # which counts if a cut is steep
        return np.ascontiguousarray(slopes - groups.wages), cuts[:, -1] + rounding

    def _promise(self, z: Ints) -> float:
        return float((self._heights + self._slopes @ z).min())

    def _allowed(self, z: Ints) -> bool:
        return envelope.allowed(z, self.pay.groups.sizes, self._tags)

    def _problem(self) -> tuple[Floats, Floats, Ints, envelope.Tags]:
        used = self._used
        return self._slopes[used], self._heights[used], self.pay.groups.sizes, self._tags
