"""Time limits."""

import time
from numbers import Real


class Clock:
    """Counts down from `seconds`, or from `default` if that is None."""

    def __init__(self, seconds: float | None, default: float) -> None:
        self.seconds = default if seconds is None else seconds
        if isinstance(seconds, bool) or not isinstance(self.seconds, Real) or not self.seconds > 0:
            raise ValueError(f"seconds must be a positive number, not {seconds!r}")
        self._end: float = time.monotonic() + self.seconds

    @property
    def left(self) -> float:
        """The seconds that remain, or zero."""
        return max(0.0, self._end - time.monotonic())

    def within(self, seconds: float) -> "Clock":
        """A clock that stops after `seconds`, or with this one if that is sooner."""
        return Clock(min(seconds, self.share(1)), seconds)

    def share(self, parts: int) -> float:
        """A time limit for the first of `parts` tasks that share what remains."""
        return max(self.left / parts, 1e-3)
