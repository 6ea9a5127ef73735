"""Runs on a real Dask cluster, on loopback."""

import json
import os
import signal
import socket
from contextlib import ExitStack, contextmanager

import chunks
import pytest

import lpg
from lpg import examples
from lpg.runs import workers
from lpg.runs.runner import Runner

distributed = pytest.importorskip("distributed", reason='needs Dask: pip install ".[cluster]"')


@contextmanager
def local_client(n_workers, processes=True):
    with (
        distributed.LocalCluster(
            n_workers=n_workers,
            threads_per_worker=1,
            processes=processes,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def shared_client():
    with local_client(2) as client:
        yield client


@pytest.fixture
def client(shared_client):
    shared_client.wait_for_workers(2, timeout=120)
    return shared_client


def total(client, chunk, shared, count):
    with ExitStack() as stack:
        return Runner(workers.start(stack, None, client)).sum(chunk, shared, count)


def after(monkeypatch, results, action):
    """Do something once, when so many results have come in and more are on their way."""
    collected, original = [], workers.Workers.collect

    def collect(self, timeout):
        if len(collected) == results:
            assert self.pending
            collected.append(action())
        if outcome := original(self, timeout):
            collected.append(outcome)
        return outcome

    monkeypatch.setattr(workers.Workers, "collect", collect)
    return collected


@pytest.mark.parametrize("method", chunks.METHODS)
def test_the_same_result_as_on_one_thread(method, client):
    call = chunks.call(method)
    assert chunks.same(lpg.shapley(**call, threads=1), lpg.shapley(**call, executor=client))


def test_a_tolerance_stops_at_the_same_sample(client):
    call = {"game": examples.random_game(40, 4, 4, seed=0), "method": "estimate", "tol": 1e-3}
    here, there = (lpg.banzhaf(**call, seed=0, executor=where) for where in (None, client))
    assert chunks.same(here, there)


def test_an_address_and_dasks_own_executor_will_do(client):
    call = chunks.call("gray")
    for executor in (client.scheduler.address, client.get_executor(pure=False)):
        assert chunks.same(lpg.shapley(**call), lpg.shapley(**call, executor=executor))


def test_each_worker_gets_the_game_once(client, tmp_path):
    parcel = chunks.Parcel(tmp_path / "log")
    assert (total(client, chunks.noise, parcel, 300) == chunks.noise_sum(300)).all()
    assert sorted(map(int, parcel.log.read_text().split())) == sorted(
        client.run(os.getpid).values()
    )


def test_a_worker_that_joins_later_is_sent_the_game(client, tmp_path, monkeypatch):
    monkeypatch.setattr(workers._Cluster, "_announce", lambda self: None)
    parcel = chunks.Parcel(tmp_path / "log")
    assert (total(client, chunks.noise, parcel, 300) == chunks.noise_sum(300)).all()
    assert 2 <= len(parcel.log.read_text().split()) <= 4  # Dask may divert a delivery


def test_a_chunks_error_reaches_the_caller(client):
    with pytest.raises(ArithmeticError, match="chunk 20"):
        total(client, chunks.broken, None, 100)


def test_killing_a_worker_does_not_change_the_result(client, monkeypatch):
    game = examples.random_game(21, 8, 8, seed=0)
    expected, victim = lpg.shapley(game, "gray"), min(client.run(os.getpid).values())
    after(monkeypatch, 5, lambda: os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM)))
    assert chunks.same(expected, lpg.shapley(game, "gray", executor=client))
    client.wait_for_workers(2, timeout=120)
    assert victim not in client.run(os.getpid).values()


def test_a_worker_that_dies_inside_a_chunk(client, tmp_path):
    marker = tmp_path / "killed"
    assert (total(client, chunks.fatal, marker, 100) == chunks.noise_sum(100)).all()
    assert marker.exists()


def test_a_run_waits_for_its_first_worker(monkeypatch):
    call, original = chunks.call("gray"), workers.Workers.collect
    expected = lpg.shapley(**call)
    with local_client(0, processes=False) as client:

        def collect(self, timeout):
            client.cluster.scale(1)
            return original(self, timeout)

        monkeypatch.setattr(workers.Workers, "collect", collect)
        assert chunks.same(expected, lpg.shapley(**call, executor=client))


def test_a_lost_scheduler_is_an_error_and_the_run_resumes_without_it(monkeypatch, tmp_path):
    game, path = examples.random_game(21, 8, 8, seed=0), tmp_path / "run.json"
    with local_client(1, processes=False) as client, monkeypatch.context() as patch:
        after(patch, 5, client.cluster.close)
        with pytest.raises(ConnectionError, match="scheduler has stopped"):
            lpg.shapley(game, "gray", executor=client, checkpoint=path)
    assert json.loads(path.read_text())["phases"][0]["done"] > 0
    assert chunks.same(lpg.shapley(game, "gray"), lpg.shapley(game, "gray", checkpoint=path))
    with pytest.raises(ConnectionError, match="client is closed"):
        lpg.shapley(game, "gray", executor=client)


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"cannot reach a Dask scheduler at {address}"):
            lpg.shapley(examples.example1(), executor=address)
