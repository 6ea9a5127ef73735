"""Loose limits are cut down, and every coalition keeps its value."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import oracles
import pytest
import scipy.sparse as sp
import stated

import lpg
from lpg.engine.forms.engines import engine_for
from lpg.engine.solvers.tightening import tightened


def prices(game):
    form = game.form
    engine = engine_for(form, canonical=True)
    return engine.values_and_prices(oracles.coalitions(game.n) @ form.B.T)[1] * form.unit


def bakers(most):
    """The members' orders go to the cheapest oven among them."""
    orders, costs = np.random.default_rng(0).uniform(1, 5, (2, 5))
    z, baked = cp.Variable(5), cp.Variable(5, nonneg=True)
    rules = [cp.sum(baked) == orders @ z, baked <= most * z]
    return lpg.ModelGame(cp.Problem(cp.Minimize(costs @ baked), rules), z)


def stores(limits):
    """Each member's store can take in or give out, to meet the members' net load."""
    z, flow = cp.Variable(3), cp.Variable(3)
    net = np.array([3.3, -4.1, 1.7]) @ z + cp.sum(flow)
    bill = 3 * cp.pos(net) + cp.neg(net) + np.array([0.1, 0.2, 0.3]) @ flow
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), limits(flow, z)), z)


def switched(seed, most):
    """A random model with big Ms of either sign, on members, twins and binary variables."""
    rng, n, p, rows = np.random.default_rng(seed), 4, 4, 6
    own = seed % 2 * 2
    switches = rng.choice([-most, 0.0, 0, 0, most], (rows, n + own))
    switches += rng.choice([0, 0, 0.3, -0.7], switches.shape) * (switches == 0)
    switches[:, 1] = switches[:, 0]
    needs = rng.normal(size=(rows, p)) * (rng.random((rows, p)) < 0.4)
    needs[np.arange(rows), rng.integers(p, size=rows)] = rng.choice([-1, 1], rows)
    limits = np.maximum(switches, 0).sum(axis=1) + rng.choice([0, 0.5], rows)
    signs = rng.choice([-1, 1], rows)
    budget = np.concatenate([[-1, -1, -2, 0], np.zeros(own), [1, 1, 2, 0]])
    return stated.Stated(
        matrix=sp.csr_array(np.vstack([signs[:, None] * np.hstack([switches, needs]), budget])),
        c=np.concatenate([np.zeros(n), rng.normal(size=own), rng.normal(0.5, 1, p)]),
        constant=0.0,
        minimise=False,
        row_lower=np.append(np.where(signs < 0, -limits, -np.inf), -np.inf),
        row_upper=np.append(np.where(signs > 0, limits, np.inf), 1),
        lower=np.concatenate([np.zeros(n + own), [0, -1, 0, -2]]),
        upper=np.concatenate([np.ones(n + own), [np.inf, np.inf, 1, 3]]),
        integer=np.repeat([False, True, False], [n, own, p]),
        members=np.arange(n),
        variables=(),
    )


@pytest.mark.parametrize("seed", range(24))
def test_no_value_changes(seed):
    table = stated.table(switched(seed, 200))
    for most in (200, 2**30):
        model = switched(seed, most)
        tight, game = tightened(model.model()), stated.game(model)
        assert max(abs(tight.M).max(), abs(tight.A).max()) < 100
        assert game.form.twins[1] == game.form.twins[0]
        assert game.every_value() == pytest.approx(table, abs=1e-5)


@pytest.mark.parametrize("most", [1e3, 1e9, 1e14])
def test_prices_do_not_depend_on_a_loose_limit(most):
    assert prices(bakers(most)) == pytest.approx(prices(bakers(25)), abs=1e-9)


def test_a_switch_takes_over_a_capacity():
    size = np.array([1.0, 2.0, 0.4])
    loose = stores(lambda x, z: [x <= size, x >= -size, x <= 1e9 * z, x >= -1e9 * z])
    tight = stores(lambda x, z: [x <= cp.multiply(size, z), x >= -cp.multiply(size, z)])
    assert prices(loose) == pytest.approx(prices(tight), abs=1e-12)


