"""The parts of an LP or a model that share no row. The game is the sum of their games."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpg.arrays import Ints
from lpg.engine.base import TOTAL
from lpg.engine.forms import presolve, sums
from lpg.engine.forms.reduced import Reduced
from lpg.engine.matrices import power_of_two


class Blocks:
    """Each block is presolved by itself, and so has its own dummies and identical players."""

    def __init__(self, game: Reduced) -> None:
        self.game, (self._rows, self._columns) = game, game.form.blocks
        self.count = 1 + max(self._rows.max(initial=0), self._columns.max(initial=0))

    def games(self) -> Iterator[tuple[int, Reduced]]:
        """Each block that is worth something, with its number, the smallest first."""
        rows, columns = (
            np.split(np.argsort(side, kind="stable"), np.bincount(side, None, self.count).cumsum())
            for side in (self._rows, self._columns)
        )
        for block in np.argsort(np.bincount(self._rows, None, self.count), kind="stable").tolist():
            if part := self._game(rows[block], columns[block]):
                yield block, part

    def without(self, blocks: list[int]) -> Reduced | None:
        """All the other blocks as one game, if they are worth anything."""
        kept = (np.flatnonzero(~np.isin(side, blocks)) for side in (self._rows, self._columns))
        return self._game(*kept)

    def _game(self, rows: Ints, columns: Ints) -> Reduced | None:
        game = self.game
        if not len(columns):
            return None
        if not game.form.homogeneous:
            return part if (part := presolve.pooled(game.form.part(rows, columns))).n else None
        worth = float(game.grand[1][rows] @ game.pooled[rows])
        if worth <= 1e-14 * TOTAL:  # no coalition is worth more than N
            return None
        form = game.form.restricted(rows, columns, power_of_two(worth / TOTAL))
        owned = sums.brought(replace(game, form=form))
        form.lp.stock = owned.sum(axis=1)
        return presolve.reduce(replace(form, B=owned, backend=None), presolve.EFFORT / self.count)
