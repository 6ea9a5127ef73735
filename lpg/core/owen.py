"""Owen's allocation: pay each player for their resources at the grand coalition's shadow prices.

Those prices y are feasible in every coalition's dual, so v(S) ≤ y·b(S) and nobody gains by leaving.
When several prices are optimal, the allocations they give form a polytope, the Owen set.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import nnls

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.pool import TOLERANCE, Pool
from lpg.engine import highs, matrices
from lpg.result import Allocation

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
        Optimal shadow prices that give `values`.
    """

    unique: bool
    low: Floats
    high: Floats
    prices: Floats

    def to_frame(self) -> "pd.DataFrame":
        """One row a player, with their range over the Owen set as `low` and `high`."""
        return super().to_frame().assign(low=self.low, high=self.high)


def owen(game: CooperativeGame) -> Owen:
    """The point of the Owen set that is nearest to the middle of every player's range.

    That point depends on the game alone: not on the solver, the units or the order of the data.
    """
    pool = Pool(game)
    if not pool.priced:
        raise TypeError("the Owen set needs a Game's resources and prices; try lpg.nucleolus")
    prices, low, high = centre(pool)
    values = prices @ pool.B
    unique = bool((high - low).max() <= TOLERANCE)
    low, high = (values, values) if unique else (np.minimum(low, values), np.maximum(high, values))
    return Owen(
        values=values[pool.kind] * pool.unit,
        stderr=np.zeros(game.n),
        players=game.players,
        total=game.total,
        concept="Owen allocation",
        method="shadow prices",
        note="the Owen set is one point" if unique else "the centre of a larger Owen set",
        unique=unique,
        low=low[pool.kind] * pool.unit,
        high=high[pool.kind] * pool.unit,
        prices=prices * pool.model.price_units,
    )


def centre(pool: Pool) -> tuple[Floats, Floats, Floats]:
    """The prices at the centre, and the least and most of each type, in scaled units."""
    face, B = _Face(pool), pool.B
    # A direction that is special in no way has the same best and worst only on a single point.
    direction = B @ np.random.default_rng(0).normal(size=pool.t)
    prices = face.best(direction)
    low = high = prices @ B
    if np.abs(face.best(-direction) @ B - high).max() > TOLERANCE / 64:
        lowest, highest = (np.array([face.best(sign * b) for b in B.T]) for sign in (-1, 1))
        low, high = (lowest * B.T).sum(axis=1), (highest * B.T).sum(axis=1)
        prices = _nearest(face, pool, (low + high) / 2, prices)
    return prices, low, high


class _Face:
    """The grand coalition's optimal prices, described by complementary slackness."""

    def __init__(self, pool: Pool) -> None:
        A, c, stock = pool.model.A, pool.model.c, pool.B @ pool.counts
        plan, self.start = pool.optimum(stock)
        made = plan > 1e-11
        self.scarce = (stock - A @ plan <= 1e-11 * (1 + abs(A) @ plan)) | (self.start > 0)
        # The last row keeps the payout at v(N) where an amount was too small to tell from zero.
        worth = self.start @ A
        self.solver = highs.program(
            np.zeros(len(stock)),
            matrices.times(np.ones(len(c) + 1), matrices.with_row(A.T, stock), 1.0 * self.scarce),
            upper=np.append(np.where(made, worth, np.inf), self.start @ stock),
            lower=np.append(np.where(made, worth, np.minimum(c, worth)), -np.inf),
        )

    def best(self, direction: Floats) -> Floats:
        """The optimal prices that go furthest in a direction."""
        r, solver = len(direction), self.solver
        solver.changeColsCost(r, np.arange(r, dtype=np.int32), direction * self.scarce)
        for strategy in (4, 1):  # the primal simplex from the last basis, then the dual afresh
            solver.setOptionValue("simplex_strategy", strategy)
            if highs.run(solver):
                return np.maximum(solver.getSolution().col_value, 0) * self.scarce + 0.0
            solver.clearSolver()
        raise ArithmeticError("HiGHS found no optimal prices: the data are too ill-conditioned")


def _nearest(face: _Face, pool: Pool, target: Floats, start: Floats) -> Floats:
    """The prices whose payoffs are nearest to `target`, by Wolfe's minimum-norm-point method."""
    weights = np.sqrt(pool.counts)
    corners, distance = start[None], np.inf
    while True:
        offsets = (corners @ pool.B - target) * weights
        # Least squares with a row of ones finds the nearest point of the corners' convex hull.
        system = np.vstack([offsets.T / (np.abs(offsets).max() or 1), np.ones(len(corners))])
        mix = nnls(system, np.append(np.zeros(pool.t), 1), maxiter=100 * len(corners))[0]
        mix /= mix.sum()
        prices, offset = mix @ corners, mix @ offsets
        before, distance = distance, float(np.linalg.norm(offset))
        if distance <= 1e-13 or distance >= before:
            return prices
        corner = face.best(-pool.B @ (offset / distance * weights))
        corners = np.vstack([corners[mix > 0], corner])
