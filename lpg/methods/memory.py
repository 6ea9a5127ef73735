"""What a checkpoint remembers of the preparations, so that a resumed run prepares alike.

The back end and its predicted speed decide how the work is cut into chunks, and the stored sums are
relative to the grand coalition's prices. Another version of HiGHS might find others.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lpg.engine import matrices
from lpg.engine.base import DENSE
from lpg.engine.forms import engines, pilots, presolve
from lpg.engine.forms.form import Form
from lpg.engine.forms.reduced import Reduced
from lpg.runs.checkpoint import VERSION, Checkpoint
from lpg.sampling.base import Budget


class Memory:
    """Prepares games as the checkpoint's first run did, or afresh if there is none."""

    def __init__(self, checkpoint: Checkpoint | None, budget: Budget) -> None:
        self.checkpoint, self.seconds = checkpoint, budget.seconds
        self.counted = budget.samples is not None and budget.seconds is None
        self.decisions: dict[str, Any] = checkpoint.decisions if checkpoint else {}
        self.earlier: str | None = self.decisions.get("method")
        # Version 1 knew one back end, no blocks, and no limit on presolve.
        self.version = checkpoint.version if checkpoint else VERSION
        self.format_1 = self.version == 1

    def form(self, form: Form) -> Any:
        """The form in the units that the checkpoint counts in."""
        if self.version < 3:
            return form.as_in_format_2()
        # An LP's chunks differ if it has a store, and a store's file makes one of any model.
        if self.checkpoint and form.has_cuts:
            slow = self.decisions.setdefault("slow", form.store is not None and not self.earlier)
            if slow != (form.store is not None):
                raise self.checkpoint.refusal(
                    f"it was made {'with' if slow else 'without'} a store"
                )
        return form

    def reduced(self, form: Any, exact: bool, solves: int | None = None) -> Reduced:
        """The game after a presolve of at most so many `solves`.

        `exact` says that a small game will not be sampled.
        """
        form = self.form(form)
        if self.format_1:
            return presolve.reduce(replace(form, backend=DENSE), math.inf)
        if exact and not self.checkpoint:
            form = engines.for_few(form, max(_coalitions(form), form.lp.p if form.lp else 0))
        if not form.homogeneous:
            return presolve.pooled(form)
        effort = min(presolve.EFFORT, (self.seconds or math.inf) / 5)
        return presolve.reduce(form, effort, solves)

    def with_backend(
        self, key: str, game: Reduced, solves: float, canonical: bool = False
    ) -> Reduced:
        """`lpg.engine.forms.pilots.with_backend`, remembered under a key."""
        if not game.n:
            return game
        if self.format_1:
            return pilots.with_backend_as_in_format_1(game)
        if known := self.decisions.get("engines", {}).get(key):
            backend, seconds, prices, spent = known
            form = replace(game.form, backend=backend)
            prices = None if prices is None else np.array(prices)
            return replace(
                game, form=form, solve_seconds=seconds, prices=prices, pilot_solves=spent
            )
        # With a count of samples the seed must fix the result, so no solve is timed.
        if self.counted and game.form.store:
            game = replace(game, solve_seconds=game.form.solve_seconds)
        else:
            game = pilots.with_backend(game, solves, canonical, self.seconds or math.inf)
        if self.checkpoint:
            prices = None if game.prices is None else game.prices.tolist()
            record = [game.form.backend, game.solve_seconds, prices, game.pilot_solves]
            self.decisions.setdefault("engines", {})[key] = record
        return game


def _coalitions(form: Form) -> float:
    """How many different coalitions there are, if they are few."""
    if form.B.shape[1] > engines.FEW_SOLVES:
        return math.inf
    bits = np.log2(np.bincount(matrices.distinct_columns(form.B)[1]) + 1).sum()
    return 2 ** min(bits, 100)
