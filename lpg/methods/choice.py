"""Deciding what to run for a request, or refusing it before any long work is done.

Times are predicted by counting work (`forms.pilots`), for one core. So the same call makes the
same choice on every machine, with any number of workers. Only a slow game's solves are timed, and
not if the budget is a count of samples.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from lpg.engine.forms import presolve
from lpg.engine.forms.blocks import Blocks
from lpg.engine.forms.reduced import Reduced
from lpg.errors import TooLarge
from lpg.estimator import inherited, stages
from lpg.estimator.stages import Estimator
from lpg.exact import algorithms, blocks, brute_force
from lpg.exact.base import Algorithm, power_of_two
from lpg.methods.memory import Memory
from lpg.methods.request import SAMPLERS, Request
from lpg.sampling.base import Budget, Sampler

AUTO_SECONDS = 10.0
INSTANT = 0.05  # seconds
DAY = 86_400.0
LONGEST = 3 * DAY  # for an exact run
LONGEST_PREPARED = 1000 * DAY  # with a checkpoint or an executor


@dataclass(frozen=True)
class Sampling:
    """A sampler that is ready to run.

    `known` is the exact part of the answer, from the blocks that the sampler leaves out.
    `otherwise` solves every coalition, unless the samples have reached `tol`. With no `budget` it
    does so at once.
    """

    method: str
    sampler: Sampler
    budget: Budget | None
    reason: str
    known: Algorithm | None = None
    otherwise: Algorithm | None = None


class Chooser:
    """Prepares one request. `prepared`, for a checkpoint or an executor, allows longer runs."""

    def __init__(self, request: Request, prepared: bool, memory: Memory) -> None:
        self.request, self.memory, self.seconds = request, memory, request.budget.seconds
        self.limit = self.seconds or (LONGEST_PREPARED if prepared else LONGEST)

    def choose(self) -> Algorithm | Sampling:
        """What to run."""
        request, memory = self.request, self.memory
        form, concept, method = request.game.owen_form, request.concept, request.method
        if request.game.tabulated and method in ("auto", "exact"):
            return brute_force.algorithm(request.game, concept)
        if method == "brute-force":
            return _within(brute_force.algorithm(request.game, concept), self.limit, request)
        if method in SAMPLERS:  # on the game as it is, so that comparisons with the paper are fair
            n = request.game.n
            form = memory.form(presolve.capped(form) if form else request.game.form)
            whole = Reduced(form, np.ones(n, np.int64), np.arange(n))
            whole = memory.with_backend("sampler", whole, request.budget.samples or 1e5)
            return self._sampling(method, SAMPLERS[method](whole, **request.options))

        if memory.earlier in algorithms.METHODS:
            return algorithms.named(self._paced, concept, memory.earlier)
        if self._small.n and (
            method == "estimate" or memory.format_1 or memory.decisions.get("overran")
        ):
            return (method == "estimate" and self._covered()) or self.estimate("")
        if method == "exact":
            return _within(self._exact(self.limit)[0], self.limit, request)
        if method in algorithms.METHODS:
            return _within(algorithms.named(self._paced, concept, method), self.limit, request)
        return self._automatic()

    def estimate(self, reason: str) -> Sampling:
        """Our estimator on the whole game."""
        estimator = self._estimator("estimate", self._small)
        return self._finite(self._sampling("estimate", estimator, reason))

    def _finite(self, chosen: Sampling) -> Sampling:
        """Refuse a run that only an interval of no width could end."""
        endless = chosen.budget == Budget(tol=self.request.budget.tol) and chosen.sampler.game.n > 2
        if endless and self.request.game.total == 0:
            raise ValueError("tol is a share of v(N)/n, which is 0 here; give samples or seconds")
        return chosen

    @cached_property
    def _small(self) -> Reduced:
        method, samples, solves = self.request.method, self.request.budget.samples, None
        if method == "estimate" and samples:  # testing products is paid for from a large budget
            solves = max(samples - stages.scant(self.request.game.n), 0) // 10
        return self.memory.reduced(self.request.game.form, method in ("auto", "exact"), solves)

    @cached_property
    def _paced(self) -> Reduced:
        return self.memory.with_backend("exact", self._small, power_of_two(self._small.bits))

    def _estimator(self, key: str, game: Reduced) -> Estimator:
        budget, memory = self.request.budget, self.memory
        if (budget.samples or np.inf) <= stages.scant(game.n) and not memory.format_1:
            game = replace(game, solve_seconds=0.0 if game.form.lp else game.form.solve_seconds)
            return Estimator(game, self.request.concept, stages.room(game, budget))
        game = memory.with_backend(key, game, budget.samples or 1e5, True)
        room = stages.room(game, budget)
        if memory.format_1 or (memory.version == 2 and inherited.only_cycles(game, budget, room)):
            room = 0
        return Estimator(game, self.request.concept, room)

    def _covered(self) -> Sampling | None:
        """An estimate whose samples suffice for every coalition, and which therefore ends exact.

        Samples that are to spare come first, to reach `tol` or to answer an interrupt.
        """
        game, budget = self._small, self.request.budget
        coalitions = power_of_two(game.n)
        if budget.samples is None or budget.samples < coalitions or self.memory.version < 3:
            return None
        estimator = self._estimator("estimate", game)
        if coalitions <= estimator.room:  # its first stage solves them all
            return Sampling("estimate", estimator, budget, "")
        patience = min(self.limit, AUTO_SECONDS) if budget.tol else self.limit
        plan = algorithms.best(self._paced, self.request.concept, patience)
        if plan.seconds > (self.seconds or np.inf) / 2:
            return None
        if budget.tol and plan.seconds > patience and budget.samples < 2 * coalitions:
            return None  # too few are to spare for `tol`, which may end the run far sooner
        spare = int(min(budget.samples - coalitions, coalitions if budget.tol else estimator.room))
        first = Budget(spare, budget.until(0.25), budget.tol)
        worthwhile = spare >= estimator.minimum and plan.seconds > INSTANT
        return Sampling("estimate", estimator, first if worthwhile else None, "", otherwise=plan)

    def _automatic(self) -> Algorithm | Sampling:
        budget, patience = self.request.budget, self.seconds or AUTO_SECONDS
        if budget.samples is not None:
            patience = min(self.seconds or np.inf, budget.samples * self._paced.solve_seconds)
            store = self._paced.form.store
            if not (store and store.opaque):  # a user's function may be far slower than assumed
                patience = max(patience, min(self.seconds or np.inf, 1.0))
        plan, known, rest = self._exact(patience)
        if plan.seconds <= patience or rest is None or rest.n <= 2:
            return plan
        estimator, coalitions = self._estimator("rest", rest), power_of_two(rest.bits)
        if known:  # a sample of the rest takes the time that the known part leaves
            spare = max(1 - known.seconds / patience, 0.5)
            estimator.default = max(estimator.minimum, int(estimator.default * spare))
        wanted = budget.samples or (estimator.default if budget == Budget() else 0)
        if rest.form.store and budget == Budget():
            wanted *= 2  # with half of the coalitions solved, the exact value is worth the others
        if coalitions <= estimator.minimum or (coalitions <= wanted and not self.seconds):
            return _within(plan, 2 * self.limit, self.request)

        reason = f"an exact run would take {_duration(plan.seconds)}"
        if known:
            reason += f"; part of the value is exact, as {known.reason}"
        chosen = replace(self._sampling("estimate", estimator, reason), known=known)
        if known and budget.tol:  # which is relative to the mean payoff of the whole game
            estimator.mean = abs(self.request.game.total / estimator.game.form.unit) / self._paced.n
        assert chosen.budget is not None
        if coalitions < min(chosen.budget.samples or np.inf, 2**40):
            capped = replace(chosen.budget, samples=round(coalitions))
            chosen = replace(chosen, budget=capped, otherwise=None if self.seconds else plan)
        return self._finite(chosen)

    def _exact(self, patience: float) -> tuple[Algorithm, Algorithm | None, Reduced | None]:
        """The quickest exact plan; and if that is too slow, a part that is not and the rest."""
        game, concept, n = self._paced, self.request.concept, self.request.game.n
        unsolved = 1.0
        # What is stored takes no time. But it must not sway a resumed run, or a seeded one.
        if game.form.store and not (self.memory.earlier or self.memory.counted):
            unsolved = game.form.store.unknown_share(power_of_two(game.bits))
        split = Blocks(game) if game.n and unsolved else None
        if split is None or split.count == 1:
            plan = algorithms.best(game, concept, patience)
            return replace(plan, seconds=plan.seconds * unsolved), None, self._small
        planning = split.count * blocks.PLANNING_SECONDS
        whole = algorithms.best(game, concept, min(patience, planning))
        if whole.seconds <= min(2 * planning, patience):
            return whole, None, self._small

        parts: dict[int, Algorithm] = {}
        for block, part in islice(split.games(), int(patience / blocks.PLANNING_SECONDS)):
            part = self.memory.with_backend(f"block {block}", part, power_of_two(part.bits))
            parts[block] = algorithms.best(part, concept, patience / split.count**0.5)
        everything = list(parts.values())
        if (others := split.without(list(parts))) is not None:
            others = self.memory.with_backend("other blocks", others, power_of_two(others.bits))
            everything.append(algorithms.best(others, concept, patience))
        summed = blocks.algorithm(everything, n)
        if summed.seconds <= patience or not parts:
            return min(whole, summed, key=lambda plan: plan.seconds), None, self._small

        order = sorted(parts, key=lambda block: parts[block].seconds)
        spent = np.cumsum([parts[block].seconds for block in order])
        cheap = order[: np.searchsorted(spent, patience / 2)]
        best = min(whole, summed, key=lambda plan: plan.seconds)
        if not cheap:
            return best, None, self._small
        return best, blocks.algorithm([parts[block] for block in cheap], n), split.without(cheap)

    def _sampling(self, method: str, sampler: Sampler, reason: str = "") -> Sampling:
        budget, sampler.format_1 = self.request.budget, self.memory.format_1
        if budget == Budget():
            budget = Budget(max(sampler.default, 4 * sampler.minimum * self.memory.format_1))
        if budget.samples is not None and budget.samples < sampler.minimum:
            raise ValueError(
                f'method "{method}" needs at least {sampler.minimum:,} samples for this game, '
                f"not {budget.samples:,}"
            )
        least = sampler.minimum * sampler.sample_seconds
        if budget.seconds is not None and least > 2 * budget.seconds + 0.05:
            raise TooLarge(
                f'method "{method}" needs at least {sampler.minimum:,} samples for this game, '
                f"which take {_duration(least)}, not {budget.seconds:g} s"
            )
        return Sampling(method, sampler, budget, reason)


def _within(plan: Algorithm, limit: float, request: Request) -> Algorithm:
    if plan.seconds <= max(limit, INSTANT):
        return plan
    other = "" if request.method == "exact" else 'method="auto" or '
    if request.budget.seconds is not None:
        more = f"more than seconds={request.budget.seconds:g}. Give more seconds, or use"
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
