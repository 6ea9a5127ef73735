"""The game in which a coalition may only reuse the decisions of those that were solved.

A *decision* gives every integer of a MILP its value: which plants run, or how many lorries go. Many
coalitions make the same one, and once it is made, the rest is an LP. So the best of a few LPs is
often the coalition's own optimum. This works where the relaxation does not, as with fixed charges.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lpg.arrays import Floats
from lpg.engine import base
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import Form
from lpg.errors import NoOptimum
from lpg.estimator.sample import Sample

MOST_REUSED = 64  # decisions, of which the commonest come first
CHEAPER = 10  # times than the MILP, at least, so that there is time to value this game


@dataclass(frozen=True, eq=False)
class Reuse(Form):
    """The best of the first `count` decisions of `decided`, which is a form that was `given` them.

    Perhaps none suits a coalition. So a value is kept within `margin` of a guide, which is the
    `relaxed` value plus the members' `offsets`.
    """

    decided: Form
    count: int
    relaxed: Form
    offsets: Floats
    margin: float
    seconds: float

    has_joint: ClassVar[bool] = False

    def engine(self, solver: base.Engine | None) -> base.Engine:
        return _Best(self)

    @property
    def solve_seconds(self) -> float:
        return self.seconds

    @property
    def chunk_solves(self) -> int:
        return max(16, int(2e-2 / self.seconds))


def of(sample: Sample, relaxed: Form, gaps: Sample) -> tuple[Reuse, Floats, Floats] | None:
    """The game, its values on the sample, and those had each solve been left out in turn.

    `gaps` has the sample's values less the `relaxed` ones. Returns None if the game cannot help.
    """
    form, solved = sample.game.form, sample.sizes > 0
    guides = sample.values - gaps.joint
    margin = 2 * abs(gaps.joint).max()
    if not form.decisions or margin <= sample.noise:
        return None
    decisions, which, times = np.unique(
        sample.decisions[solved], axis=0, return_inverse=True, return_counts=True
    )
    commonest = np.argsort(-times, kind="stable")[:MOST_REUSED]
    decided = form.given(decisions[commonest])

    Z = sample.type_counts[solved] @ sample.game.stock
    try:
        engine = engine_for(decided)
        worths = [_worths(engine, decided, Z, 0)]
        while len(worths) < len(commonest) and CHEAPER * engine.seconds < sample.seconds:
            worths.append(_worths(engine, decided, Z, len(worths)))
    except (ArithmeticError, NoOptimum):  # the penalty is too high to solve with, or too low
        return None

    # Without a solve, a decision that no other one made would be unknown.
    only_own = (commonest[: len(worths), None] == which) & (times[which] == 1)

    values, left_out = np.zeros((2, len(solved)))
    values[solved] = _near(np.max(worths, axis=0), guides[solved], margin)
    others = np.where(only_own, -np.inf, worths).max(axis=0)
    left_out[solved] = _near(others, guides[solved], margin)
    seconds = engine.seconds / len(Z) * (1 + 1 / len(worths))  # with the relaxation as one more
    form = Reuse(
        lp=None,
        B=form.B,
        unit=1.0,
        backend=None,
        decided=decided,
        count=len(worths),
        relaxed=relaxed,
        offsets=gaps.additive @ sample.game.stock,
        margin=margin,
        seconds=seconds,
    )
    return form, values, left_out


def _worths(engine: base.Engine, decided: Form, Z: Floats, decision: int) -> Floats:
    """What some coalitions are worth if they all make one decision."""
    rows = np.zeros((len(Z), len(decided.B)))
    rows[:, : Z.shape[1]] = Z
    rows[:, Z.shape[1] + decision] = 1
    return engine.values(rows)


def _near(values: Floats, guides: Floats, margin: float) -> Floats:
    return np.clip(values, guides - margin, guides + margin)


class _Best(base.Engine):
    def __init__(self, form: Reuse) -> None:
        self.form, self.counts = form, np.zeros(len(base.COUNTS), np.int64)
        self._decided = engine_for(form.decided)
        self._relaxed = engine_for(form.relaxed)

    @property
    def seconds(self) -> float:
        return self._decided.seconds + self._relaxed.seconds

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        form, Z = self.form, rows + start
        worths = [_worths(self._decided, form.decided, Z, k) for k in range(form.count)]
        guides = self._relaxed.values(Z) + Z @ form.offsets
        values = _near(np.max(worths, axis=0), guides, form.margin)
        self.counts[base.SOLVES] += len(Z)
        prices[:] = 0
        return values * Z.any(axis=1)
