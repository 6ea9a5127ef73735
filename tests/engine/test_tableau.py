"""The compiled engine against HiGHS."""

from pathlib import Path

import highspy
import numpy as np
import oracles
import pytest
import scipy.sparse
from hypothesis import given, settings

import lpg
from lpg import examples
from lpg.engine.base import COUNTS
from lpg.engine.kernels import simplex
from lpg.engine.solvers import highs
from lpg.engine.solvers.tableau import Tableau

MODES = {"warm": {}, "cold": {"warm": False}, "canonical": {"canonical": True}}
NETLIB = Path(__file__).parents[3] / "shared" / "netlib"
# The optima that the Netlib collection publishes, negated.
PUBLISHED = {
    "sc50a": 64.575077059,
    "sc50b": 70.0,
    "sc105": 52.202061212,
    "blend": 30.812149846,
    "kb2": 1749.9001299,
}

every_mode = pytest.mark.parametrize("mode", MODES)


def solve(game, Z, mode="warm", patience=None):
    """The values and prices in the user's units, and the engine's counts."""
    model = game.owen_form
    engine = Tableau(model.lp, **MODES[mode])
    if patience is not None:
        engine.state = engine.state._replace(patience=patience)
    values, prices = engine.values_and_prices(Z @ model.B.T)
    return values * model.unit, prices * model.price_units, counts(engine)


def counts(engine):
    return dict(zip(COUNTS, engine.counts.tolist(), strict=True))


def some_coalitions(n, m, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random((m, n)) < rng.random((m, 1))


@settings(max_examples=150)
@given(oracles.cases(n=6, r=9, p=9))
def test_values_agree_with_highs_and_prices_prove_them(case):
    game, Z = case.game, oracles.coalitions(case.game.n)
    table, tolerance = case.table(), case.tolerance()
    assert game.values(Z) == pytest.approx(table, rel=0, abs=tolerance)
    for mode in MODES:
        values, prices, work = solve(game, Z, mode)
        assert values == pytest.approx(table, rel=0, abs=tolerance)
        assert (prices * (Z @ game.B.T)).sum(axis=1) == pytest.approx(table, rel=0, abs=tolerance)
        scaled = prices / game.owen_form.price_units
        assert (scaled >= 0).all() and (scaled @ game.owen_form.A >= game.owen_form.c - 1e-8).all()
        assert work["fallbacks"] == 0


@every_mode
@pytest.mark.parametrize("kind", oracles.KINDS)
def test_the_papers_size_in_wild_units(kind, mode):
    case, Z = oracles.case(kind, 1, n=16, r=27, p=19, decades=6), some_coalitions(16, 60)
    values, _, work = solve(case.game, Z, mode)
    assert values == pytest.approx(case.values(Z), rel=0, abs=case.tolerance())
    assert work["fallbacks"] == 0


@pytest.mark.parametrize("size", [1, 7, 8, 9, 15, 16, 17])
def test_sizes_around_the_vector_width(size):
    for r, p in ((size, 3), (3, size), (size, size)):
        case = oracles.case("random", size, 4, r, p)
        assert case.game.values(oracles.coalitions(4)) == pytest.approx(case.table(), abs=1e-9)


def test_errors_do_not_build_up_over_a_long_run():
    case, Z = oracles.case("random", 2, 20, 27, 19), some_coalitions(20, 30_000)
    values, _, work = solve(case.game, Z)
    assert work["pivots"] > 10 * simplex.REFRESH and work["fallbacks"] == 0
    assert values[::300] == pytest.approx(case.values(Z[::300]), rel=0, abs=case.tolerance(1e-10))


def netlib(name):
    """A, b and c: costs negated, an equality as two rows, and an upper bound as a row."""
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(NETLIB / f"{name}.mps"))
    lp = solver.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    M = scipy.sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).toarray()
    A = np.vstack([M, -M, np.eye(lp.num_col_)])
    b = np.concatenate([lp.row_upper_, -np.array(lp.row_lower_), lp.col_upper_])
    return A[np.isfinite(b)], b[np.isfinite(b)] + 0.0, -np.array(lp.col_cost_)


@pytest.mark.skipif(not NETLIB.is_dir(), reason="needs the Netlib models in ../shared/netlib")
@pytest.mark.parametrize("name", PUBLISHED)
def test_netlib_models(name):
    A, b, c = netlib(name)
    shares = np.random.default_rng(0).dirichlet(np.full(5, 0.4), len(b))
    shares[shares < 0.05] = 0
    case = oracles.plain(lpg.Game(A, b[:, None] * shares / shares.sum(axis=1, keepdims=True), c))
    table, close = case.table(), {"rel": 0, "abs": 1e-7 * PUBLISHED[name]}
    assert case.game.total == pytest.approx(PUBLISHED[name], **close)
    assert case.game.solve().value == pytest.approx(PUBLISHED[name], **close)
    for mode in MODES:
        assert solve(case.game, oracles.coalitions(5), mode)[0] == pytest.approx(table, **close)
    assert lpg.shapley(case.game).values == pytest.approx(oracles.shapley(table), **close)


@given(oracles.cases(kinds=("degenerate", "assignment", "signed-degenerate")))
def test_canonical_prices_do_not_depend_on_earlier_solves(case):
    Z, units = oracles.coalitions(case.game.n), case.game.owen_form.price_units
    order = np.random.default_rng(0).permutation(len(Z))
    forward, shuffled = (solve(case.game, rows, "canonical")[1] / units for rows in (Z, Z[order]))
    assert shuffled == pytest.approx(forward[order], abs=1e-8)


