"""A game in scaled units, with identical players pooled.

Players who own the same resources, or enter a model alike, are of one type.
A coalition is then a vector k that counts its
members of each type, and there are Π(n_j + 1) of them in place of 2^n. They are numbered in mixed
radix with the first type fastest, which is the bitmask when all the players differ.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, reduce
from numbers import Real
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lpg import progress
from lpg.arrays import Floats, Ints
from lpg.coalitions import CooperativeGame, checked_game, new_solves
from lpg.core.known import Known
from lpg.core.no_plan import Lenient
from lpg.core.precision import UNRESOLVED, Precision, measure
from lpg.engine.forms.engines import for_few
from lpg.engine.forms.form import Form
from lpg.engine.forms.pilots import with_backend
from lpg.engine.forms.reduced import Reduced, by_type, gray_code
from lpg.engine.solvers.model import Model
from lpg.errors import NoPlan

BLOCK = 2**12
MOST_TABULATED = 2**24  # coalitions
MOST_COUNTED = 1000  # types
MOST_CUT = 1000  # players, for a search on cuts, whose every step grows as their square

_Measured = tuple[Reduced, Precision]
# Every concept of one game has the same tolerance, and a slow model is probed only once.
_measured: WeakKeyDictionary[CooperativeGame, dict[Form, _Measured]] = WeakKeyDictionary()


class Pool:
    """The types of a game.

    Attributes
    ----------
    types : (n,) array
        Each player's type, numbered in order of appearance.
    counts : (t,) array
        How many players each type has.
    size : int
        The number of different coalitions, with the empty one and N. Past any hope of listing or
        searching them, it is only a lower bound.
    unit, total : float
        What a scaled value of 1 is worth, and v(N) in scaled units. In a cost game the unit is
        negative, so scaled values and payoffs are always gains.
    tolerance, gap : float
        An excess up to `tolerance` counts as zero. A search may stop within `gap` of the optimum.
    slack : float
        The excess that the user's `tol` allows to remain, or zero.
    form : Form
        The game's form, with a column of `B` for each type.
    B : (r, t) array
        What one player of each type brings, as in `lpg.engine.forms.form.Form`.
    """

    def __init__(
        self, game: CooperativeGame, tol: float | None = None, *, stored: bool = False
    ) -> None:
        """A slow production game has two forms: Owen's, with prices, and one that is `stored`."""
        self.game, self._tol = checked_game(game), checked_tol(tol)
        form = game.form if stored else game.owen_form or game.form
        measured = _measured.setdefault(game, {})
        if form not in measured:
            measured[form] = _magnified(by_type(form), game.plain_seconds)
        self._pooled, self.precision = measured[form]
        self.form: Any = self._pooled.form
        self.types, self.counts = self._pooled.types, self._pooled.counts
        self.t = len(self.counts)
        self.size = math.prod(int(count) + 1 for count in self.counts[:MOST_COUNTED])
        self.B, self.unit = self.form.B, self.form.unit
        self.total, self.tolerance = self.precision.total, self.precision.tolerance
        self._known: dict[int, Known] = {}  # by the number of solves when it was read

    @property
    def gap(self) -> float:
        return self.tolerance / 8

    @cached_property
    def slack(self) -> float:
        return self._tol * self.mean_gain() if self._tol else 0.0

    @property
    def allowed(self) -> float:
        """An excess up to this does not block."""
        return max(self.tolerance, self.slack)

    @cached_property
    def alone(self) -> Floats:
        """v({i}) for a player of each type, or −∞ if they have no plan."""
        return self.engine.values(self.B.T)

    def mean_gain(self) -> float:
        """What cooperation gains or loses for each player, among those who could stand alone."""
        able = np.isfinite(self.alone)
        together = self.total if able.all() else self.values((self.counts * able)[None])[0]
        if not (able.any() and np.isfinite(together)):
            return 0.0
        return float(abs(together - self.alone[able] @ self.counts[able]) / self.counts[able].sum())

    @property
    def on_cuts(self) -> bool:
        """Whether the game is searched on its cuts. One in Owen's form has a quicker way."""
        return self.form.has_cuts and not self.form.homogeneous and self.game.n <= MOST_CUT

    def priced(self) -> "Pool | None":
        """A production game in Owen's form, for the quick tests on its prices; otherwise None.

        Those solves bypass a store. So a slow game has them only if no store could hold it all.
        """
        if self.form.homogeneous:
            return self
        return Pool(self.game) if self.game.owen_form and self.size > MOST_TABULATED else None

    @property
    def has_bounds(self) -> bool:
        """Whether a coalition can be ruled out without its value, so that a search can end."""
        return self.form.has_joint or self.on_cuts

    def known(self) -> Known:
        """What the game's store holds just now; or with none, what searches on cuts have solved."""
        if (solved := new_solves(self.game)) not in self._known:
            self._known = {solved: Known(self._pooled, self.tolerance)}
        return self._known[solved]

    @property
    def doubt(self) -> str:
        """Why an excess within the tolerance cannot be taken for zero, or "" if it can."""
        if self.precision.resolved or not (self.precision.size or self.game.baseline):
            return ""
        return (
            f"{UNRESOLVED}, since amounts up to {self.tolerance * abs(self.unit):.2g} may be "
            "rounding error; take out of the game any large amount that is nobody's, or that a "
            "player brings to every coalition"
        )

    def qualified(self, note: str) -> str:
        """The note, with what else its reader should know of the game."""
        return "; ".join(filter(None, [note, *self.caveats()]))

    def caveats(self) -> list[str]:
        """Whether coalitions had no plan, and whether rounding could hide all the gains."""
        caveats = []
        if self.met_no_plan:
            caveats.append("coalitions with no feasible plan cannot block, and were left out")
        elif self.precision.size and not self.precision.gain and self.game.n > 1:
            amount = self.tolerance * abs(self.unit)
            caveats.append(f"a gain below {amount:.2g} would be lost in rounding error")
        return caveats

    @property
    def met_no_plan(self) -> bool:
        """Whether some coalition has been found to have no feasible plan."""
        if self.precision.no_plan or ("engine" in vars(self) and self.engine.no_plan):
            return True
        return bool(np.isneginf(self.known().values).any())

    @cached_property
    def engine(self) -> Lenient:
        """Values coalitions from their endowments."""
        return Lenient(self._reduced.form)

    @property
    def solve_seconds(self) -> float:
        """The predicted time of a value, when it follows that of a neighbour."""
        return self._reduced.solve_seconds

    @cached_property
    def _reduced(self) -> Reduced:
        game = replace(self._pooled, form=for_few(self.form, self.size))
        try:
            return with_backend(game, min(self.size, 10**5))
        except NoPlan:  # which takes a solve from scratch to confirm, whatever the back end
            return replace(game, solve_seconds=self.game.plain_seconds)

    def affordable(self, seconds: float, least: int) -> int:
        """How many values fit in so much time."""
        return max(least, int(min(seconds / self.solve_seconds, 1e15)))

    @property
    def divisible(self) -> bool:
        """Whether N is several copies of one coalition, which equal pay then leaves no excess."""
        return self.form.homogeneous and math.gcd(*self.counts) > 1

    @cached_property
    def joint(self) -> tuple[Model, float]:
        """One program for a coalition and its plan, with a member column a type; its baseline."""
        joint: tuple[Model, float] = self.form.joint(self.B, self.counts)
        return joint

    def values(self, K: Ints) -> Floats:
        """The values of the coalitions in the rows of an (m, t) array; −∞ if there is no plan."""
        return self.engine.values(K @ self.B.T)

    def table(self) -> Floats:
        """The value of every coalition."""
        if self.game.tabulated:
            return self.game.every_value() / self.unit
        # The first types change within a block, and the others from one block to the next.
        block = min(BLOCK, 2**20 / len(self.B), self.affordable(0.5, 1)) / (self.counts[0] + 1)
        low = 1 + int(np.searchsorted(np.cumprod(self.counts[1:] + 1), block))
        inner, outer = _walk(self.counts[:low]), _walk(self.counts[low:])
        rows, places = inner @ self.B[:, :low].T, inner @ _strides(self.counts[:low])
        table = np.empty((len(outer), len(inner)))
        for done, k in enumerate(outer):
            progress.report(done / len(outer))
            place = k @ _strides(self.counts[low:])
            table[place, places] = self.engine.values(rows, self.B[:, low:] @ k)
        return table.ravel()

    def coalitions(self, numbers: Ints) -> Ints:
        """The (m, t) coalitions at these places of the table."""
        return numbers[:, None] // _strides(self.counts) % (self.counts + 1)

    def sums(self, weights: NDArray) -> NDArray:
        """k·weights for every coalition k, in the order of the table."""
        steps = (np.arange(count + 1, dtype=weights.dtype) for count in self.counts)
        return outer_sums(k * weight for k, weight in zip(steps, weights, strict=True))

    def listable(self, seconds: float) -> bool:
        """Whether all the values fit in memory, and are predicted to take at most so long."""
        if self.game.tabulated:
            return True
        if self.size > MOST_TABULATED:
            return False
        unsolved = float(self.size)
        if store := self.form.store:  # which never asks about dummies
            different = np.prod(self.counts[self.B.any(axis=0)] + 1.0)
            unsolved = different * store.unknown_share(different)
        return not unsolved or unsolved * self.solve_seconds <= seconds

    def describe(self) -> str:
        """The game's size, for a message."""
        if self.t == self.game.n:
            return f"{self.t:,} different players"
        return f"{self.game.n:,} players of {self.t:,} types"


