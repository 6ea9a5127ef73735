import math
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lpg
from lpg.constructors import glove_game
from lpg.core import dissatisfied, search, sweep
from lpg.core.pool import Payments, Pool
from lpg.course.games import workshops
from lpg.engine.clock import Clock
from lpg.examples import instance12, random_game
from lpg.methods.compare import VERDICT

RIVALS = {"Mill": (14, 2), "Studio": (2, 17), "Sawpit": (18, 1)}
PLURAL = oracles.cases(n=7).filter(lambda case: case.game.n > 1)


def tight_game(n, seed=0):
    """Every resource is just used up, so no two sides earn v(N) apart, but very many nearly."""
    game = random_game(n, 10, 5, seed)
    B = game.B * (game.A.sum(axis=1) / game.B.sum(axis=1))[:, None]
    return lpg.Game(game.A, B, game.A.sum(axis=0))


def some_allocation(table, seed):
    """From the Shapley value to a split that pays identical players differently."""
    rng, phi = np.random.default_rng(seed), oracles.shapley(table)
    blur = rng.choice([0, 0.01, 1])
    return (1 - blur) * phi + blur * rng.dirichlet(np.ones(len(phi))) * table[-1]


@given(PLURAL, st.integers(0, 99))
def test_each_search_equals_enumeration(case, seed):
    table, pool = case.table(), Pool(case.game)
    u = some_allocation(table, seed)
    expected = (table - oracles.coalitions(case.game.n) @ u)[1:-1].max()
    pay, clock = Payments(pool, u / pool.unit), Clock(60, 60)
    by_milp, bound = search.branch(pay, -np.inf, clock)
    (by_sweep,), ended = sweep.Sweep(pool).above(pay, -np.inf, clock)
    assert ended
    for excess in (pay.excess(by_milp), bound, pay.excess(by_sweep)):
        assert excess * pool.unit == pytest.approx(expected, abs=case.tolerance())


@pytest.mark.parametrize("route", ["listing", "sweep", "MILP"])
@given(PLURAL, st.integers(0, 99))
def test_stability_equals_enumeration(route, case, seed):
    game, table, tolerance = case.game, case.table(), case.tolerance()
    u = some_allocation(table, seed)
    with pytest.MonkeyPatch.context() as patch:
        if route != "listing":
            patch.setattr(dissatisfied, "MOST_LISTED", 0)
            patch.setattr(dissatisfied, "suits", lambda pool: route == "sweep")
        found = lpg.stability(game, u)
    expected = (table - oracles.coalitions(game.n) @ u)[1:-1].max()
    members = list(found.coalition)
    assert found.proved and 0 < len(members) < game.n
    assert found.excess == pytest.approx(expected, abs=tolerance)
    assert table[sum(2**i for i in members)] - u[members].sum() >= expected - tolerance
    assert found.in_core is not None
    if not tolerance / 1000 < expected < tolerance:
        assert found.in_core == (expected < tolerance)
    assert game.c @ found.plan == pytest.approx(found.value, abs=tolerance)
    slack = 1e-7 * (np.abs(game.A) @ found.plan + game.B.sum(axis=1))
    assert (found.plan >= 0).all() and (
        game.A @ found.plan <= game.endowment(members) + slack
    ).all()


@pytest.mark.parametrize("vast", [1e6, 1e9, 1e12, 1e15])
@pytest.mark.parametrize("seed", range(4))
def test_a_resource_that_is_all_but_unlimited_for_its_owners(vast, seed):
    A, B, c = oracles.data("random", np.random.default_rng(seed), 7, 4, 3)
    B[0] = [1, 0, 0, 1, 0, 0, 0]
    table = oracles.optima(A, c, oracles.coalitions(7) @ B.T * [1e4, 1, 1, 1])
    u, pool = oracles.shapley(table), Pool(lpg.Game(A, B * [[vast], [1], [1], [1]], c))
    pay, clock = Payments(pool, u / pool.unit), Clock(60, 60)
    expected = (table - oracles.coalitions(7) @ u)[1:-1].max()
    (by_sweep,), _ = sweep.Sweep(pool).above(pay, -np.inf, clock)
    for k in (by_sweep, search.branch(pay, -np.inf, clock)[0]):
        assert pay.excess(k) * pool.unit == pytest.approx(expected, abs=1e-8)


