"""The game that a sample's cuts make.

v is concave in the membership vector, so the prices of each solve give a *cut*: a linear function
that equals v at that coalition and is at least v at every other. Their minimum is the *envelope*.
It is far cheaper than an LP, and so the usual algorithms can find its Shapley value.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lpg.arrays import Floats
from lpg.engine import base, clock
from lpg.engine.forms.form import Form
from lpg.engine.kernels import simd
from lpg.engine.kernels.jit import DISABLED, lean
from lpg.engine.kernels.simd import LANES, add_scaled, load, minimum, splat, store
from lpg.estimator.sample import Sample

MOST_CUTS = 4096  # later solves only correct the envelope


@dataclass(frozen=True, eq=False)
class Envelope(Form):
    """Column k of `cuts` has the slope of cut k for each type of player, and then its constant."""

    cuts: Floats
    spreads: Floats  # of each type's marginal contributions

    has_joint: ClassVar[bool] = False

    def engine(self, solver: base.Engine | None) -> base.Engine:
        return _Lowest(self)

    @property
    def solve_seconds(self) -> float:
        return 1e-9 * (50 + 6 * len(self.cuts) + 0.3 * self.cuts.shape[1]) * (1 + 50 * DISABLED)

    @property
    def chunk_solves(self) -> int:
        return int(5e-3 / self.solve_seconds)

    @property
    def stakes(self) -> Floats:
        return self.spreads


def envelope(sample: Sample) -> Envelope:
    """The envelope of a sample's cuts, with each kept once."""
    cuts = np.column_stack([sample.slopes, _constants(sample)])[:MOST_CUTS]
    rounded = (cuts / sample.noise).round() + 0.0
    cuts = cuts[np.sort(np.unique(rounded, axis=0, return_index=True)[1])]
    # With no ties, a coalition's lowest cut does not depend on the rounding on the way there.
    cuts[:, -1] += sample.noise / 4 * base.tiebreak(len(cuts))
    B = np.eye(len(sample.game.counts))
    return Envelope(None, B, 1.0, None, np.ascontiguousarray(cuts.T), stakes(sample) + sample.noise)


def left_out(sample: Sample) -> tuple[Floats, Floats]:
    """How each coalition of the sample differs from the lowest of the others' cuts there.

    Returns the gap between the values, which is not above zero, and by type the jumps between the
    slopes.
    """
    slopes, constants = sample.slopes[:MOST_CUTS], _constants(sample)[:MOST_CUTS]
    lowest = np.empty(len(sample.Z), np.int64)
    for first in range(0, len(lowest), 256):
        at = np.arange(first, min(first + 256, len(lowest)))
        heights = sample.type_counts[at] @ slopes.T + constants
        own = at[at < MOST_CUTS]
        heights[own - first, own] = np.inf
        lowest[at] = heights.argmin(axis=1)
    gaps = sample.values - (sample.type_counts * slopes[lowest]).sum(axis=1) - constants[lowest]
    gaps[gaps > -sample.noise] = 0
    return gaps, sample.slopes - slopes[lowest]


def stakes(sample: Sample) -> Floats:
    """By type, roughly how much a player's marginal contributions vary.

    They lie between the player's slopes. A loose limit makes those steep, but changes no value.
    """
    return np.minimum(sample.slopes.std(axis=0), np.ptp(sample.joint))


def _constants(sample: Sample) -> Floats:
    """The height of each cut with no member."""
    return sample.values - (sample.type_counts * sample.slopes).sum(axis=1)


class _Lowest(base.Engine):
    def __init__(self, form: Envelope) -> None:
        self.form, self.counts = form, np.zeros(len(base.COUNTS), np.int64)
        rows, count = form.cuts.shape
        self._table = simd.aligned_zeros(rows + 1, count)  # the last row is scratch
        self._table[:rows, :count], self._table[rows - 1, count:] = form.cuts, np.inf

    @property
    def seconds(self) -> float:
        return float(self.counts[base.SOLVES] * self.form.solve_seconds)

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        type_counts = rows + start
        values = np.empty(len(rows))
        cuts = self.form.cuts
        step = 256 if DISABLED else self.form.chunk_solves
        for first in range(0, len(rows), step):
            clock.check()
            at = slice(first, first + step)
            if DISABLED:
                heights = type_counts[at] @ cuts[:-1] + cuts[-1]
                values[at] = heights.min(axis=1)
                prices[at] = cuts[:-1].T[heights.argmin(axis=1)][: len(prices)]
            else:
                _lowest(self._table, type_counts[at], values[at], prices[at])
        self.counts[base.SOLVES] += len(rows)
        return values


@lean
def _lowest(table: Floats, type_counts: Floats, values: Floats, prices: Floats) -> None:
    """Keeps the height of every cut up to date, so a step of one player takes a single pass."""
    t, width = type_counts.shape[1], table.shape[1]
    for k in range(0, width, LANES):
        store(table, t + 1, k, load(table, t, k))
    for m in range(len(type_counts)):
        lowest = splat(np.inf)
        for j in range(t):
            change = type_counts[m, j] - (type_counts[m - 1, j] if m else 0.0)
            if change != 0 or (m == 0 and j == 0):
                lowest = splat(np.inf)
                for k in range(0, width, LANES):
                    heights = add_scaled(load(table, t + 1, k), splat(change), load(table, j, k))
                    store(table, t + 1, k, heights)
                    lowest = minimum(lowest, heights)
        value = simd.least(lowest)
        values[m] = value if value < np.inf else values[m - 1]
        for k in range(0, width if len(prices) else 0, LANES):
            lane = simd.find(load(table, t + 1, k), splat(values[m]))
            if lane < LANES:
                for j in range(t):
                    prices[m, j] = table[j, k + lane]
                break
