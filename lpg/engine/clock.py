"""Time limits.

An algorithm that can stop early watches a `Clock` and returns what it has. But one LP, or a batch
of them, may outlast the whole budget. So a clock can also be *enforced*: every solver then raises
TimeoutError once it has run out, however deep in the work. Time spent compiling does not count.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from numbers import Real

_deadline = ContextVar("deadline", default=math.inf)
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class _Stopwatch:
    """Monotonic time that stands still while any thread has paused it."""

    def __init__(self) -> None:
        self._lock, self._pauses, self._lost, self._since = threading.Lock(), 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return (self._since if self._pauses else time.monotonic()) - self._lost

    def pause(self) -> None:
        with self._lock:
            self._since = self._since if self._pauses else time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._lost += time.monotonic() - self._since
            self._pauses = max(self._pauses - 1, 0)


_stopwatch = _Stopwatch()
now, pause, resume = _stopwatch.now, _stopwatch.pause, _stopwatch.resume


class Clock:
    """Counts down from `seconds`, or from `default` if that is None."""

    def __init__(self, seconds: float | None, default: float) -> None:
        self.seconds = default if seconds is None else seconds
        if isinstance(seconds, bool) or not isinstance(self.seconds, Real) or not self.seconds > 0:
            raise ValueError(f"seconds must be a positive number, not {seconds!r}")
        self._end: float = now() + self.seconds

    @property
    def left(self) -> float:
        """The seconds that remain, or zero."""
        return max(0.0, min(self._end, _deadline.get()) - now())

    def within(self, seconds: float) -> "Clock":
        """A clock that stops after `seconds`, or with this one if that is sooner."""
        return Clock(min(seconds, self.share(1)), seconds)

    def share(self, parts: float) -> float:
        """A time limit for the first of `parts` tasks that share what remains."""
        return max(self.left / parts, 1e-3)

    def enforced(self, overtime: float = 0.0) -> AbstractContextManager[None]:
        """Make solvers raise TimeoutError once this clock has run out.

        `overtime`, from 0 to 1, is how much of the allowance for finishing they may use first.
        The whole allowance keeps the manual's promise of 1.5 times the budget plus a second.
        """
        return until(self._end + (overtime and overtime * (0.35 * self.seconds + 0.6)))


@contextmanager
def until(deadline: float, cancelled: threading.Event | None = None) -> Iterator[None]:
    """Stop this thread's solvers when `now()` reaches the deadline, or the event is set."""
    first = _deadline.set(min(deadline, _deadline.get()))
    second = _cancelled.set(cancelled or _cancelled.get())
    try:
        yield
    finally:
        _cancelled.reset(second)
        _deadline.reset(first)


@contextmanager
def lifted() -> Iterator[None]:
    """Let a short last step run to its end, since all the work before would be lost without it."""
    token = _deadline.set(math.inf)
    try:
        yield
    finally:
        _deadline.reset(token)


def deadline() -> float:
    """When, by `now()`, this thread's solvers must stop."""
    return _deadline.get()


def check(seconds: float = 0.0) -> float:
    """The enforced time that remains. Raises TimeoutError unless `seconds` of work still fit."""
    end, cancelled = _deadline.get(), _cancelled.get()
    left = end - now() if end < math.inf else end
    if left <= seconds or (cancelled is not None and cancelled.is_set()):
        raise TimeoutError
    return left
