"""Where chunks run: our own threads, any `concurrent.futures` executor, or a Dask cluster."""

import math
import os
import pickle
import platform
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

from lpg.arrays import Floats
from lpg.engine import clock
from lpg.errors import NoValue
from lpg.oracles import store

Chunk = Callable[[Any, int], Floats]

CONNECT_SECONDS = 10.0
_KEPT = 4  # how many computations' shared data a worker process keeps
_shared: dict[str, object] = {}
_lock = threading.Lock()


class Outcome(NamedTuple):
    """The results of a batch of consecutive chunks, and the worker's time for them."""

    first: int
    results: list[Floats]
    seconds: float


class _Task(NamedTuple):
    chunk: Chunk
    batch: range
    delivery: str | None = None  # the worker for which this task carries the shared data


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Runs batches of chunks on the threads of this process."""

    def __init__(self, executor: Any, size: int) -> None:
        self.executor, self._size = executor, size
        self.pending: dict[Any, _Task] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._cancelled = threading.Event()

    def size(self) -> int:
        """How many chunks can run at once."""
        return self._size

    def task_seconds(self) -> float:
        """How long a batch should last, for the cost of sending it not to matter."""
        return 0.03

    def submit(self, chunk: Chunk, shared: object, batch: range) -> None:
        """Start a batch."""
        future = self.executor.submit(_run, chunk, shared, batch, self._cancelled, clock.deadline())
        self._track(future, _Task(chunk, batch))

    def collect(self, timeout: float) -> Outcome | None:
        """The next batch to finish, if there is one within `timeout` seconds."""
        try:
            future = self._finished.get(timeout=timeout)
        except queue.Empty:
            return None
        return self._outcome(future, self.pending.pop(future))

    def cancel(self) -> None:
        """Drop everything that is pending."""
        self._cancelled.set()
        dropped, self.pending = list(self.pending), {}
        self._finished, self._cancelled = queue.SimpleQueue(), threading.Event()
        self._drop(dropped)

    def _track(self, future: Any, task: _Task) -> None:
        self.pending[future] = task
        future.add_done_callback(self._finished.put)

    def _outcome(self, future: Any, task: _Task) -> Outcome | None:
        return future.result()

    def _drop(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class _Remote(Workers):
    """Runs batches in other processes, which keep the shared data under a key.

    A worker that lacks the data, being new or restarted, answers with its name, and the batch goes
    out again with the data attached.
    """

    def __init__(self, executor: Any, size: int) -> None:
        super().__init__(executor, size)
        self._data: object = None
        self._key, self._payload = "", b""
        self._supplied: dict[str, set[Any]] = {}  # by worker, the tasks sent before it had the data

    def task_seconds(self) -> float:
        # One process sends and receives every task, so more workers need longer tasks.
        return min(max(0.25, 0.02 * self.size()), 5.0)

    def submit(self, chunk: Chunk, shared: object, batch: range) -> None:
        if shared is not self._data or not self._key:
            self._data = shared
            self._key = uuid.uuid4().hex
            self._supplied = {}
            with store.away():
                self._payload = pickle.dumps((_version(), pickle.dumps(shared)))
            self._announce()
        self._send(_Task(chunk, batch))

    def _outcome(self, future: Any, task: _Task) -> Outcome | None:
        answer = future.result()
        if isinstance(answer, bytes):
            if task.delivery:
                self._supplied[task.delivery] = set(self.pending)
            outcome, news = pickle.loads(answer)
            store.deliver(news)
            if isinstance(outcome, Exception):
                raise outcome
            return outcome
        on_its_way = any(other.delivery == answer for other in self.pending.values())
        stale = on_its_way or future in self._supplied.get(answer, ())
        self._send(task._replace(delivery=None if stale else answer))
        return None

    def _announce(self) -> None:
        """Hand the data to every worker, where the executor has a way to."""

    def _send(self, task: _Task) -> None:
        work = pickle.dumps((task.chunk, task.batch))  # as bytes, which Dask does not search
        arguments = work, self._key, self._payload if task.delivery else None
        self._track(self._start(arguments, task.delivery), task)

    def _start(self, arguments: tuple[Any, ...], worker: str | None) -> Any:
        return self.executor.submit(_run_remotely, *arguments, _process_name)


class _Processes(_Remote):
    """A process pool is useless once one process dies, so threads then finish its work."""

    def __init__(self, executor: Executor, size: int, stack: ExitStack) -> None:
        super().__init__(executor, size)
        self._stack = stack

    def _outcome(self, future: Any, task: _Task) -> Outcome | None:
        try:
            return super()._outcome(future, task)
        except BrokenProcessPool:
            self._send(task)
            return None

    def _start(self, arguments: tuple[Any, ...], worker: str | None) -> Any:
        try:
            return super()._start(arguments, worker)
        except BrokenProcessPool:
            self.executor = _threads(self._stack, self._size)
            warnings.warn(
                "a process of the pool has died, so the run goes on with threads",
                RuntimeWarning,
                stacklevel=1,
            )
            return super()._start(arguments, worker)


class _Cluster(_Remote):
    """Runs batches through a Dask client. The cluster may grow and shrink, and Dask runs a lost
    worker's tasks again.
    """

    def __init__(self, client: Any) -> None:
        if getattr(client, "asynchronous", False):
            raise ValueError("executor must be a blocking Dask client, not an asynchronous one")
        super().__init__(client, 1)
        self._counted_at = -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted_at > 2:
            self._check_connection()
            self._size = max(1, sum(self.executor.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._size

    def _announce(self) -> None:
        self.executor.run(_keep, self._key, self._payload, on_error="ignore")

    def _start(self, arguments: tuple[Any, ...], worker: str | None) -> Any:
        self._check_connection()
        where = {"workers": [worker], "allow_other_workers": True, "priority": 1} if worker else {}
        return self.executor.submit(_run_remotely, *arguments, _dask_name, pure=False, **where)

    def _outcome(self, future: Any, task: _Task) -> Outcome | None:
        try:
            return super()._outcome(future, task)
        except CancelledError:
            raise ConnectionError(_LOST) from None

    def _drop(self, futures: list[Any]) -> None:
        if futures and self.executor.status == "running":
            with suppress(OSError):
                self.executor.cancel(futures)

    def _check_connection(self) -> None:
        if self.executor.status != "running":
            raise ConnectionError(_LOST)


_LOST = (
    "the Dask client is closed, or its scheduler has stopped or restarted; "
    "a run with a checkpoint resumes on another cluster, or on none"
)


def start(stack: ExitStack, threads: int | None, executor: Any) -> Workers:
    """The workers that the arguments of `shapley` ask for. `stack` closes what is opened here."""
    if executor is None:
        return Workers(_threads(stack, threads or cores()), threads or cores())
    if isinstance(executor, str):
        executor = stack.enter_context(connect(executor))
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        return _Cluster(executor)
    if not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures executor, a Dask client or a scheduler's "
            f"address, not {executor!r}"
        )
    size = threads or getattr(executor, "_max_workers", None) or cores()
    if isinstance(executor, ThreadPoolExecutor):
        return Workers(executor, size)
    return _Processes(executor, size, stack)


def connect(address: str) -> Any:
    """A Dask client of the scheduler at `address`."""
    if not address.strip():  # Dask would start a cluster of its own, or use one from its settings
        raise ValueError("the scheduler's address is empty; it looks like tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            'a scheduler needs Dask: run pip install ".[cluster]" in the checkout'
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _threads(stack: ExitStack, size: int) -> Executor:
    pool = ThreadPoolExecutor(size, thread_name_prefix="lpg")
    stack.callback(pool.shutdown, wait=False)
    return pool


def _run(
    chunk: Chunk, shared: object, batch: range, cancelled: threading.Event, deadline: float
) -> Outcome:
    started = time.perf_counter()
    with clock.until(
        deadline, cancelled
    ):  # so that a chunk of slow solves stops when it is dropped
        results = [chunk(shared, index) for index in batch if not cancelled.is_set()]
    return Outcome(batch.start, results, time.perf_counter() - started)


@cache
def _version() -> str:
    try:
        return metadata.version("lpg-workbook")
    except metadata.PackageNotFoundError:
        return "unknown"


def _keep(key: str, payload: bytes) -> None:
    version, data = pickle.loads(payload)
    if version != _version():
        raise RuntimeError(f"a worker has lpg {_version()} but this process has {version}")
    shared = pickle.loads(data)
    with _lock:
        _shared[key] = shared
        for old in list(_shared)[:-_KEPT]:
            del _shared[old]


def _process_name() -> str:
    return f"{platform.node()}-{os.getpid()}"


def _dask_name() -> str:
    from distributed import get_worker

    return get_worker().address


def _run_remotely(
    work: bytes, key: str, payload: bytes | None, name: Callable[[], str]
) -> bytes | str:
    """A batch's outcome and what it solved, pickled; or this worker's name if it lacks the data."""
    if payload is not None:
        _keep(key, payload)
    with _lock:
        if key not in _shared:
            return name()
        shared = _shared[key]
    chunk, batch = pickle.loads(work)
    outcome: Outcome | NoValue
    with store.away() as news:
        try:
            outcome = _run(chunk, shared, batch, threading.Event(), math.inf)
        except NoValue as error:  # the coalitions before this one are still worth keeping
            outcome = error
    return pickle.dumps((outcome, news))
