"""Threads that run HiGHS, so that the caller is free to notice an interrupt or the time.

Starting a thread costs as much as a warm solve, so each waits a moment for the next run.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue

LINGER = 0.25  # seconds

Inbox = SimpleQueue[tuple[Callable[[], object], Future[object]]]
_waiting: set[Inbox] = set()  # of the threads that have no work
_lock = threading.Lock()


def started(work: Callable[[], object]) -> Future[object]:
    """Begin some work on another thread."""
    outcome = Future[object]()
    with _lock:
        is_new = not _waiting
        inbox = Inbox() if is_new else _waiting.pop()
        inbox.put((work, outcome))
    if is_new:
        threading.Thread(target=_serve, args=(inbox,), name="lpg-highs").start()
    return outcome


def _serve(inbox: Inbox) -> None:
    while True:
        with suppress(Empty):
            _do(inbox, *inbox.get(timeout=LINGER))
            continue
        with _lock:
            if inbox.empty():  # or work came just as the wait ended
                _waiting.discard(inbox)
                return


def _do(inbox: Inbox, work: Callable[[], object], outcome: Future[object]) -> None:
    failure = None
    try:
        work()
    except BaseException as error:
        failure = error
    with _lock:  # before the caller goes on, so that its next run finds this thread
        _waiting.add(inbox)
    if failure:
        outcome.set_exception(failure)
    else:
        outcome.set_result(None)


def _forget_threads() -> None:
    global _lock
    _lock = threading.Lock()
    _waiting.clear()


if hasattr(os, "register_at_fork"):  # a forked child has none of them
    os.register_at_fork(after_in_child=_forget_threads)
