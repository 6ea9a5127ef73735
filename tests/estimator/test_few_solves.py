"""The estimator's design for few solves, against exact values."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import SimpleNamespace

import models
import numpy as np
import oracles
import pytest

import lpg
from lpg import examples
from lpg.coalitions import all_coalitions
from lpg.engine import clock
from lpg.engine.forms import engines
from lpg.engine.solvers import backends
from lpg.engine.solvers.persistent import Persistent
from lpg.estimator import design, envelope, few, kriging, sample
from lpg.exact.weights import BANZHAF, SHAPLEY
from lpg.runs import workers

SEED = 421  # benchmarks/calibrate.py uses games with seeds under 100
MAKERS = {
    "community": lambda: models.model_game(models.community, 12, 12, seed=SEED),
    "energy": lambda: lpg.Game(*models.energy(12, 24, SEED)),
    "plan": lambda: lpg.Game(*models.plan(12, 6, SEED)),
    "table": lambda: lpg.TableGame(known("energy")[0].every_value()),
}
every_game = pytest.mark.parametrize("name", MAKERS)
CONCEPTS = [(SHAPLEY, oracles.shapley), (BANZHAF, oracles.banzhaf)]


@cache
def known(name):
    game = MAKERS[name]()
    return game, lpg.shapley(game, "exact").values


def estimate(game, concept=lpg.shapley, **budget):
    return concept(game, "estimate", **{"seed": 0, "threads": 1} | budget)


@pytest.fixture
def samples(monkeypatch):
    """Every sample that is collected from now on."""
    found, collected = [], sample.collected
    monkeypatch.setattr(sample, "collected", lambda *a: found.append(collected(*a)) or found[-1])
    return found


@every_game
@pytest.mark.parametrize("budget", [60, 150])
def test_intervals_are_neither_too_narrow_nor_too_wide(name, budget):
    game, truth = known(name)
    runs = [estimate(game, samples=budget, seed=seed) for seed in range(500, 516)]
    errors = np.array([abs(run.values - truth) / run.stderr for run in runs])
    assert np.mean(errors <= 1.96) >= 0.9
    # Nor are they vacuous. Perfect intervals would have a median of 0.67 here.
    assert np.median(errors) >= (0.1 if budget == 60 else 0.2)
    assert all(run.samples <= budget for run in runs)
    assert [run.values.sum() for run in runs] == pytest.approx([game.total] * len(runs))


@pytest.mark.parametrize(
    ("make", "budget"),
    [
        (MAKERS["community"], 60),
        (MAKERS["energy"], 200),
        (lambda: examples.random_game(12, 5, 40, seed=0), 60),
        (lambda: examples.random_game(30, 5, 40, seed=0), 5000),
        (lambda: examples.random_game(600, 3, 40, seed=0), 6010),
    ],
)
def test_samples_count_every_solve(make, budget, monkeypatch, samples):
    """With those that test products and choose a back end."""
    game, solved, original = make(), [], Persistent._solve

    def counted(self, rows, *args):
        solved.append(len(rows))
        return original(self, rows, *args)

    monkeypatch.setattr(Persistent, "_solve", counted)
    monkeypatch.setattr(backends, "can_compile", lambda: False)
    result = estimate(game, samples=budget)
    # A coalition of the first stage is solved by way of a nudged point, which is no new sample.
    nudged = len(samples[-1].Z) if samples else 0
    assert result.samples - 5 <= sum(solved) - nudged <= budget and result.samples <= budget


def test_cuts_take_away_most_of_the_error():
    truth = known("energy")[1]
    cuts, none = (
        np.mean([abs(estimate(known(k)[0], samples=200, seed=s).values - truth) for s in range(4)])
        for k in ("energy", "table")
    )
    assert cuts < none / 4


@pytest.mark.parametrize("name", ["community", "plan"])
def test_a_cut_touches_its_coalition_and_bounds_the_others(name, samples):
    game = known(name)[0]
    estimate(game, samples=100)
    found, Z = samples[-1], all_coalitions(game.n)
    assert found.game.counts.tolist() == [1] * game.n
    worth = scaled_values(found.game, Z)
    assert found.values == pytest.approx(scaled_values(found.game, found.Z), abs=1e-10)
    heights = found.values + Z @ found.slopes.T - (found.Z * found.slopes).sum(axis=1)
    assert (heights >= worth[:, None] - 1e-7).all()


def scaled_values(game, Z):
    return engines.engine_for(game.form).values(Z @ game.stock)


@every_game
def test_the_banzhaf_value_is_estimated_too(name):
    game = known(name)[0]
    truth, result = lpg.banzhaf(game, "exact").values, estimate(game, lpg.banzhaf, samples=200)
    assert (abs(result.values - truth) <= 4 * result.stderr).all()


def test_a_game_of_many_players_that_is_soon_saturated():
    """An airport's cost is settled by a few planes, so large coalitions say little of anyone."""
    game = lpg.TableGame(lambda members: max(members) + 1, range(50), cost=True)
    truth = np.cumsum(1 / np.arange(50, 0, -1))
    runs = [estimate(game, samples=1000, seed=seed) for seed in range(3)]
    assert np.mean([abs(run.values - truth) <= 1.96 * run.stderr for run in runs]) >= 0.9
    assert np.mean([run.values[-1] for run in runs]) == pytest.approx(truth[-1], rel=0.15)


