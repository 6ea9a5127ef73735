"""Going on with a run that was begun in a checkpoint of version 1 or 2.

`lpg.runs.older` has translated the file. But its sums still count in the units of that version, and
the remaining chunks must be those that it would have cut.
"""

import math
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.engine import base
from lpg.engine.forms import engines, pilots, presolve
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import sample, stages
from lpg.estimator.cycles import Cycles, Found
from lpg.estimator.few import FewSolves
from lpg.estimator.stages import Estimator
from lpg.exact import closed_form
from lpg.methods.preparation import Preparation
from lpg.runs.checkpoint import Checkpoint, Phase
from lpg.runs.runner import Runner
from lpg.sampling import rare
from lpg.sampling.base import Budget, Z


def preparation_for(checkpoint: Checkpoint) -> type[Preparation]:
    """The way of the version that a checkpoint was begun in."""
    versions = {1: _Version1, 2: _Version2}
    return versions.get(checkpoint.decisions.get("begun_in", 0), Preparation)


class _Version1(Preparation):
    """It knew only production games, the dense tableau and cycles, and presolve had no limit."""

    @cached_property
    def form(self) -> Any:
        return replace(self._as_stated, backend=base.DENSE, store=None)

    @cached_property
    def reduced(self) -> Reduced:
        return presolve.reduce(self.form, math.inf)

    def with_backend(
        self, key: str, game: Reduced, solves: float, canonical: bool = False
    ) -> Reduced:
        from lpg.engine.solvers.tableau import pivot_seconds

        if not game.n:
            return game
        form = replace(game.form, backend=base.DENSE)
        start, moves = pilots.random_walk(game, min(256, form.chunk_solves))
        engine = engines.engine_for(form)
        engine.values(np.cumsum(moves, axis=0), start)
        pivots, fallbacks = engine.counts[[base.PIVOTS, base.FALLBACKS]] / len(moves)
        seconds = (1.3 + pivots) * pivot_seconds(form.lp.r, form.lp.p) + fallbacks * 5e-3
        return replace(game, form=form, solve_seconds=seconds)

    def estimator(self, key: str, game: Reduced) -> Estimator:
        return Estimator(None, _Cycles1(self.with_backend(key, game, 0), self.request.concept))


class _Cycles1(Cycles):
    def __init__(self, game: Reduced, concept: str) -> None:
        super().__init__(game, concept)
        self.default = max(self.default, 4 * self.minimum)

    def _set_aside(self, samples: float) -> float:
        """The whole budget went to cycles, so the probes come on top."""
        self.probes = rare.affordable(self.game, min(samples / 20, 1e9))
        return 0

    def _cautious_variances(self, found: Found) -> Floats:
        """`tol` divided the work by these. Rare events counted only if no marginal differed."""
        unseen = 0 if closed_form.applies(self.game) else 6 * found.largest / found.draws / Z
        return np.where(found.constant, unseen**2, found.variances)

    def _combined(self, phases: list[Phase]) -> Found | None:
        found = super()._combined(phases)
        return None if found is None else found._replace(alone=self.game.alone)


class _Version2(Preparation):
    """It scaled a model by its gross objective, had no stores, and chose few solves otherwise."""

    _remembered = None

    @cached_property
    def form(self) -> Any:
        form = self._as_stated.as_in_format_2()
        return replace(form, store=None) if form.lp else form

    def _stages(self, game: Reduced, room: int) -> Estimator:
        budget, concept = self.request.budget, self.request.concept
        scant = (budget.samples or math.inf) <= stages.scant(game.n)
        few = None
        if room and (scant or _began_with_few_solves(game, budget, room)):
            few = _FewSolves2(game, concept, room)
        return Estimator(few, _Cycles2(game, concept))


def _began_with_few_solves(game: Reduced, budget: Budget, room: int) -> bool:
    """They had to be dear, and the budget no more than some multiple of the room for them."""
    dear, multiple = (1.5e-5, 25) if game.form.lp else (1e-4, 4)
    if game.solve_seconds < dear:
        return False
    if budget.seconds:
        seconds = budget.seconds
    elif budget.samples:
        seconds = math.inf
    else:
        seconds = 0 if budget.tol else 10
    return min(budget.samples or math.inf, seconds / game.solve_seconds) <= multiple * room


class _Cycles2(Cycles):
    def _set_up(self, spare: float) -> int:
        """Cycles paid for the set-up even after few solves, and began from equal shares."""
        return self._set_up_solves


class _FewSolves2(FewSolves):
    def draw(self, runner: Runner, budget: Budget, seed: int) -> None:
        """Take over the stored solves as they are, although another design chose them."""
        checkpoint = runner.checkpoint
        assert checkpoint is not None
        if "inherited" not in checkpoint.decisions:
            checkpoint.decisions["inherited"] = self._sift(runner, checkpoint)
        runner.adopt(checkpoint.decisions["inherited"])
        super().draw(runner, budget, seed)

    def _sift(self, runner: Runner, checkpoint: Checkpoint) -> int:
        """Keep the stored phases that can be used, and count those of few solves.

        Their values were read from nudged solves. If those of the single players prove wrong, as
        they do beside a loose limit, none can be trusted and the run starts again.
        """
        # Cycles begin with two sums for each type. A phase of few solves has a row for each.
        size_in_cycles = len(base.COUNTS) + 2 * len(self.game.counts)
        sizes = [phase.total.size for phase in runner.stored]
        end = sizes.index(size_in_cycles) if size_in_cycles in sizes else len(sizes)
        phases = [phase for phase in runner.stored[:end] if phase.done]
        runner.stored[:end] = phases
        if not phases or _true(sample.collected(self.game, self.concept, phases)):
            return len(phases)
        warnings.warn(f"{checkpoint.path} held wrong values, so the run starts again", stacklevel=2)
        runner.stored.clear()
        return 0


def _true(stored: sample.Sample) -> bool:
    if not stored.game.form.lp:
        return True
    singles = stored.part(stored.sizes == 1)
    errors = singles.values - singles.type_counts @ stored.game.alone
    return bool(abs(errors).max(initial=0) <= base.NUDGE * np.ptp(stored.values))
