"""Adding up chunks of work in order, wherever they run.

A computation is one or more phases, and a phase is the sum of `chunk(shared, index)` over
index = 0, 1, 2… A chunk depends on nothing else, and the sum is taken in index order, so the result
does not depend on the workers. The sums so far are all that a checkpoint has to hold.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Protocol

import numpy as np

from lpg import progress
from lpg.arrays import Floats
from lpg.engine import clock
from lpg.runs.checkpoint import Checkpoint, Phase
from lpg.runs.workers import Chunk, Workers

SAVE_EVERY = 2.0  # seconds
BATCH_BYTES = 2**23  # the most that a batch of several chunks may return


class Summing(Protocol):
    """What an exact algorithm needs of a `Runner`."""

    def sum(self, chunk: Chunk, shared: Any, count: int, *, share: float = 1.0) -> Floats: ...

    def part(self, share: float) -> AbstractContextManager[None]: ...


class Serial:
    """Adds up chunks on the spot, for a computation that is itself a chunk of a larger one."""

    def sum(self, chunk: Chunk, shared: Any, count: int, *, share: float = 1.0) -> Floats:
        return sum((chunk(shared, index) for index in range(count)), np.zeros(()))

    def part(self, share: float) -> AbstractContextManager[None]:
        return nullcontext()


class Runner:
    """Runs the phases of one computation, resuming those that the checkpoint holds.

    `spent` is the time that the call has taken so far, and `share` the computation's part of the
    progress bar. A phase raises TimeoutError when an enforced clock runs out.
    """

    def __init__(
        self,
        workers: Workers,
        checkpoint: Checkpoint | None = None,
        spent: float = 0.0,
        share: float = 1.0,
    ) -> None:
        self.workers = workers
        self.checkpoint = checkpoint
        self._punctual = False
        self.phases: list[Phase] = []
        self._settled: list[Phase] = []
        self._scale = share  # of the shares in the progress bar
        self.stored = list(checkpoint.phases) if checkpoint else []  # not reached yet
        self._started = clock.now() - spent - (checkpoint.elapsed if checkpoint else 0.0)
        self._save_at = -math.inf  # the first save comes first, so that a bad path fails at once
        self._behind = 0.0  # the share of the whole run that finished phases make up
        self._chunk_seconds = math.inf
        self._chunk_bytes = 1

    @property
    def elapsed(self) -> float:
        """Seconds spent on this computation, before and after any resumption."""
        return clock.now() - self._started

    def sum(
        self,
        chunk: Chunk,
        shared: object,
        count: int | None,
        *,
        least: int = 1,
        until: float | None = None,
        nearness: Callable[[Phase], float] | None = None,
        share: float = 1.0,
    ) -> Floats:
        """Run a phase and return its sum.

        It ends after `count` chunks. Once `least` are done, it also ends when `elapsed` reaches
        `until` or `nearness` reaches 1. `share` is its part of the progress bar. `shared` goes to
        each worker once, and `chunk` goes with every task, so it should be small.
        """
        if self.checkpoint and self.stored and self.stored[0].count != count:
            raise self.checkpoint.refusal("it divides the work differently from this run")
        phase = self.stored.pop(0) if self.stored else Phase(count, 0, False, np.zeros(()))
        self.phases.append(phase)
        begun = self.elapsed
        share *= self._scale

        def completion(phase: Phase) -> float:
            parts = [phase.done / count] if count else [float(count == 0)]
            if phase.done >= least and until is not None:
                parts.append((self.elapsed - begun) / (until - begun) if until > begun else 1)
            if phase.done >= least and nearness:
                parts.append(nearness(phase))
            return max(parts)

        if not phase.finished:
            try:
                self._run(chunk, shared, until, completion, share)
            finally:
                self.workers.cancel()
        self._behind += share
        return self.phases[-1].total

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Count the phases inside as so much of the progress bar."""
        whole = self._scale
        self._scale *= share
        try:
            yield
        finally:
            self._scale = whole

    @contextmanager
    def punctually(self, timer: clock.Clock) -> Iterator[None]:
        """Raise TimeoutError soon after the timer's end, or once a phase plainly will miss it."""
        self._punctual = True
        try:
            with timer.enforced(overtime=0.4):
                yield
        finally:
            self._punctual = False

    def adopt(self, count: int) -> None:
        """Take the next stored phases as they are, finished or not."""
        self.phases += self.stored[:count]
        del self.stored[:count]

    def settle(self) -> None:
        """Put the phases so far aside, so that the next algorithm sees only its own."""
        self._settled += self.phases
        self.phases = []

    def restart(self) -> None:
        """Abandon the phases so far, for another algorithm."""
        self._settled = []
        self.phases = []
        self.stored = []
        self._behind = 0.0
        if self.checkpoint:
            self.checkpoint.forget()

    def close(self) -> None:
        """Save what has been done."""
        self._save()

    def _run(
        self,
        chunk: Chunk,
        shared: object,
        until: float | None,
        completion: Callable[[Phase], float],
        share: float,
    ) -> None:
        phase, workers = self.phases[-1], self.workers
        count = math.inf if phase.count is None else phase.count
        issued = phase.done
        fraction = first_fraction = completion(phase)
        self._chunk_seconds = math.inf
        early: dict[int, list[Floats]] = {}  # batches that finished before their turn
        begun = clock.now()
        self._report(share, fraction)
        while fraction < 1:
            left = clock.check()
            taken = clock.now() - begun
            if self._punctual and _late(taken, left, fraction - first_fraction, 1 - fraction):
                raise TimeoutError
            if self.elapsed >= self._save_at:
                self._save()
            size = workers.size()
            while issued < count and len(workers.pending) < 2 * size and len(early) < 8 * size:
                batch = range(issued, issued + self._batch(count - issued, size, until))
                workers.submit(chunk, shared, batch)
                issued = batch.stop
            if outcome := workers.collect(timeout=0.05):
                first, results, seconds = outcome
                early[first] = results
                self._chunk_seconds = seconds / len(results)
                self._chunk_bytes = max(np.asarray(results[0]).nbytes, 1)
            fraction = completion(phase)
            while phase.done in early and fraction < 1:
                for result in early.pop(phase.done):
                    phase = Phase(phase.count, phase.done + 1, False, phase.total + result)
                    if (fraction := completion(phase)) >= 1:
                        break
                self.phases[-1] = phase._replace(finished=fraction >= 1)
            self._report(share, fraction)
        self.phases[-1] = phase._replace(finished=True)

    def _report(self, share: float, fraction: float) -> None:
        if share:
            progress.report(self._behind + share * min(fraction, 1))

    def _batch(self, left: float, size: int, until: float | None) -> int:
        """How many chunks make a task: enough to hide its overhead, few enough to stop on time."""
        seconds = min(self.workers.task_seconds(), self.elapsed / 8)
        if until is not None:
            seconds = min(seconds, (until - self.elapsed) / 8)
        by_time = seconds / max(self._chunk_seconds, 1e-4)
        return max(1, int(min(by_time, left / (4 * size), BATCH_BYTES / self._chunk_bytes)))

    def _save(self) -> None:
        begun = self.elapsed
        if self.checkpoint:
            self.checkpoint.save(self._settled + self.phases + self.stored, begun)
        # A large file or a slow disk is written less often, to take a tenth of the time at most.
        self._save_at = begun + max(SAVE_EVERY, 10 * (self.elapsed - begun))


def _late(taken: float, left: float, gained: float, to_go: float) -> bool:
    """Whether a phase will miss its time. Chunks in flight are not counted, so it must be clear."""
    return gained > 0 and taken > left / 3 and taken * to_go / gained > 1.5 * left
