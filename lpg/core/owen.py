"""Owen's allocation: pay each player for their resources at the grand coalition's shadow prices.

Those prices y are feasible in every coalition's dual, so v(S) ≤ y·b(S) and nobody gains by leaving.
When several prices are optimal, the allocations they give form a polytope, the Owen set.

A model's right-hand side may have a constant part, which belongs to nobody. Its prices give a split
only if they are optimal for the empty coalition too. With integers, the prices are those of the
linear relaxation, which must then be tight for both N and the empty coalition.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import nnls

from lpg import progress
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.pool import Pool
from lpg.core.precision import apart
from lpg.engine import matrices
from lpg.engine.clock import Clock
from lpg.engine.forms.engines import engine_for
from lpg.engine.solvers import highs
from lpg.engine.solvers.program import Program
from lpg.errors import InvalidGame, TooLarge
from lpg.result import Allocation, game_fields

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Owen(Allocation):
    """The centre of the Owen set.

    Attributes
    ----------
    unique : bool
        Whether the Owen set is this one point.
    low, high : (n,) arrays
        The least and the most that each player gets anywhere in the set.
    prices : (r,) array
        Optimal shadow prices that give `values`. In a model, those of the memberships.
    """

    unique: bool
    low: Floats
    high: Floats
    prices: Floats

    def to_frame(self) -> "pd.DataFrame":
        """One row a player, with their range over the Owen set as `low` and `high`."""
        return super().to_frame().assign(low=self.low, high=self.high)


def owen(game: CooperativeGame, seconds: float | None = None) -> Owen:
    """The point of the Owen set that is nearest to the middle of every player's range.

    That point depends on the game alone: not on the solver, the units or the order of the data.

    Parameters
    ----------
    game : Game or ModelGame
    seconds : float, optional
        A limit on all the work. By default there is none.

    Returns
    -------
    Owen
        An allocation, with its `prices` and each player's range from `low` to `high`.

    Raises
    ------
    InvalidGame
        If a model's prices give no split of v(N).
    TooLarge
        When `seconds` have passed.
    ArithmeticError
        If floating point cannot tell whether the prices give a split.

    Examples
    --------
    >>> import lpg
    >>> from lpg.constructors import glove_game
    >>> lpg.owen(glove_game(1, 2)).values.round(6).tolist()
    [1.0, 0.0, 0.0]
    """
    clock = Clock(seconds, math.inf)
    try:
        with progress.shown("Owen allocation"), clock.enforced(overtime=0.5):
            return _owen(game)
    except TimeoutError:
        raise TooLarge(
            f"the Owen allocation was not found in {clock.seconds:.3g} s; allow more seconds"
        ) from None


def _owen(game: CooperativeGame) -> Owen:
    pool = Pool(game)
    if not game.form.has_joint:
        raise TypeError("the Owen set needs a Game's resources and prices; try lpg.nucleolus")
    if (
        pool.doubt and not pool.form.homogeneous
    ):  # a production game's prices always give a stable split
        raise ArithmeticError(pool.doubt)
    face = face_of(pool)
    prices, low, high = centre(face)
    values = prices @ face.B
    if abs((values + face.fees) @ pool.counts - pool.total) > pool.tolerance:
        raise ArithmeticError(
            "HiGHS found no prices that add up to v(N): the data are too ill-conditioned"
        )
    unique = bool((high - low).max() <= pool.tolerance)
    ends = [values, values] if unique else [np.minimum(low, values), np.maximum(high, values)]
    values, *ends = ((u + face.fees)[pool.types] * pool.unit + 0.0 for u in (values, *ends))
    note = "the Owen set is one point" if unique else "the centre of a larger Owen set"
    return Owen(
        values=values,
        stderr=np.zeros(game.n),
        **game_fields(game),
        concept="Owen allocation",
        method="shadow prices",
        note=pool.qualified(note),
        unique=unique,
        low=np.minimum(*ends),
        high=np.maximum(*ends),
        prices=prices * pool.form.price_units if pool.form.homogeneous else values,
    )


def owen_by_type(pool: Pool) -> Floats:
    """A production game's Owen allocation for one player of each type, in scaled units."""
    return centre(face_of(pool))[0] @ pool.B


def face_of(pool: Pool) -> "_Face":
    """The prices that give a point of the core. Raises InvalidGame if a model has none."""
    form, counts = pool.form, pool.counts
    if pool.form.homogeneous:
        return _Face(pool, form.lp, pool.B @ counts, pool.B)
    if np.isneginf(pool.alone).any():  # the prices need not be bounded then, and this says who
        engine_for(form).values(pool.B.T)
    relaxed = form.relaxed
    B, fees = relaxed.B @ pool.B, relaxed.fees @ pool.B
    face = _Face(pool, relaxed.lp, relaxed.base + B @ counts, relaxed.factor * B, fees)
    # The most that any optimal prices pay out. The rest is their worth of the constant part.
    prices = face.best(-relaxed.base)
    worth = relaxed.factor * prices @ relaxed.base + relaxed.constant - form.baseline
    gap = worth + (prices @ face.B + fees) @ counts - pool.total
    other = "lpg.least_core tells whether the core is empty, and gives a point of it if not"
    if not form.has_cuts and max(gap, worth) > pool.tolerance:
        shared = _beside_total(pool, pool.total + gap - worth)
        wrong = "misjudge what the model is worth with no member"
        raise InvalidGame(
            "shadow prices give no split: they ignore that some variables are integers, and would "
            f"{f'share out {shared}' if abs(gap - worth) > pool.tolerance else wrong}. {other}"
        )
    if worth > pool.tolerance:
        shared = _beside_total(pool, pool.total - worth)
        raise InvalidGame(
            f"shadow prices give no split: they share out {shared}. The rest is the worth of "
            f"limits that belong to no member. {other}"
        )
    face.hold(relaxed.base, prices)
    return face