class Groups(NamedTuple):
    """Sets of players who are alike and paid alike, in order of type and then of wage."""

    types: Ints
    wages: Floats
    sizes: Ints
    cheaper: Ints  # how many players of the same type are paid less
    of_player: Ints  # (n,) the group of each player

    def members(self, K: Ints) -> Ints:
        """How many of each group are in some coalitions, which take the worst paid first."""
        return np.clip(K[..., self.types] - self.cheaper, 0, self.sizes)


class Payments:
    """What coalitions are paid, when each takes the worst-paid players of every type.

    `wages` holds the payoffs sorted within each type, and those of type j begin at `starts[j]`.
    Each wage has its player in `order`, its type in `types`, and its place in that type in `ranks`.
    """

    def __init__(self, pool: Pool, payoffs: Floats) -> None:
        self.pool, self.payoffs = pool, payoffs
        self.order = np.lexsort((payoffs, pool.types))
        self.wages = payoffs[self.order]
        self.starts = np.cumsum(pool.counts) - pool.counts
        self.types = pool.types[self.order]
        self.ranks = np.arange(len(payoffs)) - self.starts[self.types]

    @cached_property
    def groups(self) -> "Groups":
        """The players of one type and one wage."""
        new = (self.ranks == 0) | (np.diff(self.wages, prepend=0) != 0)
        first = np.flatnonzero(new)
        of_player = np.empty(len(new), np.int64)
        of_player[self.order] = np.cumsum(new) - 1
        sizes = np.diff(first, append=len(new))
        return Groups(self.types[first], self.wages[first], sizes, self.ranks[first], of_player)

    def open_excess(self) -> float:
        """The largest excess that a MILP's gap leaves possible for a solved coalition, or −∞."""
        known = self.pool.known()
        most = known.values + known.gaps - self.paid(known.K)
        return float(most[known.gaps > 0].max(initial=-np.inf))

    def paid(self, K: Ints) -> Floats:
        """u(S) for the coalitions in the rows of an (m, t) array."""
        if not len(K):  # a quick game may have a million players, who need no groups then
            return np.zeros(0)
        return self.groups.members(K) @ self.groups.wages

    def members(self, k: Ints) -> Ints:
        """The players of coalition k."""
        return np.sort(self.order[self.ranks < k[self.types]])

    def excess(self, k: Ints) -> float:
        """v(S) − u(S)."""
        return float(self.pool.values(k[None])[0] - self.payoffs[self.members(k)].sum())

    def table(self) -> Floats:
        """u(S) for every coalition, in the order of `Pool.table`."""
        by_types = np.split(self.wages, self.starts[1:])
        return outer_sums(np.append(0, np.cumsum(wages)) for wages in by_types)


