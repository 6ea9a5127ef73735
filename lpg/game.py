"""The linear production game: v(S) = max c·x subject to Ax ≤ b(S) and x ≥ 0."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Bools, Floats, Ints
from lpg.coalitions import Coalition, CooperativeGame
from lpg.engine import clock
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import Form
from lpg.engine.forms.pilots import ready_for
from lpg.engine.forms.scaling import Scaled, scaling
from lpg.engine.matrices import Matrix, nonzeros
from lpg.engine.solvers import highs
from lpg.engine.solvers.program import SMALL
from lpg.games.inputs import checked
from lpg.games.large import Forms
from lpg.games.model import SLOW
from lpg.oracles.model import LinearOracle
from lpg.oracles.store import Store

if TYPE_CHECKING:
    from lpg.lp import Solution

SET_UP_SECONDS = 2.0  # a longer one waits for the first call, whose `seconds` then cover it
TOO_SLOW_FOR_PILOTS = 0.25  # predicted seconds for the LP from scratch
MOST_REMEMBERED = 500  # players, since a membership vector must be short beside an endowment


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

    A and B may be scipy.sparse matrices, which are then kept as `csr_array`s.

    Raises
    ------
    InvalidGame
        If the shapes disagree, an entry is not allowed, or the profit has no bound.
    """

    def __init__(
        self,
        A: ArrayLike | Matrix,
        B: ArrayLike | Matrix,
        c: ArrayLike,
        players: Iterable[str] | None = None,
        resources: Iterable[str] | None = None,
        products: Iterable[str] | None = None,
    ) -> None:
        self.A, self.B, self.c, self.players, self.resources, self.products = checked(
            A, B, c, players, resources, products
        )
        self._forms = Forms(scaling(self.A, self.B, self.c, self.products), self.players)
        if self.r * (self.r + self.p) > SMALL and self.n <= MOST_REMEMBERED:
            self._oracle = LinearOracle(self._forms.by_members, self.players)
            self._store = Store(self._oracle)
        # Numbers that overflow are best refused at once, but that must not take long.
        with suppress(TimeoutError), clock.until(clock.now() + SET_UP_SECONDS):
            _ = self.form

    @property
    def owen_form(self) -> Scaled:  # type: ignore[override]
        return self._forms.owen

    @cached_property
    def form(self) -> Form:  # type: ignore[override]
        """This decides whether the game is slow, and so gets its values from its store."""
        if self.owen_form.seconds >= TOO_SLOW_FOR_PILOTS and self.remembered:
            return self.remembered
        return self.owen_form

    @cached_property
    def remembered(self) -> Form | None:  # type: ignore[override]
        form = self.owen_form
        if self._store is None or form.seconds < SLOW:
            return None
        if np.bincount(form.blocks[1]).max() <= self.p / 2:  # its blocks are far quicker apart
            return None
        return replace(self._oracle.form, lp=None, store=self._store)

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
        return solve(self.owen_form, b)

    @property
    def numbers(self) -> tuple[Matrix, Matrix, Floats]:
        return self.A, self.B, self.c

    def values_alone(self, players: Ints) -> Floats:
        if not len(players):
            return np.zeros(0)
        if self.form.store:
            return super().values_alone(players)
        form = ready_for(self.owen_form, len(players))  # with no n × n table of coalitions
        return engine_for(form).values(form.B.T[players]) * form.unit

    def value_and_plan(self, z: Bools) -> tuple[float, Floats]:
        form = self.owen_form
        plan = form.lp.optimum(form.B @ z)[0]
        return float(form.c @ plan) * form.unit, plan * form.product_units + 0.0

    def plain_values(self, Z: Bools) -> Floats:
        form = self.owen_form
        solvers = (highs.solved(form.c, form.A, form.B[:, z].sum(axis=1)) for z in Z)
        return form.unit * np.array([solver.getObjectiveValue() for solver in solvers])

    @property
    def plain_seconds(self) -> float:
        return 3e-4 + 1e-6 * nonzeros(self.A) + (0 if self.owen_form.lp.small else 2e-5 * self.r)
