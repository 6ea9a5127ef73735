"""`difference`, against brute force in each of the two games."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import cvxpy as cp
import numpy as np
import pytest

import lpg

NAMES = list("abcdefghijkl")


def production(factor=1.0, who=range(12)):
    game = lpg.examples.random_game(12, 6, 6, seed=1)
    c = game.c.copy()
    c[game.solve().plan.argmax()] *= factor
    return lpg.Game(game.A, game.B[:, who], c, [NAMES[i] for i in who])


def lorries(factor=1.0, n=10):
    """With a baseline, a loose limit, and a fee for each member."""
    rng = np.random.default_rng(2)
    loads, fees = rng.uniform(-2, 3, (5, n)), rng.uniform(0, 2, n)
    z = cp.Variable(n)
    bought, hired = cp.Variable(5, nonneg=True), cp.Variable()
    rules = [bought >= loads @ z + 0.5, bought <= 2.5 * hired, hired <= 1e6]
    bill = 100 + fees @ z + cp.sum(bought) + 4 * factor * hired
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)


def peak(factor=1.0):
    loads = np.random.default_rng(0).random((11, 8))
    return lpg.FunctionGame(
        lambda S: factor * loads[list(S)].sum(0).max() + len(S) ** 0.5, range(11)
    )


def truth(before, after):
    old, new = (lpg.shapley(game, "exact").to_frame()["value"] for game in (before, after))
    return new.sub(old, fill_value=0)


def test_players_are_matched_by_name():
    before, after = production(who=[0, 1, 2, 3, 4]), production(1.3, who=[5, 3, 2, 1, 0])
    old, new = (lpg.shapley(game, "brute-force").values for game in (before, after))
    result = lpg.difference(before, after)
    assert result.exact and result.players == tuple("abcdef")
    assert result.values == pytest.approx([*(new[:0:-1] - old[:4]), -old[4], new[0]])
    assert result.total == pytest.approx(after.total - before.total)
    assert lpg.difference(before, after, "estimate", 64).values == pytest.approx(result.values)


@pytest.mark.parametrize("make", [production, lorries, peak])
def test_a_small_change_has_a_third_of_the_width_of_two_runs_and_the_intervals_hold(make):
    before, after = make(), make(1.02)
    exact = truth(before, after)
    held, widths = [], []
    for seed in range(5):
        result = lpg.difference(before, after, "estimate", 100, seed=seed)
        assert result.values.sum() == pytest.approx(after.total - before.total)
        assert result.samples <= 100 and result.cost == before.cost
        held.append(abs(result.values - exact[list(result.players)]) <= 1.96 * result.stderr)
        widths.append(result.stderr.mean())
    apart = np.hypot(
        *(lpg.shapley(game, "estimate", 100, seed=0).stderr for game in (before, after))
    )
    assert np.mean(widths) <= apart.mean() / 3 and np.mean(held) >= 0.88


@pytest.mark.parametrize("budget", [{"samples": 150}, {"tol": 0.02}, {"seconds": 0.3}])
def test_one_joins_and_one_leaves(budget):
    before, after = production(who=range(11)), production(who=range(11, 0, -1))
    result = lpg.difference(before, after, "estimate", seed=0, **budget)
    errors = abs(result.values - truth(before, after)[list(result.players)])
    assert (errors <= 4 * result.stderr + 1e-9).all()
    assert result.values.sum() == pytest.approx(after.total - before.total)
    if "tol" in budget:
        assert 1.96 * result.stderr.max() <= 0.02 * max(before.total, after.total) / 11


def knapsack(factor=1.0, **options):
    """One that the solver does not close at its root, so that a `gap` is really left."""
    rng = np.random.default_rng(0)
    weights = rng.uniform(10, 30, 14)
    profits = weights + rng.uniform(0, 5, 14)
    profits[:5] *= factor
    z, x = cp.Variable(5), cp.Variable(14, boolean=True)
    rules = [weights @ x <= rng.uniform(15, 40, 5) @ z]
    return lpg.ModelGame(cp.Problem(cp.Maximize(profits @ x), rules), z, **options)


def test_integers_and_their_gaps():
    before, after = knapsack(), knapsack(1.1, gap=0.3)
    exact = truth(before, knapsack(1.1)).to_numpy()
    for result in (
        lpg.difference(before, after),
        lpg.difference(before, after, "estimate", 24, seed=0),
    ):
        assert (abs(result.values - exact) <= 3 * result.stderr + 1e-7).all()
        assert result.unproved and "not proved optimal" in result.note


def test_no_change_is_zero_and_tol_ends_the_run():
    game = lpg.examples.random_game(40, 3, 3, seed=0)
    result = lpg.difference(game, game, "estimate", tol=0.01, seed=0)
    assert abs(result.values).max() <= 1e-12 and "tol was reached" in result.note
    assert not lpg.difference(production(), production()).values.any()


def test_the_seed_fixes_the_result_in_processes_and_their_solves_are_kept():
    here = lpg.difference(peak(), peak(1.1), samples=80, seed=3, threads=1)
    before, after = peak(), peak(1.1)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        there = lpg.difference(before, after, samples=80, seed=3, executor=pool)
    again = lpg.difference(before, after, samples=80, seed=3)
    assert here.values.tolist() == there.values.tolist() == again.values.tolist()
    assert there.counts["new"] > 100 and again.counts["new"] == 0


def test_games_that_cannot_be_compared_are_refused():
    with pytest.raises(ValueError, match="after is one of costs"):
        lpg.difference(production(), lorries())
    with pytest.raises(ValueError, match="none in common"):
        lpg.difference(production(who=[0, 1]), production(who=[2, 3]))
    with pytest.raises(ValueError, match='not "gray"'):
        lpg.difference(production(), production(), "gray")
    with pytest.raises(TypeError, match="not Allocation"):
        lpg.difference(production(), lpg.shapley(production()))


def roots(price=1.0):
    z, x = cp.Variable(3), cp.Variable(2, nonneg=True)
    profit = price * cp.sqrt(x[0]) + cp.sqrt(x[1])
    rules = [x[0] <= np.array([4, 5, 0]) @ z, x[1] <= np.array([0, 1, 2]) @ z]
    return lpg.ModelGame(cp.Problem(cp.Maximize(profit), rules), z)


def test_a_change_below_the_solvers_tolerance_is_not_shown_as_sure():
    before = roots()
    assert "Warning: rounding" in str(lpg.difference(before, roots(1 + 1e-10)))
    assert "Warning" not in str(lpg.difference(before, roots(1.5)))


@pytest.mark.parametrize("method", ["exact", "estimate"])
def test_the_change_in_the_baseline_is_reported(method):
    before, after = lorries(n=5), lorries(1.5, n=5)
    result = lpg.difference(before, after, method, seed=0)
    assert result.baseline == pytest.approx(4 * 0.5 * 0.5 / 2.5)


@pytest.mark.parametrize("samples", [60, 8000])
def test_a_change_that_the_sample_never_met_is_not_shown_as_sure(samples):
    table = np.sqrt(np.arange(2.0**18))
    changed = table + (np.arange(2**18) == 0b010101010101010101)
    games = lpg.TableGame(table), lpg.TableGame(changed)
    result = lpg.difference(*games, "estimate", samples, seed=0)
    assert not result.values.any() and "not sampled could differ" in result.note
