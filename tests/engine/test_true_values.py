"""However a game is stated, every back end gives each coalition the value that fractions give."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import oracles
import pytest
import rational
import restated

import lpg
from lpg.engine import base
from lpg.engine.base import TOTAL
from lpg.engine.forms import presolve
from lpg.engine.forms.engines import engine_for
from lpg.result import going_alone

N = 4
Z = oracles.coalitions(N)
LINEAR = [pair for pair in restated.PAIRS if pair[0] not in ("profits", "costs")]


def drawn(family, seed):
    return restated.FAMILIES[family](N, np.random.default_rng(seed))


def every_way(game):
    """The values of all coalitions, once from each way that there is to find them."""
    form = game.form
    yield game.values(Z)
    yield game.plain_values(Z)
    for backend in (base.DENSE, base.SPARSE, base.HIGHS) if form.lp else ():
        chosen = replace(form, backend=backend)
        yield engine_for(chosen).values(Z @ form.B.T) * form.unit
        yield engine_for(chosen, canonical=True).values_and_prices(Z @ form.B.T)[0] * form.unit


def check(data, error=1e-8):
    game, table = data.game(), rational.table(data)
    close = {"rel": 1e-13, "abs": error + 1e-15 * abs(table).max()}
    for values in every_way(game):
        assert values == pytest.approx(table, **close)
    assert going_alone(game) == pytest.approx(table[2 ** np.arange(N)], **close)


def switches(seed, most):
    """A random cost model with big Ms of each kind, most of which only the objective bounds.

    Its columns are up to three integers, four amounts, and a dear slack that keeps it feasible.
    """
    rng = np.random.default_rng(seed)
    k = rng.integers(4)
    y, x, (slack,), z, (one,) = np.split(np.eye(k + N + 6), np.cumsum([k, 4, 1, N]))

    def some(columns):
        return rng.uniform(-3, 3, len(columns)) * (rng.random(len(columns)) < 0.6) @ columns

    rows = [some(x) + some(z) + some(y) * (i == 0) - slack + rng.normal() * one for i in range(3)]
    rows += [switch - one for switch in y if rng.random() < 0.7]
    rows.append(rng.choice([0, 1.5]) * one - x[0])
    rows += [amount - rng.uniform(2, 6) * one for amount in x if rng.random() < 0.3]
    rows += [x[0] - most * switch for switch in y[:1]]
    for amount in x[1:]:
        rows.append(amount - most * rng.choice([*z, *y, *y, *(one - y[1:])]))
    A, M, constants = np.split(np.array(rows), [k + 5, k + 5 + N], axis=1)
    costs = np.concatenate([rng.uniform(0.5, 5, k), rng.uniform(0.1, 2, 4), [rng.choice([8, 1e3])]])
    return restated.Program(A, M, -constants[:, 0], costs, True, integers=k)


def test_the_oracle_agrees_with_scipy():
    for family in ("production", "supply", "vans"):
        data = drawn(family, 0)
        assert rational.table(data) == pytest.approx(data.table(), abs=1e-5)


@pytest.mark.parametrize(("family", "way"), [pair for pair in LINEAR if pair[1] != "dear"])
def test_another_statement_has_the_same_values(family, way):
    case = restated.case(family, way, n=N)
    error = 1e-5 if way in ("metered", "additive", "sideline") else 1e-7 * abs(case.table).max()
    for values in every_way(case.game):
        assert values == pytest.approx(case.values, abs=error, rel=0)


@pytest.mark.parametrize("size", [1e8, 1e-8])
@pytest.mark.parametrize("family", ["production", *(draw.__name__ for draw in restated.MODELS)])
def test_one_price_far_from_the_rest(family, size):
    data = drawn(family, 0).dear(size, np.random.default_rng(0))
    check(data, 1e-6)
    check(data.loose(1e8), 1e-6)


@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e12])
def test_a_penalty_hides_no_ordinary_cost(penalty):
    data = replace(drawn("shortage", 0), c=np.repeat([1.0, penalty], 4))
    table = rational.table(data)
    for values in every_way(data.game()):
        assert values == pytest.approx(table, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_giant_hides_no_small_player(seed):
    data = drawn("production", seed)
    data = replace(data, B=data.B * [1e8, 1, 1, 1])
    table, game = rational.table(data), presolve.reduce(data.game().form)
    assert game.spread(game.alone) == pytest.approx(table[[1, 2, 4, 8]], rel=1e-9, abs=1e-6)
    check(data, 1e-6)


@pytest.mark.parametrize("seed", range(16))
def test_a_big_m_lets_nothing_through(seed):
    for most in (50, 1e9):
        data = switches(seed, most)
        table = rational.table(data)
        assert data.game().values(Z) == pytest.approx(table, abs=1e-8 * (1 + abs(table).max()))


def test_many_orders_with_a_big_m():
    def lots(most):
        rng = np.random.default_rng(0)
        z, amounts, ordered = cp.Variable(N), cp.Variable(12), cp.Variable(12, boolean=True)
        stock = cp.cumsum(amounts - rng.uniform(0, 20, (12, N)) @ z)
        bill = rng.uniform(60, 140, 12) @ ordered + cp.sum(3 * amounts + stock)
        rules = [stock >= 0, amounts >= 0, amounts <= most * ordered]
        return lpg.ModelGame(cp.Problem(cp.Minimize(bill), rules), z)

    assert lots(1e11).values(Z[:6]) == pytest.approx(lots(1000).values(Z[:6]), abs=1e-6)


@pytest.mark.parametrize("way", ["loose", "baseline", "metered", "additive"])
@pytest.mark.parametrize("family", ["supply", "majority", "vans"])
def test_the_unit_follows_the_differences(family, way):
    case = restated.case(family, way, n=N)
    assert TOTAL / 4 <= abs(case.table).max() / abs(case.game.form.unit) <= 4 * TOTAL


def test_a_small_cost_alone_survives_a_baseline():
    data = drawn("supply", 0)
    game = replace(data, c=1e-6 * data.c).baseline(1e9).game()
    assert going_alone(game) == pytest.approx(1e-6 * rational.table(data)[[1, 2, 4, 8]], rel=1e-6)


def test_a_small_gain_survives_a_large_share():
    game = lpg.TableGame([0, 1e12, 2, 1e12 + 1], order="binary", cost=True)
    assert lpg.shapley(game).gain == pytest.approx([0.5, 0.5], abs=1e-3)


def test_a_plan_is_reported_with_its_baseline():
    game = drawn("majority", 0).baseline(1e9).game()
    assert game.solve().plan["x"] == pytest.approx([1, 1e9], abs=1e-6, rel=0)
    assert game.baseline == 1e9


def test_format_2_keeps_the_unit_of_the_gross_objective():
    form = drawn("majority", 0).baseline(1e9).game().form.as_in_format_2()
    assert form.unit == 2**24 and not form.origin.any()
    assert form.as_in_format_2() is form


def test_a_costless_variable_that_jumps_between_huge_bounds_sets_no_scale():
    z, y = cp.Variable(3), cp.Variable(3, boolean=True)
    x, idle = cp.Variable(5), cp.Variable(2)
    rules = [
        x <= 1e15,
        idle <= 1e12,
        idle >= -1e12,
        idle[0] - idle[1] >= x[0],
        x >= np.array([0, 0, -3, 0, 0]),
        x[2] <= 2.4 * x[1],
        6 * x[0] + 2.8 * x[3] <= 0.1 + 0.5 * y[0] + 21 * y[2],
        x[3] <= 100 * y[2],
        x[3] <= 100 * z[1],
        x[3] <= 102 - 100 * z[1],
        x[1] <= 6 * x[0],
        cp.sum(x) <= 20,
        x[0] + x[4] >= 100 * z[1] - 97,
    ]
    profit = y @ np.array([26, -6, -26]) + x @ np.array([-2e6, -28, -14, 4, -8])
    game = lpg.ModelGame(cp.Problem(cp.Maximize(profit), rules), z)
    assert game.every_value() + game.baseline == pytest.approx([68, 68, 44, 44] * 2)
