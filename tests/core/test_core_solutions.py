"""The Owen set, the least core and the nucleolus."""

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from test_stability import PLURAL, RIVALS, tight_game

import lpg
from lpg.constructors import assignment_game, glove_game
from lpg.core import levels, separation
from lpg.core.span import Span
from lpg.course.games import workshops
from lpg.examples import random_game, typed_game


def least_epsilon(table):
    n = len(table).bit_length() - 1
    Z, size = oracles.coalitions(n)[1:-1], np.abs(table).max() or 1
    rows = -np.column_stack([Z, np.ones(len(Z))])
    total = [[1] * n + [0]], [table[-1] / size]
    return size * linprog(np.eye(n + 1)[n], rows, -table[1:-1] / size, *total, (None, None)).fun


def kohlberg(K, values, counts, u, alone, close):
    """Kohlberg's criterion: no transfer helps one of the worst-off coalitions and harms none."""
    excess = values - K @ u
    bounds = [(0 if low else -1, 1) for low in u <= alone + close]
    for level in np.unique(np.round(excess / close))[::-1]:
        worst = K[excess >= (level - 2) * close] * 1.0
        help = linprog(-worst.sum(axis=0), -worst, np.zeros(len(worst)), [counts], [0], bounds)
        if help.fun < -1e-6:
            return False
        if np.linalg.matrix_rank(np.vstack([worst, counts])) == len(u):
            break
    return True


def is_nucleolus(table, u):
    n, close = len(u), 1e-8 * (np.abs(table).max() or 1)
    alone = table[2 ** np.arange(n)]
    imputation = abs(u.sum() - table[-1]) <= close and (u >= alone - close).all()
    Z = oracles.coalitions(n)[1:-1]
    return imputation and kohlberg(Z, table[1:-1], np.ones(n), u, alone, close)


def force(patch, route):
    if route != "listing":
        patch.setattr(levels, "MOST_LISTED", 0)
        patch.setattr(separation, "suits", lambda pool: route == "sweep")
    if route == "climbing and MILP":
        patch.setattr(separation, "QUICKLY_SWEPT", 0)


def test_the_criterion_rejects_other_points_of_the_least_core():
    table = oracles.plain(workshops(RIVALS)).table()
    assert is_nucleolus(table, np.array([155, 395, 160]))
    assert not is_nucleolus(table, np.array([155, 396, 159]))


@pytest.mark.parametrize("route", ["listing", "sweep", "MILP", "climbing and MILP"])
@settings(max_examples=30)
@given(oracles.cases(n=6, kinds=oracles.KINDS[:-1]).filter(lambda case: case.game.n > 1))
def test_nucleolus_and_least_core_of_production_games(route, case):
    with pytest.MonkeyPatch.context() as patch:
        force(patch, route)
        centre, least = lpg.nucleolus(case.game), lpg.least_core(case.game)
    table, Z, tolerance = case.table(), oracles.coalitions(case.game.n), case.tolerance()
    for found in (centre, least):
        excess = table - Z @ found.values
        assert excess.max() <= tolerance and excess[-1] >= -tolerance, "outside the core"
        assert found.epsilon == pytest.approx(least_epsilon(table), abs=tolerance)
        assert found.epsilon == pytest.approx(excess[1:-1].max(), abs=tolerance)
    assert table[-1] <= tolerance or is_nucleolus(table, centre.values)


@given(st.integers(2, 6), st.sampled_from([2, 4, 100]), st.integers(0, 10**6))
def test_nucleolus_and_least_core_of_tables_with_many_ties(n, values, seed):
    table = np.random.default_rng(seed).integers(0, values, 2**n) * 1.0
    table[0], table[-1] = 0, table[2 ** np.arange(n)].sum() + table[-1]
    game = lpg.TableGame(table)
    assert is_nucleolus(table, lpg.nucleolus(game).values)
    assert lpg.least_core(game).epsilon == pytest.approx(least_epsilon(table), abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [tight_game, lambda n, seed: random_game(n, 4, 3, seed)])
def test_searches_and_shortcuts_agree_with_the_table(make, seed):
    game = make(14, seed)
    table = game.values(oracles.coalitions(14))
    centre = lpg.nucleolus(game)
    assert centre.values == pytest.approx(lpg.nucleolus(lpg.TableGame(table)).values, abs=1e-8)
    assert lpg.least_core(game).epsilon == pytest.approx(centre.epsilon, abs=1e-8)


def test_nucleolus_of_twenty_different_players():
    game, Z = tight_game(20), oracles.coalitions(20)[1:-1]
    centre, values = lpg.nucleolus(game), game.values(Z)
    worst = np.argsort(Z @ centre.values - values)[:2000]
    assert (
        centre.epsilon == pytest.approx((values - Z @ centre.values).max()) and centre.epsilon < 0
    )
    assert kohlberg(Z[worst], values[worst], np.ones(20), centre.values, 0, 1e-8)


