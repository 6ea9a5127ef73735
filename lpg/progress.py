"""One progress bar for a public call, with the time expected.

`shown` goes round the call, and the code inside says how far it is with `report` or `expect`.
A thread of its own draws the bar, which therefore keeps ticking while a long solve blocks.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

DELAY = 1.0  # seconds before a bar that nobody asked for appears
TICK = 0.25  # seconds between drawings
SETTLED = 2.0  # seconds of work, from which the measured speed replaces a prediction
NEARLY = 0.95  # as far as a prediction alone takes the bar
LONG = 60.0  # seconds to go, from which a run that has no bar is announced in one line
LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {unit}"  # the "unit" holds the times


class _Progress:
    """How far one call is. A call that has said nothing is as far as the call inside it."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.begun = time.monotonic()
        self.unannounced = False  # whether a long run is still to be announced
        self.inner: _Progress | None = None
        self.fraction = 0.0
        self.first: tuple[float, float] | None = None  # the time and fraction of the first report
        self.prediction: tuple[float, float] | None = None  # when it was made, and its seconds

    def state(self, now: float) -> tuple[float, float | None]:
        """The fraction that is done, and the seconds that remain, if those can be told."""
        first, prediction, inner = self.first, self.prediction, self.inner
        if first is None and prediction is None:
            return inner.state(now) if inner else (0.0, None)
        # The speed counts from the first report, so neither set-up nor resumed work distorts it.
        since, start = first or (now, self.fraction)
        gained = self.fraction - start
        measured = (1 - self.fraction) * (now - since) / gained if gained > 0 else None
        if prediction is not None and (measured is None or now - since < SETTLED):
            made, seconds = prediction
            taken = now - made
            fraction = max(self.fraction, min(taken / max(seconds, TICK), NEARLY))
            return fraction, seconds - taken if taken < seconds else measured
        return self.fraction, measured


_current: ContextVar[_Progress | None] = ContextVar("progress", default=None)


@contextmanager
def shown(label: str, wanted: bool | None = None) -> Iterator[None]:
    """Show a bar while the block runs, unless it is inside another such block.

    `wanted` is the user's `progress=`. By default the bar appears after a second, and only in a
    terminal or in a notebook that someone is working in. A script's log gets one line instead, if
    the run will be long.
    """
    outer = _current.get()
    progress = _Progress(label)
    with ExitStack() as stack:
        stack.callback(_current.reset, _current.set(progress))
        if outer is not None:
            outer.inner = progress
            stack.callback(setattr, outer, "inner", None)
        elif wanted:
            stack.enter_context(_ticking(_Bar(progress), at_once=True))
        elif wanted is None and threading.current_thread() is threading.main_thread():
            if _watched():
                stack.enter_context(_ticking(_Bar(progress), at_once=False))
            else:
                progress.unannounced = _kernel() is None and sys.stderr is not None
        yield


def report(fraction: float) -> None:
    """Say that this fraction of the call's work is done. A smaller one than before starts anew."""
    progress = _current.get()
    if progress is None:
        return
    fraction = min(max(fraction, 0.0), 1.0)
    now = time.monotonic()
    if progress.first is None or fraction < progress.fraction:
        progress.first = (now, fraction)
    progress.fraction = fraction
    if progress.unannounced and now - progress.begun > DELAY:
        left = progress.state(now)[1]
        if left is not None and left > LONG:
            progress.unannounced = False
            print(f"lpg: {progress.label}: {duration(left)} to go", file=sys.stderr)


def expect(seconds: float) -> None:
    """Predict the seconds that remain. Reported fractions take over once they can tell."""
    progress = _current.get()
    if progress is not None:
        progress.first = None
        progress.prediction = (time.monotonic(), seconds)


def duration(seconds: float) -> str:
    """A time in words, such as "about 3 hours"."""
    day = 86_400
    if seconds > 1e6 * 365 * day:
        return "over a million years"
    for unit, length in (("years", 365 * day), ("days", day), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"about {seconds / length:,.0f} {unit}"
    return f"about {seconds:.2g} s" if seconds < 10 else f"about {seconds:.0f} s"


class _Bar:
    """A line of text, on stderr or in a notebook's output."""

    def __init__(self, progress: _Progress) -> None:
        self._label = progress.label
        self._progress = progress
        self._in_notebook = _kernel() is not None
        self._line: Any = None

    def draw(self) -> None:
        from tqdm import tqdm

        now = time.monotonic()
        fraction, left = self._progress.state(now)
        expected = "?" if left is None else tqdm.format_interval(min(left, 1e9))
        times = f"{tqdm.format_interval(now - self._progress.begun)}<{expected}"
        looks: dict[str, Any] = {"total": 1.0, "unit": times, "bar_format": LAYOUT}
        if self._in_notebook:
            text = tqdm.format_meter(fraction, elapsed=0, ncols=72, prefix=self._label, **looks)
            self._display({"text/plain": text})
        elif self._line is None:
            self._line = tqdm(desc=self._label, initial=fraction, leave=False, **looks)
        else:
            self._line.n = fraction
            self._line.unit = times
            self._line.refresh()

    def erase(self) -> None:
        if self._line is None:
            return
        if self._in_notebook:
            self._display({})
        else:
            self._line.close()

    def _display(self, data: dict[str, str]) -> None:
        # Not a widget, which a saved notebook would show as "model not found".
        display = sys.modules["IPython.display"].display
        if self._line is None:
            self._line = display(data, raw=True, display_id=True)
        else:
            self._line.update(data, raw=True)


@contextmanager
def _ticking(bar: _Bar, at_once: bool) -> Iterator[None]:
    """Keep the bar drawn until the block ends."""
    ended = threading.Event()

    def tick() -> None:
        pause = TICK if at_once else DELAY
        while not ended.wait(pause):
            bar.draw()
            pause = TICK

    if at_once:
        bar.draw()
    thread = threading.Thread(target=tick, name="lpg progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        bar.erase()


def _kernel() -> Any:
    """Jupyter's kernel, if this process is one."""
    if "ipykernel" not in sys.modules or "IPython.display" not in sys.modules:
        return None
    return getattr(sys.modules["IPython"].get_ipython(), "kernel", None)


def _watched() -> bool:
    """Whether a person is looking at this process's output."""
    kernel = _kernel()
    if kernel is None:
        return bool(sys.stderr and sys.stderr.isatty())
    # Nobody can answer `input` under nbval, papermill or nbconvert, and their requests say so.
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
    return bool(request.get("content", {}).get("allow_stdin"))