@every_mode
@given(case=oracles.cases(n=5))
@settings(max_examples=20)
def test_marginals_lie_between_their_two_bounds(mode, case):
    model, n, table = case.game.owen_form, case.game.n, case.table()
    Z, masks, engine = (
        oracles.coalitions(n),
        np.arange(2**n)[:, None],
        Tableau(model.lp, **MODES[mode]),
    )
    gains, far, prices = engine.marginals(Z @ model.B.T, model.B.T, ~Z)
    expected = table[masks | 1 << np.arange(n)] - table[masks]
    assert gains * model.unit == pytest.approx(expected, rel=0, abs=case.tolerance())
    assert (far <= gains + 1e-7).all() and (gains <= prices @ model.B + 1e-7).all()
    assert counts(engine)["marginals"] == (~Z).sum()
    assert counts(engine)["solves"] == len(Z) + (~Z).sum()


def test_counts_on_example_1():
    game = examples.example1(2, 1)  # E and F lie in the two outer cones of three
    model = game.owen_form
    e, f = model.B[:, 0], model.B[:, 2]
    engine = Tableau(model.lp)
    engine.values(e[None])
    engine.counts[:] = 0
    engine.values(np.array([2 * e, 3 * e, f, 2 * f]))
    assert [counts(engine)[name] for name in ("solves", "pivots", "unchanged")] == [4, 2, 3]
    engine.counts[:] = 0
    engine.marginals(e[None], np.array([f, e]), np.ones((1, 2), bool))
    assert (counts(engine)["marginals"], counts(engine)["marginals_unchanged"]) == (2, 1)


def test_a_cold_start_keeps_nothing_and_so_pivots_more():
    game = examples.random_game(20, 27, 19, seed=0)
    Z = np.repeat(some_coalitions(20, 50), 2, axis=0)
    warm, cold, once = solve(game, Z)[2], solve(game, Z, "cold")[2], solve(game, Z[::2], "cold")[2]
    assert cold["unchanged"] == 0 and cold["pivots"] == 2 * once["pivots"]
    assert warm["unchanged"] >= 50 and warm["pivots"] < cold["pivots"]


def test_a_spoilt_tableau_is_noticed_and_rebuilt():
    case, Z = oracles.case("random", 3, 8, 6, 6), some_coalitions(8, 20)
    model = case.game.owen_form
    engine = Tableau(model.lp)
    engine.state.tableaus[: case.game.p] *= 1.001
    assert engine.values(Z @ model.B.T) * model.unit == pytest.approx(case.values(Z), abs=1e-9)
    assert counts(engine)["fallbacks"] == 0


@pytest.mark.parametrize("mode", ["warm", "canonical"])
def test_highs_answers_when_the_home_tableau_is_spoilt_too(mode):
    case, Z = oracles.case("random", 3, 4, 6, 6), oracles.coalitions(4)
    model, table, masks = case.game.owen_form, case.table(), np.arange(16)[:, None]
    engine = Tableau(model.lp, **MODES[mode])
    engine.state.tableaus[: 2 * (case.game.p + 2)] *= 1.001
    values, prices = engine.values_and_prices(Z @ model.B.T)
    assert counts(engine)["fallbacks"] >= 15
    assert values * model.unit == pytest.approx(table, abs=1e-9)
    assert (prices * (Z @ model.B.T)).sum(axis=1) == pytest.approx(values)
    gains = engine.marginals(Z @ model.B.T, model.B.T, ~Z)[0] * model.unit
    assert gains == pytest.approx(table[masks | 1 << np.arange(4)] - table[masks], abs=1e-9)


@every_mode
def test_beales_cycling_example(mode):
    """Beale (1955), on which the textbook simplex method cycles."""
    A = np.array([[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]])
    game = lpg.Game(A, np.eye(3), [0.75, -20, 0.5, -6])
    values, _, work = solve(game, oracles.coalitions(3), mode)
    assert values[4] == pytest.approx(1.25)
    assert values == pytest.approx(oracles.plain(game).table())
    assert work["fallbacks"] == 0 and work["pivots"] < 8 * 20


@every_mode
@pytest.mark.parametrize("kind", ["degenerate", "assignment", "signed-degenerate"])
def test_blands_rule_alone_ends_at_the_optimum(kind, mode):
    case, Z = oracles.case(kind, 5, 10, 12, 12), some_coalitions(10, 60)
    values, _, work = solve(case.game, Z, mode, patience=0)
    assert values == pytest.approx(case.values(Z), rel=0, abs=case.tolerance())
    assert work["fallbacks"] == 0


@pytest.mark.parametrize("gap", [1e-11, 1e-9, 1e-7, 1e-5])
def test_products_and_resources_that_are_almost_twins(gap):
    for seed in (0, 2):
        case = oracles.twins(seed, gap)
        close = pytest.approx(case.table(), rel=0, abs=case.tolerance())
        assert all(solve(case.game, oracles.coalitions(3), mode)[0] == close for mode in MODES)


def test_the_fallback_checks_highs():
    case = oracles.twins(2, 1e-5, n=5)  # HiGHS 1.16 alone is out by 4e-5 on one coalition
    found = [highs.solved(case.c, case.A, b) for b in oracles.coalitions(5) @ case.B.T]
    values = [solver.getObjectiveValue() for solver in found]
    assert values == pytest.approx(case.table(), rel=0, abs=case.tolerance())
