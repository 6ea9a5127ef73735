"""A MILP's coalitions reuse each other's decisions."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import cvxpy as cp
import numpy as np
import oracles
import pytest

import lpg
from lpg.engine.forms.engines import engine_for
from lpg.engine.solvers import model_solver
from lpg.estimator import few, reuse

LOADS = np.array([3.0, 11, 7, 19, 5, 14, 9, 2])
LORRY, FARE, PARCEL = 24, 100, 11  # a lorry's size and cost, and the cost of a unit by courier


def haulage(loads=LOADS, courier=True):
    z, lorries, parcels = cp.Variable(len(loads)), cp.Variable(integer=True), cp.Variable()
    rules = [lorries >= 0, parcels >= 0, LORRY * lorries + parcels >= loads @ z]
    if not courier:  # so that too few lorries are not just dear, but infeasible
        rules.append(parcels <= 0)
    return lpg.ModelGame(cp.Problem(cp.Minimize(FARE * lorries + PARCEL * parcels), rules), z)


def bills(loads, lorries, courier=True):
    """By decision and coalition."""
    lorries = np.array(lorries)[:, None]
    left = np.maximum(oracles.coalitions(len(loads)) @ loads - LORRY * lorries, 0)
    return FARE * lorries + (PARCEL if courier else 1e9) * left


def estimate(game, samples=40, seed=0, **options):
    return lpg.shapley(game, "estimate", samples, seed=seed, **{"threads": 1} | options)


@pytest.fixture
def reused(monkeypatch):
    """The sample and the result of each call of `reuse.of`."""
    calls, of = [], reuse.of

    def watched(sample, *relaxed):
        calls.append((sample, of(sample, *relaxed)))
        return calls[-1][1]

    monkeypatch.setattr(reuse, "of", watched)
    return calls


def test_a_form_that_is_given_its_integers_values_each_decision():
    form = haulage().form
    engine, Z = engine_for(form.given(np.array([[0.0], [2.0]]))), oracles.coalitions(8)
    for taken, expected in zip(np.eye(2), bills(LOADS, [0, 2]), strict=True):
        values = engine.values(np.hstack([Z, np.tile(taken, (len(Z), 1))]))
        assert values * form.unit == pytest.approx(expected)


@pytest.mark.parametrize("courier", [True, False])
@pytest.mark.parametrize("loads", [LOADS, np.array([3.0, 11, 11, 11, 5, 14, 14, 0, 8])])
def test_once_every_decision_is_known_the_estimate_is_the_value(loads, courier):
    truth = oracles.shapley(bills(loads, range(5), courier).min(axis=0))
    result = estimate(haulage(loads, courier))
    assert result.values == pytest.approx(truth, rel=1e-6, abs=1e-9)
    assert not result.exact and result.stderr.max() > 0  # the sample cannot know that


def test_a_decision_that_only_one_solve_made_is_left_out_with_it(reused):
    loads = np.array([3.0, 11, 7, 13, 5, 6, 9, 4])  # only N needs a third lorry
    estimate(haulage(loads))
    [(sample, (form, values, left_out))] = reused
    unit, everyone = sample.game.form.unit, sample.sizes == 8
    assert values == pytest.approx(sample.values)
    assert left_out[~everyone] == pytest.approx(sample.values[~everyone])
    assert left_out[everyone] * unit == pytest.approx(bills(loads, [2])[0, -1])
    assert engine_for(form).values(sample.type_counts @ sample.game.stock) == pytest.approx(values)


def test_a_coalition_that_no_known_decision_suits_stays_near_the_relaxation(reused):
    estimate(haulage(courier=False))
    [(sample, (form, _, _))] = reused
    Z = oracles.coalitions(8)
    values = engine_for(replace(form, count=1)).values(Z)
    apart = abs(values - engine_for(form.relaxed).values(Z) - Z @ form.offsets)
    assert apart.max() == pytest.approx(form.margin)


def test_one_players_huge_fixed_charge_does_not_loosen_that():
    loads, Z = np.array([1.0, 7, 6, 8, 5, -6, -7, -4, -5]), oracles.coalitions(9)
    z, lorries, quay = cp.Variable(9), cp.Variable(integer=True), cp.Variable(boolean=True)
    rules = [lorries >= 0, 10 * lorries >= loads @ z, 4 * quay >= z[0]]
    game = lpg.ModelGame(cp.Problem(cp.Minimize(100 * lorries + 1e7 * quay), rules), z)
    truth = oracles.shapley(100 * np.ceil(np.maximum(Z @ loads, 0) / 10) + 1e7 * Z[:, 0])
    for run in (estimate(game, 100, seed) for seed in range(6, 12)):
        assert (abs(run.values - truth) <= 4 * run.stderr).all()


def test_an_integer_that_costs_almost_nothing_does_not_hide_a_rare_fixed_charge():
    loads, Z = np.array([11.0, 7, 6, 8, 5, 6, 7, 4, 5]) + 0.37, oracles.coalitions(9)
    strain = np.array([1.2, 1, 1, 1, 1, -1, -1, -1, -1])
    z, plant, pallets = cp.Variable(9), cp.Variable(boolean=True), cp.Variable(integer=True)
    rules = [strain @ z - 4.1 <= 1.2 * plant, pallets >= 0, 10 * pallets >= loads @ z]
    bill = 20 * cp.pos(loads @ z - 30) + 300 * plant + 0.01 * pallets
    game = lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)
    values = 20 * np.maximum(Z @ loads - 30, 0) + 300 * (Z @ strain > 4.1)
    truth = oracles.shapley(values + 0.01 * np.ceil(Z @ loads / 10))
    for run in (estimate(game, 50, seed) for seed in range(4)):
        assert (abs(run.values - truth) <= 4 * run.stderr).all()


def test_workers_and_a_checkpoint_give_the_same_estimate(tmp_path):
    first = estimate(haulage(), checkpoint=tmp_path / "run")
    again = estimate(haulage(), checkpoint=tmp_path / "run")
    with ThreadPoolExecutor(2) as pool:
        shared = estimate(haulage(), executor=pool, threads=None)
    for other in (again, shared):
        assert (other.values == first.values).all() and (other.stderr == first.stderr).all()


def test_with_many_players_the_game_of_decisions_is_itself_estimated():
    loads = np.random.default_rng(0).uniform(1, 8, 18)
    worths = bills(loads, range(6)).min(axis=0)
    table = lpg.TableGame(worths, order="binary", cost=True)
    truth = lpg.shapley(table).values
    ours, plain = (estimate(game, 90) for game in (haulage(loads), table))
    assert abs(ours.values - truth).mean() <= 0.5 * abs(plain.values - truth).mean()
    assert (abs(ours.values - truth) <= 1.96 * ours.stderr).mean() >= 0.9


def test_too_many_integers_are_not_kept(monkeypatch, reused):
    monkeypatch.setattr(model_solver, "MOST_DECISIONS", 0)
    estimate(haulage())
    [(sample, found)] = reused
    assert sample.decisions.size == 0 and found is None


def test_a_surrogate_that_cannot_be_valued_costs_no_answer(monkeypatch):
    def fails(*arguments):
        raise ArithmeticError

    monkeypatch.setattr(few.FewSolves, "_value", fails)
    result, truth = estimate(haulage()), oracles.shapley(bills(LOADS, range(5)).min(axis=0))
    assert (abs(result.values - truth) <= 3 * result.stderr).all()
