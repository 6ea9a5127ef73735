"""`method="estimate"` against exact values."""

import numpy as np
import oracles
import pytest
from hypothesis import given

import lpg
from lpg import examples
from lpg.constructors import glove_game
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import stages
from lpg.metrics import mape
from lpg.runs import workers
from lpg.sampling.base import Estimate

GAMES = {
    "random": examples.random_game(14, 10, 5, seed=0),
    "two types": examples.instance12(),
    "gloves": glove_game(9, 12),
}
every_game = pytest.mark.parametrize("name", GAMES)


@pytest.fixture
def only_cycles(monkeypatch):
    monkeypatch.setattr(stages, "room", lambda game, budget: 0)


def estimate(game, concept=lpg.shapley, **budget):
    return concept(game, "estimate", **{"seed": 0} | budget)


@given(oracles.cases(n=8))
def test_awkward_games_sum_up_and_come_close(case):
    game, table = case.game, case.table()
    for concept, oracle in ((lpg.banzhaf, oracles.banzhaf), (lpg.shapley, oracles.shapley)):
        result = estimate(game, concept, samples=200)
        assert (abs(result.values - oracle(table)) <= 6 * result.stderr + case.tolerance()).all()
        assert (result.samples or 0) <= 200
    assert result.values.sum() == pytest.approx(table[-1], rel=0, abs=case.tolerance())


def test_dummies_get_exactly_zero():
    game = GAMES["random"]
    A, B = np.vstack([game.A, np.zeros(game.p)]), np.pad(game.B, [(0, 1), (0, 2)])
    B[-1, -1] = 5  # one player has nothing, and one has only what no product needs
    result = estimate(lpg.Game(A, B, game.c), samples=3000)
    assert result.values[-2:].tolist() == result.stderr[-2:].tolist() == [0, 0]
    assert result.values.sum() == pytest.approx(game.total, rel=1e-12)


def test_so_does_a_player_whose_resource_is_never_scarce():
    game = GAMES["random"]
    A, B = np.vstack([game.A, game.A[0]]), np.vstack([game.B, 2 * game.B[0]])
    B = np.column_stack([B, np.eye(len(B))[-1]])
    assert estimate(lpg.Game(A, B, game.c), samples=3000).values[-1] == 0


@pytest.mark.parametrize("concept", [lpg.shapley, lpg.banzhaf])
def test_more_cycles_give_less_error(concept, only_cycles):
    game = examples.random_game(20, 10, 5, seed=0)
    truth = concept(game, "exact").values
    few, many = (mape(truth, estimate(game, concept, samples=m).values) for m in (5000, 500_000))
    assert many < few / 5 and many < 0.2


@every_game
def test_cycles_have_no_bias_and_honest_intervals(name, only_cycles):
    game = GAMES[name]
    truth = lpg.shapley(game, "exact").values
    runs = [estimate(game, samples=5000, seed=seed, threads=1) for seed in range(150)]
    errors = np.array([run.values - truth for run in runs])
    assert (abs(errors.mean(axis=0)) < 4 * errors.std(axis=0) / np.sqrt(len(runs))).all()
    assert 0.9 <= np.mean(abs(errors) <= 1.96 * np.array([run.stderr for run in runs])) <= 0.99


@pytest.mark.parametrize("table", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 13])
def test_a_budget_that_covers_every_coalition_gives_the_exact_value(n, table):
    game = examples.random_game(n, 4, 4, seed=3)
    worth = (
        game.every_value()
        if n > 7
        else oracles.optima(game.A, game.c, oracles.coalitions(n) @ game.B.T)
    )
    game = lpg.TableGame(worth, order="binary") if table else game
    for concept, oracle in ((lpg.shapley, oracles.shapley), (lpg.banzhaf, oracles.banzhaf)):
        result = estimate(game, concept, samples=2**n)
        assert result.values == pytest.approx(oracle(worth), rel=1e-9)
        assert result.exact and not result.stderr.any()
        assert result.method == "estimate" and result.samples <= 2**n


