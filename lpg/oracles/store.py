"""Every answer that an oracle has given, so that no coalition is solved twice."""

import math
import sqlite3
import statistics
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from itertools import compress
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from lpg.arrays import Bools, Floats, listed
from lpg.engine import base, clock
from lpg.engine.form import Form
from lpg.engine.model_form import NEEDS_PLAN
from lpg.errors import NoOptimum
from lpg.oracles.base import Answer, Oracle
from lpg.oracles.engine import Asking
from lpg.oracles.file import Rows, StoreFile, Unusable, reason

MOST_BYTES = 2**28  # of answers in memory. Later ones go only to the file, if there is one
ANSWER_BYTES = 256  # of an answer without its arrays and parts, and of each of those
TIMED = 3, 64  # the least and the most solves that tell how long one takes
AGREEMENT = 1e-6  # of a function with its store, relative to the largest value that is compared

News = list[tuple[str, bytes, Answer]]  # a worker's answers: for which store, and which coalition
_news: ContextVar[News | None] = ContextVar("news", default=None)
_stores: WeakValueDictionary[str, "Store"] = WeakValueDictionary()


class Store:
    """Answers from memory, or else from the file, or else from the oracle. Threads may share it.

    Attributes
    ----------
    solved : int
        How many coalitions with members the oracle was asked about, here or on a worker.
    """

    def __init__(self, oracle: Oracle, file: StoreFile | None = None) -> None:
        self.oracle, self.file, self.solved = oracle, file, 0
        self._kept: dict[bytes, Answer] = {}
        self._bytes = 0
        self._unsaved: deque[bytes] = deque()  # those that the file lacks
        self._times: deque[float] = deque(maxlen=TIMED[1])
        self._lock = threading.Lock()
        self._turns: WeakValueDictionary[bytes, Any] = WeakValueDictionary()
        self._verified = not oracle.opaque  # whether the file's answers are this oracle's
        self._warned = False
        self._id = uuid.uuid4().hex
        self._original: str | None = None  # in a worker, the id of the store that it is a copy of
        _stores[self._id] = self

    def __reduce__(self) -> tuple[Any, ...]:
        if _news.get() is None:
            return Store, (self.oracle, self.file)
        return _for_worker, (self.oracle, self._id, self._everything(MOST_BYTES))

    @property
    def has_cuts(self) -> bool:
        """Whether the answers have slopes."""
        return self.oracle.has_cuts

    @property
    def opaque(self) -> bool:
        """Whether they come from a user's own code."""
        return self.oracle.opaque

    def engine(self, form: Form) -> base.Engine:
        """The store as an engine of the game's form."""
        return Asking(form, self.answers, self.oracle.twins)

    def answers(self, Z: Bools) -> list[Answer]:
        """For the rows of an (m, n) boolean array. Raises NoOptimum for one that has no plan."""
        keys = [row.tobytes() for row in np.packbits(Z, axis=1)]
        found = [self._kept.get(key) for key in keys]
        answers = []
        with ExitStack() as stack:
            rows = self._opened(stack) if None in found else None
            for key, members, answer in zip(keys, Z, found, strict=True):
                answer = answer or self._missing(key, members, rows)
                if math.isnan(answer.value):
                    who = listed(list(compress(self.oracle.players, members)), most=30)
                    raise NoOptimum(
                        f"the coalition of {who} has no plan, as the function returned None; "
                        + NEEDS_PLAN
                    )
                answers.append(answer)
        return answers

    def values(self, Z: Bools) -> Floats:
        """The (m,) values of the rows of an (m, n) boolean array."""
        return np.array([answer.value for answer in self.answers(Z)], float)

    def known(self) -> tuple[Bools, list[Answer]]:
        """The (m, n) coalitions with members that are solved, and their answers."""
        n = len(self.oracle.players)
        everything = {key: answer for key, answer in self._everything().items() if any(key)}
        packed = np.frombuffer(b"".join(everything), np.uint8).reshape(-1, -(-n // 8))
        return np.unpackbits(packed, axis=1, count=n) > 0, list(everything.values())

    def unknown_share(self, coalitions: float) -> float:
        """The share of a game's coalitions, of which there are so many, that is not solved yet."""
        known = sum(map(any, self._everything()))
        return max(1 - known / max(coalitions - 1, 1), 0.0)

    def measured_seconds(self) -> float:
        """The usual time of a solve. If too few are timed, it solves N and two halves of it."""
        if len(self._times) < TIMED[0]:
            twins = self.oracle.twins
            even = (twins >= 0) & (np.unique(twins, return_inverse=True)[1] % 2 == 0)
            self.answers(np.array([twins >= 0, even, (twins >= 0) & ~even]))
        return statistics.median(self._times) + 1e-5  # with what it takes to ask

    def receive(self, news: list[tuple[bytes, Answer]]) -> None:
        """Take in the answers of a worker."""
        with ExitStack() as stack:
            rows = self._opened(stack)
            for key, answer in news:
                self._record(key, answer, rows)

    def _missing(self, key: bytes, members: Bools, rows: Rows | None) -> Answer:
        with self._turn(key):
            if answer := self._kept.get(key):  # another thread found it while this one waited
                return answer
            with self._despite_trouble():
                if rows and (answer := rows.get(key)):
                    self._keep(key, answer)
                    return answer
            answer = self._solve(members)
            self._record(key, answer, rows)
            return answer

    def _turn(self, key: bytes) -> Any:
        """The lock for solving a coalition. A user's code has one for all."""
        with self._lock:
            return self._turns.setdefault(b"" if self.oracle.opaque else key, threading.RLock())

    def _solve(self, members: Bools) -> Answer:
        clock.check()
        begun = time.perf_counter()
        answer = self.oracle.solve(members)
        return answer._replace(seconds=time.perf_counter() - begun)

    def _record(self, key: bytes, answer: Answer, rows: Rows | None) -> None:
        """Count a new answer, and keep it everywhere."""
        with self._lock:
            self.solved += any(key)
        kept = self._keep(key, answer)
        if self._original and (news := _news.get()) is not None:
            news.append((self._original, key, answer))
        with self._despite_trouble():
            if rows:
                rows.put(key, answer)
                kept = False
        if self.file and kept:
            self._unsaved.append(key)

    def _keep(self, key: bytes, answer: Answer) -> bool:
        """Put an answer in memory, if there is room."""
        with self._lock:
            if any(key):
                self._times.append(answer.seconds)
            if self._bytes >= MOST_BYTES:
                return False
            self._kept[key] = answer
            self._bytes += _size(key, answer)
            return True

    def _opened(self, stack: ExitStack) -> Rows | None:
        """The file with all that is known in it, or None if there is none that can be read."""
        rows = None
        with self._despite_trouble():
            if self.file:
                rows = stack.enter_context(self.file.opened())
                self._verify(self.file, rows)
                self._catch_up(rows)
        return rows if self._verified else None

    def _catch_up(self, rows: Rows) -> None:
        """Save what could not be saved before, as when the disk was full."""
        with self._lock:
            while self._unsaved:
                rows.put(self._unsaved[0], self._kept[self._unsaved[0]])
                self._unsaved.popleft()

    def _verify(self, file: StoreFile, rows: Rows) -> None:
        """Refuse the file unless a user's code gives its first, middle and last values again."""
        if self._verified:
            return
        with self._turn(b""):
            stored = [(key, answer.value) for key, answer in rows if any(key)]
            chosen = dict(stored[k] for k in (0, len(stored) // 2, -1) if stored)
            tolerance = AGREEMENT * np.nan_to_num(np.abs([*chosen.values()])).max(initial=0)
            for key, then in chosen.items():
                members = (
                    np.unpackbits(np.frombuffer(key, np.uint8))[: len(self.oracle.players)] > 0
                )
                now = self._solve(members).value
                if not np.isclose(now, then, rtol=0, atol=tolerance, equal_nan=True):
                    who = listed(list(compress(self.oracle.players, members)))
                    raise file.refusal(
                        f"it belongs to another game, in which the coalition of {who} has the "
                        f"value {then:.10g} and not {now:.10g}"
                    )
            self._verified = True

    def _everything(self, most_bytes: float = math.inf) -> dict[bytes, Answer]:
        """The answers in memory, and those in the file for as long as they fit."""
        with self._lock:
            everything, size = dict(self._kept), self._bytes
        with self._despite_trouble(), ExitStack() as stack:
            for key, answer in self._opened(stack) or ():
                if key not in everything and size < most_bytes:
                    everything[key] = answer
                    size += _size(key, answer)
        return everything

    @contextmanager
    def _despite_trouble(self) -> Iterator[None]:
        """A file that fails must not cost the run, whose answers are in memory too."""
        try:
            yield
        except (Unusable, sqlite3.Error) as error:
            assert self.file is not None
            if not self._warned:
                self._warned = True
                warnings.warn(
                    f"cannot use the store {self.file.name}: {reason(error)}. New coalitions stay "
                    "in memory, and are saved with a later one if it works again",
                    RuntimeWarning,
                    stacklevel=1,
                )


@contextmanager
def away() -> Iterator[News]:
    """For work in another process. A store is pickled with its answers, and collects new ones."""
    news: News = []
    token = _news.set(news)
    try:
        yield news
    finally:
        _news.reset(token)


def deliver(news: News) -> None:
    """Hand a worker's answers to the stores of this process, which alone write their files."""
    for original in {original for original, _, _ in news}:
        if store := _stores.get(original):
            store.receive([(key, answer) for whose, key, answer in news if whose == original])


def _for_worker(oracle: Oracle, original: str, answers: dict[bytes, Answer]) -> Store:
    store = Store(oracle)
    store._original = original
    for key, answer in answers.items():
        store._keep(key, answer)
    return store


def _size(key: bytes, answer: Answer) -> int:
    arrays = [array.nbytes for array in (answer.slopes, answer.decisions) if array.size]
    return len(key) + sum(arrays) + ANSWER_BYTES * (1 + len(arrays) + len(answer.parts or ()))