@pytest.mark.parametrize("budget", [100, 5000])
def test_a_game_in_which_nothing_can_be_earned(budget):
    game = lpg.Game(*models.energy(16, 6, 21))
    result = estimate(game, samples=budget)
    assert game.total == 0 and not result.values.any() and result.stderr.max() < 1e-12


def test_identical_players_get_the_same():
    game = examples.instance12(6, 9)
    truth, result = lpg.shapley(game).values, estimate(game, samples=100)
    assert len(set(result.values.tolist())) == 2
    assert (abs(result.values - truth) <= 4 * result.stderr + 1e-6).all()


@pytest.mark.parametrize(("concept", "oracle"), CONCEPTS)
@pytest.mark.parametrize("odd", [False, True])
def test_the_closed_form_is_the_value_of_the_prediction(concept, oracle, odd):
    rng, every = np.random.default_rng(0), all_coalitions(7)
    Z = every[rng.choice(np.arange(1, 127), 30, replace=False)]
    scales = rng.uniform(0.5, 2, 8) * (np.arange(8) % 7 > 0)
    scales = scales + scales[::-1] if odd else scales
    amounts, traits = rng.normal(size=30), rng.normal(size=(2, 7))
    for weights in np.eye(kriging.PARTS):
        covariance = kriging.Covariance(scales, traits, odd, weights)
        prediction = covariance.between(every, Z) @ amounts
        assert covariance.value(concept, Z, amounts) == pytest.approx(oracle(prediction), abs=1e-9)


def test_the_errors_are_those_of_leaving_each_coalition_out():
    rng = np.random.default_rng(0)
    Z = all_coalitions(7)[rng.choice(np.arange(1, 127), 30, replace=False)]
    y = np.sin(Z @ rng.random(7)) + rng.normal(0, 0.1, 30)
    fit = kriging.fit(Z, y, np.ones(8), rng.normal(size=(2, 7)), odd=False)
    signal = fit.covariance.between(Z, Z)
    noisy = signal + np.diag((y - fit.fitted) / fit.amounts)
    for k in range(30):
        rest = np.arange(30) != k
        prediction = signal[k, rest] @ np.linalg.solve(noisy[rest][:, rest], y[rest])
        assert fit.errors[k] == pytest.approx(y[k] - prediction, abs=1e-7)


@pytest.mark.parametrize("n", [4, 7, 8])
@pytest.mark.parametrize("paired", [False, True])
def test_the_design_yields_every_coalition_once(n, paired):
    source = design.Design(n, seed=0)
    Z = np.vstack([source.opening(), source.more(2**n, np.ones(n + 1), paired)])
    assert sorted(Z @ 2 ** np.arange(n)) == list(range(2**n))


def test_workers_and_a_checkpoint_do_not_change_the_result(tmp_path):
    game, path = known("community")[0], tmp_path / "run.json"
    with ThreadPoolExecutor(2) as pool:
        ways = [
            {},
            {"threads": 3},
            {"executor": pool, "threads": None},
            *[{"checkpoint": path}] * 2,
        ]
        one, *others = (estimate(game, samples=300, **way).values.tolist() for way in ways)
    assert others == [one] * len(others)


def test_an_interrupted_run_is_kept(monkeypatch):
    (game, truth), calls, original = known("energy"), [], workers.Workers.collect

    def collect(self, timeout):
        outcome = original(self, timeout)
        calls.extend([outcome] if outcome else [])
        if len(calls) == 12 and outcome:
            raise KeyboardInterrupt
        return outcome

    monkeypatch.setattr(workers.Workers, "collect", collect)
    with pytest.warns(UserWarning, match="interrupted"):
        result = estimate(game, samples=4000)
    assert result.interrupted and result.samples < 4000
    assert (abs(result.values - truth) <= 5 * result.stderr).all()


