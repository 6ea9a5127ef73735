"""Would some coalition do better alone?

The excess of a coalition S under an allocation u is v(S) − u(S). The core holds the allocations
that pay out exactly v(N) and leave no coalition a positive excess. In a cost game the excess is
u(S) − v(S), so that a positive one still means that S would do better alone.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from lpg import progress
from lpg.arrays import Floats, Ints, as_numbers, in_order, labels_of, listed
from lpg.coalitions import CooperativeGame
from lpg.core.dissatisfied import worst
from lpg.core.pool import Payments, Pool
from lpg.core.precision import apart, sum_error
from lpg.engine.clock import Clock
from lpg.errors import InvalidGame, TooLarge
from lpg.result import Allocation, by_name

SECONDS = 60.0
OPEN_GAP = "the MILP's gap leaves a better plan possible; give a smaller gap or a larger tol"
UNENDING = "no blocking coalition was found, but there are too many to try them all"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stability:
    """The verdict on an allocation, and its most dissatisfied coalition other than ∅ and N.

    Attributes
    ----------
    in_core : True, False or None
        None if the time limit, the error of an estimate or rounding error leaves it undecided.
    note : str
        The reason for the verdict, and then its `caveats`.
    adds_up : bool
        Whether the payoffs add up to v(N). If not, that is the reason.
    caveats : tuple of str
        What else to know: that coalitions with no plan were left out, or that gains may be hidden.
    coalition, names : tuples
        The members of the worst coalition found, as indices and as names.
    excess, value, payoff : float
        Its v(S) − u(S), v(S) and u(S). With no coalition that could leave, the excess is −∞.
    bound : float
        No coalition has a larger excess than this.
    plan : (p,) array, dict or None
        What the coalition would do alone, as in its game's `solve`. None if the game has no plans,
        or if no time was left for it. A slow model is solved for it on first use.
    cost : bool
        Whether `value` and `payoff` are costs.
    tolerance : float
        An excess up to this counted as zero.
    """

    in_core: bool | None
    note: str
    adds_up: bool = True
    caveats: tuple[str, ...] = ()
    coalition: tuple[int, ...]
    names: tuple[str, ...]
    excess: float
    value: float
    payoff: float
    bound: float
    cost: bool = False
    tolerance: float = 0.0
    _slack: float = 0.0
    _plan: Any = None

    @cached_property
    def plan(self) -> Any:
        return self._plan()[1] if callable(self._plan) else self._plan

    @property
    def proved(self) -> bool:
        """Whether `coalition` is known to be the most dissatisfied of all, to within `tol`."""
        return self.bound <= self.excess + self._slack

    def __bool__(self) -> bool:
        raise TypeError("a verdict may be undecided, so test its in_core: True, False or None")

    def __repr__(self) -> str:
        verdict = {True: "In the core", False: "Not in the core", None: "Undecided"}[self.in_core]
        lines = [f"{verdict}: {self.note}."]
        worth, paid = ("Pays", "charged") if self.cost else ("Worth", "paid")
        if self.coalition:
            exact = self.bound <= self.excess
            lines += [
                f"Most dissatisfied{'' if self.proved else ' so far'}: {listed(self.names)}.",
                f"{worth} {self.value:.6g} alone, {paid} {self.payoff:.6g}: "
                + f"excess {self.excess:.6g}"
                + ("." if exact else f" (no excess is above {self.bound:.6g})."),
            ]
        return "\n".join(lines)


def stability(
    game: CooperativeGame, allocation: Any, seconds: float | None = None, tol: float | None = None
) -> Stability:
    """Test whether an allocation is in the core, and find its most dissatisfied coalition.

    A coalition with no feasible plan cannot block, and is left out.

    Parameters
    ----------
    game : a game of any kind
    allocation : Allocation, n numbers, or a dict or Series by player
        For an estimate, the verdict is about the true value and holds with 95% confidence.
    seconds : float, optional
        When to stop and report the best coalition found, with a bound. The default is 60, and
        `math.inf` waits for the proof. If not even one coalition can be valued, it is `TooLarge`.
    tol : float, optional
        An excess up to this share of the mean gain from cooperation does not block, and the worst
        excess is proved only to within as much. By default only rounding error is allowed.

    Returns
    -------
    Stability
        With `in_core`, the worst coalition's `names` and `excess`, and a `bound` on every excess.

    Examples
    --------
    >>> import lpg
    >>> majority = lpg.TableGame([0, 0, 0, 1, 0, 1, 1, 1], ["Ann", "Bo", "Cy"])
    >>> verdict = lpg.stability(majority, [0.5, 0.25, 0.25])
    >>> verdict.in_core, verdict.names, verdict.excess
    (False, ('Bo', 'Cy'), 0.5)
    """
    clock = Clock(seconds, SECONDS)
    try:
        with progress.shown("stability"), clock.enforced(overtime=1):
            return _stability(Pool(game, tol, stored=True), allocation, clock)
    except TimeoutError:
        raise TooLarge(
            f"no coalition could be tested in {clock.seconds:.3g} s; allow more seconds"
        ) from None


def _stability(pool: Pool, allocation: Any, clock: Clock) -> Stability:
    game, money = pool.game, abs(pool.unit)
    payoffs, stderr = payoffs_and_errors(game, allocation)
    u, error = payoffs / pool.unit, stderr / money
    # The payoffs have rounding errors of their own.
    pool.tolerance = max(pool.tolerance, 2 * sum_error(game.n) * float(abs(u).sum()))
    progress.expect(clock.left if clock.left < np.inf else 0)  # at the latest
    members, excess, bound = worst(pool, u, Clock(clock.share(2 if error.any() else 1), SECONDS))
    value, plan = _alone(pool, members, (excess + u[members].sum()) * pool.unit)

    # All n true payoffs lie within `margin` with 95% confidence, however the errors are correlated.
    margin = NormalDist().inv_cdf(1 - 0.025 / len(u)) * error
    total_gap = pool.known().total_gap
    shortfall = abs(u.sum() - pool.total - total_gap / 2) - total_gap / 2
    adds_up = not shortfall > pool.allowed + margin.sum()
    in_core: bool | None = False
    if adds_up:
        try:
            in_core, note = _verdict(pool, u, margin, members, excess, bound, clock)
        except TimeoutError:
            in_core, note = None, "the time ran out before the estimate's error was allowed for"
    else:
        paid, total = apart(u.sum() * pool.unit, game.total)
        note = f"the {'shares' if game.cost else 'payoffs'} add up to {paid}, but v(N) is {total}"
    if in_core and total_gap > pool.allowed:
        in_core, note = None, f"no coalition blocks, but for v(N) {OPEN_GAP}"

    if in_core is not False and pool.doubt:
        in_core, note = None, pool.doubt
        bound += pool.tolerance
    elif abs(excess) <= pool.tolerance:
        excess, bound = 0.0, 0.0 if bound <= pool.tolerance else bound
    caveats = pool.caveats() if in_core or pool.met_no_plan else []
    return Stability(
        in_core=in_core,
        note="; ".join([note, *caveats]),
        adds_up=adds_up,
        caveats=tuple(caveats),
        coalition=tuple(members.tolist()),
        names=tuple(game.players[i] for i in members.tolist()),
        excess=float(excess * money),
        value=value + 0.0,
        payoff=float(payoffs[members].sum()),
        bound=float(bound * money),
        cost=game.cost,
        tolerance=float(pool.allowed * money),
        _slack=float((pool.slack + pool.gap) * money) if pool.slack else 0.0,
        _plan=plan,
    )


def _verdict(
    pool: Pool, u: Floats, margin: Floats, members: Ints, excess: float, bound: float, clock: Clock
) -> tuple[bool | None, str]:
    """Whether payoffs that add up are in the core, if each may be off by its `margin`, and why."""
    if not np.isfinite(margin).all():
        return None, "the estimate has too few samples to know its own error"
    allowed = pool.allowed
    balanced = abs(u.sum() - pool.total) <= allowed
    doubt = margin[members].sum()
    if balanced:  # then the outsiders' error is the members' error
        doubt = min(doubt, margin.sum() - doubt)
    better = "pay less" if pool.game.cost else "earn more"
    caveat = ", even allowing for the estimate's error" if margin.any() else ""
    if excess > allowed and (
        excess > allowed + doubt or worst(pool, u + margin, clock, True)[1] > allowed
    ):
        return False, f"a coalition would {better} alone{caveat}"
    if excess <= allowed < bound:
        if Payments(pool, u).open_excess() > allowed:
            return None, f"no blocking coalition was found, but for some {OPEN_GAP}"
        if not pool.has_bounds and not pool.listable(np.inf):
            return None, UNENDING
        return None, "the time ran out with no blocking coalition found; allow more seconds"
    if not margin.any() or (
        balanced and bound <= allowed and worst(pool, u - margin, clock, True)[2] <= allowed
    ):
        by = f" by over {allowed * abs(pool.unit):.3g}" if pool.slack else ""
        return True, f"no coalition would {better} alone{by}{caveat}"
    when = "" if clock.left else " in the time allowed"
    return None, f"the estimate's error is too large to decide{when}; take more samples"


def payoffs_and_errors(game: CooperativeGame, allocation: Any) -> tuple[Floats, Floats]:
    """The payoffs and their standard errors, in the order of the game's players."""
    stderr, labels = None, labels_of(allocation, 0)
    if isinstance(allocation, Allocation):
        if allocation.players != game.players and by_name(allocation.players, game.players):
            labels = allocation.players
        allocation, stderr = allocation.values, allocation.stderr
    elif isinstance(allocation, Mapping):
        labels, allocation = tuple(map(str, allocation)), list(allocation.values())
    payoffs = as_numbers(allocation, "the allocation", 1)
    if labels is None and len(payoffs) != game.n:
        raise InvalidGame(f"the game has {game.n} players but the allocation has {len(payoffs)}")
    stderr = np.zeros(len(payoffs)) if stderr is None else stderr
    both = np.column_stack([payoffs, stderr])
    payoffs, stderr = in_order(both, 0, labels, game.players, "the allocation").T
    if (bad := np.flatnonzero(~np.isfinite(payoffs))).size:
        name = game.players[bad[0]]
        raise InvalidGame(f"the allocation must be finite: {name!r} gets {payoffs[bad[0]]}")
    return payoffs, stderr


def _alone(pool: Pool, members: Ints, value: float) -> tuple[float, Any]:
    """A coalition's value, free of the cancellation in `value` if there is time, and its plan.

    A store keeps no plans, so for a slow model this gives the call that would find it.
    """
    game, store = pool.game, pool.form.store
    z = np.isin(np.arange(game.n), members)
    with suppress(TimeoutError):
        if store and not store.opaque:
            return game.value(z), partial(game.value_and_plan, z)
        return game.value_and_plan(z)
    return value, None
