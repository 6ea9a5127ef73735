"""What the least core, the nucleolus and the nearest stable split share.

Each lowers the largest excess by `Levels`, gives a `Minimax`, and has a split to offer even when
its time runs out.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lpg import progress
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame, checked_game, new_solves
from lpg.core.blocking import OPEN_GAP, UNENDING
from lpg.core.dissatisfied import worst
from lpg.core.levels import Levels
from lpg.core.owen import owen_by_type
from lpg.core.pool import MOST_TABULATED, Payments, Pool
from lpg.core.separation import Unending
from lpg.engine.clock import Clock
from lpg.errors import TooLarge
from lpg.result import Allocation, game_fields

LAST_CHECK = 0.1  # of the time, added for a bound on the excess of a split that was cut short


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minimax(Allocation):
    """An allocation that keeps the excesses down.

    Attributes
    ----------
    epsilon : float
        No coalition other than ∅ and N has a larger excess.
    unavoidable : float
        What the search has shown that it must accept for the largest excess. If that is positive,
        the core is empty. It is `epsilon`, unless `tol`, a time limit or a MILP's gap parts them.
    proved : bool
        Whether this is the split that was asked for, to within `tol`. If not, `note` says why.
    caveats : tuple of str
        The end of `note`, which is always shown, such as that coalitions with no plan are left out.
    """

    epsilon: float
    unavoidable: float
    proved: bool = True
    caveats: tuple[str, ...] = ()

    def with_caveat(self, caveat: str) -> "Minimax":
        """The same split, with one more thing that its reader should know."""
        note = f"{self.note}; {caveat}" if self.note else caveat
        return replace(self, note=note, caveats=(*self.caveats, caveat))

    def _title(self) -> str:
        if self.proved and self.epsilon <= self.unavoidable:
            return super()._title()
        costs = " of the costs" if self.cost else ""
        how = "proved to within tol" if self.proved else "not proved"
        return f"{self.concept}{costs}, {how} ({self.method})"

    def _remarks(self) -> list[str]:
        remarks, gain = super()._remarks(), f"{self.epsilon:,.6g}"
        if self.epsilon > self.unavoidable:
            if self.unavoidable > 0:
                remarks.append("The core is empty.")
            known = np.isfinite(self.epsilon)
            remarks.append(f"No excess is above {gain}." if known else "No bound on the excess.")
        elif self.epsilon > 0:
            remarks.append(f"The core is empty: here a coalition would gain {gain} by leaving.")
        if not self.proved:
            remarks.append(f"Not proved: {self.note}.")
        elif self.caveats:
            remarks.append(f"Note: {'; '.join(self.caveats)}.")
        return remarks


def in_time(
    solve: Callable[[Levels, str], Minimax],
    game: CooperativeGame,
    concept: str,
    clock: Clock,
    tol: float | None,
) -> Minimax:
    """Solve for a concept, or raise TooLarge with the best split soon after the clock runs out."""
    players, levels = f"{checked_game(game).n:,} players", None
    solved_before = new_solves(game)
    with progress.shown(concept), clock.enforced(overtime=1):
        try:
            with clock.enforced(overtime=0.3):
                pool = Pool(game, tol, stored=True)
                players = pool.describe()
                if pool.doubt:
                    raise ArithmeticError(pool.doubt)
                if game.n == 1:
                    return proved(pool, concept, "one player", np.array([pool.total]), -np.inf)
                levels = Levels(pool, clock)
                result = solve(levels, concept)
                if not pool.form.store:
                    return result
                return replace(result, counts={"new": new_solves(game) - solved_before})
        except TooLarge as error:
            refusal, reason = error, "the game is too large to search"
        except Unending:
            refusal, reason = TooLarge(UNENDING), UNENDING
        except TimeoutError:
            advice = "allow more seconds" if tol else "allow more seconds, or give tol"
            reason = f"the time ran out; {advice}"
            refusal = TooLarge(
                f"the {concept} of {players} was not found in {clock.seconds:.3g} s; {advice}"
            )
        if levels:
            seconds = max(clock.left, LAST_CHECK * clock.seconds, 0.1)
            with suppress(TimeoutError, ArithmeticError):
                refusal.best = _cut_short(levels, concept, reason, Clock(seconds, 0))
    if refusal.best:
        refusal.add_note("The error's `best` holds the best split that was found.")
    raise refusal


def found(levels: Levels, concept: str, epsilons: list[float], every_gap: bool = False) -> Minimax:
    """The result of levels that have ended, with these optima.

    A MILP's gap matters for N, and where it could raise the largest excess; or with `every_gap`,
    for any coalition.
    """
    pool, u, separation = levels.pool, levels.payoffs, levels.separation
    assert u is not None
    # A level may find what the slack of the one before it had hidden.
    bound = max(epsilons) + separation.slack if separation.slack else epsilons[0]
    known, possible = pool.known(), Payments(pool, u).open_excess()
    doubt = known.gaps.max(initial=0) if every_gap else possible - epsilons[0]
    certain = bool(max(doubt, known.total_gap) <= pool.allowed)
    note = "" if certain else f"for some coalitions {OPEN_GAP}"
    unavoidable = epsilons[0] - known.total_gap  # a better plan for N would leave more to share
    bound = max(bound, possible)
    return _result(pool, concept, separation.name, u, bound, unavoidable, certain, note)


def proved(
    pool: Pool, concept: str, method: str, u: Floats, epsilon: float, note: str = ""
) -> Minimax:
    """The result for payoffs that needed no search."""
    return _result(pool, concept, method, u, epsilon, epsilon, True, note)


def check_listable(pool: Pool, concept: str) -> None:
    """Refuse a game that can be neither searched nor listed."""
    if not (pool.has_bounds or pool.listable(np.inf)):
        raise TooLarge(
            f"the {concept} of this kind of game needs every coalition's value, and so at most "
            f"{MOST_TABULATED.bit_length() - 1} players, but it has {pool.describe()}"
        )


def _cut_short(levels: Levels, concept: str, reason: str, clock: Clock) -> Minimax | None:
    """The split that was tried last, moved towards a point of the core until it is stable."""
    pool, u, bound = levels.pool, levels.payoffs, np.inf
    stable = _core_point(pool)
    if u is not None:
        with suppress(TimeoutError), clock.enforced(overtime=0.1):
            bound = worst(pool, u, clock)[2]
    if stable is not None and bound > pool.allowed:
        kept = pool.slack / bound  # every excess shrinks at least in this proportion
        u, bound = stable if u is None else stable + kept * (u - stable), pool.slack
        reason += ". The split was moved towards the shadow prices until it was stable"
    if u is None:
        return None
    first_level = not levels.span or len(levels.span.rows) == 1
    unavoidable = levels.epsilon - pool.known().total_gap if first_level else -np.inf
    return _result(pool, concept, "cut short", u, bound, unavoidable, False, reason)


def _core_point(pool: Pool) -> Floats | None:
    """By player, the split that N's prices give, if they show that no coalition blocks it."""
    if pool.form.homogeneous:
        return owen_by_type(pool)[pool.types]
    if not pool.form.has_cuts:
        return None
    slopes = pool.engine.values_and_prices((pool.B @ pool.counts)[None])[1][0] @ pool.B
    nobodys = pool.total - slopes @ pool.counts  # the cut's constant, which bounds every excess
    return slopes[pool.types] + nobodys / pool.game.n if abs(nobodys) <= pool.tolerance else None


def _result(
    pool: Pool,
    concept: str,
    method: str,
    u: Floats,
    epsilon: float,
    unavoidable: float,
    proved: bool,
    note: str,
) -> Minimax:
    """Payoffs by player and their bounds, back in the user's units."""

    def money(excess: float) -> float:
        return 0.0 if abs(excess) <= pool.tolerance else float(excess * abs(pool.unit))

    alone = None
    if pool.game.cost and pool.met_no_plan:
        alone = np.where(np.isfinite(pool.alone), pool.alone * pool.unit + 0.0, np.nan)[pool.types]
    return Minimax(
        values=np.where(np.abs(u) < 1e-6 * pool.tolerance, 0.0, u) * pool.unit + 0.0,
        stderr=np.zeros(pool.game.n),
        **game_fields(pool.game, alone=alone),
        concept=concept,
        method=method,
        note=pool.qualified(note),
        epsilon=money(epsilon),
        unavoidable=money(unavoidable),
        proved=proved,
        caveats=tuple(pool.caveats()) if pool.met_no_plan else (),
    )
