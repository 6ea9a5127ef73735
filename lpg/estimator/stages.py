"""Dividing a budget between the two samplers, so that a larger one never gives a worse estimate.

The first solves go to `FewSolves`, which makes the most of each but has room for only so many.
Whatever is left goes to `Cycles`. The two estimates are independent, and their mean is weighted by
their precision.
"""

from dataclasses import replace

import numpy as np

from lpg.engine.forms.reduced import Reduced
from lpg.estimator import few
from lpg.estimator.cycles import Cycles
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base

FEW = 4096  # solves that are worth the arithmetic of `FewSolves`, even if they are quick
CLEARLY = 4  # standard errors, by which chance hardly ever takes an estimate from the truth
FINISHING = 4e-8  # seconds, times n³, for the arithmetic that ends the first stage


def scant(n: int) -> int:
    """The largest budget that is too small to spend any of on a pilot or on testing products."""
    return max(FEW, 16 * n)


def room(game: Reduced, budget: base.Budget) -> int:
    """How many solves go to the first stage."""
    if budget.seconds and FINISHING * game.n**3 > (budget.seconds + 1) / 2:
        return 0  # it would overrun by more than a call may
    if few.dear(game):
        return few.capacity(game.n)
    # In the same time, cycles of quick solves tell more. So only a count of samples calls for it.
    if budget.samples and (budget.seconds is None or budget.samples <= scant(game.n)):
        return min(few.capacity(game.n), scant(game.n))
    return 0


class Estimator(base.Sampler):
    """`method="estimate"`. A sample is one coalition's value. The first stage may be left out."""

    def __init__(self, first: few.FewSolves | None, second: Cycles) -> None:
        self.game = second.game
        self.room = first.room if first else 0
        self._few = first
        self._cycles = second
        self._opener = first or second
        self.minimum = self._opener.minimum
        self.default = self._opener.default
        self._early: base.Estimate | None = None  # of the first stage, if that was full
        self._early_phases = 0
        self._tol: float | None = None

    @property
    def sample_seconds(self) -> float:
        return self._opener.sample_seconds

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        self._tol = budget.tol
        if self._few is None:
            self._cycles.draw(runner, budget, seed)
            return

        foreseen = min(budget.samples or np.inf, (budget.seconds or np.inf) / self.sample_seconds)
        share = 0.5 if 2 * self._few.room < foreseen else 1.0  # of the progress bar
        with runner.part(share):
            self._few.draw(runner, budget, seed)
        if not self._few.full:
            return
        self._early_phases = len(runner.phases)
        early = self._early = self._few.estimate(runner.phases)
        assert early is not None
        left = budget.samples and budget.samples - early.samples
        precise = early.exact or (budget.tol and not early.missed)
        if not precise and (left is None or left >= self._cycles.minimum):
            with runner.part(1 - share):
                self._cycles.draw(runner, replace(budget, samples=left), seed)

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        if self._early is None:
            found = self._opener.estimate(phases)
        elif (late := self._cycles.estimate(phases[self._early_phases :])) is None:
            found = self._early
        else:
            found = self._merged(self._early, late)
        if found is None or found.exact or self._tol is None:
            return found
        return found._replace(
            note="; ".join(filter(None, [found.note, base.verdict(found.missed)]))
        )

    def _merged(self, early: base.Estimate, late: base.Estimate) -> base.Estimate:
        """One weight serves all players. So the sum is kept, and no single variance decides it."""
        samples = early.samples + late.samples
        variances = early.stderr**2, late.stderr**2
        # The first stage is as good as its sample shows, unless the second clearly contradicts it.
        assert early.seen is not None
        apart = ((late.values - early.values) ** 2).sum() - CLEARLY**2 * variances[1].sum()
        doubt = max((early.seen**2).sum(), apart)
        weight = doubt / max(doubt + variances[1].sum(), 1e-300)
        values = early.values + weight * (late.values - early.values)
        stderr = np.sqrt((1 - weight) ** 2 * variances[0] + weight**2 * variances[1])
        allowed = self._cycles.allowed * abs(self.game.form.unit)
        missed = self._tol is not None and base.Z * stderr.max() > allowed
        if missed and not late.missed:
            return late._replace(samples=samples)
        note = late.note if weight > 0.5 else early.note
        return base.Estimate(values, stderr, samples, False, note, missed, early.alone)
