"""HiGHS from another coalition's basis, with its slack rows left out, and when interrupted."""

import signal
import threading

import models
import numpy as np
import pytest
from scipy.optimize import linprog

import lpg
from lpg.engine import clock
from lpg.engine.solvers import highs
from lpg.engine.solvers.persistent import Persistent

GAMES = {
    "plan": lambda: models.plan(8, 30),
    "energy": lambda: models.energy(8, 96),
    "sifted columns": lambda: models.transport(8, 110, 110),
    "sifted rows": lambda: [
        np.random.default_rng(k).random(shape)
        for k, shape in enumerate([(150, 200), (150, 8), 200])
    ],
}


@pytest.mark.parametrize("name", GAMES)
def test_any_engine_can_begin_from_any_lean_start(name):
    game, rng = lpg.Game(*GAMES[name]()), np.random.default_rng(0)
    form, lp = game.form, game.form.lp
    starts = [lp.start.lean(lp.folded)]
    engines = [Persistent(lp.folded, starts[0], devex=True) for _ in range(2)]
    for turn, z in enumerate(rng.random((8, game.n)) < 0.5):
        engine, b = engines[turn % 2], (form.B @ z)[None]
        engine.resume(starts[rng.integers(len(starts))])
        value = engine.values_and_prices(b)[0][0] * form.unit
        assert value == pytest.approx(-linprog(-game.c, game.A, game.B @ z).fun, rel=1e-8)
        starts.append(engine.start().lean(lp.folded))

        # The start is the optimal basis itself, so the other engine needs no pivot from it.
        other = engines[1 - turn % 2]
        other.resume(starts[-1])
        pivots = other.counts[1]
        assert other.values_and_prices(b)[0][0] * form.unit == pytest.approx(value)
        assert other.counts[1] == pivots or name == "sifted rows"
    assert all(engine.counts[3] == 0 for engine in engines)  # no fallback


def long_lp():
    rng = np.random.default_rng(0)
    A = rng.random((1500, 1500)) * (rng.random((1500, 1500)) < 0.1)
    return highs.program(1 + rng.random(1500), A, np.ones(1500))


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_an_interrupt_ends_a_long_lp():
    solver = long_lp()
    timer = threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        highs.run(solver)
    timer.join()
    for thread in threading.enumerate():
        if thread.name.startswith("lpg-highs") and solver.getModelStatus().name == "kNotset":
            thread.join(10)
    assert solver.getModelStatus().name == "kTimeLimit"


def test_a_cancelled_worker_drops_a_long_lp():
    solver, cancelled = long_lp(), threading.Event()
    with clock.until(np.inf, cancelled), pytest.raises(TimeoutError):
        threading.Timer(0.1, cancelled.set).start()
        highs.run(solver)
    assert solver.getModelStatus() != highs.OPTIMAL
