"""The values along a walk through coalitions: from a cache of bases, where that pays."""

from functools import cached_property
from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine import clock
from lpg.engine.base import HIGHS, Engine
from lpg.engine.forms.engines import backend_of, engine_for
from lpg.engine.kernels import basis_cache
from lpg.engine.kernels.simd import WIDE, aligned_zeros, padded

BYTES = 2**24  # of columns; a full cache is emptied
FEWEST = 500  # bases; an LP too large for so many to fit is left to the engine
SHORTEST = 2**16  # solves; so is a shorter walk, for which compiling this is not worth the wait


class Walker:
    """Solves one game's LP along walks, in scaled units. Each thread needs its own.

    `solves` is the length of the whole walk.
    """

    def __init__(self, form: Any, solves: int) -> None:
        self.form, self.state = form, None
        if form.homogeneous and solves >= SHORTEST and backend_of(form) != HIGHS:
            r, p = form.A.shape
            room, needed = (
                BYTES // (8 * padded(r + 1, WIDE)),
                FEWEST * (min(r, p) + basis_cache.COLUMNS),
            )
            if room >= needed:
                lp = form.lp
                self.state = basis_cache.at_home(lp.columns, lp.costs, lp.home, room)

    @cached_property
    def engine(self) -> Engine:
        """Solves what the cache cannot."""
        return engine_for(self.form)

    def walk(self, start: Floats, steps: Floats, moves: Ints) -> Floats:
        """The (m,) values met when the steps numbered in `moves` are added in turn to `start`."""
        if (s := self.state) is None:
            return self.engine.values(np.cumsum(steps[moves], axis=0), start)
        clock.check()
        values, aligned = np.full(len(moves), np.nan), aligned_zeros(len(steps), s.r + 1, WIDE)
        aligned[:, : s.r], s.work[basis_cache.POSITION, : s.r] = steps, start
        basis_cache.walk(s, aligned, moves, values)
        if (doubtful := np.isnan(values)).any():
            rows = np.cumsum(steps[moves], axis=0)[doubtful]
            values[doubtful] = self.engine.values(rows, start)
        return values
