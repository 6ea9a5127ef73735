import math

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import lpg
from lpg.constructors import assignment_game, flow_game, glove_game


def test_gloves_are_worth_their_pairs():
    Z = oracles.coalitions(5)
    pairs = np.minimum(Z[:, :2].sum(axis=1), Z[:, 2:].sum(axis=1))
    assert glove_game(2, 3).values(Z) == pytest.approx(pairs)


@pytest.mark.parametrize("seed", range(5))
def test_assignment_values_are_best_matchings(seed):
    profits = np.random.default_rng(seed).integers(-2, 9, (3, 4))
    game = assignment_game(profits)
    for z in oracles.coalitions(7):
        gains = np.maximum(profits[z[:3]][:, z[3:]], 0)
        best = gains[linear_sum_assignment(gains, maximize=True)].sum()
        assert game.value(z) == pytest.approx(best, abs=1e-9)


def test_assignment_takes_labels():
    frame = pd.DataFrame([[1, 2], [3, 5]], ["a", "b"], ["x", "y"])
    assert assignment_game(frame).players == ("a", "b", "x", "y")
    assert assignment_game(frame, sellers=["b", "a"]).value(["a", "y"]) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(8))
def test_flow_values_are_maximum_flows(seed):
    rng = np.random.default_rng(seed)
    ends = [(0, 1), (2, 4), *rng.integers(5, size=(16, 2)).tolist()]  # with loops and back arcs
    arcs = [(*arc, int(rng.integers(5)), "abcd"[j % 4]) for j, arc in enumerate(ends)]
    game = flow_game([*arcs, (1, 2, math.inf, None)], 0, 4)
    for z in oracles.coalitions(4):
        capacity = np.zeros((5, 5), dtype=np.int32)
        capacity[1, 2] = 1000
        for tail, head, size, owner in arcs:
            capacity[tail, head] += size * z["abcd".index(owner)] * (tail != head)
        best = maximum_flow(csr_array(capacity), 0, 4).flow_value
        assert game.value(z) == pytest.approx(best, abs=1e-9)
    assert lpg.stability(game, lpg.nucleolus(game)).in_core


def test_flow_players_can_be_ordered():
    game = flow_game([("s", "t", 2, "a"), ("s", "t", 3, "b")], "s", "t", ["b", "idle", "a"])
    assert lpg.shapley(game).values == pytest.approx([3, 0, 2])


def test_a_table_game_gives_the_answers_of_its_production_game():
    game = assignment_game([[5, 8], [7, 9]])
    table = lpg.TableGame(game.values(oracles.coalitions(4)), game.players)
    assert table.value(["seller 1", "buyer 2"]) == pytest.approx(8)
    for concept in (lpg.shapley, lpg.banzhaf, lpg.nucleolus):
        assert concept(table).values == pytest.approx(concept(game).values)
    assert lpg.stability(table, [15, 0, 0, 0]).excess == pytest.approx(9)


ARC = ("s", "t", 1, "a")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: glove_game(-1, 2), "left must be a whole number"),
        (lambda: glove_game(1, 2.5), "right must be a whole number"),
        (lambda: glove_game(0, 0), "at least one player"),
        (lambda: assignment_game([1, 2]), "must be a matrix"),
        (lambda: assignment_game([[1, np.nan]]), "'seller 1 with buyer 2' has nan"),
        (lambda: assignment_game([[1]], ["a"], ["a"]), "repeated: 'a'"),
        (lambda: flow_game([ARC], "s", "u"), "the sink 'u'"),
        (lambda: flow_game([ARC], "s", "s"), "both 's'"),
        (lambda: flow_game(pd.DataFrame([ARC]), "s", "t"), "arcs must be a list.*not DataFrame"),
        (lambda: flow_game(3, "s", "t"), "arcs must be a list"),
        (lambda: flow_game([("s", "t", 1, math.nan)], "s", "t"), "arc 1 has NaN for a name"),
        (lambda: flow_game([ARC[:3]], "s", "t"), "arc 1 must be"),
        (lambda: flow_game([("s", "t", -1, "a")], "s", "t"), "capacity of at least 0"),
        (lambda: flow_game([("s", "t", 1, None)], "s", "t"), "must have an owner"),
        (lambda: flow_game([ARC], "s", "t", ["b"]), "lacks 'a'"),
        (lambda: flow_game([ARC], "s", "t", 2), "must be a list of names"),
        (lambda: flow_game([ARC, ("s", "t", math.inf, None)], "s", "t"), "unbounded.*arc 2"),
        (lambda: lpg.TableGame([0, 1, 2]), r"2\^n entries.*has 3"),
        (lambda: lpg.TableGame([0]), r"2\^n entries"),
        (lambda: lpg.TableGame([1, 2]), "empty coalition must be worth 0"),
        (lambda: lpg.TableGame([0, np.inf]), "entry 1 is inf"),
        (lambda: lpg.TableGame([0, 1], ["a", "b"]), "2 player names"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        make()
