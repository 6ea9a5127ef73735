"""`shapley(groups=...)`, against the mean over all the orders that keep each group together."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from test_difference import knapsack

import lpg

GROUPS = {"first": [0, 2, 5], "second": [4, 1]}


def by_orders(game, groups):
    grouped = [list(members) for members in groups.values()]
    units = grouped + [[i] for i in range(game.n) if not any(i in group for group in grouped)]
    masks = np.arange(2**game.n)
    table = game.plain_values((masks[:, None] >> np.arange(game.n) & 1).astype(bool))
    table[0] = 0
    marginals = []
    for among in itertools.permutations(units):
        for within in itertools.product(*map(itertools.permutations, among)):
            order = np.concatenate(within)
            marginals.append(np.diff(table[np.cumsum(2**order)], prepend=0)[order.argsort()])
    return np.mean(marginals, axis=0)


def twins_and_a_dummy():
    game = lpg.examples.random_game(7, 3, 4, seed=1)
    B = game.B[:, [0, 1, 0, 3, 4, 5, 3]] * [1, 1, 1, 1, 0, 1, 1]
    return lpg.Game(game.A, B, game.c)


def model(integer, n=7):
    """Two blocks, a baseline, a loose limit, a fee for each member, and twins 0 and 3."""
    rng = np.random.default_rng(2)
    loads, fees = rng.uniform(-1, 3, (2, n)), rng.uniform(0, 2, n)
    loads[:, 3], fees[3] = loads[:, 0], fees[0]
    z, bought, lorries = (
        cp.Variable(n),
        cp.Variable(2, nonneg=True),
        cp.Variable(2, integer=integer),
    )
    rules = [bought >= loads @ z + 0.5, bought <= 2.5 * lorries, lorries <= 1e6]
    bill = 100 + fees @ z + cp.sum(bought) + 4 * cp.sum(lorries)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def airport(n=7):
    return lpg.FunctionGame(lambda S: max(S) ** 2 + sum(S) ** 0.5, range(1, n + 1), cost=True)


GAMES = {
    "production": lambda: lpg.examples.random_game(7, 3, 4, seed=0),
    "twins": twins_and_a_dummy,
    "LP": lambda: model(False),
    "MILP": lambda: model(True),
    "function": airport,
    "table": lambda: lpg.TableGame(np.append(0, np.random.default_rng(0).normal(size=127))),
    "worthless": lambda: lpg.Game([[1], [1]], [[1] * 7, [0] * 7], [1]),
}


@pytest.mark.parametrize("kind", GAMES)
def test_it_is_the_mean_over_the_consistent_orders(kind):
    game = GAMES[kind]()
    result = lpg.shapley(game, groups=GROUPS)
    assert result.exact and (result.players, result.cost) == (game.players, game.cost)
    assert result.values == pytest.approx(by_orders(game, GROUPS), abs=1e-7)
    assert result.total == game.total


def test_a_published_case():
    """From the help of `Owen_value` in the R package GameTheoryAllocation."""
    game = lpg.TableGame([1, 1, 2, 1, 2, 2, 2], ["1", "2", "3"], order="size", cost=True)
    result = lpg.shapley(game, groups={"union": ["1", "2"]})
    assert result.values == pytest.approx([0.25, 0.25, 1.5])
    assert result.alone.tolist() == [1, 1, 2]


@pytest.mark.parametrize("groups", [{}, {"one": [3]}, {"all": range(7)}])
def test_trivial_groups_give_the_shapley_value(groups):
    game = twins_and_a_dummy()
    assert lpg.shapley(game, groups=groups).values == pytest.approx(lpg.shapley(game).values)


def test_many_identical_players_are_exact():
    game = lpg.examples.two_type_game(300, seed=0)
    result = lpg.shapley(game, groups={"Acme": [0, 1, 2, 298, 299]})
    assert result.exact and result.values.sum() == pytest.approx(game.total)


MANY = {"a": [0, 1, 2, 3, 4, 5, 6], "b": [7, 8, 9]}


@pytest.mark.parametrize(
    "make",
    [
        lambda: lpg.examples.random_game(15, 4, 4, seed=0),
        lambda: model(False, 15),
        lambda: airport(15),
    ],
)
def test_estimates_add_up_and_their_intervals_hold(make):
    game = make()
    exact = lpg.shapley(game, "exact", groups=MANY).values
    held = []
    for seed in range(8):
        result = lpg.shapley(game, "estimate", samples=220, seed=seed, groups=MANY)
        assert not result.exact and result.samples <= 220
        assert result.values.sum() == pytest.approx(game.total)
        held.append(abs(result.values - exact) <= 1.96 * result.stderr + 1e-9)
    assert np.mean(held) >= 0.88


def voting():
    seats = (np.arange(2**14)[:, None] >> np.arange(14) & 1) @ np.arange(1, 15)
    return lpg.TableGame(1.0 * (seats > 52))


@pytest.mark.parametrize(
    ("make", "groups", "samples"),
    [
        (voting, {"a": [0, 3, 5, 9, 12], "b": [1, 13]}, 600),
        (lambda: lpg.examples.random_game(14, 3, 3, seed=0), {"all": range(14)}, 400),
    ],
)
def test_a_member_who_seldom_matters_is_covered_too(make, groups, samples):
    game = make()
    exact = lpg.shapley(game, "exact", groups=groups).values
    runs = [lpg.shapley(game, "estimate", samples, seed=seed, groups=groups) for seed in range(10)]
    held = [abs(run.values - exact) <= 1.96 * run.stderr + 1e-9 for run in runs]
    assert np.mean(held) >= 0.9 and np.mean(held, axis=0).min() >= 0.7


def test_a_budget_too_small_for_such_a_member_is_named():
    game, groups = voting(), {"a": [0, 3, 5, 9, 12], "b": [1, 13]}
    for seed in range(20):
        assert "too small" in lpg.shapley(game, "estimate", 160, seed=seed, groups=groups).note


def test_tol_is_reached_and_the_seed_fixes_the_result():
    game = lpg.examples.random_game(60, 4, 4, seed=0)
    groups = {k: range(5 * k, 5 * k + 5) for k in range(6)}
    result = lpg.shapley(game, tol=0.02, seed=1, groups=groups, threads=1)
    assert "tol was reached" in result.note
    assert 1.96 * result.stderr.max() <= 0.02 * game.total / game.n
    with ThreadPoolExecutor(3) as pool:
        reordered = dict(reversed(groups.items()))
        again = lpg.shapley(game, tol=0.02, seed=1, groups=reordered, executor=pool)
    assert again.values.tolist() == result.values.tolist()


def test_seconds_give_an_estimate_or_a_refusal():
    game = lpg.examples.random_game(80, 4, 4, seed=0)
    groups = {"Acme": range(30)}
    assert lpg.shapley(game, seconds=0.5, groups=groups).values.sum() == pytest.approx(game.total)
    with pytest.raises(lpg.TooLarge, match="estimate"):
        lpg.shapley(game, "exact", groups=groups)


def test_a_function_is_asked_within_the_budget_and_never_twice():
    game = airport(15)
    first = lpg.shapley(game, samples=300, seed=0, groups=MANY)
    again = lpg.shapley(game, samples=300, seed=0, groups=MANY)
    assert 0 < first.counts["new"] <= 300 + 24 and again.counts["new"] == 0
    assert again.values.tolist() == first.values.tolist()


def test_a_gap_widens_the_intervals():
    groups = {"pair": [0, 2]}
    result = lpg.shapley(knapsack(gap=0.3), groups=groups)
    errors = abs(result.values - by_orders(knapsack(), groups))
    assert result.unproved and not result.exact
    assert (errors <= 1.96 * result.stderr + 1e-7).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"groups": [[0, 1]]}, TypeError, "dict"),
        ({"groups": {"A": "player 1"}}, lpg.InvalidGame, "group 'A'.*list of players"),
        ({"groups": {"A": ["playr 1"]}}, lpg.InvalidGame, "group 'A'.*did you mean"),
        ({"groups": {"A": []}}, lpg.InvalidGame, "no member"),
        ({"groups": {"A": [0, 0]}}, lpg.InvalidGame, "twice"),
        ({"groups": {"A": [0, 1], "B": [1, 2]}}, lpg.InvalidGame, "'player 2' is in both"),
        ({"groups": MANY, "method": "lpsa"}, ValueError, 'not "lpsa"'),
        ({"groups": MANY, "checkpoint": "run.json"}, ValueError, "no checkpoint"),
        ({"groups": MANY, "method": "estimate", "samples": 50}, ValueError, "at least 172"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        lpg.shapley(lpg.examples.random_game(15, 2, 2, seed=0), **arguments)
