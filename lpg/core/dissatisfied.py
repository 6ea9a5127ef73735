"""Finding the most dissatisfied coalition in the time allowed, by whichever search suits the game.

A small game is listed. In a large one, hill climbing finds a good coalition, and branch and bound
then improves it or proves that it is the worst. A model with cuts is searched on those.
"""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from itertools import chain

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.core import search
from lpg.core.cuts import CutSearch
from lpg.core.known import Known
from lpg.core.pool import Payments, Pool
from lpg.core.sweep import Sweep, suits
from lpg.engine.clock import Clock

MOST_LISTED = 2**16  # up to here, valuing every coalition is quicker than searching
CLIMBS = 24
FIRST_TURN = 1.0  # seconds
NOBODY = np.zeros(0, dtype=np.int64)


def worst(
    pool: Pool, u: Floats, clock: Clock, sign_only: bool = False
) -> tuple[Ints, float, float]:
    """The members of the worst coalition found, its excess and a bound, in scaled units.

    With `sign_only`, the search ends once it is known whether some coalition blocks. There are no
    members if no coalition with a plan was found.
    """
    if len(u) == 1:
        return NOBODY, -np.inf, -np.inf
    pay = Payments(pool, u)
    k, excess, bound = _worst(pay, clock, sign_only)
    bound = max(bound, pay.open_excess())
    members = pay.members(k) if excess > -np.inf else NOBODY
    return members, excess, excess if bound <= excess + pool.gap else bound


def _worst(pay: Payments, clock: Clock, sign_only: bool) -> tuple[Ints, float, float]:
    pool = pay.pool
    if pool.listable(0):
        return _by_listing(pay)
    time_limit = max(clock.left / 2, 0.1)
    if pool.on_cuts:
        time_limit = min(time_limit, 1)
    elif pool.size > 2**12 and pool.has_bounds:
        time_limit = min(time_limit, 10)
    if (pool.size <= MOST_LISTED or not pool.has_bounds) and pool.listable(time_limit):
        with suppress(TimeoutError), clock.enforced(overtime=0.3):
            return _by_listing(pay)
    if pool.on_cuts:
        return _by_cuts(pay, clock, sign_only)

    part, bound = search.relaxation(pay, clock)
    k, excess = _guess(pay, part, bound, clock.within(clock.share(3)))
    with suppress(TimeoutError), clock.enforced(overtime=0.4):
        for better, proof in _searches(pay, excess, bound, clock, sign_only):
            k, excess = (k, excess) if better is None else better
            bound = proof
    return k, excess, bound


def _floor(pool: Pool, excess: float, sign_only: bool) -> float:
    """What another coalition's excess must be above, to matter."""
    undecided = max(excess, pool.slack)
    if sign_only:
        return undecided
    return excess + pool.slack if excess > pool.allowed else min(excess + pool.slack, undecided)


def _settled(pool: Pool, excess: float, bound: float, sign_only: bool) -> bool:
    if sign_only and not excess <= pool.allowed < bound:
        return True
    return bound <= _floor(pool, excess, sign_only) + pool.gap


def _best_known(pay: Payments, known: Known) -> tuple[Ints, float]:
    """The solved coalition with the largest excess, or N and −∞ if there is none."""
    if not len(known.K):
        return pay.pool.counts, -np.inf
    excesses = known.values - pay.paid(known.K)
    return known.K[excesses.argmax()], float(excesses.max())


def _by_cuts(pay: Payments, clock: Clock, sign_only: bool) -> tuple[Ints, float, float]:
    pool, known = pay.pool, pay.pool.known()
    if not len(known.K):
        single = np.eye(1, pool.t, dtype=np.int64)
        known.solve(np.vstack([pool.counts, single]), pool.engine)
    k, excess = _best_known(pay, known)
    cuts, floor = CutSearch(pay, known), excess
    with suppress(TimeoutError), clock.enforced(overtime=0.3):
        while not _settled(pool, excess, cuts.bound(floor), sign_only) and clock.left:
            # Coalitions that tie with the worst may be legion, and need not be solved.
            floor = max(_floor(pool, excess, sign_only), excess + pool.gap)
            if (found := cuts.above(floor, clock)[0]) is not None:
                k, excess = found, pay.excess(found)
    return k, excess, cuts.bound(floor)


