"""Spanning-tree and network-synthesis games, against brute force."""

import itertools
import math

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

import lpg
from lpg.constructors import network_synthesis_game, spanning_tree_game


def distances(n, seed):
    places = np.random.default_rng(seed).random((n + 1, 2)) @ [1, 1j]
    return abs(places[:, None] - places)


def cheapest_tree(costs, z):
    """Try every choice of a parent for each member, and keep those that reach the source."""
    members, best = (1 + np.flatnonzero(z)).tolist(), math.inf
    for choice in itertools.product([0, *members], repeat=len(members)):
        parent, ends = dict(zip(members, choice, strict=True)) | {0: 0}, members
        for _ in members:
            ends = [parent[node] for node in ends]
        if not any(ends):
            best = min(best, sum(costs[node, parent[node]] for node in members))
    return best


def bird(game, costs):
    nodes = [game.source, *game.players]
    return [costs[nodes.index(a), nodes.index(b)] for a, b in game.solve().plan.items()]


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_game_against_all_trees(seed):
    costs = np.triu(np.random.default_rng(seed).integers(0, 4, (6, 6)), 1) * 1.0
    costs[1, 3] = math.inf
    costs += costs.T
    game = spanning_tree_game(costs)
    table = np.array([cheapest_tree(costs, z) for z in oracles.coalitions(5)])
    assert game.cost and game.every_value().tolist() == table.tolist()
    assert lpg.shapley(game).values == pytest.approx(oracles.shapley(table))
    assert lpg.nucleolus(game).values == pytest.approx(
        lpg.nucleolus(lpg.TableGame(table, cost=True)).values
    )
    assert (oracles.coalitions(5) @ bird(game, costs) <= table).all()


@pytest.mark.parametrize("seed", range(3))
def test_birds_allocation_is_in_the_core(seed):
    costs = distances(16, seed)
    game = spanning_tree_game(costs)
    assert game.total == pytest.approx(minimum_spanning_tree(costs).sum())
    assert lpg.stability(game, bird(game, costs)).in_core is True


def test_the_estimate_of_a_tree_game_is_near_the_exact_value():
    game = spanning_tree_game(distances(18, 0))
    exact, estimate = lpg.shapley(game), lpg.shapley(game, "estimate", samples=40_000, seed=0)
    assert exact.exact and (abs(estimate.values - exact.values) < 4 * estimate.stderr).all()
    assert estimate.values.sum() == pytest.approx(game.total)


def test_a_large_tree_game_is_estimated_and_says_what_it_cannot_do():
    costs = distances(200, 0)
    game = spanning_tree_game(costs)
    result = lpg.shapley(game, samples=20_000, seed=0)
    assert not result.exact and result.values.sum() == pytest.approx(game.total)
    assert lpg.stability(game, np.full(200, game.total / 200), seconds=1).in_core is False
    assert lpg.stability(game, bird(game, costs), seconds=0.5).in_core is None
    with pytest.raises(lpg.TooLarge, match="at most 24 players"):
        lpg.least_core(game)


def test_labels_name_the_nodes_and_order_them():
    names = ["well", "farm", "mill"]
    frame = pd.DataFrame([[0, 5, 9], [5, 0, 2], [9, 2, 0]], names, names)[["mill", "well", "farm"]]
    game = spanning_tree_game(frame, ["mill", "farm"])
    assert game.every_value().tolist() == [0, 9, 5, 7]
    assert game.solve().plan == {"mill": "farm", "farm": "well"}


@pytest.mark.parametrize(
    ("costs", "cause"),
    [
        ([[0, 1, 2]], "square"),
        ([[0, 1], [2, 0]], "same both ways"),
        ([[0, -1], [-1, 0]], "at least 0"),
        ([[0, np.nan], [np.nan, 0]], "at least 0: it is nan"),
        ([[0, np.inf], [np.inf, 0]], "'source' to 'player 1' must be finite"),
    ],
)
def test_bad_costs(costs, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        spanning_tree_game(costs)


def network(seed):
    costs, rng = distances(4, seed), np.random.default_rng(seed)
    pairs = list(itertools.combinations(range(5), 2))
    needs = [(*pairs[k], int(rng.integers(1, 9))) for k in rng.integers(10, size=5)]
    return costs, [(i, j, costs[i, j]) for i, j in pairs], needs


@pytest.mark.parametrize("seed", range(3))
def test_a_synthesis_game_against_all_cuts(seed):
    """Each cut needs capacity for the largest flow across it. This is the dual of that LP."""
    _, links, needs = network(seed)
    sides = oracles.coalitions(5)[1:16]
    crossing = np.array([[side[i] != side[j] for side in sides] for i, j, _ in links])
    across = np.array([[flow * (side[i] != side[j]) for side in sides] for i, j, flow in needs])
    prices = [[cost for *_, cost in links]]
    table = np.array(
        [
            oracles.optima(crossing, (across * z[:, None]).max(axis=0), prices)[0]
            for z in oracles.coalitions(5)
        ]
    )
    game = network_synthesis_game(links, needs)
    assert game.cost and game.every_value() == pytest.approx(table)
    assert lpg.shapley(game).values == pytest.approx(oracles.shapley(table))
    assert (oracles.coalitions(5) @ lpg.owen(game).values <= table + 1e-8).all()


def test_simultaneous_flows_each_pay_for_a_shortest_path():
    costs, links, needs = network(0)
    game, paths = network_synthesis_game(links, needs, simultaneous=True), shortest_path(costs)
    assert lpg.shapley(game).values == pytest.approx([flow * paths[i, j] for i, j, flow in needs])


def test_equal_costs_give_the_bound_of_gomory_and_hu():
    links = [(a, b, 1) for a, b in itertools.combinations("ABCD", 2)]
    game = network_synthesis_game(links, [("A", "B", 4), ("B", "C", 6), ("C", "D", 2)])
    assert game.total == pytest.approx((4 + 6 + 6 + 2) / 2)
    assert game.solve(["A–B"]).plan["A–B"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("links", "needs", "cause"),
    [
        ([("A", "B", 1)], [("A", "C", 1)], "no links lead from 'A' to 'C'"),
        ([("A", "B", -1)], [("A", "B", 1)], "link 1 needs a finite cost"),
        ([("A", "B", 1)], [("A", "A", 1)], "two different nodes"),
        ([("A", "B")], [("A", "B", 1)], r"link 1 must be \(node, node, cost\)"),
        ([("A", "B", 1)], [], "at least one"),
    ],
)
def test_bad_networks(links, needs, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        network_synthesis_game(links, needs)
