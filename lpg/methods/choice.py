"""Deciding what to run for a request, or refusing it before any long work is done.

Times are predicted by counting work (`forms.pilots`), for one core. So the same call makes the
same choice on every machine, with any number of workers. Only a slow game's solves are timed, and
not if the budget is a count of samples. Where the budget is a time, a timer guards the prediction.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from lpg.engine import clock
from lpg.engine.clock import Clock
from lpg.engine.forms.reduced import Reduced
from lpg.errors import TooLarge
from lpg.exact import algorithms, brute_force
from lpg.exact.base import Algorithm, power_of_two
from lpg.methods import older, splitting
from lpg.methods.preparation import FEW_LARGE_LPS, Preparation
from lpg.methods.request import SAMPLERS, Request
from lpg.progress import duration
from lpg.runs.checkpoint import Checkpoint
from lpg.sampling.base import CENSUS, Budget, Sampler

AUTO_SECONDS = 10.0
OVERRUN = 3  # times as long as it should take, after which a call with no budget is cut short
INSTANT = 0.05  # seconds
DAY = 86_400.0
LONGEST = 3 * DAY  # for an exact run
LONGEST_PREPARED = 1000 * DAY  # with a checkpoint or an executor
ENDLESS = "tol is a share of v(N)/n, which is 0 here; give samples or seconds"


@dataclass(frozen=True)
class Sampling:
    """A sampler that is ready to run. `exact_part` values the blocks that it leaves out."""

    method: str
    sampler: Sampler
    budget: Budget
    reason: str = ""
    exact_part: Algorithm | None = None

    @property
    def seconds(self) -> float:
        """The predicted time on one core, or infinity if that rests on `tol`."""
        samples = math.inf if self.budget.tol else self.budget.samples or math.inf
        sampling = samples * max(self.sampler.sample_seconds, 1e-9)
        exact = self.exact_part.seconds if self.exact_part else 0.0
        return min(exact + sampling, self.budget.seconds or math.inf)


@dataclass(frozen=True)
class Choice:
    """What to run first, and the `fallback` for when that falls short.

    An exact algorithm falls short if it will not end before the `timer` does. Sampling stops with
    the timer, and falls short if it is neither exact nor within `tol`.
    """

    first: Algorithm | Sampling
    fallback: "Callable[[], Choice] | None" = None
    timer: Clock | None = None


class Chooser:
    """Chooses for one request. `timer` counts down its `seconds`.

    A call is `prepared` for a long run if it has a checkpoint or an executor.
    """

    def __init__(
        self, request: Request, checkpoint: Checkpoint | None, prepared: bool, timer: Clock
    ) -> None:
        self.request = request
        self.timer = timer
        self.seconds = _seconds_after_set_up(request, checkpoint)
        self.limit = self.seconds or (LONGEST_PREPARED if prepared else LONGEST)

        by_default = request.budget == Budget() and request.method in ("auto", "estimate")
        self.guarded = by_default and not prepared
        planned = self.seconds or (AUTO_SECONDS if by_default else math.inf)
        kind = older.preparation_for(checkpoint) if checkpoint else Preparation
        self.preparation = kind(request, checkpoint, planned)

    def choose(self) -> Choice:
        """What to run."""
        request, preparation = self.request, self.preparation
        game, concept, method = request.game, request.concept, request.method
        if game.tabulated and method in ("auto", "exact"):
            return Choice(brute_force.algorithm(game, concept))
        if method == "brute-force":
            return self._if_affordable(brute_force.algorithm(game, concept))
        if method in SAMPLERS:
            sampler = SAMPLERS[method](preparation.as_given(), **request.options)
            return Choice(self._sampling(method, sampler, sampler.default))

        # A resumed run goes on as it began.
        if (earlier := preparation.decisions.get("method")) in algorithms.METHODS:
            return Choice(algorithms.named(self._with_backend, concept, earlier))
        if preparation.decisions.get("only_estimate"):
            return self._estimate()

        if method in ("auto", "exact") and (small := preparation.if_small()):
            return self._exact(algorithms.best(small, concept, 0.0), small)
        if method == "estimate" and preparation.reduced.n:
            return self._census() or self._estimate()
        if method == "exact":
            split = splitting.quickest(self._with_backend, preparation, self.limit)
            return self._if_affordable(split.whole)
        if method in algorithms.METHODS:
            return self._if_affordable(algorithms.named(self._with_backend, concept, method))
        return self._automatic()

    @cached_property
    def _with_backend(self) -> Reduced:
        return self.preparation.for_exact("exact", self.preparation.reduced)

    def _automatic(self) -> Choice:
        """Exact if that fits the budget, or takes no more solves than an estimate would."""
        game, budget = self._with_backend, self.request.budget
        time_limit = self._exact_time_limit()
        whole, exact_part, rest = splitting.quickest(game, self.preparation, time_limit)
        if whole.seconds <= time_limit or rest is None or rest.n <= 2:
            return self._exact(whole, game)

        estimator = self.preparation.estimator("rest", rest)
        coalitions = power_of_two(rest.bits)
        default = estimator.default
        if exact_part:  # the rest gets the time that this leaves
            spare = max(1 - exact_part.seconds / time_limit, 0.5)
            default = max(estimator.minimum, int(default * spare))
        wanted = budget.samples or 0
        if budget == Budget():
            # With half of a slow game's coalitions solved, the exact value is worth the others.
            wanted = 2 * default if rest.form.store else default
        if coalitions <= estimator.minimum or (coalitions <= wanted and not self.seconds):
            _refuse_beyond(2 * self.limit, whole, self.request)
            return self._exact(whole, game)

        reason = f"an exact run would take {duration(whole.seconds)}"
        sampling = self._sampling("estimate", estimator, default)
        budget = sampling.budget
        if exact_part:
            reason += f"; part of the value is exact, as {exact_part.reason}"
        if exact_part and budget.tol:  # which is relative to the mean payoff of the whole game
            mean = abs(self.request.game.total / estimator.game.form.unit) / game.n
            budget = replace(budget, mean_payoff=mean)
        enumerable = coalitions < min(budget.samples or math.inf, 2**40)
        if enumerable:
            budget = replace(budget, samples=round(coalitions))
        sampling = replace(sampling, budget=budget, reason=reason, exact_part=exact_part)
        self._refuse_if_endless(sampling)
        if enumerable and not self.seconds:
            return Choice(sampling, lambda: Choice(whole))
        return Choice(sampling, timer=self._guard(sampling.seconds))

    def _exact_time_limit(self) -> float:
        """The predicted time up to which "auto" is exact."""
        samples, game = self.request.budget.samples, self._with_backend
        if samples is None:
            return self.seconds or AUTO_SECONDS
        seconds = samples * game.solve_seconds
        if not game.form.opaque:
            seconds = max(seconds, 1.0)
        return min(seconds, self.seconds or math.inf)

    def _exact(self, algorithm: Algorithm, game: Reduced) -> Choice:
        """An exact run, which "auto" gives up for an estimate if it proves too slow."""
        timer = None
        if self.seconds:
            timer = self.timer
        elif power_of_two(game.bits) > FEW_LARGE_LPS:  # else an estimate would save little
            timer = self._guard(algorithm.seconds)
        if timer is None or self.request.method != "auto" or self.preparation.resumed:
            return Choice(algorithm)
        return Choice(algorithm, self._estimate_instead, timer)

    def _estimate_instead(self) -> Choice:
        self.preparation.decisions.update(method="estimate", only_estimate=True)
        sampling = replace(self._estimate().first, reason="an exact run proved too slow")
        return Choice(sampling, timer=Clock(None, AUTO_SECONDS) if self.guarded else None)

    def _estimate(self) -> Choice:
        """Our estimator on the whole game."""
        estimator = self.preparation.estimator("estimate", self.preparation.reduced)
        sampling = self._sampling("estimate", estimator, estimator.default)
        self._refuse_if_endless(sampling)
        return Choice(sampling, timer=self._guard(sampling.seconds))

    def _census(self) -> Choice | None:
        """An estimate whose samples suffice for every coalition, and which therefore ends exact.

        Samples that are to spare come first, to reach `tol` or to answer an interrupt.
        """
        game, budget = self.preparation.reduced, self.request.budget
        coalitions = power_of_two(game.n)
        if budget.samples is None or budget.samples < coalitions:
            return None
        estimator = self.preparation.estimator("estimate", game)
        if coalitions <= estimator.room:  # its first stage solves them all
            return Choice(Sampling("estimate", estimator, budget))

        time_limit = min(self.limit, AUTO_SECONDS) if budget.tol else self.limit
        algorithm = algorithms.best(self._with_backend, self.request.concept, time_limit)
        if algorithm.seconds > (self.seconds or math.inf) / 2:
            return None
        if budget.tol and algorithm.seconds > time_limit and budget.samples < 2 * coalitions:
            return None  # too few are to spare for `tol`, which may end the run far sooner
        samples = round(2**game.bits)
        census = Choice(replace(algorithm, method="estimate", reason=CENSUS, samples=samples))
        spare = int(min(budget.samples - coalitions, coalitions if budget.tol else estimator.room))
        if spare < estimator.minimum or algorithm.seconds <= INSTANT:
            return census
        first = Sampling("estimate", estimator, Budget(spare, budget.until(0.25), budget.tol))
        return Choice(first, lambda: census)

    def _guard(self, predicted: float) -> Clock | None:
        """A timer for a call with no budget, in case that its solves are far slower."""
        return Clock(None, OVERRUN * max(predicted, AUTO_SECONDS)) if self.guarded else None

    def _sampling(self, method: str, sampler: Sampler, default: int) -> Sampling:
        """The sampler with its budget, unless that is too small for it."""
        budget = self.request.budget
        if budget == Budget():
            budget = Budget(default)
        needs = f'method "{method}" needs at least {sampler.minimum:,} samples for this game'
        if budget.samples is not None and budget.samples < sampler.minimum:
            raise ValueError(f"{needs}, not {budget.samples:,}")
        least = sampler.minimum * sampler.sample_seconds
        if budget.seconds is not None and least > 2 * budget.seconds + INSTANT:
            raise TooLarge(f"{needs}, which take {duration(least)}, not {budget.seconds:g} s")
        return Sampling(method, sampler, budget)

    def _refuse_if_endless(self, sampling: Sampling) -> None:
        """Refuse a run that only an interval of no width could end."""
        budget = self.request.budget
        only_tol = sampling.budget.samples is None and not (budget.seconds or budget.mean_payoff)
        if only_tol and sampling.sampler.game.n > 2 and self.request.game.total == 0:
            raise ValueError(ENDLESS)

    def _if_affordable(self, algorithm: Algorithm) -> Choice:
        _refuse_beyond(self.limit, algorithm, self.request)
        return Choice(algorithm)


def _seconds_after_set_up(request: Request, checkpoint: Checkpoint | None) -> float | None:
    """What is left of `seconds` once the game has its form, which a large model makes only now."""
    seconds = request.budget.seconds
    if seconds is None or checkpoint:  # a resumed run must choose the same
        return seconds
    begun = clock.now()
    _ = request.game.form
    return max(seconds - (clock.now() - begun), seconds / 10)


def _refuse_beyond(limit: float, algorithm: Algorithm, request: Request) -> None:
    if algorithm.seconds <= max(limit, INSTANT):
        return
    other = "" if request.method == "exact" else 'method="auto" or '
    if request.budget.seconds is not None:
        more = f"too long for seconds={request.budget.seconds:g}. Give more seconds, or use"
    elif algorithm.seconds <= LONGEST_PREPARED:
        more = f"and the limit is {limit / DAY:,.0f} days. Give a checkpoint or an executor, or use"
    else:
        more = f"and the limit is {limit / DAY:,.0f} days. Use"
    raise TooLarge(
        f'an exact run ("{algorithm.method}": {algorithm.reason}) would take '
        f'{duration(algorithm.seconds)} on one core, {more} {other}method="estimate"'
    )