@pytest.mark.parametrize("route", ["sweep", "climbing and MILP"])
@pytest.mark.parametrize("counts", [(101, 60, 47), (100, 60, 46)])
def test_nucleolus_of_hundreds_of_players(counts, route, monkeypatch):
    force(monkeypatch, route)
    three = tight_game(3)
    game = typed_game(three.A, three.B / counts, three.c, counts)
    u = lpg.nucleolus(game).values[np.cumsum(counts) - 1]
    K = np.indices(np.add(counts, 1)).reshape(3, -1).T[1:-1]
    values = game.owen_form.unit * levels.Pool(game).values(K)
    worst = np.argsort(K @ u - values)[:500]
    assert u @ counts == pytest.approx(game.total)
    assert kohlberg(K[worst], values[worst], counts, u, 0, 1e-9)


def test_gloves():
    assert lpg.nucleolus(glove_game(300, 300)).values == pytest.approx(0.5)
    assert lpg.nucleolus(glove_game(300, 301)).values == pytest.approx([1] * 300 + [0] * 301)


def test_epsilon_has_either_sign():
    assert lpg.least_core(workshops(RIVALS)).epsilon == pytest.approx(-75)
    assert lpg.least_core(workshops()).epsilon == 0
    assert lpg.least_core(lpg.TableGame([0, 0, 0, 1, 0, 1, 1, 1])).epsilon == pytest.approx(1 / 3)


def test_a_core_of_one_point_is_found_beyond_the_limit():
    game = random_game(50, 27, 19, 0)
    without = game.values(~np.eye(50, dtype=bool))
    assert (game.total - without).sum() > game.total + 1e-6  # so the simplest test would miss it
    assert lpg.nucleolus(game).values == pytest.approx(lpg.owen(game).values)


def test_least_core_of_a_large_assignment_game():
    found = lpg.least_core(assignment_game(np.random.default_rng(0).random((22, 22))))
    assert found.epsilon == 0 and found.method == "shadow prices"


def test_no_imputations():
    with pytest.raises(lpg.InvalidGame, match="no imputations.*4 apart but only 3 together"):
        lpg.nucleolus(lpg.TableGame([0, 2, 2, 3]))


@pytest.mark.parametrize(("concept", "limit"), [(lpg.nucleolus, 30), (lpg.least_core, 40)])
def test_large_games_are_refused_with_the_limit_and_an_alternative(concept, limit):
    for n in (limit + 1, 3000):
        with pytest.raises(lpg.TooLarge, match=f"limited to {limit} different.*lpg.owen"):
            concept(tight_game(n))
    with pytest.raises(lpg.TooLarge, match="not found in 0.05 s; allow more seconds"):
        concept(tight_game(30), seconds=0.05)


def test_span_is_exact():
    rng, span = np.random.default_rng(0), Span(9)
    rows = rng.integers(0, 500, (5, 9))
    for row in [*rows, rows[0] + rows[1]]:
        span.add(row)
    inside = np.array([3, 0, 1, 7, 2]) @ rows
    outside = inside + np.eye(9, dtype=int)[4]
    assert len(span.rows) == 5 and inside in span and outside not in span
    products = np.array([inside, outside], dtype=np.uint64) @ span.fingerprint()
    assert products[0] == 0 != products[1]


@given(PLURAL)
def test_owen_is_in_the_core_and_its_ranges_are_those_of_the_dual(case):
    found, tolerance = lpg.owen(case.game), case.tolerance(1e-6)
    table = case.table()
    excess = table - oracles.coalitions(case.game.n) @ found.values
    assert excess.max() <= case.tolerance() and excess[-1] >= -case.tolerance()
    assert found.prices @ case.game.B == pytest.approx(found.values, abs=tolerance)
    # Optimal prices are those that pair with the optimal plan.
    stock = case.B.sum(axis=1)
    plan = linprog(-case.c, case.A, stock).x
    made, left = plan > 1e-12, stock - case.A @ plan > 1e-12
    face = -case.A.T, -case.c, case.A.T[made], case.c[made], [(0, 0 if x else None) for x in left]
    low, high = ([s * case.money * linprog(s * b, *face).fun for b in case.B.T] for s in (1, -1))
    assert found.low == pytest.approx(low, abs=tolerance)
    assert found.high == pytest.approx(high, abs=tolerance)
    assert found.unique == (np.subtract(high, low).max() <= tolerance)


@given(
    oracles.cases(n=7, kinds=("degenerate", "assignment", "signed-degenerate")), st.integers(0, 9)
)
def test_owen_does_not_depend_on_order_or_units(case, seed):
    rng, (r, p), n = np.random.default_rng(seed), case.A.shape, case.game.n
    rows, columns, players = map(rng.permutation, (r, p, n))
    other = lpg.Game(case.A[rows][:, columns], case.B[rows][:, players], case.c[columns])
    expected = lpg.owen(case.game).values[players]
    assert case.money * lpg.owen(other).values == pytest.approx(expected, abs=case.tolerance())


def test_owen_set_of_a_tie():
    found = lpg.owen(assignment_game([[5, 8], [7, 9]]))
    assert not found.unique and lpg.owen(workshops()).unique
    assert [*found.low, *found.high] == pytest.approx([0, 1, 0, 2, 6, 7, 6, 8])
    assert [*found.to_frame().low, *found.to_frame().high] == [*found.low, *found.high]
    assert lpg.owen(glove_game(2, 2)).values == pytest.approx(0.5)
    with pytest.raises(TypeError, match="needs a Game's resources"):
        lpg.owen(lpg.TableGame([0, 1]))
