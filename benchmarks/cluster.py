"""Two Dask workers against one, and what a cluster costs: python benchmarks/cluster.py

The run is an exact Shapley value with r = 27 and p = 19, with a checkpoint, on one-thread workers
of a LocalCluster. Each cluster has loaded its kernels before it is timed. The overheads are the
processor time of chunks that do nothing. The figure for 100 cores is computed from them.
"""

import argparse
import itertools
import json
import math
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from common import heading, timed
from distributed import Client, LocalCluster

import lpg
from lpg.examples import random_game
from lpg.runs import workers
from lpg.runs.runner import Runner

TRIAL_PLAYERS = 21
TASKS, CHUNKS = 400, 100_000
CORES = 100


@contextmanager
def local_client(n_workers):
    with (
        LocalCluster(
            n_workers=n_workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(warm_up)
        yield client


def warm_up():
    lpg.shapley(random_game(TRIAL_PLAYERS, 27, 19, seed=1), "gray", threads=1, progress=False)


def run(client, n, seed):
    """The wall time, the values, and the number of chunks."""
    game = random_game(n, 27, 19, seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.json")
        seconds, result = timed(
            lpg.shapley, game, "gray", executor=client, checkpoint=path, progress=False
        )
        chunks = sum(phase["done"] for phase in json.loads(path.read_text())["phases"])
    return seconds, result.values, chunks


def idle_chunk(n, index):
    return np.ones(n)


def single_tasks(pool, n):
    """Send tasks of one chunk, as many at a time as a run does."""
    for index in range(TASKS):
        pool.submit(idle_chunk, n, range(index, index + 1))
        while len(pool.pending) >= (2 * pool.size() if index < TASKS - 1 else 1):
            pool.collect(timeout=1)


def full_tasks(pool, n):
    assert Runner(pool).sum(idle_chunk, n, CHUNKS)[0] == CHUNKS


def overhead(client, work, n, count):
    """Processor seconds for each of `count`: in this process with its scheduler, and on workers."""

    def spent():
        return np.array([time.process_time(), sum(client.run(time.process_time).values())])

    with ExitStack() as stack:
        pool, before = workers.start(stack, None, client), spent()
        work(pool, n)
        return (spent() - before) / count


def predict(chunk_seconds, per_task, per_chunk):
    task_seconds = workers._Remote(None, CORES).task_seconds()
    here, there = per_task / task_seconds + per_chunk / chunk_seconds  # for each second of work
    print(
        f"Prediction, not measured: {CORES} cores get tasks of {task_seconds:g} s, lose {there:.2%}"
        f" of their time, and keep the calling process {CORES * here:.0%} busy. That is "
        f"{min(CORES / (1 + there), 1 / here):.0f} times one core, on a run of many minutes with "
        "equal cores and no network delay."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--seconds", type=float, default=60, help="rough time on one worker")
    size.add_argument("--players", type=int, help="instead of choosing them to fit --seconds")
    parser.add_argument("--seed", type=int, default=0, help="of the game")
    arguments = parser.parse_args()
    players, seed = arguments.players, arguments.seed
    if not 0 < arguments.seconds < math.inf or (players is not None and players < 1):
        parser.error("--seconds and --players must be positive")
    heading("distributed")
    warm_up()  # compiles the kernels once, for the workers to load
    with local_client(1) as client:
        for n in [players] if players else itertools.count(TRIAL_PLAYERS):
            one, expected, chunks = run(client, n, seed)
            if one >= arguments.seconds / math.sqrt(2):  # a further player would double it
                break
    print(f"n = {n}, seed {seed}: {chunks:,} chunks of {1e3 * one / chunks:.3g} ms")
    print(f"one worker   {one:6.1f} s", flush=True)
    with local_client(2) as client:
        two, values, _ = run(client, n, seed)
        assert (values == expected).all()
        print(f"two workers  {two:6.1f} s  {one / two:.2f} times as fast, with the same values")
        per_task = overhead(client, single_tasks, n, TASKS)
        per_chunk = overhead(client, full_tasks, n, CHUNKS)
    for name, (here, there) in (("task", per_task * 1e6), ("chunk", per_chunk * 1e6)):
        print(f"a {name:5}  {here:7,.1f} µs in the calling process, {there:7,.1f} µs on a worker")
    predict(one / chunks, per_task, per_chunk)


if __name__ == "__main__":
    main()
