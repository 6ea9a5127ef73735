"""The rules of thumb, against published answers and against LPs over every coalition."""

import bills
import numpy as np
import oracles
import pandas as pd
import pytest
from scipy.optimize import linprog

import lpg
from lpg import rules

RULES = [rules.proportional, rules.equal_gain, rules.gately, rules.equal_profit]


def test_gatelys_own_example():
    # Gately (1974), as in the manual of the R package CoopGame.
    game = lpg.TableGame([0, 0, 0, 1170, 770, 210, 1530], order="size")
    assert rules.gately(game).values == pytest.approx([827.7049, 476.5574, 225.7377], abs=1e-4)


def test_a_published_equal_profit_split():
    # From the manual of the R package GameTheoryAllocation.
    costs = [0.538, 0.761, 1.742, 0.554, 0.137, 0.293, 0.343]
    game = lpg.TableGame(costs, order="size", cost=True)
    assert rules.equal_profit(game).values == pytest.approx([0.05, 0.206, 0.087])


def most_even(table, cost):
    """The equal profit split from all the core's rows, with no duals; or None if there is none."""
    n = len(table).bit_length() - 1
    Z, alone, sign = oracles.coalitions(n), table[2 ** np.arange(n)], -1 if cost else 1
    eye = np.eye(n + 1)  # the variables are the ratios x_i / a_i, and a level
    paid = np.column_stack([Z * alone, np.zeros(2**n)])
    A, b = [*(-sign * paid), sign * paid[-1]], [*(-sign * table), sign * table[-1]]
    gaps = [eye[i] - eye[j] for i in range(n) for j in range(n)]
    bounds = [(0, None)] * n + [(None, None)]

    def least(c, rows, sides):
        return linprog(c, A + rows, b + sides, bounds=bounds).fun

    spread = least(eye[n], [gap - eye[n] for gap in gaps], [0] * n * n)
    if spread is None:
        return None
    A, b = A + gaps, b + [spread + 1e-11] * n * n
    better, free, ratios = sign * np.sign(alone[0]), list(range(n)), np.zeros(n)
    while free:
        level = -least(-eye[n], [eye[n] - better * eye[i] for i in free], [0] * len(free))
        A, b = A + [-better * eye[i] for i in free], b + [1e-11 - level] * len(free)
        stuck = [i for i in free if -least(-better * eye[i], [], []) < level + 1e-7]
        ratios[stuck], free = better * level, [i for i in free if i not in stuck]
    return ratios * alone


@pytest.mark.parametrize("cost", [False, True])
@pytest.mark.parametrize("flipped", [False, True])
def test_equal_profit_agrees_with_the_whole_lp_in_any_order_of_the_players(cost, flipped):
    rng, Z, answered = np.random.default_rng(cost + 2 * flipped), oracles.coalitions(5), 0
    for _ in range(8):
        gains = (Z @ rng.integers(0, 3, 5)) ** 2 / 4 + rng.integers(0, 2, 32) * (Z.sum(axis=1) > 1)
        gains[-1] += rng.integers(2)
        table = (-1) ** flipped * Z @ rng.integers(2, 12, 5) + (-1) ** cost * gains
        expected, order = most_even(table, cost), rng.permutation(5)
        game = lpg.TableGame(table[Z @ 2**order], order="binary", cost=cost)
        if expected is None:
            with pytest.raises(lpg.InvalidGame, match="undefined"):
                rules.equal_profit(game)
        else:
            answered += 1
            assert rules.equal_profit(game).values == pytest.approx(expected[order], abs=1e-6)
    assert answered >= 2


def test_equal_profit_pools_identical_players():
    B = np.repeat([[6, 1, 2], [1, 4, 9]], [2, 3, 1], axis=1)
    game = lpg.Game([[1, 2], [3, 1]], B, [5, 4])
    expected = most_even(game.plain_values(oracles.coalitions(6) > 0), cost=False)
    assert rules.equal_profit(game).values == pytest.approx(expected, abs=1e-6)


def test_equal_profit_settles_a_tie_evenly():
    # The first gains nothing and the second at least 8, which fixes the spread. The rest share 2.
    Z = oracles.coalitions(4)
    gains = 8 * (Z[:, 1] & (Z[:, 2] | Z[:, 3])) + 2 * Z[:, 1:].all(axis=1)
    found = rules.equal_profit(lpg.TableGame(Z @ [5, 1, 10, 30] + gains, order="binary"))
    assert found.values == pytest.approx([5, 7, 12, 32])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_costs_are_negative_profits_in_any_unit(rule, scale):
    table = bills.runway().table
    costs = rule(lpg.TableGame(scale * table, cost=True))
    assert costs.cost and costs.values.sum() == pytest.approx(180 * scale, abs=0)
    assert costs.values / scale == pytest.approx(-rule(lpg.TableGame(-table)).values, abs=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_the_baseline_is_in_no_share(rule):
    found = rule(bills.meter((40, 20, 30)))
    assert found.values == pytest.approx([120, 60, 90]) and found.baseline == pytest.approx(100)
    assert rule(lpg.TableGame([0, 7])).values == pytest.approx([7])


def test_a_negative_stand_alone_cost():
    game = bills.meter()  # alone 120, 60 and -30; last 100, 60 and -90; 90 in all
    assert rules.equal_gain(game).values == pytest.approx([100, 40, -50])
    assert rules.gately(game).values == pytest.approx([105, 60, -75])
    for rule in (rules.proportional, rules.equal_profit):
        with pytest.raises(lpg.InvalidGame, match=r"both signs, 120 for '<b>Mill' and -30 for"):
            rule(game)


@pytest.mark.parametrize(
    ("rule", "values", "cause"),
    [
        (rules.proportional, [0, 0, 0, 1, 1, 0, 1], "stand-alone values are all zero"),
        (rules.equal_profit, [1, 0, 1, 2, 2, 2, 4], "that of 'player 2' is zero"),
        (rules.equal_profit, [1, 1, 1, 4, 4, 4, 5], "the core is empty"),
        (rules.equal_profit, [1, 1, 1, 3, 2, 2, 3], "the core is empty"),
        (rules.equal_profit, [2, 2, 2, 3, 3, 3, 5], "worse together than apart"),
        (rules.gately, [0, 0, 0, 1, 1, 1, 1], "all zero"),
        (rules.gately, [0, 0, 0, 5, 1, 1, 4], "both signs"),
    ],
)
def test_a_rule_that_is_undefined_says_why(rule, values, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        rule(lpg.TableGame(values, order="size"))


def test_weights_are_matched_by_name_and_checked():
    game, weights = bills.runway(["A", "B", "C"]), {"C": 4, "A": 0, "B": 2}
    for given in (weights, pd.Series(weights), [0, 2, 4]):
        assert rules.proportional(game, given).values == pytest.approx([0, 60, 120])
    wrong = {"3 players": [1, 2], "finite": [1, np.nan, 1], "both signs": [1, -1, 1]}
    for cause, given in (wrong | {"lack 'C'": {"A": 1, "B": 1}, "all zero": [0, 0, 0]}).items():
        with pytest.raises(lpg.InvalidGame, match=cause):
            rules.proportional(game, given)
