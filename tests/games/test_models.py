"""Every method on random models agrees with the definition, applied to an oracle's values."""

from dataclasses import replace
from functools import cache

import numpy as np
import oracles
import pytest
import stated

import lpg
from lpg.core import dissatisfied, levels
from lpg.engine import base
from lpg.engine.forms import engines
from lpg.engine.solvers import backends
from lpg.exact import blocks
from lpg.methods.request import SAMPLERS

CASES = [(kind, seed) for kind in stated.KINDS for seed in range(4)]
CLOSE = {"abs": 1e-5}  # the oracle lets an integer be wrong by 1e-6


@cache
def case(kind, seed, n=4):
    model = stated.draw(kind, seed, n)
    return model, stated.table(model)


@pytest.mark.parametrize("backend", [base.DENSE, base.SPARSE, base.HIGHS])
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_values_and_shares_on_every_back_end(kind, seed, backend, monkeypatch):
    monkeypatch.setattr(backends, "candidates", lambda lp: [backend])
    monkeypatch.setattr(engines, "backend_of", lambda model: backend)
    model, table = case(kind, seed)
    game = stated.game(model)
    assert game.cost == model.minimise
    assert game.baseline == pytest.approx(stated.optima(model, [np.zeros(4)])[0], **CLOSE)
    assert game.values(oracles.coalitions(4)) == pytest.approx(table, **CLOSE)
    assert lpg.shapley(game).values == pytest.approx(oracles.shapley(table), **CLOSE)
    assert lpg.banzhaf(game, "gray").values == pytest.approx(oracles.banzhaf(table), **CLOSE)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_units_do_not_matter(kind, seed):
    model, table = case(kind, seed)
    rescaled, money = stated.in_other_units(model, seed, 5)
    for method in ("auto", "brute-force"):
        shares = lpg.shapley(stated.game(rescaled), method).values
        assert shares / money == pytest.approx(oracles.shapley(table), **CLOSE)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_plan_is_feasible_and_earns_its_value(kind, seed):
    model, table = case(kind, seed)
    game = stated.game(model)
    solution = game.solve([1, 2])
    x = solution.plan["x"]
    assert x[:4].tolist() == [0, 1, 1, 0] and (x == x.round())[model.integer].all()
    assert (model.row_lower - 1e-7 <= model.matrix @ x).all()
    assert (model.matrix @ x <= model.row_upper + 1e-7).all()
    assert solution.value == pytest.approx(table[6], **CLOSE)
    assert model.c @ x + model.constant == pytest.approx(solution.value + game.baseline, **CLOSE)


@pytest.mark.parametrize("searched", [False, True])
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_core_concepts_point_the_right_way(kind, seed, searched, monkeypatch):
    model, table = case(kind, seed)
    sign, game = -1 if model.minimise else 1, stated.game(model)
    profits, Z = lpg.TableGame(sign * table + 0.0), oracles.coalitions(4)
    least, shares = lpg.least_core(profits), oracles.shapley(table)
    rational = sign * (table[-1] - table[[1, 2, 4, 8]].sum()) > -1e-9
    centre = sign * lpg.nucleolus(profits).values if rational else None
    if searched:
        for module in (dissatisfied, levels):
            monkeypatch.setattr(module, "MOST_LISTED", 0)
        monkeypatch.setattr(levels, "LISTING_SECONDS", 0)

    verdict = lpg.stability(game, shares)
    assert verdict.excess == pytest.approx((sign * (table - Z @ shares))[1:-1].max(), **CLOSE)
    assert verdict.proved and verdict.excess == pytest.approx(
        sign * (verdict.value - verdict.payoff), **CLOSE
    )
    assert lpg.least_core(game).epsilon == pytest.approx(least.epsilon, **CLOSE)
    if rational:
        assert lpg.nucleolus(game).values == pytest.approx(centre, **CLOSE)
    else:
        with pytest.raises(lpg.InvalidGame, match="no imputations"):
            lpg.nucleolus(game)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_owen_is_in_the_core_or_says_why_not(kind, seed):
    model, table = case(kind, seed)
    try:
        split = lpg.owen(stated.game(model))
    except lpg.InvalidGame as error:
        assert kind != "homogeneous" and "shadow prices give no split" in str(error)
        return
    excesses = (-1 if model.minimise else 1) * (table - oracles.coalitions(4) @ split.values)
    assert excesses.max() <= 2e-6 and abs(excesses[-1]) <= 2e-6
    assert (split.low <= split.values).all() and (split.values <= split.high).all()


@pytest.mark.parametrize("method", ["estimate", *SAMPLERS])
@pytest.mark.parametrize("kind", ["general", "integer", "twins"])
def test_samplers_come_close(kind, method):
    model, table = case(kind, 1, n=6)
    game, exact = stated.game(model), oracles.shapley(table)
    samples = 400 if kind == "integer" else 4000
    one, two = (lpg.shapley(game, method, samples=samples, seed=0, threads=k) for k in (1, 2))
    assert one.values.tolist() == two.values.tolist() and (one.stderr >= 0).all()
    assert (abs(one.values - exact) <= 4.5 * one.stderr + 0.01 * abs(exact).max()).all()
    assert one.stderr.max() < 0.3 * abs(exact).max()


@pytest.mark.parametrize("seed", range(4))
def test_independent_blocks_are_solved_one_by_one(seed, monkeypatch):
    monkeypatch.setattr(blocks, "PLANNING_SECONDS", 1e-9)
    monkeypatch.setattr("lpg.methods.preparation.Preparation.if_small", lambda self: None)
    summed = blocks.algorithm
    monkeypatch.setattr(blocks, "algorithm", lambda *a: replace(summed(*a), seconds=0))
    model, table = case("blocks", seed)
    result = lpg.shapley(stated.game(model))
    assert result.method == "blocks" and result.values == pytest.approx(
        oracles.shapley(table), **CLOSE
    )


@pytest.mark.parametrize("method", ["closed-form", "vertices", "two-resources"])
def test_a_method_that_needs_owens_form_names_another(method):
    with pytest.raises(ValueError, match='needs the A, B and c of a Game; use "exact"'):
        lpg.shapley(stated.game(case("general", 0)[0]), method)


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_is_the_game_without_integers(seed):
    model = case("integer", seed)[0]
    form = stated.game(model).form
    relaxed = form.relaxation
    lower = np.where(model.integer, np.ceil(model.lower), model.lower)
    table = stated.table(replace(model, lower=lower, integer=np.zeros_like(model.integer)))
    Z = oracles.coalitions(4) @ form.B.T
    values, prices = engines.engine_for(relaxed).values_and_prices(Z)
    assert relaxed.unit == form.unit and relaxed.relaxation is None
    assert values * form.unit == pytest.approx(table, **CLOSE)
    assert (values[5] + (Z - Z[5]) @ prices[5] >= values - 1e-8).all()