@pytest.mark.parametrize("times", [1, 2])
def test_an_interrupt_after_the_last_solve_loses_nothing(times, monkeypatch):
    (game, truth), value, left = known("energy"), few.FewSolves._value, [None] * times

    def interrupted(*args):
        if left:
            left.pop()
            raise KeyboardInterrupt
        return value(*args)

    monkeypatch.setattr(few.FewSolves, "_value", interrupted)
    with pytest.warns(UserWarning, match="interrupted"):
        result = estimate(game, samples=200)
    assert result.samples == 200 and (abs(result.values - truth) <= 5 * result.stderr).all()


def test_tol_stops_a_run_early():
    game, truth = known("energy")
    result = estimate(game, tol=0.01, samples=4000)
    assert "tol was reached" in result.note and result.samples < 1000
    assert abs(result.values - truth).max() <= 0.02 * game.total / game.n


def test_cycles_go_on_from_a_full_sample(monkeypatch):
    monkeypatch.setattr(few, "capacity", lambda n: 100)
    monkeypatch.setattr(few, "DEAR", 0)
    game = examples.random_game(20, 10, 5, seed=0)
    result = estimate(game, tol=0.005)
    assert "tol was reached" in result.note and result.samples > 1000
    assert abs(result.values - lpg.shapley(game).values).max() <= 0.01 * game.total / game.n


def test_tied_cuts_move_nobody():
    """Four players make a side line only together, so many cuts tie at a value of zero."""
    A, B = np.zeros((5, 2)), np.vstack([np.eye(4, 13), np.linspace(1, 2, 13)])
    A[:4, 0], A[4, 1] = 1, 1
    result = estimate(lpg.Game(A, B, [12, 1]), samples=300)
    assert result.values == pytest.approx(B[4] + 3 * (np.arange(13) < 4), abs=0.01)


def test_solves_are_not_lost_when_the_arithmetic_overruns(monkeypatch):
    (game, truth), fit, late = known("energy"), kriging.fit, [0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: late[0]))
    monkeypatch.setattr(kriging, "fit", lambda *a, **k: late.insert(0, 100) or fit(*a, **k))
    result = estimate(game, samples=100, seconds=5)
    assert late[0] and (abs(result.values - truth) <= 5 * result.stderr).all()


@pytest.mark.parametrize("name", ["community", "table"])
def test_solves_too_late_to_be_fitted_still_count(name, monkeypatch):
    monkeypatch.setattr(kriging, "MOST_FITTED", 40)
    game, truth = known(name)
    runs = [estimate(game, samples=500, seed=seed) for seed in range(8)]
    assert np.mean([abs(run.values - truth) <= 1.96 * run.stderr for run in runs]) >= 0.85


def test_solves_whose_cuts_are_not_kept_count_in_full(monkeypatch):
    monkeypatch.setattr(envelope, "MOST_CUTS", 40)
    game, truth = known("plan")
    runs = [estimate(game, samples=1000, seed=seed) for seed in range(4)]
    assert np.mean([abs(run.values - truth) <= 1.96 * run.stderr for run in runs]) >= 0.9


def test_the_last_coalition_is_solved_although_it_has_no_partner(monkeypatch):
    shares = few.FewSolves._shares

    def in_pairs_only_for_the_last(self, found):
        chosen = shares(self, found)
        self._paired = len(found.Z) == 31
        return chosen

    monkeypatch.setattr(few.FewSolves, "_shares", in_pairs_only_for_the_last)
    game = lpg.TableGame(np.append(0, np.random.default_rng(0).random(31)), order="binary")
    assert estimate(game, samples=32).exact  # the rounds end at 14, 21 and 31 solves


def test_an_overrun_is_survived_by_a_game_whose_total_is_not_known_yet(monkeypatch):
    fit, late = kriging.fit, [0]
    game = MAKERS["community"]()
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: late[0]))
    monkeypatch.setattr(kriging, "fit", lambda *a, **k: late.insert(0, 100) or fit(*a, **k))
    assert estimate(game, samples=100, seconds=5).values.sum() == pytest.approx(game.total)


def test_hundreds_of_players_in_a_hurry_go_straight_to_cycles(samples):
    result = estimate(examples.random_game(480, 3, 10, seed=0), samples=7000, seconds=2)
    assert not samples and result.samples <= 7000