def test_a_tight_model_is_unchanged():
    model = stores(lambda x, z: [x <= 2 * z, x >= -2 * z, x <= 2])._route.model
    assert tightened(model) is model


def test_a_bound_is_found_along_a_chain():
    z, sold, stock = cp.Variable(2), cp.Variable(60, nonneg=True), cp.Variable(61, nonneg=True)
    rules = [stock[0] == cp.sum(z), stock[1:] == stock[:-1] - sold, sold <= 1e9 * z[0]]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(cp.sum(sold)), rules), z)
    assert abs(tightened(game._route.model).M).max() == pytest.approx(2, rel=0.01)


def test_a_big_m_on_a_binary_variable_does_not_weaken_the_relaxation():
    z, made, running = cp.Variable(2), cp.Variable(nonneg=True), cp.Variable(boolean=True)
    rules = [made <= 2 * z[0] + 3 * z[1], made <= 1e9 * running]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(made - 2.5 * running), rules), z)
    relaxed = replace(game.form.relaxation, backend="HiGHS")
    assert game.every_value() == pytest.approx([0, 0, 0.5, 2.5])
    assert engine_for(relaxed).values(np.ones((1, 2))) * relaxed.unit == pytest.approx(2.5, 0.01)


def test_a_switch_that_must_be_on_keeps_its_whole_limit():
    z, made, running = cp.Variable(2), cp.Variable(), cp.Variable(boolean=True)
    rules = [made >= 2, made <= 2 + cp.sum(z), made <= 1e9 * running]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(made - running), rules), z)
    assert game.every_value() == pytest.approx([0, 1, 1, 2])


def test_an_integer_keeps_the_bounds_that_are_written_as_rows():
    z, built = cp.Variable(2), cp.Variable(2, integer=True)
    rules = [built >= 0, built <= 1, built[0] <= 3 * cp.sum(z)]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(built[0] - built[1]), rules), z)
    assert game.every_value() == pytest.approx([0, 1, 1, 1])


def test_cost_bounds_traffic_that_could_go_in_circles():
    def roads(most):
        z, slow, fast = cp.Variable(2), cp.Variable(2, nonneg=True), cp.Variable(2, nonneg=True)
        rules = [(slow + fast) @ [1, -1] == 1, fast <= most * z]
        return lpg.ModelGame(cp.Problem(cp.Minimize(cp.sum(3 * slow + fast)), rules), z)

    assert roads(1e9).every_value() == pytest.approx([0, -2, 0, -2])
    assert abs(prices(roads(1e9))).max() <= 3.01 * abs(prices(roads(1))).max()


@pytest.mark.parametrize(("weights", "room"), [([0.1, 0.2], 0.3), ([1.1, 2.2], 3.3)])
def test_items_that_just_fit_still_fit(weights, room):
    z, packed = cp.Variable(2), cp.Variable(2, boolean=True)
    rules = [packed @ weights <= room, packed <= z]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(packed @ [3, 5]), rules), z)
    assert game.every_value() == pytest.approx([0, 3, 5, 8])


@pytest.mark.parametrize("most", [1e7, 1e8, 1e9, 1e12])
@pytest.mark.parametrize("brought", [[0.1, 0.2], [0.3, 0.4], [12.3, 4.1], [np.pi, np.e]])
def test_a_threshold_behind_a_big_m_is_just_reached(brought, most):
    z, won = cp.Variable(2), cp.Variable(boolean=True)
    rules = [z @ brought >= sum(brought) - most * (1 - won)]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(won), rules), z)
    assert game.every_value() == pytest.approx([0, 0, 0, 1])


@pytest.mark.parametrize("most", [1e8, 1e9, 1e12])
@pytest.mark.parametrize("need", [0.3, 0.7, 16.4])
def test_a_need_behind_a_big_m_keeps_its_digits(need, most):
    z, size = cp.Variable(2), cp.Variable(nonneg=True)
    rules = [size >= need - most * (1 - z), size <= need]
    game = lpg.ModelGame(cp.Problem(cp.Minimize(size), rules), z)
    assert game.every_value() == pytest.approx([0, need, need, need], abs=1e-12)