def test_sweep_resumes_and_forgets_prices_without_losing_a_coalition(monkeypatch):
    monkeypatch.setattr(sweep, "NODES", 37)
    monkeypatch.setattr(sweep, "MOST_PRICES", 8)
    pool = Pool(random_game(11, 27, 19, 0))
    pay = Payments(pool, np.full(11, pool.total / 11))
    found, ended = sweep.Sweep(pool).above(pay, -np.inf, Clock(60, 60), most=25)
    expected = np.sort((pool.table() - pay.table())[1:-1])[::-1][:25]
    assert ended and [pay.excess(k) for k in found] == pytest.approx(expected)


def test_forty_players_are_proved_alike_by_both_searches(monkeypatch):
    game = random_game(40, 10, 5, 1)
    u = lpg.shapley(game, "permutation", samples=20_000, seed=0).values
    first = lpg.stability(game, u, math.inf)
    monkeypatch.setattr(dissatisfied, "suits", lambda pool: False)
    second = lpg.stability(game, u, math.inf)
    assert first.proved and second.proved and first.in_core is False
    assert first.coalition == second.coalition


def test_who_leaves_and_what_they_make():
    found = lpg.stability(workshops(), lpg.shapley(workshops()))
    assert (found.in_core, found.coalition, found.names) == (False, (0, 1), ("Mill", "Studio"))
    assert [found.value, found.payoff, found.excess, *found.plan] == pytest.approx(
        [430, 400, 30, 5.8, 4.4]
    )
    assert "Worth 430 alone, paid 400: excess 30." in repr(found)


def test_a_time_limit_gives_a_bound_and_no_guess():
    game = tight_game(60)
    u = lpg.owen(game).values
    u[:2] += (
        np.array([1, -1]) * 1e-5 * game.total
    )  # the LP cannot clear this, nor the search block it
    found = lpg.stability(game, u, seconds=0.3)
    assert found.in_core is None and not found.proved and "time ran out" in found.note
    assert found.excess < 0 < found.bound < 1e-4 * game.total
    assert found.excess == pytest.approx(game.value(found.coalition) - u[[*found.coalition]].sum())
    assert repr(found).startswith("Undecided")


