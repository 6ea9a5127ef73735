"""A linear or mixed-integer model as an oracle.

A coalition changes only the right-hand side. So the optimal basis of any solved coalition is dual
feasible for all the others, and its cut is the value from which the dual simplex would set out. An
LP therefore starts from the basis whose cut is lowest at the new coalition.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from lpg.arrays import Bools, Floats, Ints, Names
from lpg.engine import base
from lpg.engine.forms.model_form import ModelForm
from lpg.engine.solvers.persistent import Persistent, Start
from lpg.errors import NoOptimum
from lpg.oracles.base import Answer, Oracle

MOST_BASES = 1024
BASES_BYTES = 2**27

Itemise = Callable[[Bools, Floats], dict[str, float]]  # the parts, from the members and their plan


class ModelOracle(Oracle):
    """`set_up` scales the model. That takes a few solves, so it waits until it is needed."""

    def __init__(
        self, set_up: Callable[[], ModelForm], players: Names, itemise: Itemise | None = None
    ) -> None:
        self._set_up, self.players, self._itemise = set_up, players, itemise
        self._idle: list[Any] = []  # solvers that no thread is using

    def __reduce__(self) -> tuple[Any, ...]:
        ready = {"form": self.form} if "form" in vars(self) else {}
        return type(self), (self._set_up, self.players, self._itemise), ready

    @cached_property
    def form(self) -> ModelForm:
        """The model as the engines of a quick game see it."""
        return self._set_up()

    @property
    def twins(self) -> Ints:
        return self.form.twins

    def _parts(self, members: Bools, scaled_plan: Floats) -> dict[str, float]:
        assert self._itemise is not None
        return self._itemise(members, self.form.origin + scaled_plan * self.form.units)

    @contextmanager
    def _solver(self, new: Callable[[], Any]) -> Iterator[Any]:
        """A solver for this thread alone. One that failed or was interrupted is not used again."""
        try:
            solver = self._idle.pop()
        except IndexError:
            solver = new()
        yield solver
        self._idle.append(solver)


class LinearOracle(ModelOracle):
    """HiGHS's dual simplex, from the best known cut."""

    has_cuts = True

    def __init__(
        self, set_up: Callable[[], ModelForm], players: Names, itemise: Itemise | None = None
    ) -> None:
        super().__init__(set_up, players, itemise)
        self._starts = _Starts(len(players))

    def solve(self, members: Bools) -> Answer:
        form, z = self.form, members.astype(float)
        lp = form.lp
        assert lp is not None
        # With no two players nudged alike, one cut is the best, wherever the solve begins.
        nudge = base.NUDGE * (0.5 - z) * base.tiebreak(len(z))
        row, nudge = np.array([z, nudge])[:, None] @ form.B.T
        start = self._starts.best(z) or lp.start.lean(lp.folded)
        if not members.any() and form.superadditive:
            # Every cut is tight at zero. A nudge would only add amounts too small to solve for.
            start, nudge = lp.start.lean(lp.folded), 0 * nudge
        with self._solver(lambda: Persistent(lp.folded, start, devex=True)) as solver:
            solver.resume(start)
            engine = form.engine(solver)
            try:
                [value], [prices] = engine.values_and_cuts(row, nudge)
            except NoOptimum:  # perhaps only next to this coalition, and not at it
                [value], [prices] = engine.values_and_prices(row)
            slopes = prices @ form.B
            self._starts.add(value - slopes @ z, slopes, solver.start().lean(lp.folded))
            parts = None
            if self._itemise:
                parts = self._parts(members, form.relaxed.plan(z, solver.plan))
        value = float(value * form.unit) if members.any() else 0.0
        return Answer(value, slopes * form.unit, parts=parts)


class _Starts:
    """The bases of solved coalitions, each with its cut in scaled units."""

    def __init__(self, n: int) -> None:
        self._cuts = np.zeros((0, n + 1))  # the slopes, and then the height with no member
        self._starts: list[Start] = []
        self._lock = threading.Lock()

    def best(self, z: Floats) -> Start | None:
        """The basis whose cut is lowest at z, if any. Of those that tie, it is the latest."""
        with self._lock:
            if not self._starts:
                return None
            heights = self._cuts @ np.append(z, 1)
            return self._starts[int(heights.argmin())]

    def add(self, height: float, slopes: Floats, start: Start) -> None:
        """Keep a basis, in place of the oldest if there is no more room."""
        if not len(start.column_statuses):
            return
        older = max(min(MOST_BASES, BASES_BYTES // start.nbytes) - 1, 0)
        with self._lock:
            self._cuts = np.vstack([np.append(slopes, height), self._cuts[:older]])
            self._starts = [start, *self._starts[:older]]
