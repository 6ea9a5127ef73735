"""Two cost games on networks, which the paper names as future work."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from lpg.arrays import Bools, Floats, as_names, as_numbers, in_order, is_pandas, labels_of
from lpg.coalitions import Coalition, CooperativeGame
from lpg.engine.forms.form import direct
from lpg.errors import InvalidGame, TooLarge
from lpg.games.model import ModelGame, ModelSolution, model_game
from lpg.games.stated import MOST_PLAYERS, Stated


class SpanningTreeGame(CooperativeGame):
    """What `spanning_tree_game` returns."""

    def __init__(self, costs: Floats, source: str, players: tuple[str, ...]) -> None:
        from lpg.engine.kernels.prim import tree_costs

        self.costs, self.source, self.players, self.cost = costs, source, players, True
        n, evaluate = len(players), partial(tree_costs, costs)
        size = max(float(evaluate(np.ones((1, n), bool))[0]), costs[0].max())
        self.form = replace(direct(n, evaluate, 50 + 9 * n + n * n // 4, -size), plans_add=True)

    def __repr__(self) -> str:
        return f"SpanningTreeGame(players: {self.n}, costs)"

    def solve(self, coalition: Coalition | None = None) -> ModelSolution:
        """A least tree. Its plan gives each member's neighbour on the way to the source."""
        from lpg.engine.kernels.prim import grown

        z = np.ones(self.n, bool) if coalition is None else self.members(coalition)
        parents, nodes = np.zeros(self.n + 1, np.int64), (self.source, *self.players)
        value = float(grown(self.costs, z[None], parents)[0])
        return ModelSolution(value, {nodes[i]: nodes[parents[i]] for i in 1 + np.flatnonzero(z)})

    def value_and_plan(self, z: Bools) -> tuple[float, dict[str, str]]:
        solution = self.solve(z)
        return solution.value, solution.plan

    @property
    def numbers(self) -> tuple[Floats]:
        return (self.costs,)

    def plain_values(self, Z: Bools) -> Floats:
        return self._values(Z)

    @property
    def plain_seconds(self) -> float:
        return 2 * self.form.solve_seconds


def spanning_tree_game(costs: ArrayLike, players: Iterable[str] | None = None) -> SpanningTreeGame:
    """A coalition pays for the cheapest links that join all its members to a source.

    It may not pass through an outsider's node (Granot and Huberman 1981).

    Parameters
    ----------
    costs : (n + 1, n + 1) array
        Symmetric, with the source first; the diagonal is ignored. Write `math.inf` where two
        players cannot be linked. A labelled DataFrame supplies the names.
    """
    rows, columns = labels_of(costs, 0), labels_of(costs, 1)
    table = as_numbers(costs, "costs (the source and the players, both ways)", 2)
    if table.shape[0] != table.shape[1] or len(table) < 2:
        raise InvalidGame(f"costs must be square, with a source and players, not {table.shape}")
    if len(table) > MOST_PLAYERS + 1:
        raise TooLarge(f"a spanning-tree game can have {MOST_PLAYERS:,} players at most")
    labels = rows or columns
    table = np.array(in_order(table, 1, columns, labels, "costs") if labels else table)
    np.fill_diagonal(table, 0)
    names = as_names(
        labels[1:] if labels and players is None else players, len(table) - 1, "player"
    )
    nodes = (labels[0] if labels else "source", *names)
    if labels:
        for axis in (0, 1):
            table = in_order(table, axis, labels, nodes, "costs")
    faults = {
        "must be a number of at least 0": ~(table >= 0),
        "must be the same both ways": ~np.isclose(table, table.T, rtol=1e-9, atol=0),
        "must be finite, so that a player alone has a plan": np.isinf(table[:1]),
    }
    for rule, broken in faults.items():
        for i, j in np.argwhere(broken)[:1]:
            raise InvalidGame(
                f"the cost from {nodes[i]!r} to {nodes[j]!r} {rule}: it is {table[i, j]:g}"
            )
    return SpanningTreeGame(as_numbers(np.minimum(table, table.T), "costs", 2), nodes[0], names)


