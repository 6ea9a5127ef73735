"""The solves in a checkpoint of version 2, which chose its coalitions by another design."""

import warnings

import numpy as np

from lpg.arrays import Bools
from lpg.engine.base import COUNTS, NUDGE
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import sample
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling.base import Budget


def only_cycles(game: Reduced, budget: Budget, capacity: int) -> bool:
    """Whether version 2 went straight to cycles, with a budget that was not scant."""
    dear, worth = (1.5e-5, 25) if game.form.lp else (1e-4, 4)
    if game.solve_seconds < dear:
        return True
    seconds = budget.seconds or (np.inf if budget.samples else 0 if budget.tol else 10)
    return min(budget.samples or np.inf, seconds / game.solve_seconds) > worth * capacity


def adopt(runner: Runner, game: Reduced, concept: str) -> Bools:
    """Take over the stored solves as they are, and return their coalitions.

    Their values were read from nudged solves. If those of the single players prove wrong, as they
    do beside a loose limit, none can be trusted and the run starts again.
    """
    nothing = np.zeros((0, game.n), bool)
    checkpoint = runner.checkpoint
    if checkpoint is None or checkpoint.version != 2:
        return nothing
    if "inherited" not in checkpoint.decisions:
        ends = [k for k, phase in enumerate(runner.stored) if _of_cycles(phase, game)]
        end = min(ends, default=len(runner.stored))
        phases = [phase for phase in runner.stored[:end] if phase.done]
        runner.stored[:end] = phases
        if phases and not _true(sample.collected(game, concept, phases)):
            warnings.warn(
                f"{checkpoint.path} held wrong values, so the run starts again", stacklevel=2
            )
            phases = runner.stored = []
        checkpoint.decisions["inherited"] = len(phases)
    count = checkpoint.decisions["inherited"]
    runner.phases, runner.stored = runner.stored[:count], runner.stored[count:]
    return sample.collected(game, concept, runner.phases).Z if runner.phases else nothing


def _of_cycles(phase: Phase, game: Reduced) -> bool:
    """Cycles begin with two sums for each type. A phase of few solves has a row for each."""
    return phase.total.size == len(COUNTS) + 2 * len(game.counts)


def _true(stored: sample.Sample) -> bool:
    if not stored.game.form.lp:
        return True
    singles = stored.part(stored.sizes == 1)
    errors = singles.values - singles.type_counts @ stored.game.alone
    return bool(abs(errors).max(initial=0) <= NUDGE * np.ptp(stored.values))