@pytest.mark.parametrize("n", [30, 3000])
def test_the_shortest_limit_still_gives_a_coalition_and_a_bound(n):
    game = random_game(n, 10, 5, 0)
    found = lpg.stability(game, np.full(n, game.total / n), seconds=1e-9)
    assert 0 < len(found.coalition) < n and found.excess <= found.bound < np.inf
    assert found.in_core is not True


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.parametrize("n", [40, 60], ids=["sweep", "MILP"])
@pytest.mark.slow
def test_an_interrupt_ends_a_search_that_would_take_hours(n):
    game = tight_game(n)
    u = lpg.owen(game).values
    timer = threading.Timer(1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            lpg.stability(game, u, seconds=120)
    finally:
        timer.cancel()
    deadline = time.monotonic() + 30
    while any(thread.name == "lpg-highs" for thread in threading.enumerate()):
        assert time.monotonic() < deadline, "HiGHS is still running"
        time.sleep(0.05)
    assert lpg.stability(workshops(), [230, 200, 120]).in_core


@pytest.mark.parametrize(
    ("endowments", "stderr", "expected"),
    [
        (None, 1, False),
        (None, 20, None),
        (RIVALS, 1, True),
        (RIVALS, 30, None),
        (RIVALS, np.inf, None),
    ],
)
@pytest.mark.parametrize("listed", [0, 8])
def test_the_verdict_allows_for_an_estimates_error(
    endowments, stderr, expected, listed, monkeypatch
):
    monkeypatch.setattr(dissatisfied, "MOST_LISTED", listed)
    game = workshops(endowments)
    estimate = replace(lpg.shapley(game), stderr=np.full(3, stderr), exact=False, samples=9)
    found = lpg.stability(game, estimate)
    assert found.in_core is expected and "error" in found.note


@pytest.mark.parametrize("route", ["sweep", "MILP"])
@pytest.mark.slow
def test_searches_give_the_verdict_of_the_listing_at_any_size_of_error(route, monkeypatch):
    game = tight_game(12)
    centre = lpg.nucleolus(game)
    errors = -centre.epsilon * np.geomspace(0.01, 0.3, 8)
    estimates = [replace(centre, stderr=np.full(12, e), exact=False, samples=9) for e in errors]
    expected = [lpg.stability(game, estimate).in_core for estimate in estimates]
    monkeypatch.setattr(dissatisfied, "MOST_LISTED", 0)
    monkeypatch.setattr(dissatisfied, "suits", lambda pool: route == "sweep")
    assert [lpg.stability(game, estimate).in_core for estimate in estimates] == expected
    assert set(expected) == {True, None}


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_split_must_add_up(factor):
    found = lpg.stability(workshops(), factor * np.array([230, 200, 120]))
    assert found.in_core is False and "v(N) is 550" in found.note


def test_allocations_are_aligned_by_name():
    named = {"Shop": 120, "Mill": 230, "Studio": 200}
    shuffled = workshops({"Shop": (4, 6), "Mill": (14, 2), "Studio": (2, 17)})
    for allocation in (named, pd.Series(named), lpg.owen(shuffled)):
        assert lpg.stability(workshops(), allocation).in_core


def test_the_result_of_another_game_is_not_taken_for_this_ones():
    game = workshops()
    strangers = lpg.Game(game.A, game.B, game.c, ["Shop", "Mill", "Forge"])
    with pytest.raises(lpg.InvalidGame, match="lack 'Studio'"):
        lpg.stability(game, lpg.owen(strangers))
    assert lpg.stability(game, lpg.owen(lpg.Game(game.A, game.B, game.c))).in_core  # no names
    with pytest.raises(lpg.InvalidGame, match="another game: its v.N. is 1100, not 550"):
        lpg.compare(game, lpg.shapley(lpg.Game(game.A, game.B, 2 * game.c, game.players)))


def test_a_verdict_is_not_a_truth_value():
    with pytest.raises(TypeError, match="test its in_core"):
        bool(lpg.stability(workshops(), [0, 0, 0]))


def test_one_player_and_worthless_games():
    one = lpg.Game([[1]], [[2]], [3])
    assert lpg.stability(one, [6]).in_core and lpg.stability(one, [5]).in_core is False
    for game in (one, lpg.TableGame([0, 6]), glove_game(3, 0), lpg.TableGame(np.zeros(8))):
        table = lpg.compare(game).dropna()
        assert len(table) >= 4 and (table["in core"] == "yes").all()
        assert table[list(game.players)].sum(axis=1).to_numpy() == pytest.approx(game.total)


@pytest.mark.parametrize(
    ("allocation", "seconds", "cause"),
    [
        ([1, 2], None, "3 players but the allocation has 2"),
        ([1, np.nan, 2], None, "'Studio' gets nan"),
        ([[1, 2, 3]], None, "must be a vector"),
        ({"Mill": 1, "Studio": 2, "Shed": 3}, None, "lack 'Shop'"),
        ([1, 2, 3], 0, "seconds must be a positive number"),
        ([1, 2, 3], np.nan, "seconds must be a positive number"),
        ([1, 2, 3], "5", "seconds must be a positive number"),
    ],
)
def test_bad_input_names_its_cause(allocation, seconds, cause):
    with pytest.raises(ValueError, match=cause):
        lpg.stability(workshops(), allocation, seconds)


def test_compare_tests_every_concept():
    game = workshops()
    table = lpg.compare(game)
    assert list(table.columns) == [*VERDICT, *game.players]
    assert list(table["in core"]) == ["no", "no", "yes", "yes", "yes"]
    assert table.loc["Shapley value", "worst coalition"] == "Mill, Studio"
    assert list(table["worst excess"]) == pytest.approx([30, 0, 0, 0, 0])
    assert list(table.loc["nucleolus", list(game.players)]) == pytest.approx([240, 190, 120])
    assert "add up to 595" in table.loc["Banzhaf value", "note"]


def test_compare_says_why_a_concept_is_left_out():
    table = lpg.compare(lpg.TableGame([0, 2, 2, 3], ["note", "b"]))
    assert "no imputations" in table.loc["nucleolus", "note"]
    assert "no resources" in table.loc["Owen allocation", "note"]
    assert table.loc["least core", "note (player)"] == pytest.approx(1.5)
    table = lpg.compare(tight_game(45), seconds=1)
    assert "limited to 40" in table.loc["least core", "note"]
    assert table.loc["Owen allocation", "in core"] == "yes"


@pytest.mark.parametrize("game", [random_game(3000, 10, 5, 0), instance12(1200, 1801)])
def test_compare_handles_thousands_of_players(game):
    table = lpg.compare(game, seconds=2)
    assert list(table["in core"].iloc[2:]) == ["yes"] * 3
    assert np.isfinite(table.iloc[:, len(VERDICT) :].to_numpy(dtype=float)).all()


def test_wrong_kinds_of_argument():
    for call in (lpg.compare, lpg.owen, lpg.nucleolus, lpg.least_core):
        with pytest.raises(TypeError, match="not list"):
            call([0, 1])
    with pytest.raises(TypeError, match="not Owen allocation"):
        lpg.compare(workshops(), lpg.owen(workshops()))
