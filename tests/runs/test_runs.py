"""The chunk mechanism on threads and process pools; progress bars and interrupts."""

import _thread
import io
import json
import multiprocessing
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack

import chunks
import numpy as np
import pytest

import lpg
from lpg import examples, progress
from lpg.estimator import stages
from lpg.runs import runner as runs
from lpg.runs import workers
from lpg.runs.runner import Runner


@pytest.fixture
def runner():
    with ExitStack() as stack:

        def make(threads=None, executor=None):
            made = Runner(workers.start(stack, threads, executor))
            stack.callback(made.close)
            return made

        yield make


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def pool():
    with processes() as executor:
        yield executor


@pytest.mark.parametrize("threads", [1, 7])
def test_the_sum_is_in_chunk_order(runner, threads):
    assert (runner(threads).sum(chunks.noise, None, 100) == chunks.noise_sum(100)).all()


def test_a_stopping_rule_ends_at_the_same_chunk_on_any_number_of_threads(runner):
    for threads in (1, 7):
        total = runner(threads).sum(chunks.noise, None, None, nearness=lambda p: p.done / 57)
        assert (total == chunks.noise_sum(57)).all()


def test_the_least_number_of_chunks_outlasts_a_deadline(runner):
    assert (runner(2).sum(chunks.noise, None, 99, least=9, until=0) == chunks.noise_sum(9)).all()


def test_a_stalled_chunk_does_not_let_results_pile_up(runner):
    started, meanwhile = [], []

    def chunk(shared, index):
        started.append(index)
        if index == 0:
            time.sleep(0.3)
            meanwhile.append(len(started))
        return np.ones(runs.BATCH_BYTES // 8 if index else 1)  # too large to go in batches

    assert runner(2).sum(chunk, None, 60)[0] == 60
    assert meanwhile[0] <= 10 * 2


def test_few_tasks_are_in_flight(runner):
    futures, in_flight = [], []

    class Watched(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            in_flight.append(sum(not future.done() for future in futures))
            return futures[-1]

    with Watched(3) as executor:
        runner(executor=executor).sum(chunks.noise, None, 10**12, nearness=lambda p: p.done / 300)
    assert 3 <= max(in_flight) <= 2 * 3


def test_a_chunks_error_reaches_the_caller(runner, pool):
    for executor in (None, pool):
        with pytest.raises(ArithmeticError, match="chunk 20"):
            runner(executor=executor).sum(chunks.broken, None, 100)


@pytest.mark.parametrize("method", chunks.METHODS)
def test_the_same_result_on_one_thread_many_and_a_process_pool(method, pool):
    call = chunks.call(method)
    one = lpg.shapley(**call, threads=1)
    assert chunks.same(one, lpg.shapley(**call, threads=4))
    assert chunks.same(one, lpg.shapley(**call, executor=pool))


def test_a_pool_is_not_sent_the_game_with_every_task(runner, pool, tmp_path):
    parcel, run = chunks.Parcel(tmp_path / "log"), runner(executor=pool)
    for _ in range(3):
        assert (run.sum(chunks.noise, parcel, 100) == chunks.noise_sum(100)).all()
    assert 1 <= len(parcel.log.read_text().split()) <= 12  # a pool cannot address its processes


def test_threads_finish_the_work_of_a_pool_that_loses_a_process(runner, tmp_path):
    with processes() as executor, pytest.warns(RuntimeWarning, match="has died") as caught:
        total = runner(executor=executor).sum(chunks.fatal, tmp_path / "killed", 100)
    assert (total == chunks.noise_sum(100)).all() and len(caught) == 1


def test_a_worker_with_another_version_refuses(runner, pool, monkeypatch):
    monkeypatch.setattr(workers, "_version", lambda: "0.0.1")
    with pytest.raises(RuntimeError, match="but this process has 0.0.1"):
        runner(executor=pool).sum(chunks.noise, None, 10)


def test_without_dask_an_address_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"\.\[cluster\]"):
        workers.connect("inproc://nowhere")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    "stream, wanted, seconds, shown",
    [
        (Terminal, None, 1.3, True),
        (Terminal, None, 0.1, False),
        (Terminal, False, 1.1, False),
        (io.StringIO, None, 1.1, False),
        (io.StringIO, True, 0.1, True),
    ],
)
def test_when_a_bar_is_shown(stream, wanted, seconds, shown, monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", stream())
    lpg.shapley(examples.instance12(), "permutation", seconds=seconds, progress=wanted)
    assert ("Shapley value:" in sys.stderr.getvalue()) == shown
    assert capsys.readouterr().out == ""


def test_the_bar_rises_through_all_phases(runner, monkeypatch):
    reported, places, run = [], [], runner(1)
    monkeypatch.setattr(progress, "report", reported.append)
    for share in (0.25, 0.75):
        run.sum(chunks.noise, None, 20, share=share)
        places.append(reported[-1])
    assert places == pytest.approx([0.25, 1]) and reported == sorted(reported)


@pytest.fixture
def interrupt(monkeypatch):
    """Press Ctrl-C as the 30th result comes in. Gives a list that counts those collected later."""
    collected, later, original = [], [], workers.Workers.collect

    def collect(self, timeout):
        if outcome := original(self, timeout):
            collected.append(outcome)
            if len(collected) == 30:
                _thread.interrupt_main()
        if len(collected) > 30:
            later.append(outcome)
        return outcome

    monkeypatch.setattr(workers.Workers, "collect", collect)
    return later


@pytest.mark.parametrize("method", chunks.BUDGETS)
def test_an_interrupted_estimate_is_returned(method, interrupt, monkeypatch):
    monkeypatch.setattr(stages, "room", lambda game, budget: 0)  # so there is no envelope to value
    game = examples.random_game(26, 4, 4, seed=0)
    with pytest.warns(UserWarning, match="interrupted"):
        result = lpg.shapley(game, method, samples=2 * 10**7, seed=0, threads=2)
    assert result.interrupted and not interrupt and result.samples < 2 * 10**7
    assert result.values == pytest.approx(lpg.shapley(game, "vertices").values, rel=0.1)


def test_an_interrupted_exact_run_stops_its_threads_and_saves_its_work(interrupt, tmp_path):
    path = tmp_path / "run.json"
    with pytest.raises(KeyboardInterrupt):
        lpg.shapley(examples.random_game(36, 27, 19, seed=0), "gray", checkpoint=path, threads=2)
    assert not interrupt and json.loads(path.read_text())["phases"][0]["done"] > 0
    for thread in threading.enumerate():
        if thread.name.startswith("lpg"):
            thread.join(30)
            assert not thread.is_alive()
