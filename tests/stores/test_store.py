"""A slow game never solves a coalition twice, whichever method, concept or worker asks."""

import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import cvxpy as cp
import models
import numpy as np
import oracles
import pytest

import lpg
from lpg.engine import clock
from lpg.games import model as model_games
from lpg.methods import choice
from lpg.oracles import model as model_oracles
from lpg.oracles import store

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
LOADS = np.array([3.0, 11, 7, 19, 5, 14, 9, 2, 8, 6])


def root(members):
    return np.sqrt(LOADS[list(members)].sum())


def function(**options):
    return lpg.FunctionGame(root, range(10), cost=True, **options)


def linear(**options):
    z = cp.Variable(10)
    return lpg.ModelGame(models.community(10, 6, z), z, **options)


def whole(**options):
    z, lorries = cp.Variable(7), cp.Variable(integer=True)
    bill = 100 * lorries + 11 * cp.pos(LOADS[:7] @ z - 24 * lorries)
    return lpg.ModelGame(cp.Problem(cp.Minimize(bill), [lorries >= 0]), z, **options)


every_kind = pytest.mark.parametrize("make", [function, linear, whole])


@pytest.fixture(autouse=True)
def every_model_is_slow(monkeypatch):
    monkeypatch.setattr(model_games, "SLOW", 0)


def estimate(game, samples, seed=3, **options):
    return lpg.shapley(game, "estimate", samples, seed=seed, **{"threads": 1} | options)


@every_kind
def test_after_an_exact_run_no_concept_solves_again(make):
    game = make()
    first = lpg.shapley(game, "exact", threads=2)
    assert first.counts["new"] == len(game.known) == 2**game.n - 1
    game._store.oracle.solve = None  # so that any solve fails
    assert lpg.banzhaf(game).counts == {"new": 0}
    table = lpg.TableGame(game.every_value(), order="binary", cost=game.cost)
    assert lpg.stability(game, first).excess == pytest.approx(lpg.stability(table, first).excess)
    assert lpg.least_core(game).epsilon == pytest.approx(lpg.least_core(table).epsilon, abs=1e-7)
    assert lpg.nucleolus(game).values == pytest.approx(lpg.nucleolus(table).values)
    assert lpg.shapley(game, "permutation", 300).counts["new"] == 0


@pytest.mark.parametrize("make", [linear, whole])
def test_the_values_are_those_of_solves_from_scratch(make):
    game = make()
    Z = np.random.default_rng(0).random((40, game.n)) < 0.5
    assert game.values(Z) == pytest.approx(game.plain_values(Z), rel=1e-9, abs=1e-9)
    known = game.known
    assert [game.value(S) for S in known["members"]] == pytest.approx(known["value"].tolist())
    assert known["size"].tolist() == [len(S) for S in known["members"]]


def test_every_cut_is_tight_at_its_coalition_and_bounds_all_the_others():
    game, everyone = linear(), oracles.coalitions(10)
    values, sign = game.every_value(), -1 if game.cost else 1
    for z, answer in zip(*game._store.known(), strict=True):
        cut = answer.value + (everyone - 1.0 * z) @ answer.slopes
        assert (sign * (cut - values) >= -1e-8).all()


def test_a_solve_starts_from_the_basis_whose_cut_is_lowest():
    first, second, huge = (
        SimpleNamespace(column_statuses=[k], nbytes=size)
        for k, size in enumerate([9, 9, model_oracles.BASES_BYTES])
    )
    starts = model_oracles._Starts(2)
    assert starts.best(np.ones(2)) is None
    starts.add(0.0, np.array([5.0, 1]), first)
    starts.add(1.0, np.array([1.0, 4]), second)
    assert starts.best(np.array([1.0, 0])) is second
    assert starts.best(np.array([0.0, 1])) is first
    starts.add(9.0, np.zeros(2), huge)  # which leaves no room for the others
    assert starts.best(np.zeros(2)) is huge


@every_kind
def test_a_larger_budget_solves_only_the_new_coalitions(make):
    game = make()
    small, large = estimate(game, 50), estimate(game, 90)
    assert large.counts["new"] == large.samples - small.samples
    assert estimate(game, 50).counts["new"] == 0


@every_kind
def test_a_seed_fixes_the_result_whatever_the_store_holds_and_on_any_threads(make):
    fresh, used = estimate(make(), 60), make()
    estimate(used, 100, seed=8, threads=2)
    again = estimate(used, 60, threads=2)
    assert again.samples == fresh.samples
    assert again.values == pytest.approx(fresh.values, rel=1e-7)
    assert again.stderr == pytest.approx(fresh.stderr, rel=1e-5)


def test_twins_are_solved_once_and_a_dummy_never():
    z, lorries = cp.Variable(5), cp.Variable(integer=True)
    loads = np.array([7.0, 0, 7, 9, 7])
    game = lpg.ModelGame(cp.Problem(cp.Minimize(lorries), [10 * lorries >= loads @ z]), z)
    values = np.ceil(oracles.coalitions(5) @ loads / 10)
    assert game.every_value() == pytest.approx(values)
    assert lpg.shapley(game, "gray").values == pytest.approx(oracles.shapley(values))
    assert len(game.known) == 4 * 2 - 1


