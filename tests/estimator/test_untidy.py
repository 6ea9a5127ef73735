"""Estimates are right however the model is written."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import oracles
import pytest
import restated
import untidy

import lpg
from lpg.engine.forms.engines import engine_for
from lpg.estimator import bounds, stages

EPSILON = np.finfo(float).eps
CONCEPTS = {"shapley": (lpg.shapley, oracles.shapley), "banzhaf": (lpg.banzhaf, oracles.banzhaf)}


def estimates(game, samples, count, concept=lpg.shapley):
    return [concept(game, "estimate", samples, seed=500 + k, threads=1) for k in range(count)]


def error(runs, truth):
    return np.mean([abs(run.values - truth) for run in runs])


def held(runs, truth):
    return np.array([abs(run.values - truth) <= 1.96 * run.stderr for run in runs])


def tabled(game):
    table = lpg.TableGame(game.every_value(), order="binary", cost=game.cost)
    return table, lpg.shapley(table).values


@pytest.mark.parametrize("design", ["few solves", "cycles"])
@pytest.mark.parametrize(("family", "way"), restated.PAIRS)
def test_a_restatement_costs_no_accuracy(family, way, design, monkeypatch):
    """The error and the interval stay small beside the gains, and the one is within the other."""
    if design == "cycles":
        monkeypatch.setattr(stages, "room", lambda game, budget: 0)
        monkeypatch.setattr(lpg.methods.choice.Chooser, "_census", lambda self: None)
    case = restated.case(family, way, seed=1, n=6)
    rounding = 1e3 * EPSILON * (abs(case.values).max() + abs(case.game.baseline))
    for concept, oracle in CONCEPTS.values():
        [run] = estimates(case.game, 48 if design == "few solves" else 400, 1, concept)
        errors = abs(run.values - case.expected(oracle))
        assert (errors <= 5 * run.stderr + 1e-8 * case.gains + rounding).all()
        assert max(errors.max(), run.stderr.max()) <= 0.2 * case.gains + rounding


@pytest.mark.parametrize(
    ("make", "size"),
    [
        (untidy.supply, 1e9),
        (untidy.carriers, 100),
        (untidy.carriers, 1e9),
        (untidy.shortage, 1e9),
        (untidy.battery, 1e9),
        (untidy.giant, 1e9),
    ],
)
def test_prices_do_no_harm(make, size):
    game = make(10, size, seed=401)
    table, truth = tabled(game)
    runs = estimates(game, 120, 8)
    assert error(runs, truth) <= 1.3 * error(estimates(table, 120, 8), truth)
    assert held(runs, truth).mean() >= 0.9


@pytest.mark.parametrize("samples", [150, 6000])
def test_the_farm_with_the_quay_gets_half_of_every_harvest(samples):
    game = untidy.port(30, 1e9)
    harvests = np.random.default_rng(0).uniform(0.5, 1.5, (40, 30)).sum(axis=0)
    truth = np.append(harvests[0] + harvests[1:].sum() / 2, harvests[1:] / 2)
    runs = estimates(game, samples, 1)
    assert runs[0].values == pytest.approx(truth, rel=1e-3) and held(runs, truth).mean() >= 0.9


def test_alone_and_gain_are_exact_beside_a_loose_limit():
    game = untidy.supply(12, 1e9)
    rng = np.random.default_rng(0)
    needs, prices = rng.uniform(1, 10, (2, 6, 12))
    [run] = estimates(game, 60, 1)
    assert run.alone == pytest.approx((needs * prices).sum(axis=0), rel=1e-12)
    assert run.gain == pytest.approx(run.alone - run.values, rel=1e-12)


def test_a_giant_among_tiny_players_is_covered():
    game, truth = untidy.giant_among_tiny(100, seed=401)
    covered = held(estimates(game, 500, 6), truth)
    assert covered.mean() >= 0.9 and covered[:, 0].sum() >= 5


def test_small_differences_do_not_hide_a_penalty_that_the_draws_missed():
    """Player 0 pays it alone and beside player 3. Every other coalition gains a little."""
    Z = oracles.coalitions(10)
    needs = np.array([2, -3, -3, -1, -3, -3, -3, -3, -3, -3])
    values = np.sqrt(Z @ np.arange(1, 11)) + 1e6 * np.maximum(Z @ needs, 0)
    table = lpg.TableGame(values, order="binary", cost=True)
    assert held(estimates(table, 60, 12), oracles.shapley(values)).mean() >= 0.95


def test_nor_do_small_gaps_where_the_prices_jump():
    game = untidy.grid(11, 15_000, seed=7114)
    assert held(estimates(game, 55, 12), tabled(game)[1]).mean() >= 0.95


@pytest.mark.slow
def test_the_relaxation_takes_away_much_of_the_error_of_a_milp():
    game = untidy.commitment(8, seed=401)
    table, truth = tabled(game)
    runs = estimates(game, 40, 8)
    assert error(runs, truth) <= 0.7 * error(estimates(table, 40, 8), truth)
    assert held(runs, truth).mean() >= 0.9


def test_a_relaxation_of_many_players_is_itself_estimated():
    """Whole lorries cost the same as parts of them here, so the relaxation is the game."""
    loads = np.random.default_rng(0).integers(-5, 6, (3, 24))
    z, whole = cp.Variable(24), cp.Variable(3, integer=True)
    games = [
        lpg.ModelGame(cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0, x >= loads @ z]), z)
        for x in (whole, cp.Variable(3))
    ]
    truth = lpg.shapley(games[1], "estimate", 4000, seed=0).values
    table = lpg.TableGame(lambda S: np.maximum(loads[:, list(S)].sum(axis=1), 0).sum(), range(24))
    runs = estimates(games[0], 120, 2)
    assert error(runs, truth) <= 0.3 * error(estimates(table, 120, 2), truth)


@pytest.mark.parametrize("method", ["auto", "gray", "estimate", "lpsa"])
def test_nobody_is_ever_in_a_coalition_twice(method):
    """The model would then have no plan."""
    loads, Z = np.array([3.0, 7, 6, 8, 5, 2, 9, 4]), oracles.coalitions(8)
    z, hired = cp.Variable(8), cp.Variable(8)
    bill = 10 * cp.pos(loads @ z - 12) + cp.sum(hired)
    game = lpg.ModelGame(cp.Problem(cp.Minimize(bill), [hired >= z, hired <= 1]), z)
    truth = oracles.shapley(10 * np.maximum(Z @ loads - 12, 0) + Z.sum(axis=1))
    run = lpg.shapley(game, method, 2000 if method in ("estimate", "lpsa") else None, seed=0)
    assert (abs(run.values - truth) <= 4 * run.stderr + 1e-9).all()


def test_a_player_who_only_adds_capacity_is_never_charged():
    game = untidy.carriers(12, 1e9, seed=402)
    assert all((run.values >= 0).all() for run in estimates(game, 45, 8))


def test_the_nearest_point_within_bounds_is_that_of_a_quadratic_program(monkeypatch):
    rng = np.random.default_rng(0)
    for _ in range(20):
        values, variances, counts = (
            rng.normal(0, 2, 6),
            rng.lognormal(size=6),
            rng.integers(1, 4, 6),
        )
        lowest, highest = -rng.random(6), np.append(rng.random(5), np.inf)
        monkeypatch.setattr(bounds, "_bounds", lambda *_, known=(lowest, highest): known)
        found = bounds.respected(SimpleNamespace(counts=counts), values, variances, None, 1.0)
        x = cp.Variable(6)
        distance = cp.Minimize(counts / variances @ cp.square(x - values))
        cp.Problem(distance, [x >= lowest, x[:5] <= highest[:5], counts @ x == 1]).solve()
        assert found == pytest.approx(x.value, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "samples"), [("exact", None), ("estimate", 40), ("estimate", 99)]
)
def test_a_baseline_that_drowns_the_shares_gets_a_warning(method, samples, monkeypatch):
    if samples == 99:  # enough for every coalition, of which the first stage has room for none
        monkeypatch.setattr(stages, "room", lambda game, budget: 0)
    for size, warned in ((1e6, False), (1e16, True)):
        game = restated.case("majority", "baseline", n=6, size=size).game
        result = lpg.shapley(game, method, samples)
        assert ("rounding may have moved" in result.note) == warned


def test_a_sample_that_saw_no_gain_says_so():
    game = lpg.TableGame(lambda S: len(S) + (set(S) == {1, 4, 5, 8, 9}), range(20))
    assert "could differ" in estimates(game, 100, 1)[0].note


def test_so_does_a_model_whose_prices_saw_none():
    """Its cuts bound the other coalitions on one side only, and a few of those pay a penalty."""
    z = cp.Variable(30)
    penalty = 1000 * cp.pos(cp.sum(z[:10]) - cp.sum(z[10:20]) - 9.5)
    game = lpg.ModelGame(cp.Problem(cp.Minimize(np.arange(30) @ z + penalty)), z)
    assert "could differ" in estimates(game, 100, 1)[0].note


def test_earlier_calls_on_a_milp_do_not_change_the_time_that_its_solves_count_for():
    """That time decides how well the relaxation is valued, and so the estimate for a seed."""
    form = untidy.commitment(6, seed=401).form
    seconds = []
    for _ in range(2):
        engine = engine_for(form)
        engine.values(oracles.coalitions(6)[::8] @ form.B.T)
        seconds.append(engine.seconds)
    assert form.store.solved == 7 and seconds[0] == seconds[1]
