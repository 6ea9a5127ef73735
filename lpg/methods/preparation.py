"""Making a game ready for an algorithm: presolving it, and finding how fast it is solved.

This is where the two kinds of game part. A quick game is presolved, and a pilot picks its back end
and predicts its speed from pivots. A slow game, whose form has a store, is left whole and timed.

A checkpoint's `decisions` keep what was found. The back end and its speed decide how the work is
cut into chunks, and the stored sums are relative to the grand coalition's prices. Another version
of HiGHS might find others.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lpg.engine import clock, matrices
from lpg.engine.forms import engines, pilots, presolve
from lpg.engine.forms.form import Direct, Form
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import stages
from lpg.estimator.cycles import Cycles
from lpg.estimator.few import FewSolves
from lpg.estimator.stages import Estimator
from lpg.exact.algorithms import NEED_OWENS_FORM
from lpg.exact.base import power_of_two
from lpg.exact.order import FEW_COALITIONS
from lpg.methods.request import SAMPLERS, Request
from lpg.runs.checkpoint import Checkpoint

FEW_LARGE_LPS = 64  # coalitions, up to which not even a large LP repays a pilot
PART = 0.2  # of the time that is planned for: the most for presolve, or for one pilot
LONG_RUN = 1e5  # solves, which a sampler is assumed to need if its budget does not say


class Preparation:
    """Prepares one request's game as its checkpoint's first run did, or afresh if there is none.

    `planned` is the time that the call is meant to take. It is infinite if the budget is no time,
    and then no clock has a say in how a quick game is prepared.
    """

    def __init__(self, request: Request, checkpoint: Checkpoint | None, planned: float) -> None:
        self.request = request
        self.checkpoint = checkpoint
        self.planned = planned
        self.decisions: dict[str, Any] = checkpoint.decisions if checkpoint else {}
        self.resumed = "method" in self.decisions
        budget = request.budget
        self._counted = budget.samples is not None and budget.seconds is None
        self._allowance = max(PART * planned, 1.0)  # a shorter time may be only a hiccup

    @cached_property
    def form(self) -> Any:
        """The game's form, in the units that the checkpoint counts in."""
        form = self.request.game.form
        if self.request.method in (*SAMPLERS, *NEED_OWENS_FORM):
            form = self._as_stated
        # An LP's chunks differ if it has a store, and a store's file makes one of any model.
        if self.checkpoint and form.has_cuts:
            slow = form.store is not None
            was_slow = self.decisions.setdefault("slow", slow and not self.resumed)
            if was_slow != slow:
                preposition = "with" if was_slow else "without"
                raise self.checkpoint.refusal(f"it was made {preposition} a store")
        return form

    @property
    def _as_stated(self) -> Form:
        """With A, B and c if the game has them, even if it is slow."""
        game = self.request.game
        return game.owen_form or game.form

    def as_given(self) -> Reduced:
        """The game with every player and product, so that comparisons with the paper are fair."""
        form = presolve.capped(self.form) if _presolvable(self.form) else self.form
        if isinstance(form, Direct):  # a seed's draws follow the chunks, and must stay as released
            form = form.as_in_format_2()
        n = self.request.game.n
        game = Reduced(form, np.ones(n, np.int64), np.arange(n))
        return self.with_backend("sampler", game, self.request.budget.samples or LONG_RUN)

    def if_small(self) -> Reduced | None:
        """The game, if its coalitions take less time than presolve and a pilot would."""
        form = self.form
        if self.checkpoint or form.store or form.lp is None:
            return None
        coalitions = _coalitions(form)
        most: float = FEW_COALITIONS
        if not form.lp.small:
            most = min(FEW_LARGE_LPS, self.request.budget.samples or math.inf)
        if coalitions > most:
            return None
        return _without_solving(engines.for_few(form, coalitions))

    @cached_property
    def reduced(self) -> Reduced:
        """The game after presolve."""
        request, form = self.request, self.form
        if request.method in ("auto", "exact") and form.lp and not self.checkpoint:
            form = engines.for_few(form, max(_coalitions(form), form.lp.p))
        if not _presolvable(form):
            return presolve.pooled(form)

        budget = request.budget
        effort = min(presolve.EFFORT, PART * (budget.seconds or math.inf))
        solves = None
        if request.method == "estimate" and budget.samples:  # only a large budget can spare any
            solves = max(budget.samples - stages.scant(request.game.n), 0) // 10
        if self.checkpoint or form.lp.small:  # a resumed run must drop the same products
            return presolve.reduce(form, effort, solves)
        with suppress(TimeoutError), clock.until(clock.now() + self._allowance):
            return presolve.reduce(form, effort, solves)
        return _without_solving(form)

    def with_backend(
        self, key: str, game: Reduced, solves: float, canonical: bool = False
    ) -> Reduced:
        """`lpg.engine.forms.pilots.with_backend`, remembered under a key."""
        if not game.n:
            return game
        if record := self.decisions.get("engines", {}).get(key):
            backend, seconds, prices, spent = record
            return replace(
                game,
                form=replace(game.form, backend=backend),
                solve_seconds=seconds,
                prices=None if prices is None else np.array(prices),
                pilot_solves=spent,
            )
        if self._counted and game.form.store:  # the seed must fix the result, so nothing is timed
            game = replace(game, solve_seconds=game.form.solve_seconds)
        else:
            seconds = self.request.budget.seconds or math.inf
            game = pilots.with_backend(game, solves, canonical, seconds, self._allowance)
        if self.checkpoint:
            prices = None if game.prices is None else game.prices.tolist()
            record = [game.form.backend, game.solve_seconds, prices, game.pilot_solves]
            self.decisions.setdefault("engines", {})[key] = record
        return game

    def for_exact(self, key: str, game: Reduced) -> Reduced:
        """The game with a back end for solving all its coalitions."""
        return self.with_backend(key, game, power_of_two(game.bits))

    def estimator(self, key: str, game: Reduced) -> Estimator:
        """Our estimator for the game, or for some of its blocks."""
        samples, form = self.request.budget.samples, game.form
        if samples is None or samples > stages.scant(game.n):
            game = self.with_backend(key, game, samples or LONG_RUN, canonical=True)
        elif form.store or form.lp is None:
            game = replace(game, solve_seconds=form.solve_seconds)
        elif game is self.reduced and (remembered := self._remembered):
            game = replace(presolve.pooled(remembered), solve_seconds=remembered.solve_seconds)
        else:
            game = replace(game, solve_seconds=0.0)  # unknown, since no solve can go to a pilot
        return self._stages(game, stages.room(game, self.request.budget))

    @property
    def _remembered(self) -> Form | None:
        """For few and scattered coalitions of a large LP, which its store starts best."""
        return self.request.game.remembered

    def unsolved_share(self, game: Reduced) -> float:
        """The share of the coalitions that an exact run would have to solve."""
        store = game.form.store
        # What is stored takes no time. But it must not sway a resumed run, or a seeded one.
        if store is None or self.resumed or self._counted:
            return 1.0
        return store.unknown_share(power_of_two(game.bits))

    def _stages(self, game: Reduced, room: int) -> Estimator:
        concept = self.request.concept
        few = FewSolves(game, concept, room) if room else None
        return Estimator(few, Cycles(game, concept))


def _presolvable(form: Form) -> bool:
    """Only Owen's form has products to drop, and a store's answers are those of the whole LP."""
    return form.homogeneous and form.store is None


def _without_solving(form: Any) -> Reduced:
    """As much of presolve as takes no LP."""
    if not _presolvable(form):
        return presolve.pooled(form)
    return presolve.reduce(form, effort=0.0, solves=0)


def _coalitions(form: Form) -> float:
    """How many different coalitions there are, if they are few."""
    if form.B.shape[1] > engines.FEW_SOLVES:
        return math.inf
    type_counts = np.bincount(matrices.distinct_columns(form.B)[1])
    return round(power_of_two(np.log2(type_counts + 1).sum()))