def _by_listing(pay: Payments) -> tuple[Ints, float, float]:
    pool = pay.pool
    excesses = (pool.table() - pay.table())[1:-1]
    tied = 1 + np.flatnonzero(excesses >= excesses.max() - pool.gap / 8)
    smallest = tied[np.argmin(pool.sums(np.ones(pool.t, dtype=np.int32))[tied])]
    excess = float(excesses[smallest - 1])
    return pool.coalitions(np.array([smallest]))[0], excess, excess


def _searches(
    pay: Payments, excess: float, bound: float, clock: Clock, sign_only: bool
) -> Iterator[tuple[tuple[Ints, float] | None, float]]:
    """After each turn of a search: a worse coalition and its excess, if any, and the bound.

    Either search can be far quicker than the other, so they take ever longer turns.
    """
    sweep, turn = None, FIRST_TURN
    while pay.pool.form.has_joint and clock.left:
        if _settled(pay.pool, excess, bound, sign_only):
            return
        floor = _floor(pay.pool, excess, sign_only)
        if suits(pay.pool):
            sweep = sweep or Sweep(pay.pool)
            found, ended = sweep.above(pay, floor + pay.pool.gap, clock.within(3 * turn))
            excess = pay.excess(found[0]) if len(found) else excess
            bound = max(excess, floor) if ended else bound
            yield (found[0], excess) if len(found) else None, bound
            if ended or not clock.left:
                return
        k, proof = search.branch(pay, max(excess, floor), clock.within(turn) if sweep else clock)
        excess = excess if k is None else pay.excess(k)
        bound, turn = min(bound, proof), 4 * turn
        yield None if k is None else (k, excess), bound
        if not sweep:
            return


def _guess(pay: Payments, part: Floats, bound: float, clock: Clock) -> tuple[Ints, float]:
    """The best end of some climbs. At least one coalition is valued, whatever the clock says."""
    best, most = _best_known(pay, pay.pool.known())
    for near in chain([1.0 * best], _starts(pay, part, clock)):
        start = np.clip(near, 0, pay.pool.counts).astype(np.int64)
        if most >= bound - pay.pool.gap:
            break
        if not search.proper(start, pay.pool.counts):
            continue
        try:
            with clock.enforced(overtime=0.3) if most > -np.inf else nullcontext():
                k, excess = search.climb(pay, start, clock)
        except TimeoutError:
            if most == -np.inf:
                raise
            break
        if excess > most + pay.pool.gap:
            best, most = k, excess
    return best, most


def _starts(pay: Payments, part: Floats, clock: Clock) -> Iterator[Floats]:
    """`part` rounded, the best single player, the best of all but one, and blurs of `part`."""
    pool, rng, types = pay.pool, np.random.default_rng(0), np.arange(pay.pool.t)
    counts, lowest, highest = pool.counts, pay.starts, pay.starts + pool.counts - 1
    yield np.round(part)
    # Where time is short, only the players whom `part` favours most, and least, are tried.
    most, favoured = pool.affordable(clock.share(20), 1), np.argsort(-part, kind="stable")
    ins, outs = np.sort(favoured[:most]), np.sort(favoured[-most:])
    single, absent = ins[0], outs[0]
    with suppress(TimeoutError), clock.enforced(overtime=0.3):
        single = ins[np.argmax(pool.engine.values(pool.B.T[ins]) - pay.wages[lowest[ins]])]
        without = pool.engine.values(np.maximum(pool.B @ counts - pool.B.T[outs], 0))
        absent = outs[np.argmax(without + pay.wages[highest[outs]])]
    yield 1.0 * (types == single)
    yield 1.0 * counts - (types == absent)
    for blur in np.linspace(0, 1, CLIMBS) ** 2 * min(1, 60 / pool.t):
        yield np.floor((1 - blur) * part + blur * counts / 2 + rng.random(pool.t))
