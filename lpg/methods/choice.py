"""Deciding what to run for a request, or refusing it before any long work is done.

Times are predicted by counting work (`lpg.engine.costs`), for one core. So the same call makes
the same choice on every machine, with any number of workers.
"""

from dataclasses import dataclass

import numpy as np

from lpg.engine import presolve
from lpg.errors import TooLarge
from lpg.exact import brute_force, plans
from lpg.exact.plan import Plan
from lpg.games.table import TableGame
from lpg.methods.request import SAMPLERS, Request
from lpg.sampling.base import Budget, Sampler
from lpg.sampling.estimator import Estimator

AUTO_SECONDS = 10.0
DAY = 86_400.0
LONGEST = 3 * DAY  # for an exact run
LONGEST_PREPARED = 1000 * DAY  # with a checkpoint or an executor


@dataclass(frozen=True)
class Sampling:
    """A sampler that is ready to run."""

    method: str
    sampler: Sampler
    budget: Budget
    reason: str


def choose(request: Request, prepared: bool, earlier: str | None) -> Plan | Sampling:
    """`prepared` allows longer exact runs; `earlier` is the method of a run that is resuming."""
    game, concept, method = request.game, request.concept, earlier or request.method
    seconds = request.budget.seconds
    limit = seconds or (LONGEST_PREPARED if prepared else LONGEST)
    if isinstance(game, TableGame):
        return brute_force.plan(game, concept)
    if method == "brute-force":
        return _within(brute_force.plan(game, concept), limit, request)
    if method in SAMPLERS:  # on the game as it is, so that comparisons with the paper are fair
        whole = presolve.Reduced(
            presolve.capped(game._scaled), np.ones(game.n, np.int64), np.arange(game.n)
        )
        return _sampling(request, method, SAMPLERS[method](whole, **request.options), "")

    small = presolve.reduce(game._scaled)
    if method == "estimate" and small.n:
        return _sampling(request, method, Estimator(small, concept), "")
    if method == "exact":
        return _within(plans.best(small, concept, limit), limit, request)
    if method != "auto":
        plan = plans.named(small, concept, method)
        return plan if earlier else _within(plan, limit, request)

    patience = seconds or AUTO_SECONDS
    plan = plans.best(small, concept, patience)
    if plan.seconds <= min(patience, 1.0) or small.n <= 2:
        return plan
    estimator = Estimator(small, concept)
    if request.budget.samples is not None:
        patience = min(seconds or np.inf, request.budget.samples * estimator.sample_seconds)
    if plan.seconds <= patience:
        return plan
    reason = f"an exact run would take {_duration(plan.seconds)}"
    return _sampling(request, "estimate", estimator, reason)


def _sampling(request: Request, method: str, sampler: Sampler, reason: str) -> Sampling:
    budget = request.budget if request.budget != Budget() else Budget(samples=sampler.default)
    if budget.samples is not None and budget.samples < sampler.minimum:
        raise ValueError(
            f'method "{method}" needs at least {sampler.minimum:,} samples for this game, '
            f"not {budget.samples:,}"
        )
    if budget.seconds is not None:
        least = sampler.minimum * sampler.sample_seconds
        if least > 2 * budget.seconds + 0.05:
            raise ValueError(
                f'method "{method}" needs at least {sampler.minimum:,} samples for this game, '
                f"which take {_duration(least)}, not {budget.seconds:g} s"
            )
    sampler.warm_up()
    return Sampling(method, sampler, budget, reason)


def _within(plan: Plan, limit: float, request: Request) -> Plan:
    if plan.seconds <= max(limit, 0.05):
        return plan
    other = "" if request.method == "exact" else 'method="auto" or '
    if request.budget.seconds is not None:
        more = f"more than seconds={limit:g}. Give more seconds, or use"
    elif plan.seconds <= LONGEST_PREPARED:
        more = f"and the limit is {limit / DAY:,.0f} days. Give a checkpoint or an executor, or use"
    else:
        more = f"and the limit is {limit / DAY:,.0f} days. Use"
    raise TooLarge(
        f'an exact run ("{plan.method}": {plan.reason}) would take {_duration(plan.seconds)} '
        f'on one core, {more} {other}method="estimate"'
    )


def _duration(seconds: float) -> str:
    if seconds > 1e6 * 365 * DAY:
        return "over a million years"
    for unit, length in (("years", 365 * DAY), ("days", DAY), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"about {seconds / length:,.0f} {unit}"
    return f"about {seconds:.2g} s" if seconds < 10 else f"about {seconds:.0f} s"
