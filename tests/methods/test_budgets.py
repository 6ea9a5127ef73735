"""`seconds` holds even inside one long LP. The clock here is a fake that counts solves."""

import itertools
from functools import partial
from types import SimpleNamespace

import models
import numpy as np
import pytest

import lpg
from lpg.engine import base, clock
from lpg.engine.solvers import backends, highs

TICK = 0.05  # seconds that each run of HiGHS seems to take


@pytest.fixture
def slow(monkeypatch):
    """A machine on which HiGHS is the only back end, and far slower than predicted."""
    ticks, time = itertools.count(1), [0.0]

    def counted(solver):
        clock.check()
        time[0] = TICK * next(ticks)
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