def checked_tol(tol: float | None) -> float:
    """The argument as a number, or a ValueError."""
    if tol is None:
        return 0.0
    if isinstance(tol, bool) or not isinstance(tol, Real) or not 0 <= float(tol) < math.inf:
        raise ValueError(f"tol must be a share of the mean gain, such as 0.01, not {tol!r}")
    return float(tol)


def _magnified(game: Reduced, seconds: float) -> _Measured:
    """The game and its precision. One value takes about so many `seconds`.

    A production game is scaled by v(N), so it is enlarged if its solvers would miss the gains.
    """
    form = game.form
    precision = measure(form, game.counts, seconds)
    if form.homogeneous and precision.magnification > 1:
        rows, columns = map(np.arange, form.A.shape)
        form = form.restricted(rows, columns, 1 / precision.magnification)
        precision = measure(form, game.counts, seconds)
    return replace(game, form=form), precision


def outer_sums(terms: Iterable[NDArray]) -> NDArray:
    """Every sum of one entry from each array, with the first array varying fastest."""
    return reduce(lambda sums, term: np.add.outer(term, sums).ravel(), terms)


def _strides(counts: Ints) -> Ints:
    return np.cumprod(np.append(1, counts + 1))[:-1]


def _walk(counts: Ints) -> Ints:
    """Every coalition, in an order that moves one player at a time and so saves pivots."""
    return gray_code(np.arange(np.prod(counts + 1)), counts)[0]