def test_threads_that_want_one_coalition_solve_it_once():
    game, calls = whole(), Counter()
    oracle = game._store.oracle
    solve = oracle.solve
    oracle.solve = lambda z: calls.update([z.tobytes()]) or time.sleep(0.01) or solve(z)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(game.value, [[0, 3]] * 8))) == 1
    assert list(calls.values()) == [1]


@pytest.mark.slow
def test_a_process_pool_fills_the_store_and_reads_it(tmp_path):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        for make in (function, linear, whole):
            game = make(store=tmp_path / make.__name__)
            spread = estimate(game, 60, executor=pool, threads=None)
            assert spread.values == pytest.approx(estimate(make(), 60).values, rel=1e-7)
            assert spread.counts["new"] == len(game.known) >= 50
            later = make(store=tmp_path / make.__name__)
            assert estimate(later, 60, executor=pool, threads=None).counts["new"] == 0


@pytest.mark.slow
def test_so_does_dask():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "dashboard_address": None, "protocol": "inproc://"}
    game = function()
    with (
        distributed.LocalCluster(n_workers=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        assert lpg.shapley(game, executor=client).counts["new"] == len(game.known) == 1023
        assert lpg.banzhaf(game, executor=client).counts["new"] == 0


def test_memory_is_bounded_and_the_file_takes_the_rest(monkeypatch, tmp_path):
    monkeypatch.setattr(store, "MOST_BYTES", 100 * store.ANSWER_BYTES)
    truth = oracles.shapley(np.sqrt(oracles.coalitions(10) @ LOADS))
    forgetful, filed = function(), function(store=tmp_path / "store")
    for game in (forgetful, filed):
        assert lpg.shapley(game, "exact").values == pytest.approx(truth)
        assert len(game._store._kept) <= 100
    assert len(forgetful.known) < 100 and len(filed.known) == 1023
    assert lpg.banzhaf(filed).counts["new"] == 0


def test_a_quick_game_keeps_nothing(monkeypatch):
    monkeypatch.undo()
    for game in (linear(), lpg.examples.random_game(4, 3, 3, 0), lpg.TableGame([0, 1, 1, 3])):
        assert "new" not in lpg.shapley(game).counts
        assert game.known.empty and list(game.known) == ["members", "size", "value", "seconds"]


@pytest.fixture
def a_second_a_call(monkeypatch):
    """The store's clock says so, and nobody waits."""
    monkeypatch.setattr(store.Store, "measured_seconds", lambda self: 1.0)


@pytest.mark.parametrize("kind", [lpg.FunctionGame, lpg.TableGame])
def test_the_default_call_on_a_slow_function_takes_the_least_for_an_estimate(kind, a_second_a_call):
    game = kind(lambda S: max(S) + len(S) ** 0.5, range(16))
    result = lpg.shapley(game)
    assert not result.exact and "18 hours" in result.note
    assert len(game.known) <= 5 * game.n


def test_the_default_call_does_not_stop_when_half_of_the_coalitions_are_solved(a_second_a_call):
    assert lpg.shapley(lpg.FunctionGame(root, range(5))).exact


def test_calls_of_a_middle_size_are_timed():
    game = lpg.FunctionGame(lambda S: time.sleep(0.003 * (3 < len(S) < 17)) or len(S), range(20))
    assert game.form.planned_seconds() >= 0.003


def test_what_is_stored_makes_an_exact_run_affordable(a_second_a_call):
    game = function()
    assert 2**game.n > choice.AUTO_SECONDS and not lpg.shapley(game).exact
    game.every_value()
    assert lpg.shapley(game).exact and lpg.banzhaf(game, "exact", seconds=30).exact
    assert lpg.stability(game, lpg.shapley(game), seconds=30).proved


def test_a_set_up_that_takes_long_waits_until_it_is_needed(monkeypatch):
    eager = whole()
    monkeypatch.setattr(model_games, "SET_UP_SECONDS", 0)
    game = whole()
    assert "form" not in vars(game._store.oracle) and game.known.empty
    with pytest.raises(TimeoutError), clock.until(0):
        _ = game.baseline
    assert game.baseline == eager.baseline and game.total == eager.total


def test_a_feasible_coalition_has_its_value_although_its_neighbours_have_none():
    z, x = cp.Variable(4), cp.Variable()
    rules = [x >= z[1] - z[0] + 1, x <= 1 + z[2]]  # player 1 needs player 0 or 2
    game = lpg.ModelGame(cp.Problem(cp.Minimize(x + z[3]), rules), z)
    assert game.value([0, 1, 3]) == pytest.approx(1) and game.value([1, 2]) == pytest.approx(1)
    assert game.value([3]) == pytest.approx(1)
    with pytest.raises(lpg.InvalidGame, match="infeasible for the coalition of 'player 2';"):
        game.value([1])
