"""A coalition with no feasible plan cannot block. To the core's concepts it is worth −∞."""

import numpy as np

from lpg.arrays import Floats
from lpg.engine.base import Engine
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import Form
from lpg.errors import NoPlan


class Lenient(Engine):
    """A form's engine, which gives such a coalition that value, and prices of zero.

    `no_plan` is the game's own message about the first that it met, or "" if it has met none.
    """

    def __init__(self, form: Form) -> None:
        self._engine = engine_for(form)
        self.counts = self._engine.counts
        self.no_plan = ""

    @property
    def seconds(self) -> float:
        return self._engine.seconds

    def values_and_cuts(self, rows: Floats, nudges: Floats) -> tuple[Floats, Floats]:
        try:
            return self._engine.values_and_cuts(rows, nudges)
        except NoPlan:  # perhaps only next to a coalition, and not at it
            return self.values_and_prices(rows)

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        try:
            return self._engine._solve(rows, start, prices)
        except NoPlan as error:
            self.no_plan = self.no_plan or str(error)
        if len(rows) == 1:
            prices[:] = 0
            return np.array([-np.inf])
        each = (slice(m, m + 1) for m in range(len(rows)))
        return np.concatenate([self._solve(rows[one], start, prices[one]) for one in each])