def network_synthesis_game(
    links: Iterable[Sequence],
    requirements: Iterable[Sequence],
    players: Iterable[str] | None = None,
    simultaneous: bool = False,
) -> ModelGame:
    """A coalition pays for the cheapest capacities that can carry its members' flows (Tamir 1991).

    Parameters
    ----------
    links : list of (node, node, cost)
        Where capacity can be built, for both directions, at that cost a unit.
    requirements : list of (node, node, flow)
        One for each player. Flows may pass through any node.
    simultaneous : bool
        By default the flows take turns, and so can share capacity. If True they add up.
    """
    edges, needs = _triples(links, "link", "cost"), _triples(requirements, "requirement", "flow")
    nodes = {
        node: k for k, node in enumerate(dict.fromkeys(v for e in edges + needs for v in e[:2]))
    }
    n, m = len(needs), len(edges)
    names = as_names(_labels(needs) if players is None else players, n, "player")

    def incidence(pairs: list[tuple[Hashable, Hashable, float]]) -> sp.csc_array:
        ends = [nodes[node] for pair in pairs for node in pair[:2]]
        entries = np.tile([1.0, -1.0], len(pairs)), (ends, np.arange(len(pairs)).repeat(2))
        return sp.csc_array(entries, shape=(len(nodes), len(pairs)))

    outflow, supplies = incidence(edges), incidence(needs)
    regions = connected_components(abs(outflow) @ abs(outflow).T)[1]
    for name, (start, end, _) in zip(names, needs, strict=True):
        if regions[nodes[start]] != regions[nodes[end]]:
            raise InvalidGame(f"no links lead from {start!r} to {end!r}, as {name!r} requires")

    # The columns are the members, the capacities, and each player's flows along and against a link.
    sources = sp.block_diag([-need[2] * supplies[:, [i]] for i, need in enumerate(needs)])
    sharing = np.ones((1, n)) if simultaneous else sp.eye_array(n)
    link = sp.eye_array(m)
    matrix = sp.block_array(
        [
            [sources, None, sp.kron(sp.eye_array(n), sp.hstack([outflow, -outflow]))],
            [
                None,
                -sp.vstack([link] * sharing.shape[0]),
                sp.kron(sharing, sp.hstack([link, link])),
            ],
        ],
        format="csr",
    )
    (rows, columns), c = matrix.shape, np.zeros(matrix.shape[1])
    c[n : n + m] = [cost for *_, cost in edges]
    stated = Stated(
        matrix=matrix,
        c=c,
        constant=0.0,
        minimise=True,
        row_lower=np.where(np.arange(rows) < n * len(nodes), 0, -np.inf),
        row_upper=np.zeros(rows),
        lower=np.zeros(columns),
        upper=np.full(columns, np.inf),
        integer=np.zeros(columns, bool),
        members=np.arange(n),
        variables=tuple((label, (), n + k) for k, label in enumerate(_labels(edges))),
    )
    return model_game(stated, names)


def _labels(triples: list[tuple[Hashable, Hashable, float]]) -> list[str]:
    """Such as "A–B", with its number in the list if that pair came before."""
    labels: dict[str, None] = {}
    for number, (start, end, _) in enumerate(triples, start=1):
        label = f"{start}–{end}"
        labels[f"{label} ({number})" if label in labels else label] = None
    return list(labels)


def _triples(
    items: Iterable[Sequence], kind: str, amount: str
) -> list[tuple[Hashable, Hashable, float]]:
    if is_pandas(items) or not isinstance(items, Iterable) or not (items := list(items)):
        raise InvalidGame(f"{kind}s must be a list of (node, node, {amount}), with at least one")
    triples = []
    for number, item in enumerate(items, start=1):
        try:
            start, end, size = item
            hash((start, end))
        except (TypeError, ValueError):
            raise InvalidGame(f"{kind} {number} must be (node, node, {amount}): {item!r}") from None
        if not isinstance(size, Real) or not 0 <= float(size) < math.inf:
            raise InvalidGame(
                f"{kind} {number} needs a finite {amount} of at least 0, not {size!r}"
            )
        if start == end or start != start or end != end:
            raise InvalidGame(f"{kind} {number} needs two different nodes, not {start!r}, {end!r}")
        triples.append((start, end, float(size)))
    return triples
