"""A production game whose LP is slow has a store too."""

import pickle

import models
import numpy as np
import pytest
from scipy.optimize import linprog

import lpg
from lpg import game as games
from lpg.coalitions import all_coalitions


def untidy(n=5):
    """A plan with twins, a player who owns nothing, and an unlimited resource that nothing uses."""
    A, B, c = models.plan(n, 12)
    A = np.vstack([np.zeros(A.shape[1]), A.toarray()])
    B = np.vstack([np.full(n, 1e15), B])
    return A, np.column_stack([B, B[:, 1], np.zeros(len(B))]), c


@pytest.fixture(scope="module")
def table():
    A, B, c = untidy()
    return lpg.TableGame([-linprog(-c, A, B @ z).fun for z in all_coalitions(B.shape[1])])


@pytest.fixture
def slow(monkeypatch):
    monkeypatch.setattr(games, "SLOW", 0.0)
    monkeypatch.setattr(games, "TOO_SLOW_FOR_PILOTS", 0.0)
    return lpg.Game(*untidy())


def test_after_an_exact_run_no_concept_solves_again(slow, table):
    assert lpg.shapley(slow).values == pytest.approx(lpg.shapley(table).values)
    solved = len(slow.known)
    assert solved == 3 * 2**4 - 1
    for concept in (lpg.banzhaf, lpg.nucleolus):
        assert concept(slow).values == pytest.approx(concept(table).values, abs=1e-4)
    equal = np.full(slow.n, slow.total / slow.n)
    assert lpg.stability(slow, equal).excess == pytest.approx(lpg.stability(table, equal).excess)
    assert len(slow.known) == solved


def test_what_needs_the_resources_still_has_them(monkeypatch, tmp_path):
    quick = lpg.Game(*untidy())
    monkeypatch.setattr(games, "SLOW", 0.0)
    monkeypatch.setattr(games, "TOO_SLOW_FOR_PILOTS", 0.0)
    slow = pickle.loads(pickle.dumps(lpg.Game(*untidy())))
    assert slow.form.store and not quick.form.store
    assert lpg.owen(slow).prices == pytest.approx(lpg.owen(quick).prices)
    first, second = (lpg.shapley(game, "lpsa", samples=400, seed=1) for game in (slow, quick))
    assert first.values == pytest.approx(second.values)
    lpg.write_report(slow, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size


def test_a_few_samples_go_through_the_store(monkeypatch):
    monkeypatch.setattr(games, "SLOW", 0.0)
    game = lpg.Game(*untidy(8))
    first = lpg.shapley(game, "estimate", samples=60, seed=0, threads=1)
    solved = len(game.known)
    again = lpg.shapley(game, "estimate", samples=60, seed=0, threads=2)
    assert 40 < solved == len(game.known) and again.values == pytest.approx(first.values)
    assert (abs(first.values - lpg.shapley(game).values) <= 3 * first.stderr + 1e-6).all()


def test_making_a_game_solves_nothing_slow(monkeypatch):
    monkeypatch.setattr(games, "SET_UP_SECONDS", 0.0)
    A, B, c = untidy()
    game = lpg.Game(A, B, c)
    assert "form" not in vars(game)
    assert game.total == pytest.approx(-linprog(-c, A, B.sum(axis=1)).fun)
    with pytest.raises(lpg.InvalidGame, match="unbounded"):
        lpg.Game(0 * A, B, c)


def test_the_empty_coalition_takes_no_pivot(slow):
    oracle, Z = slow._store.oracle, all_coalitions(slow.n)
    values = slow.values(Z[::9])
    pivots = oracle._idle[0].counts[1]
    answer = oracle.solve(Z[0])
    assert answer.value == 0 and oracle._idle[0].counts[1] == pivots
    assert (Z[::9] @ answer.slopes >= values - 1e-6).all()