@pytest.mark.parametrize("table", [False, True])
def test_a_larger_budget_is_no_worse_across_the_change_of_stage(table):
    """Cycles alone have many times the error at 5,000 samples that few solves have at 4,000."""
    game = examples.random_game(16, 10, 5, seed=407)
    truth = lpg.shapley(game, "exact").values
    game = lpg.TableGame(game.every_value(), order="binary") if table else game
    errors = [
        np.mean([abs(estimate(game, samples=m, seed=seed).values - truth) for seed in range(2)])
        for m in (4096, 4300, 5000, 50_000)
    ]
    assert (np.array(errors[1:]) <= 1.3 * np.minimum.accumulate(errors)[:-1]).all()


@pytest.mark.parametrize(("apart", "believed"), [(2.6, "first"), (30, "second")])
def test_only_a_clear_contradiction_overturns_the_first_stage(apart, believed):
    game = Reduced(GAMES["random"].form, np.ones(14, np.int64), np.arange(14))
    precise = np.full(1, 0.01)
    first = Estimate(np.zeros(1), precise, 100, seen=precise)
    second = Estimate(np.full(1, apart), np.ones(1), 1000)
    merged = stages.Estimator(None, stages.Cycles(game, "Shapley value"))._merged(first, second)
    assert merged.values == pytest.approx(0 if believed == "first" else apart, abs=0.05)


@pytest.mark.parametrize("budget", [{"samples": 200_000}, {"tol": 2e-3}])
def test_threads_do_not_change_the_result(budget):
    game = examples.random_game(40, 10, 5, seed=0)
    one, *others = (estimate(game, threads=threads, **budget) for threads in (1, 2, 5))
    for other in others:
        assert other.values.tolist() == one.values.tolist() and other.samples == one.samples
    assert estimate(game, seed=1, **budget).values.tolist() != one.values.tolist()


@every_game
def test_tol_bounds_the_intervals(name):
    game = GAMES[name]
    result = estimate(game, tol=0.02)
    low, high = result.interval()
    assert (high - low).max() / 2 <= 0.02 * game.total / game.n
    assert "tol was reached" in result.note


def test_samples_can_run_out_before_tol():
    result = estimate(GAMES["two types"], tol=1e-6, samples=10_000)
    assert "tol was not reached" in result.note and result.samples <= 10_000


def test_a_variance_of_zero_by_luck_stops_nothing(only_cycles):
    """A left glove is hardly ever worth anything here, so a short run sees no variation."""
    game = glove_game(200, 2)
    truth = lpg.shapley(game, "exact").values
    for seed in range(10):
        assert (estimate(game, samples=4200, seed=seed).stderr > 0).all()
        result = estimate(game, tol=0.5, seed=seed)
        assert abs(result.values - truth).max() <= 2 * 0.5 * game.total / game.n


def test_a_budget_below_the_minimum_names_it():
    with pytest.raises(ValueError, match="at least 45 samples"):
        estimate(GAMES["random"], samples=44)
    assert estimate(GAMES["random"], samples=45).samples == 45


def test_an_interrupted_estimate_is_kept(monkeypatch):
    game, results, original = examples.random_game(20, 10, 5, seed=0), [], workers.Workers.collect

    def collect(self, timeout):
        if len(results) == 30:
            raise KeyboardInterrupt
        if outcome := original(self, timeout):
            results.append(outcome)
        return outcome

    truth = lpg.shapley(game, "exact").values
    monkeypatch.setattr(workers.Workers, "collect", collect)
    with pytest.warns(UserWarning, match="interrupted"):
        result = estimate(game, samples=10**12, threads=1)
    assert result.interrupted and result.values.sum() == pytest.approx(game.total)
    assert (abs(result.values - truth) < 6 * result.stderr).all()


def test_tol_comes_before_a_long_exact_run_that_the_samples_would_just_cover():
    result = estimate(examples.random_game(30, 12, 30, seed=0), samples=2**30, tol=0.2)
    assert "tol was reached" in result.note and result.samples < 10**5


def test_tol_alone_is_refused_if_there_is_nothing_to_share():
    game = lpg.TableGame(np.zeros(2**5))
    with pytest.raises(ValueError, match="which is 0 here"):
        estimate(game, tol=0.05)
    assert not estimate(game, tol=0.05, samples=20).values.any()
    assert lpg.shapley(game, tol=0.05).exact
