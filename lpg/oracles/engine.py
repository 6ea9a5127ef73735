"""A store as an engine, so that every algorithm for a quick game serves a slow one too."""

from collections.abc import Callable

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import base
from lpg.engine.forms.form import Form
from lpg.oracles.base import Answer


class Asking(base.Engine):
    """Turns a form's rows into coalitions, and their answers into scaled units.

    In a row, the first of some `twins` counts all of them who are in. That many are taken in
    order, so that coalitions which differ only in their choice of twins are solved once.
    """

    def __init__(self, form: Form, answers: Callable[[Bools], list[Answer]], twins: Ints) -> None:
        self.form, self.counts = form, np.zeros(len(base.COUNTS), np.int64)
        self._answers, self._twins, self._seconds = answers, twins, 0.0
        order = np.argsort(twins, kind="stable")
        self._ranks = np.empty(len(twins))  # how many of a player's twins come before them
        self._ranks[order] = np.arange(len(twins)) - np.searchsorted(twins[order], twins[order])
        self._ranks[twins < 0] = np.inf

    @property
    def seconds(self) -> float:
        return self._seconds

    def values_and_cuts(self, rows: Floats, nudges: Floats) -> tuple[Floats, Floats]:
        return self.values_and_prices(rows)  # the oracle has its own nudge

    def values_and_decisions(self, rows: Floats) -> tuple[Floats, Floats]:
        values, answers = self._asked(rows)
        return values, np.array([answer.decisions for answer in answers])

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        values, answers = self._asked(rows + start)
        if len(prices):
            slopes = [answer.slopes for answer in answers] if self.form.has_cuts else 0
            prices[:] = np.divide(slopes, self.form.unit)
        return values

    def _asked(self, rows: Floats) -> tuple[Floats, list[Answer]]:
        answers = self._answers(self._ranks + 0.5 < rows[:, self._twins])
        # What was known counts as solved again, so that no choice depends on what the store held.
        self.counts[base.SOLVES] += len(rows)
        guess = self.form.solve_seconds
        self._seconds += sum(answer.work or guess for answer in answers)
        return np.array([answer.value for answer in answers], float) / self.form.unit, answers
