"""The linear production game: v(S) = max c·x subject to Ax ≤ b(S) and x ≥ 0."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Bools, Floats
from lpg.coalitions import Coalition, CooperativeGame
from lpg.engine.scaling import scale
from lpg.games.inputs import checked

if TYPE_CHECKING:
    from lpg.lp import Solution


class Game(CooperativeGame):
    """Players who pool resources to make products. A game does not change once it is made.

    Parameters
    ----------
    A : (r, p) array
        How much of each resource one unit of each product needs. A negative entry is an output.
    B : (r, n) array
        What each player owns, one column a player. Never negative.
    c : (p,) array
        The profit on one unit of each product. A negative entry is a cost.
    players, resources, products : lists of names, optional
        Labelled DataFrames and Series supply their own names, and are aligned by them.

    Raises
    ------
    InvalidGame
        If the shapes disagree, an entry is not allowed, or the profit has no bound.
    """

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike,
        c: ArrayLike,
        players: Iterable[str] | None = None,
        resources: Iterable[str] | None = None,
        products: Iterable[str] | None = None,
    ) -> None:
        self.A, self.B, self.c, self.players, self.resources, self.products = checked(
            A, B, c, players, resources, products
        )
        self._scaled = scale(self.A, self.B, self.c, self.products)

    def __repr__(self) -> str:
        return f"Game(players: {self.n}, resources: {self.r}, products: {self.p})"

    @property
    def r(self) -> int:
        """The number of resources."""
        return len(self.resources)

    @property
    def p(self) -> int:
        """The number of products."""
        return len(self.products)

    def endowment(self, coalition: Coalition) -> Floats:
        """b(S), the (r,) resources that a coalition owns."""
        return self.B[:, self.members(coalition)].sum(axis=1)

    def solve(self, coalition: Coalition | None = None) -> Solution:
        """Solve a coalition's LP with cvxpy; the default is the grand coalition."""
        from lpg.lp import solve

        b = self.endowment(range(self.n) if coalition is None else coalition)
        return solve(self._scaled, b)

    def _values(self, Z: Bools) -> Floats:
        from lpg.engine.tableau import Engine

        engine, values = Engine(self._scaled), np.empty(len(Z))
        step = max(1, 2**20 // max(self.n, self.r * self.p))  # short calls, for interrupts
        for i in range(0, len(Z), step):
            values[i : i + step] = engine.values(Z[i : i + step] @ self._scaled.B.T)
        return values * self._scaled.unit
