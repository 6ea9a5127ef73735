"""Spending a small budget: solve in rounds, keep every solve, and work hard on what they tell."""

from dataclasses import replace

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.engine import clock
from lpg.engine.base import DENSE
from lpg.engine.forms.engines import backend_of
from lpg.engine.forms.form import FEWEST_CHUNKS
from lpg.engine.forms.reduced import Reduced
from lpg.errors import NoOptimum
from lpg.estimator import (
    bounds,
    candidates,
    design,
    intervals,
    kriging,
    sample,
    surrogates,
    windows,
)
from lpg.estimator.candidates import Candidate
from lpg.estimator.cycles import Cycles
from lpg.estimator.sample import Sample
from lpg.exact import algorithms
from lpg.exact.base import power_of_two
from lpg.exact.weights import SHAPLEY
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, rare

MOST_PLAYERS = 500
ARITHMETIC = 2.5e-4  # seconds a solve, for drawing it, the envelope and the regressions
DEAR = 1.5e-5  # seconds for an LP, from which every solve is worth that
DEAR_WITHOUT_CUTS = 1e-4
JUMP = 3  # a solve from a random coalition's basis, in solves from a neighbour's
SOLVING = 0.75  # of the time, if there is a surrogate to value afterwards
SURE = 8  # solves a player, before `tol` may stop a run
NEGLIGIBLE = 0.2  # of the standard error: a further one of this size widens it by 2%
NO_GAIN = (
    "every sampled coalition was worth just the sum of its members, so the intervals have no "
    "width, although a coalition that was not sampled could differ"
)


def dear(game: Reduced) -> bool:
    """Whether a solve takes so long that it is worth the arithmetic of `FewSolves`."""
    return game.solve_seconds >= (DEAR if game.form.has_cuts else DEAR_WITHOUT_CUTS)


