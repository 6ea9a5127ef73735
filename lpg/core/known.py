"""What a slow game's store holds, by type of player and in scaled units."""

from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.forms.reduced import Reduced


class Known:
    """The solved coalitions other than ∅ and N. A quick game has none.

    Attributes
    ----------
    K : (m, t) array
        Their members of each type.
    values, gaps : (m,) arrays
        What each is worth, or −∞ if it has no plan; and how much more a MILP's gap leaves possible.
    total_gap : float
        The same for N.
    cuts : (c, t + 1) array
        Each row has a slope for each type and then a constant, and bounds every coalition's value.
    origins : (c, t) array
        The coalition at which each cut is tight.
    """

    def __init__(self, game: Reduced) -> None:
        self._counts, t, unit = game.counts, len(game.counts), game.form.unit
        self.K = self.origins = np.zeros((0, t), np.int64)
        self.values = self.gaps = np.zeros(0)
        self.cuts, self.total_gap = np.zeros((0, t + 1)), 0.0
        store: Any = game.form.store
        if not store:
            return

        Z, answers = store.known()
        order, starts = np.argsort(game.types, kind="stable"), np.cumsum(game.counts) - game.counts
        K = np.add.reduceat(Z[:, order], starts, axis=1, dtype=np.int64)
        values = np.array([answer.value for answer in answers]) / unit
        gaps = np.array([answer.gap for answer in answers]) / abs(unit)
        slopes = np.zeros(Z.shape)
        for row, answer in zip(slopes, answers, strict=True):
            row[: len(answer.slopes)] = answer.slopes / unit
        # Exchanging twins in a cut gives another, and so does the mean of those.
        slopes = np.add.reduceat(slopes[:, order], starts, axis=1) / game.counts
        values[np.isnan(values)] = -np.inf
        self.add(K, values, slopes if game.form.has_cuts else None, gaps)

        dummies = ~game.form.B.any(axis=0)  # the store is never asked about them
        self.total_gap = gaps[((game.counts == K) | dummies).all(axis=1)].max(initial=0)

    def add(
        self, K: Ints, values: Floats, slopes: Floats | None, gaps: Floats | float = 0.0
    ) -> None:
        """Take in more coalitions, with the slopes of their cuts if there are any."""
        proper = K.any(axis=1) & (self._counts > K).any(axis=1)
        self.K = np.vstack([self.K, K[proper]])
        self.values = np.append(self.values, values[proper])
        self.gaps = np.append(self.gaps, np.broadcast_to(gaps, len(K))[proper])
        if slopes is not None:
            cuts = np.column_stack([slopes, values + gaps - (slopes * K).sum(axis=1)])
            feasible = np.isfinite(values)
            self.cuts = np.vstack([self.cuts, cuts[feasible]])
            self.origins = np.vstack([self.origins, K[feasible]])
