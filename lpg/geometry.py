"""The dual polyhedron Y = {y ≥ 0 : Aᵀy ≥ c}, its vertices and their cones (section 3.1).

v(S) is the least of y·b(S) over the vertices of Y. A vertex is optimal for exactly those b in its
cone, which the columns of [A I] that are tight at it generate. The slack columns belong to the
cone, and no minus sign is put on b.
"""

from dataclasses import dataclass, field, replace

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Bools, Floats, Ints, Names, as_numbers, in_order, labels_of
from lpg.coalitions import Coalition, owen_form_of
from lpg.engine import clock, matrices
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.scaling import Scaled
from lpg.engine.solvers import highs
from lpg.errors import InvalidGame, TooLarge
from lpg.game import Game

__all__ = ["Vertex", "common_prices", "is_additive", "reachable", "vertices"]

TIGHT = 1e-9
ROUNDING = 1e-13
ADDITIVE = 1e-10  # the gain from cooperation, as a share of v(S), that counts as none
_BLURRED = "some products or resources are so nearly alike that rounding error hides the vertices"


@dataclass(frozen=True, eq=False)
class Vertex:
    """A vertex of Y.

    Attributes
    ----------
    prices : (r,) array
        The point y, in the user's units.
    tight : tuple of integers
        The columns of [A I] that are tight at y: j < p is product j, and p + k means y_k = 0.
    bases : tuple of tuples
        Bases whose cones tile the vertex's cone. A degenerate vertex may have other bases too.
    """

    prices: Floats
    tight: tuple[int, ...]
    bases: tuple[tuple[int, ...], ...]
    _model: Scaled = field(repr=False)
    _resources: Names = field(default=(), repr=False)

    @property
    def degenerate(self) -> bool:
        """Whether more than r constraints are tight."""
        return len(self.tight) > len(self.prices)

    @property
    def generators(self) -> Floats:
        """The tight columns of [A I], which generate the cone."""
        form = self._model
        A = matrices.dense(form.A) * form.resource_units[:, None] / form.product_units
        return np.hstack([A, np.eye(len(A))])[:, self.tight]

    def contains(self, b: ArrayLike) -> bool:
        """Remark 2: the vertex is optimal for b if *one* of its bases gives amounts ≥ 0."""
        given = as_numbers(b, "b", 1)
        if given.shape != self.prices.shape or not np.isfinite(given).all():
            raise InvalidGame(f"b must be {len(self.prices)} finite numbers, one a resource")
        given = in_order(given, 0, labels_of(b, 0), self._resources, "b")
        matrices = self._model.lp.columns[:, self.bases].transpose(1, 0, 2)
        inverses, scaled = np.linalg.inv(matrices), given / self._model.resource_units
        # Rounding error in place of a zero would be blown up by an all but unlimited resource.
        inverses[np.abs(inverses) < ROUNDING * np.abs(inverses).max(axis=2, keepdims=True)] = 0
        noise = TIGHT * np.abs(inverses) @ np.abs(scaled)
        return bool((inverses @ scaled >= -noise).all(axis=1).any())


def vertices(game: Game, limit: int = 100_000) -> list[Vertex]:
    """Every vertex of Y, in the order of their prices. Raises TooLarge beyond `limit` bases."""
    if not isinstance(limit, int | float | np.integer) or not limit >= 1:
        raise ValueError(f"limit must be a number of bases, at least 1, not {limit!r}")
    found = scaled_vertices(_model(game), limit)
    return [replace(vertex, _resources=game.resources) for vertex in found]


def is_additive(game: Game) -> bool:
    """Proposition 1: whether one cone holds every player, which is when v(N) = Σ v({i})."""
    return common_prices(game, range(game.n)) is not None


def common_prices(game: Game, coalition: Coalition) -> Floats | None:
    """Proposition 2: a vertex whose cone holds every member's endowment, or None.

    If there is one, the coalition cannot gain by leaving the Shapley value. The test is
    v(S) = Σ v({i}), which does not depend on how a solver breaks ties.
    """
    form = _model(game)
    owned = form.B.T[game.members(coalition)]
    values, prices = engine_for(form).values_and_prices(np.vstack([owned, owned.sum(axis=0)]))
    shared = values[-1] - values[:-1].sum() <= ADDITIVE * values[-1] + ROUNDING
    return prices[-1] * form.price_units if shared else None


def reachable(game: Game, candidates: list[Vertex], hull: bool = False) -> Bools:
    """Proposition 3: False for each vertex that no coalition with any resources can choose.

    Its cone meets the cone spanned by the endowments only at the origin. With `hull`, the test uses
    the paper's larger cone K_N, spanned by the cones that hold a player, and so prunes no more.
    `candidates` are the game's `vertices`.
    """
    form = _model(game)
    rays = form.B[:, form.B.any(axis=0)]
    if hull:
        owners = matrices.dense(game.B).T[form.B.any(axis=0)]
        held = [vertex for vertex in candidates if any(map(vertex.contains, owners))]
        rays = form.lp.columns[:, sorted({j for vertex in held for j in vertex.tight})]
    return meets(form, candidates, rays)