def capacity(n: int) -> int:
    """The most solves whose values and cuts are kept; 0 if the design does not apply."""
    return min(2**15, 2**22 // n) if 3 < n <= MOST_PLAYERS else 0


class FewSolves(base.Sampler):
    """A sample is one coalition's value. It keeps at most `room` of them."""

    _runner: Runner

    def __init__(self, game: Reduced, concept: str, room: int) -> None:
        self.game = game
        self.concept = concept
        self.room = room
        self.surrogate = surrogates.surrogate_of(game)
        self.overhead = game.pilot_solves + base.SET_UP
        self.opening = 2 * (game.n + game.n // 2)
        self.minimum = self.opening + self.overhead
        affordable = min(int(10 / self.sample_seconds), room)
        self.default = max(affordable, self.minimum + game.n)
        self._hurried = True  # until the budget is spent, since an interrupt wants a quick answer
        self.full = False  # whether it stopped for want of room
        self._budget, self._seed = base.Budget(), 0
        self._paired = True
        self._undecided_until = np.inf  # solves, up to which the pairing is reconsidered

    @property
    def sample_seconds(self) -> float:
        return self._solving + ARITHMETIC

    @property
    def _solving(self) -> float:
        """The time of a solve, with its part of the time for valuing the surrogate."""
        seconds = self.game.solve_seconds * (JUMP if self.game.form.has_cuts else 1)
        return seconds / SOLVING if self.surrogate else seconds

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        self._runner = runner
        self._budget = budget
        self._seed = seed
        n = self.game.n
        samples = budget.samples or np.inf
        if samples < power_of_two(n):  # else the set-up must not keep a coalition from its solve
            samples -= self.overhead
        most = int(min(samples, self.room))
        foreseen = min(most, (budget.seconds or np.inf) / self.sample_seconds)
        until = budget.until(SOLVING if self.surrogate else 0.9)

        source = design.Design(n, seed)
        if runner.phases:  # solves that were handed over
            source.take(sample.collected(self.game, self.concept, runner.phases).Z)
        in_time = self._solve(source.opening(), None, foreseen)
        while in_time:
            found = sample.collected(self.game, self.concept, runner.phases)
            solved = len(found.Z)
            self.full = solved >= self.room - 1
            if solved >= most or (budget.tol and solved >= SURE * n and self._precise(found)):
                break
            count = min(most - solved, solved // (4 if budget.tol else 2), 2048)
            shares = self._shares(found)
            only_one_left = solved + 1 == power_of_two(n)
            Z = source.more(count, shares, self._paired and not only_one_left)
            in_time = len(Z) > 0 and self._solve(Z, until, foreseen)
        self._hurried = False

    def _solve(self, Z: Bools, until: float | None, foreseen: float) -> bool:
        """Whether there was time for all. A chunk's result spans its phase, so those are short."""
        if self._solving:
            each = 2 * int(np.clip(0.02 / self._solving, 1, 128))
        else:
            each = 256 if backend_of(self.game.form) == DENSE else 8
        if self.game.form.opaque:
            each = min(each, max(2, len(Z) // FEWEST_CHUNKS))
        step = each * max(1, 2**16 // self.game.n // each)
        for first in range(0, len(Z), step):
            chunk, count = sample.phase(Z[first : first + step], each)
            share = len(Z[first : first + step]) / max(foreseen, self.opening)
            self._runner.sum(chunk, self.game, count, least=0, until=until, share=share)
            if self._runner.phases[-1].done < count:
                return False
        return True

    def _shares(self, found: Sample) -> Floats:
        """Each size's share of the sample. This also decides whether coalitions come in pairs.

        Pairs suit the plain estimate. Once the surrogate beats that even with no regression, the
        solves go where it misses by most, which is Neyman's allocation.
        """
        n = self.game.n
        importance = design.importance(self.concept, n)
        if self.surrogate is None:
            return importance
        misses = self.surrogate.residuals(found).typical
        if len(found.Z) <= self._undecided_until:
            terms = intervals.terms(found, design.deviations(misses, found.sizes, n))
            self._paired = (terms**2).sum() >= (candidates.plain(found).terms ** 2).sum()
            self._undecided_until = kriging.MOST_FITTED if self._paired else kriging.MOST_TUNED
        if self._paired:
            return importance
        inner = (found.sizes > 1) & (found.sizes < n - 1)
        return importance * design.spread_by_size(misses[inner], found.sizes[inner], n)

    def _rounding(self, found: Sample) -> float:
        """The standard error that no number of solves can remove."""
        return max(found.noise, self.game.form.rounding)

    def _allowed(self, found: Sample) -> float:
        """The standard error that `tol` allows."""
        mean = self._budget.mean_payoff
        if mean is None:
            mean = abs(found.total) / self.game.n
        return max((self._budget.tol or 0.0) * mean / base.Z, 2 * self._rounding(found))

    def _precise(self, found: Sample) -> bool:
        """Whether `tol` is reached, with a fifth of the variance left for valuing the surrogate."""
        variances = self._best(found, valued=False).variances
        return variances.max() <= 0.8 * self._allowed(found) ** 2

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        game = self.game
        if base.engine_counts(phases)["solves"] < self.opening:
            return None
        found = sample.collected(game, self.concept, phases)
        samples = int(min(len(found.Z) + self.overhead, self._budget.samples or np.inf))
        alone = game.spread(found.first)
        if not found.unsolved.any():
            values = game.spread(found.values / found.populations @ found.coefficients)
            return base.Estimate(
                values, np.zeros(len(values)), samples, True, base.CENSUS, False, alone
            )

        try:
            with clock.lifted():
                best = self._best(found, valued=True)
        finally:
            self._hurried = True  # it is asked again only after an interrupt
        total = found.total if self.concept == SHAPLEY else None
        seen = np.maximum(best.variances - best.unseen, 0)
        values = bounds.respected(game, best.values, seen, found.first, total)
        # A player who never adds anything is left with only rounding error.
        values[abs(values) < windows.NOISE] = 0
        stderr = np.sqrt(best.variances + self._rounding(found) ** 2)

        note = rare.warning(game, stderr**2, best.unseen)
        if not game.form.superadditive and intervals.largest_step(found) <= found.noise:
            note = NO_GAIN
        missed = bool(self._budget.tol) and stderr.max() > self._allowed(found)
        values, stderr = game.spread(values), game.spread(stderr)
        return base.Estimate(
            values, stderr, samples, False, note, missed, alone, game.spread(seen**0.5)
        )

    def _best(self, found: Sample, valued: bool) -> Candidate:
        """The best blend of the plain estimate and one with a surrogate.

        If the surrogate is not `valued`, the result has only a variance.
        """
        plain, counts = candidates.plain(found), self.game.counts
        if self.surrogate is None:
            return plain
        options = [self.surrogate.residuals(found)]
        if not (valued and self._hurried):
            options += self.surrogate.alternatives(found)
        tried = [(candidates.correction(found, residuals), residuals) for residuals in options]

        # The surrogate that fits best comes first, but there may be no time to value it well.
        tried.sort(key=lambda trial: candidates.best_blend(plain, trial[0], counts).noise @ counts)
        best = plain
        for corrected, residuals in tried:
            hoped = candidates.best_blend(plain, corrected, counts)
            if hoped.noise @ counts >= best.noise @ counts:
                break
            worth = np.zeros(len(counts))
            if valued:
                weight = candidates.weight(plain, corrected, counts)
                error = np.sqrt(hoped.variances).mean() / weight
                try:
                    worth, valuing = self._value(residuals.surrogate(), found, error)
                except KeyboardInterrupt:
                    if self._hurried:  # a second one, which must not lose the solves
                        return best
                    raise
                except (ArithmeticError, NoOptimum):  # the game's own values are still good
                    continue
                corrected = replace(corrected, values=corrected.values + worth, valuing=valuing)
            blend = candidates.best_blend(plain, corrected, counts)
            if blend.noise @ counts < best.noise @ counts:
                best = candidates.drawn_towards(worth, residuals.reach, blend)
        return best

    def _value(self, surrogate: Reduced, found: Sample, error: float) -> tuple[Floats, Floats]:
        """The surrogate's value and its variance, which should add little to the standard `error`.

        This takes about a third of the time of the solves, and is not kept in a checkpoint.
        """
        budget = self._budget
        effort = 0.02 + max(found.seconds * (1 / SOLVING - 1), ARITHMETIC / 5 * len(found.Z))
        left = None
        if budget.seconds:
            left = max(budget.seconds - self._runner.elapsed, 0.1)
            effort = min(effort, left)
        if self._hurried:
            effort = min(effort, 0.3)
        runner = Runner(self._runner.workers, share=0)
        if (exact := algorithms.best(surrogate, self.concept, effort)).seconds <= effort:
            return exact.run(runner), np.zeros(len(surrogate.counts))

        inner: base.Sampler = Cycles(surrogate, self.concept)
        if surrogate.form.lp or dear(surrogate):  # a relaxation has cuts of its own
            inner = FewSolves(surrogate, self.concept, capacity(surrogate.n))
        samples = max(int(effort / inner.sample_seconds), 4 * inner.minimum)
        # With a mean payoff of 1, `tol` is a half-width in scaled units.
        wanted = base.Budget(samples, left, NEGLIGIBLE * base.Z * error, mean_payoff=1.0)
        if budget.cutoff:
            wanted = replace(wanted, cutoff=max(budget.cutoff - self._runner.elapsed, effort))
        if budget.tol and not self._hurried and self._allowed(found) > 1.1 * error:
            wanted = replace(wanted, samples=None, tol=0.4 * base.Z * self._allowed(found))
        inner.draw(runner, wanted, self._seed + 1)
        estimate = inner.estimate(runner.phases)
        assert estimate is not None
        return estimate.values, estimate.stderr**2
