"""The LP that all coalitions share, and the starting points that the back ends derive from it."""

from functools import cached_property

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine import matrices
from lpg.engine.matrices import Matrix
from lpg.engine.solvers import highs
from lpg.engine.solvers.folding import Folded
from lpg.engine.solvers.persistent import Persistent, Start

SMALL = 2**13  # entries of [A I], up to which the dense tableau is sure to be the best back end


class Program:
    """max c·x subject to Ax ≤ b and x ≥ 0, in scaled units. `stock` is the grand coalition's b.

    Unless b is `signed`, a negative entry is only rounding error, and counts as zero.
    Each starting point is worked out on first use, and then goes to the workers with the rest.
    """

    def __init__(self, A: Matrix, c: Floats, stock: Floats, signed: bool = False) -> None:
        self.A, self.c, self.stock = matrices.stored(A), c, np.minimum(stock, 1e18)
        self.r, self.p = A.shape
        self.floor = -np.inf if signed else 0.0
        self.size = self.r * (self.r + self.p)
        self.small = self.size <= SMALL

    @cached_property
    def folded(self) -> Folded:
        """The LP as HiGHS gets it."""
        return Folded(self.A, self.c, self.floor)

    def from_scratch(self) -> Persistent:
        """An engine for the first solve. Steepest edges pay only if the LP is dense."""
        return Persistent(self.folded, None, devex=not self.folded.sifted)

    @cached_property
    def start(self) -> Start:
        """HiGHS at the grand coalition's optimum."""
        engine = self.from_scratch()
        engine.values(self.stock[None])
        return engine.start()

    @cached_property
    def home(self) -> Ints:
        """The columns of [A I] in an optimal basis of the grand coalition."""
        return highs.basis(highs.solved(self.c, self.A, self.stock))

    @cached_property
    def home_tableau(self) -> Floats:
        """The tableau of `home`."""
        return self.tableau(self.home)

    def optimum(self, b: Floats) -> tuple[Floats, Floats]:
        """The best plan for one right-hand side, and its shadow prices."""
        if self.small:
            solution = highs.solved(self.c, self.A, b).getSolution()
            return np.maximum(solution.col_value, 0), np.maximum(solution.row_dual, 0)
        engine = Persistent(self.folded, self.start)
        prices = engine.values_and_prices(b[None])[1][0]
        return engine.plan, prices

    @property
    def columns(self) -> Floats:
        """[A I], dense: the products, then one slack for each resource."""
        return np.hstack([matrices.dense(self.A), np.eye(self.r)])

    @property
    def costs(self) -> Floats:
        """The prices of `columns`."""
        return np.concatenate([self.c, np.zeros(self.r)])

    def tableau(self, basis: Ints) -> Floats:
        """A (p, r + 1) array: each nonbasic variable's column B⁻¹a, and then its reduced cost."""
        columns, costs = self.columns, self.costs
        others = np.delete(np.arange(self.r + self.p), basis)
        body = np.linalg.solve(columns[:, basis], columns[:, others])
        return np.column_stack([body.T, costs[basis] @ body - costs[others]])
