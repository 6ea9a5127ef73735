"""What an engine does, whichever solver is behind it."""

from abc import ABC, abstractmethod

import numpy as np

from lpg.arrays import Bools, Floats, Ints

TOTAL = 64.0  # roughly the size of v(N), in scaled units
NUDGE = 1e-6  # of the way from a coalition to the point where everyone is half in
TOUCHING = 1e-9  # a cut this near to a value, relative to it, is tight
DENSE, SPARSE, HIGHS = "dense tableau", "sparse tableau", "HiGHS"  # the back ends
COUNTS = ("solves", "pivots", "unchanged", "fallbacks", "marginals", "marginals_unchanged")
SOLVES, PIVOTS, UNCHANGED, FALLBACKS, MARGINALS, MARGINALS_UNCHANGED = range(len(COUNTS))


class Engine(ABC):
    """Solves one game's LP for right-hand sides in scaled units. Each thread needs its own.

    Every solve starts from the basis of the one before, so neighbours should follow each other.
    """

    counts: Ints  # the work done so far, in the order of `COUNTS`

    @property
    @abstractmethod
    def seconds(self) -> float:
        """What the work so far is predicted to have taken, from counts and not from a clock."""

    def values(self, rows: Floats, base: Floats | None = None) -> Floats:
        """The (m,) optimal values for (m, r) right-hand sides, with `base` added to each."""
        r = rows.shape[1]
        return self._solve(rows, np.zeros(r) if base is None else base, np.empty((0, r)))

    def values_and_prices(self, rows: Floats) -> tuple[Floats, Floats]:
        """The (m,) optimal values and (m, r) shadow prices."""
        prices = np.empty(rows.shape)
        return self._solve(rows, np.zeros(rows.shape[1]), prices), prices

    def values_and_cuts(self, rows: Floats, nudges: Floats) -> tuple[Floats, Floats]:
        """The (m,) optimal values, and (m, r) prices whose cuts are tight there and low elsewhere.

        An outsider's resources are often absent, and then almost any price for them is optimal.
        Those found just inside the cube bound the other coalitions best. So each solve goes by way
        of its row plus its nudge, from where it seldom takes a pivot. No value is read there.
        """
        points = np.stack([rows + nudges, rows], axis=1).reshape(2 * len(rows), -1)
        optima, prices = self.values_and_prices(points)
        self.counts[SOLVES] -= len(rows)
        values = optima[1::2]

        # With a kink inside the nudge, the nudged cut passes above the coalition's value.
        heights = optima[::2] - (nudges * prices[::2]).sum(axis=1)
        touches = abs(heights - values) <= TOUCHING * (abs(values) + 2**-12)
        return values, np.where(touches[:, None], prices[::2], prices[1::2])

    def values_and_decisions(self, rows: Floats) -> tuple[Floats, Floats]:
        """The (m,) optimal values, and a row for each with the form's `decisions`."""
        return self.values(rows), rows[:, :0]

    def marginals(
        self, centres: Floats, steps: Floats, wanted: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """Take each of t steps away from each of m centres, as Algorithm 1 does.

        Returns the (m, t) changes in value, the (m, t) worth of each step at the prices of its far
        end, and the (m, r) prices at the centres. The first two are zero where not `wanted`.
        """
        gains, slopes = np.zeros((2, *wanted.shape))
        prices = np.empty(centres.shape)
        for m, (centre, taken) in enumerate(zip(centres, wanted, strict=True)):
            values, y = self.values_and_prices(np.vstack([centre, centre + steps[taken]]))
            gains[m, taken], prices[m] = values[1:] - values[0], y[0]
            slopes[m, taken] = (y[1:] * steps[taken]).sum(axis=1)
            self.counts[MARGINALS] += taken.sum()
            self.counts[MARGINALS_UNCHANGED] += (abs(y[1:] - y[0]).max(axis=1) <= 1e-9).sum()
        return gains, slopes, prices

    @abstractmethod
    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        """The values for `start` plus each row. Fills in `prices`, unless that has no rows."""


def preferred(nudged: Floats, optimal: Floats, b: Floats) -> Floats:
    """The prices of a nudged b, unless the nudge went so far that they are not optimal for b."""
    too_high = (nudged - optimal) @ b > 1e-12 * (optimal @ abs(b)) + 1e-14
    return optimal if too_high else nudged


def tiebreak(r: int) -> Floats:
    """A direction in which to nudge b, so that one set of prices is optimal.

    No small whole-number combination of these numbers is zero, so they break every tie.
    """
    return np.exp(np.sin(np.arange(1, r + 1) ** 1.5))
