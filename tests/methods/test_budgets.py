"""`seconds` holds even inside one long LP. The clock here is a fake that counts solves."""

import re
from functools import partial
from types import SimpleNamespace

import chunks
import models
import numpy as np
import pytest

import lpg
from lpg import progress
from lpg.engine import base, clock
from lpg.engine.forms import pilots, presolve
from lpg.engine.solvers import backends, highs
from lpg.methods import preparation
from lpg.oracles import store

TICK = 0.05  # seconds that each run of HiGHS seems to take


@pytest.fixture
def slow(monkeypatch):
    """A machine on which HiGHS is the only back end, and far slower than predicted."""
    time = [0.0]

    def counted(solver):
        clock.check()
        time[0] += TICK
        solver.run()
        return solver.getModelStatus() == highs.OPTIMAL

    monkeypatch.setattr(backends, "candidates", lambda lp: [base.HIGHS])
    monkeypatch.setattr(highs, "run", counted)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: time[0]))
    return lambda: time[0]


@pytest.mark.parametrize("seconds", [0.01, 2, 30])
@pytest.mark.parametrize("name", ["shapley", "banzhaf", "stability", "least_core", "nucleolus"])
@pytest.mark.parametrize("model", [False, True])
def test_a_call_answers_or_refuses_in_time(model, name, seconds, slow):
    game = models.model_game(models.community, 11, 12) if model else lpg.Game(*models.plan(11, 9))
    call = partial(getattr(lpg, name), game, seconds=seconds)
    extra = {"allocation": np.full(game.n, game.total / game.n)} if name == "stability" else {}
    begun = slow()
    try:
        call(**extra)
    except lpg.TooLarge as error:
        assert f"{seconds:g} s" in str(error)
    assert slow() - begun <= 1.5 * seconds + 1


def test_compare_leaves_out_what_does_not_fit(slow):
    game = lpg.Game(*models.plan(11, 9))
    begun, table = slow(), lpg.compare(game, seconds=1)
    assert slow() - begun <= 2.5
    row = table.loc["Shapley value"]
    assert row[list(game.players)].isna().all() and row["note"].startswith("left out: ")


@pytest.mark.parametrize("budget", [{}, {"samples": 10**6}, {"tol": 1e-9}])
def test_auto_never_samples_more_than_there_are_coalitions(budget, monkeypatch):
    monkeypatch.setattr("lpg.methods.choice.AUTO_SECONDS", 1e-6)
    game = lpg.Game(*models.energy(9, 24))
    result = lpg.shapley(game, seed=0, **budget)
    assert result.exact or result.samples <= 2**9


@pytest.mark.parametrize(("n", "reason"), [(13, "proved too slow"), (40, "would take")])
def test_solves_far_slower_than_predicted_cut_the_default_call_short(n, reason, slow, monkeypatch):
    monkeypatch.setattr(preparation, "PART", np.inf)  # so that the pilot notices nothing
    game = lpg.Game(*models.plan(n, 9))
    begun, result = slow(), lpg.shapley(game, seed=0, threads=1)
    assert slow() - begun < 75  # with two whole pilots; the run itself would take over 400 s
    assert reason in result.note and "slower than predicted" in result.note
    assert result.values.sum() == pytest.approx(game.total) and result.stderr.all()


def test_but_they_cannot_change_a_count_of_samples(slow, monkeypatch):
    call = partial(lpg.shapley, samples=900, seed=0, threads=1)
    dragging = call(lpg.Game(*models.plan(16, 9)))
    assert slow() > 45
    monkeypatch.setitem(globals(), "TICK", 0.0)
    assert chunks.same(dragging, call(lpg.Game(*models.plan(16, 9))))


def test_a_pilot_that_overruns_is_stopped_and_timed(slow, monkeypatch):
    game = presolve.pooled(lpg.Game(*models.plan(20, 9)).form)
    monkeypatch.setitem(globals(), "TICK", 0.6)
    _ = game.form.lp.start
    begun, timed = slow(), pilots.with_backend(game, 2**20, allowance=2)
    assert slow() - begun <= 2 + 3 * TICK  # the solve under way, and the prices of N
    assert 0.99 * TICK <= timed.solve_seconds <= 2 * TICK


