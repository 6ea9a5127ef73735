"""The progress bar: when it appears, what it expects, and what it leaves behind."""

import io
import sys
import threading

import pytest
from jupyter_client.manager import run_kernel

from lpg import progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawings = threading.Semaphore(0)

    def isatty(self):
        return True

    def write(self, text):
        count = super().write(text)
        if "%|" in text:
            self.drawings.release()
        return count


@pytest.fixture
def terminal(monkeypatch):
    def attach():
        monkeypatch.setattr(sys, "stderr", Terminal())
        return sys.stderr

    monkeypatch.setattr(progress, "DELAY", 0.01)
    monkeypatch.setattr(progress, "TICK", 0.01)
    return attach


def test_only_the_outermost_bar_ticks_while_the_call_blocks(terminal):
    stream = terminal()
    with progress.shown("Outer"), progress.shown("Inner", True):
        progress.report(0.5)
        assert all(stream.drawings.acquire(timeout=60) for _ in range(3))
    assert "Outer:  50%" in stream.getvalue() and "Inner" not in stream.getvalue()
    assert "lpg progress" not in [thread.name for thread in threading.enumerate()]


def test_a_call_without_a_bar_silences_those_inside(terminal):
    stream = terminal()
    with progress.shown("Outer", False), progress.shown("Inner", True):
        progress.report(0.5)
    assert stream.getvalue() == ""


def test_the_time_expected_comes_from_the_prediction_and_then_from_the_speed(monkeypatch):
    now = 100.0
    monkeypatch.setattr(progress.time, "monotonic", lambda: now)
    with progress.shown("Call", False):
        state = progress._current.get().state
        assert state(now) == (0, None)
        progress.expect(40)
        assert state(now + 10) == (0.25, 30) and state(now + 50) == (progress.NEARLY, None)
        progress.report(0.5)  # as a resumed run does
        assert state(now + 10) == (0.5, 30)
        assert state(now + 30) == (0.75, 10)  # one long chunk does not hold the bar still
        progress.report(0.75)
        assert state(now + 20) == (0.75, 20)
        with progress.shown("A step of the call"):
            progress.report(1)
            assert state(now + 20) == (0.75, 20)


CELL = """
import time
from lpg import progress
progress.DELAY = 0
with progress.shown("Call"):
    progress.report(0.5)
    time.sleep(0.6)
"""


def test_a_notebook_has_a_bar_only_while_someone_waits_for_it():
    def displayed(client, allow_stdin):
        messages = []
        client.execute_interactive(
            CELL, allow_stdin=allow_stdin, output_hook=messages.append, timeout=300
        )
        outputs = [m for m in messages if m["msg_type"] not in ("status", "execute_input")]
        return [message["content"]["data"] for message in outputs]

    with run_kernel(startup_timeout=300) as client:
        assert displayed(client, allow_stdin=False) == []  # as under nbval and papermill
        *bars, last = displayed(client, allow_stdin=True)
    assert "Call:  50%|" in bars[-1]["text/plain"] and last == {}
