"""The coalitions that are solved, and their cuts, by type of player and in scaled units."""

from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.base import NUDGE, TOUCHING, Engine, tiebreak
from lpg.engine.forms.reduced import Reduced

NEGLIGIBLE = 64  # tolerances, by which a cut may have been lowered to touch its coalition


class Known:
    """The solved coalitions other than ∅ and N. They begin as those in the game's store, if any.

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

    def __init__(self, game: Reduced, tolerance: float) -> None:
        self._counts, self._B, self._tolerance = game.counts, game.form.B, tolerance
        self._through_zero = game.form.superadditive  # an LP with no constants has none in a cut
        self._values: dict[bytes, float] = {}
        t, unit = len(game.counts), game.form.unit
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
        values[np.isnan(values)] = -np.inf
        self._add(K, values, gaps)
        dummies = ~game.form.B.any(axis=0)  # the store is never asked about them
        self.total_gap = gaps[((game.counts == K) | dummies).all(axis=1)].max(initial=0)

        if cut := [m for m, answer in enumerate(answers) if len(answer.slopes)]:
            slopes = np.array([answers[m].slopes for m in cut]) / unit
            constants = (values + gaps)[cut] - (slopes * Z[cut]).sum(axis=1)
            # Exchanging twins in a cut gives another, and so does the mean of those.
            slopes = np.add.reduceat(slopes[:, order], starts, axis=1) / game.counts
            self._add_cuts(K[cut], slopes, constants)

    def __contains__(self, k: Ints) -> bool:
        return k.tobytes() in self._values

    def solve(self, K: Ints, engine: Engine) -> Floats:
        """The values of some coalitions. Those that are new are kept, with their cuts."""
        new = K[[k not in self for k in K]]
        if len(new):
            nudges = NUDGE * (self._counts / 2 - new) * tiebreak(len(self._counts))
            values, prices = engine.values_and_cuts(new @ self._B.T, nudges @ self._B.T)
            self._add(new, values, np.zeros(len(new)))
            feasible = np.isfinite(values)
            new, slopes = new[feasible], prices[feasible] @ self._B
            self._add_cuts(new, slopes, values[feasible] - (slopes * new).sum(axis=1))
        return np.array([self._values[k.tobytes()] for k in K])

    def _add(self, K: Ints, values: Floats, gaps: Floats) -> None:
        self._values.update(zip((k.tobytes() for k in K), values, strict=True))
        proper = K.any(axis=1) & (self._counts > K).any(axis=1)
        self.K = np.vstack([self.K, K[proper]])
        self.values = np.append(self.values, values[proper])
        self.gaps = np.append(self.gaps, gaps[proper])

    def _add_cuts(self, origins: Ints, slopes: Floats, constants: Floats) -> None:
        # An engine lowers a cut that all but touches its coalition, judging by the whole value.
        # Beside large amounts of the members' own, that much can hide a gain, so it is put back.
        if self._through_zero:
            constants = np.maximum(constants, 0)
        else:
            lowered = TOUCHING * abs(constants + (slopes * origins).sum(axis=1))
            constants = constants + np.where(lowered > NEGLIGIBLE * self._tolerance, lowered, 0)
        self.cuts = np.vstack([self.cuts, np.column_stack([slopes, constants])])
        self.origins = np.vstack([self.origins, origins])