def meets(form: Scaled, candidates: list[Vertex], rays: Floats) -> Bools:
    """Whether each cone shares an endowment b ≥ 0, b ≠ 0, with the cone of `rays`. One LP each."""
    columns, (r, m) = form.lp.columns, rays.shape
    rays = rays / np.maximum(np.abs(rays).sum(axis=0), 1e-300)
    # Unknowns: weights on the rays, and on the columns. The two sums are equal, ≥ 0, and total 1.
    blank = np.zeros_like(columns)
    rows = np.block([[rays, -columns], [rays, blank], [rays.sum(axis=0), blank[0]]])
    lower = np.append(np.zeros(2 * r), 1.0)
    upper = np.concatenate([np.zeros(r), np.full(r, np.inf), [1.0]])
    solver = highs.program(np.zeros(rows.shape[1]), rows, upper, lower)
    which, zeros = m + np.arange(columns.shape[1]), blank[0]
    met = np.ones(len(candidates), dtype=bool)
    for i, vertex in enumerate(candidates):
        allowed = zeros.copy()
        allowed[list(vertex.tight)] = np.inf
        solver.changeColsBounds(len(which), which, zeros, allowed)
        highs.run(solver)
        met[i] = solver.getModelStatus() != highspy.HighsModelStatus.kInfeasible
    return met


def scaled_vertices(form: Scaled, limit: int) -> list[Vertex]:
    """Search breadth first from the home basis, one dual simplex pivot at a time.

    Ties in the ratio test are broken by an infinitesimal change of the prices. That splits the cone
    of a degenerate vertex into simple cones, so the search need not try all of its bases.
    Every wall of every cone is crossed, so if all the bases met are feasible, none is missing.
    """
    columns, costs = form.lp.columns, form.lp.costs
    nudge = -1 - np.random.default_rng(0).random(len(costs))
    nudge[form.lp.home] = 0
    queue = [tuple(form.lp.home.tolist())]
    seen, at = set(queue), 0
    found: dict[tuple[int, ...], tuple[Floats, list[tuple[int, ...]]]] = {}
    while at < len(queue):
        if len(queue) > limit:
            raise TooLarge(f"the dual polyhedron has more than {limit:,} feasible bases")
        clock.check()
        batch = queue[at : at + max(1, 2**18 // columns.size)]
        at += len(batch)
        bases = np.array(batch)
        matrices = columns[:, bases].transpose(1, 0, 2)
        try:
            tableaus = np.asarray(np.linalg.solve(matrices, columns), dtype=float)
            both = np.linalg.solve(matrices.mT, np.stack([costs[bases], nudge[bases]], axis=2))
        except np.linalg.LinAlgError:
            raise TooLarge(_BLURRED) from None
        np.put_along_axis(tableaus, bases[:, None], 0, axis=2)  # a basic column cannot enter
        prices = both[:, :, 0]
        reduced, nudged = prices @ columns - costs, both[:, :, 1] @ columns - nudge
        noise = TIGHT * (1 + np.abs(prices) @ np.abs(columns))
        if (reduced < -20 * noise).any():
            raise TooLarge(_BLURRED)
        reduced[reduced <= noise] = 0
        prices[reduced[:, len(form.c) :] == 0] = 0
        for basis, y, tight in zip(batch, prices, reduced == 0, strict=True):
            found.setdefault(tuple(np.flatnonzero(tight).tolist()), (y, []))[1].append(basis)
        for basis in map(tuple, _neighbours(bases, tableaus, reduced, nudged).tolist()):
            if basis not in seen:
                seen.add(basis)
                queue.append(basis)
    ordered = sorted(found.items(), key=lambda item: tuple(item[1][0].round(9)))
    return [Vertex(y * form.price_units, tight, tuple(at), form) for tight, (y, at) in ordered]


def _model(game: Game) -> Scaled:
    return owen_form_of(game, "the dual polyhedron")


def _neighbours(bases: Ints, tableaus: Floats, reduced: Floats, nudged: Floats) -> Ints:
    """The bases one pivot away. A row with no negative entry is an unbounded edge."""
    m, i = np.nonzero((tableaus < -TIGHT).any(axis=2))
    rows = tableaus[m, i]
    falls = np.where(rows < -TIGHT, -rows, np.nan)
    ratios = reduced[m] / falls
    tied = ratios <= np.nanmin(ratios, axis=1, keepdims=True, initial=np.inf) * (1 + TIGHT)
    neighbours = bases[m]
    neighbours[np.arange(len(m)), i] = np.where(tied, nudged[m] / falls, np.inf).argmin(axis=1)
    return np.sort(neighbours, axis=1)