def _beside_total(pool: Pool, paid: float) -> str:
    """What some prices pay out, for a message."""
    amount = paid * pool.unit if abs(paid) > pool.tolerance else 0.0
    return " where v(N) is ".join(apart(amount, pool.game.total))


def centre(face: "_Face") -> tuple[Floats, Floats, Floats]:
    """The prices at the centre, and the least and most of each type, in scaled units."""
    B = face.B
    # A direction that is special in no way has the same best and worst only on a single point.
    direction = B @ np.random.default_rng(0).normal(size=B.shape[1])
    prices = face.best(direction)
    low = high = prices @ B
    if np.abs(face.best(-direction) @ B - high).max() > face.pool.gap:
        low, high = np.empty((2, B.shape[1]))
        for ends, sign, done in ((low, -1, 0.0), (high, 1, 0.5)):
            for j, brought in enumerate(B.T):
                progress.report(done + j / (2 * len(ends)))
                ends[j] = face.best(sign * brought) @ brought
        prices = _nearest(face, (low + high) / 2, prices)
    return prices, low, high


class _Face:
    """The grand coalition's optimal prices, described by complementary slackness.

    At prices y, a player of each type is paid y·B + fees. HiGHS sees only the change from one
    optimal `start`, so that a huge price which never changes costs the others no digits.
    """

    def __init__(
        self, pool: Pool, lp: Program, stock: Floats, B: Floats, fees: Floats | float = 0.0
    ) -> None:
        A, c, self.pool, self.B, self.fees = lp.A, lp.c, pool, B, fees
        plan, self.start = lp.optimum(stock)
        made = plan > 1e-11
        self.scarce = (stock - A @ plan <= 1e-11 * (1 + abs(A) @ plan)) | (self.start > 0)
        # The last row keeps the payout at v(N) where an amount was too small to tell from zero.
        rows = matrices.with_row(A.T, stock)
        margins = np.maximum(self.start @ A - c, 0)
        self.solver = highs.program(
            np.zeros(len(stock)),
            matrices.times(np.ones(len(c) + 1), rows, 1.0 * self.scarce),
            upper=np.append(np.where(made, 0, np.inf), 0),
            lower=np.append(np.where(made, 0, -margins), -np.inf),
        )
        r = len(stock)
        self.solver.changeColsBounds(r, np.arange(r), -self.start, np.full(r, np.inf))

    def hold(self, amounts: Floats, prices: Floats) -> None:
        """Keep only the prices at which these amounts are worth no more than at `prices`."""
        r, most = len(amounts), float((prices - self.start) @ amounts)
        self.solver.addRow(-np.inf, most, r, np.arange(r), amounts * self.scarce)

    def best(self, direction: Floats) -> Floats:
        """The optimal prices that go furthest in a direction."""
        r, solver = len(direction), self.solver
        costs = direction * self.scarce
        costs /= abs(costs).max(initial=0) or 1  # HiGHS would take a short direction for none
        solver.changeColsCost(r, np.arange(r, dtype=np.int32), costs)
        for strategy in (4, 1):  # the primal simplex from the last basis, then the dual afresh
            solver.setOptionValue("simplex_strategy", strategy)
            if highs.run(solver):
                prices = self.start + solver.getSolution().col_value
                return np.maximum(prices, 0) * self.scarce + 0.0
            solver.clearSolver()
        raise ArithmeticError("HiGHS found no optimal prices: the data are too ill-conditioned")


def _nearest(face: _Face, target: Floats, start: Floats) -> Floats:
    """The prices whose payoffs are nearest to `target`, by Wolfe's minimum-norm-point method."""
    weights = np.sqrt(face.pool.counts)
    corners, distance = start[None], np.inf
    while True:
        offsets = (corners @ face.B - target) * weights
        # Least squares with a row of ones finds the nearest point of the corners' convex hull.
        system = np.vstack([offsets.T / (np.abs(offsets).max() or 1), np.ones(len(corners))])
        mix = nnls(system, np.append(np.zeros(len(weights)), 1), maxiter=100 * len(corners))[0]
        mix /= mix.sum()
        prices, offset = mix @ corners, mix @ offsets
        before, distance = distance, float(np.linalg.norm(offset))
        if distance <= 1e-6 * face.pool.tolerance or distance >= before:
            return prices
        corner = face.best(-face.B @ (offset / distance * weights))
        corners = np.vstack([corners[mix > 0], corner])