def test_the_default_call_then_plans_by_that_time(slow):
    game = lpg.Game(*models.plan(13, 9))
    begun, result = slow(), lpg.shapley(game, seed=0, threads=1)
    assert "minutes" in result.note and slow() - begun < 20


def test_seconds_cover_the_set_up_of_a_model(slow, monkeypatch):
    monkeypatch.setattr("lpg.games.model.MOST_SET_UP_AT_ONCE", 0)
    monkeypatch.setitem(globals(), "TICK", 1.0)
    game = models.model_game(models.community, 11, 12)
    assert slow() == 0
    with pytest.raises(lpg.TooLarge, match="not found in 1 s"):
        lpg.shapley(game, seconds=1)
    assert 0 < slow() <= 2.5


@pytest.fixture
def function_game(monkeypatch):
    """Makes a game whose calls move a fake clock, and a function that reads the clock."""
    time = [0.0]
    fake = SimpleNamespace(monotonic=lambda: time[0], perf_counter=lambda: time[0])
    for module in (clock, store, progress):
        monkeypatch.setattr(module, "time", fake)

    def make(n, seconds):
        def function(members):
            time[0] += seconds(len(members)) if callable(seconds) else seconds
            return sum(members) ** 0.5

        return lpg.FunctionGame(function, range(1, n + 1)), fake.monotonic

    return make


@pytest.mark.parametrize("seconds", [1e-3, 0.05, 2])
def test_the_default_call_on_a_function_takes_ten_seconds_or_the_least(seconds, function_game):
    game, now = function_game(16, seconds)
    result = lpg.shapley(game, seed=0, threads=1)
    assert not result.exact and "slower" not in result.note
    assert 5 < now() < max(12, 5 * game.n * seconds)


def test_a_function_that_was_quick_when_it_was_timed_is_cut_short(function_game):
    game, now = function_game(13, lambda size: 1e-3 if 6 <= size <= 8 else 0.05)
    assert "proved too slow" in lpg.shapley(game, seed=0, threads=1).note and now() < 60


@pytest.mark.parametrize(("wanted", "lines"), [(None, 1), (False, 0)])
def test_a_long_run_is_announced_where_there_is_no_bar(wanted, lines, function_game, capsys):
    game, now = function_game(12, 2)
    lpg.shapley(game, "exact", threads=1, progress=wanted)
    assert now() == 2 * 4095
    said = capsys.readouterr().err
    assert len(re.findall(r"lpg: Shapley value: about \d+ (minutes|hours) to go\n", said)) == lines


SIX_PLAYERS = {
    "small LP": lambda: lpg.examples.random_game(6, 27, 19, seed=0),
    "many products": lambda: lpg.examples.random_game(6, 3, 500, seed=0),
    "large LP": lambda: lpg.Game(*models.plan(6, 40)),
    "blocks": lambda: lpg.Game(*models.energy(6, 8, storage=False)),
    "model": lambda: models.model_game(models.community, 6, 6),
}


@pytest.mark.parametrize("name", SIX_PLAYERS)
def test_six_players_take_their_coalitions_and_next_to_nothing_else(name, monkeypatch):
    game, solves = SIX_PLAYERS[name](), []

    def counted(lp, *arguments, solver=backends.solver):
        engine = solver(lp, *arguments)
        solves.append(engine.counts)
        return engine

    monkeypatch.setattr(backends, "solver", counted)
    result = lpg.shapley(game)
    # The others are v(N), the test for an additive game, and the costs of going alone.
    assert 64 <= sum(counts[base.SOLVES] for counts in solves) <= 64 + 3 + game.n * game.cost
    assert result.values == pytest.approx(lpg.shapley(game, "brute-force").values)
