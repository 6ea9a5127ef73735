"""Every answer that an oracle has given, so that no coalition is solved twice."""

import math
import sqlite3
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.engine import base, clock
from lpg.engine.forms.form import Form
from lpg.errors import NoPlan
from lpg.oracles import witnesses
from lpg.oracles.base import Answer, Oracle, key_of
from lpg.oracles.engine import Asking
from lpg.oracles.file import Rows, StoreFile, Unusable, reason

MOST_BYTES = 2**28  # of answers in memory. Later ones go only to the file, if there is one
ANSWER_BYTES = 256  # of an answer without its arrays and parts, and of each of those
MOST_NOTED = 2**18  # answers, in one `Use`

Attempt = tuple[Answer, NoPlan | None]  # with the error, if the oracle has just raised one
News = list[tuple[str, bytes, Answer]]  # a worker's answers: for which store, and which coalition
_news: ContextVar[News | None] = ContextVar("news", default=None)
_stores: WeakValueDictionary[str, "Store"] = WeakValueDictionary()  # by address


class Use:
    """What one call has asked of a store, whether or not it had to be solved.

    Attributes
    ----------
    gaps : (n + 1,) array
        The largest for each size of coalition.
    answers : dict
        The first `MOST_NOTED` of them, by key.
    """

    def __init__(self, n: int) -> None:
        self.gaps = np.zeros(n + 1)
        self.answers: dict[bytes, Answer] = {}

    def note(self, key: bytes, answer: Answer) -> None:
        """Count an answer as used."""
        if answer.gap:
            size = int.from_bytes(key).bit_count()
            self.gaps[size] = max(self.gaps[size], answer.gap)
        if answer.feasible and len(self.answers) < MOST_NOTED:
            self.answers[key] = answer


class Store:
    """Answers from memory, or else from the file, or else from the oracle. Threads may share it.

    Attributes
    ----------
    solved : int
        How many coalitions with members it has gained from the oracle, here or on a worker.
    """

    def __init__(self, oracle: Oracle, file: StoreFile | None = None) -> None:
        self.oracle, self.file, self.solved = oracle, file, 0
        self._kept: dict[bytes, Answer] = {}
        self._bytes = 0
        self._unsaved: deque[bytes] = deque()  # those that the file lacks
        self._lock = threading.Lock()
        self._only_turn = threading.RLock()  # at a user's code
        self._turns: WeakValueDictionary[bytes, Any] = WeakValueDictionary()  # at each coalition
        self._verified = not oracle.opaque  # whether the file's answers are this oracle's
        self._verifying = self._warned = False
        self._uses: list[Use] = []  # of the calls that are running
        self._address = uuid.uuid4().hex
        self._original: str | None = None  # in a worker, the address of the store that it copies
        _stores[self._address] = self

    def __reduce__(self) -> tuple[Any, ...]:
        if _news.get() is None:
            return Store, (self.oracle, self.file)
        with ExitStack() as stack:
            answers = self._with_rows(self._opened(stack), MOST_BYTES)
        return _for_worker, (self.oracle, self._address, answers)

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
        """For the rows of an (m, n) boolean array. Raises NoPlan at the first that has none."""
        return self._answers(Z, need_plans=True)

    def attempts(self, Z: Bools) -> list[Answer]:
        """The same, but a coalition with no plan gets an answer too, which is not `feasible`."""
        return self._answers(Z, need_plans=False)

    def values(self, Z: Bools) -> Floats:
        """The (m,) values of the rows of an (m, n) boolean array."""
        return np.array([answer.value for answer in self.answers(Z)], float)

    def known(self) -> tuple[Bools, list[Answer]]:
        """The (m, n) coalitions with members that were tried, and their answers. Solves nothing."""
        rows, n = None, len(self.oracle.players)
        with ExitStack() as stack:
            with self._despite_trouble():
                rows = stack.enter_context(self.file.opened()) if self.file else None
            answers = self._with_rows(rows, math.inf)
        answers.pop(self._nobody, None)
        packed = np.frombuffer(b"".join(answers), np.uint8).reshape(-1, len(self._nobody))
        return np.unpackbits(packed, axis=1, count=n) > 0, list(answers.values())

    def unknown_share(self, coalitions: float) -> float:
        """The share of a game's coalitions, of which there are so many, that is not solved yet."""
        known = len(self._kept) - (self._nobody in self._kept)
        with self._despite_trouble(), ExitStack() as stack:
            if rows := self._opened(stack):
                known = max(known, rows.count() - bool(rows.get(self._nobody)))
        return max(1 - known / max(coalitions - 1, 1), 0.0)

    def measured_seconds(self) -> float:
        """The time of a solve that follows a neighbour's, from three of about half the players."""
        active = self.oracle.twins >= 0
        sizes = np.maximum(active.sum() // 2 + np.arange(3), 1)
        first_few = active & (np.cumsum(active) <= sizes[:, None])
        _, *neighbours = self.attempts(first_few)
        return min(answer.seconds for answer in neighbours) + 1e-5  # with what it takes to ask

    @contextmanager
    def watched(self) -> Iterator[Use]:
        """The answers that are used meanwhile, here or on a worker."""
        use = Use(len(self.oracle.players))
        with self._lock:
            self._uses.append(use)
        try:
            yield use
        finally:
            with self._lock:
                self._uses.remove(use)

    def receive(self, news: list[tuple[bytes, Answer]]) -> None:
        """Take in the answers of a worker."""
        with ExitStack() as stack:
            rows = self._opened(stack)
            for key, answer in dict(news).items():
                if not (key in self._kept or self._from_file(key, rows)):
                    self._record(key, answer, rows)
                self._note(key, answer)

    @property
    def _nobody(self) -> bytes:
        return key_of(np.zeros(len(self.oracle.players), bool))

    def _answers(self, Z: Bools, need_plans: bool) -> list[Answer]:
        keys = [row.tobytes() for row in np.packbits(Z, axis=1)]
        found = [self._kept.get(key) for key in keys]
        answers = []
        with ExitStack() as stack:
            rows = None if all(found) else self._opened(stack)
            for key, members, answer in zip(keys, Z, found, strict=True):
                refusal = None
                if answer is None:
                    answer, refusal = self._missing(key, members, rows)
                if need_plans and not answer.feasible:
                    raise refusal or self.oracle.no_plan(members)
                self._note(key, answer)
                answers.append(answer)
        return answers

    def _note(self, key: bytes, answer: Answer) -> None:
        self._report(key, answer)  # even an old answer counts for the caller's result
        with self._lock:
            for use in self._uses:
                use.note(key, answer)

    def _report(self, key: bytes, answer: Answer) -> None:
        """In a worker, send an answer back with the task's result."""
        if self._original and (news := _news.get()) is not None:
            news.append((self._original, key, answer))

    def _missing(self, key: bytes, members: Bools, rows: Rows | None) -> Attempt:
        with self._turn(key):
            if answer := self._kept.get(key):  # another thread found it while this one waited
                return answer, None
            if answer := self._from_file(key, rows):
                return answer, None
            answer, refusal = self._solve(members)
            self._record(key, answer, rows)
            return answer, refusal

    def _from_file(self, key: bytes, rows: Rows | None) -> Answer | None:
        with self._despite_trouble():
            if rows and (answer := rows.get(key)):
                self._keep(key, answer)
                return answer
        return None

    def _turn(self, key: bytes) -> Any:
        """The lock for solving a coalition."""
        if self.oracle.opaque:
            return self._only_turn
        with self._lock:
            return self._turns.setdefault(key, threading.RLock())

    def _solve(self, members: Bools) -> Attempt:
        clock.check()
        _ = self.oracle.twins  # sets a model up, which may fail at another coalition
        begun, refusal = time.perf_counter(), None
        try:
            answer = self.oracle.solve(members)
        except NoPlan as error:
            answer, refusal = Answer(math.nan), error
        return answer._replace(seconds=time.perf_counter() - begun), refusal

    def _record(self, key: bytes, answer: Answer, rows: Rows | None) -> None:
        """Keep a new answer everywhere."""
        in_memory = self._keep(key, answer, new=any(key))
        self._report(key, answer)
        if rows:
            with self._despite_trouble():
                rows.put(key, answer)
                return
        if self.file and in_memory:
            self._unsaved.append(key)

    def _keep(self, key: bytes, answer: Answer, new: bool = False) -> bool:
        """Put an answer in memory, if there is room."""
        with self._lock:
            self.solved += new
            if self._bytes >= MOST_BYTES:
                return False
            self._kept[key] = answer
            self._bytes += _size(key, answer)
            return True

    def _opened(self, stack: ExitStack) -> Rows | None:
        """The file with all that is known in it, or None if there is none that can be used."""
        if self.file is None:
            return None
        rows = None
        with self._despite_trouble():
            rows = stack.enter_context(self.file.opened())
            if not self._verified:
                self._verify(self.file, rows)
            if self._verified:
                self._catch_up(rows)
        return rows if self._verified else None

    def _verify(self, file: StoreFile, rows: Rows) -> None:
        """Refuse the file if a user's code contradicts it."""
        was_empty = not rows.count()

        def fresh(members: Bools) -> Answer:
            key = key_of(members)
            if key not in self._kept:
                answer, _ = self._solve(members)
                self._keep(key, answer, new=was_empty)
                return answer
            return self._kept[key]

        with self._only_turn:
            if self._verified or self._verifying:  # the code may ask its own game
                return
            self._verifying = True
            try:
                oracle = self.oracle
                if found := witnesses.disagreement(rows, oracle.players, fresh, oracle.baseline):
                    raise file.refusal(f"it belongs to another game, in which {found}")
                self._verified = True
            finally:
                self._verifying = False

    def _catch_up(self, rows: Rows) -> None:
        """Save what could not be saved before, as when the disk was full."""
        with self._lock:
            while self._unsaved:
                rows.put(self._unsaved[0], self._kept[self._unsaved[0]])
                self._unsaved.popleft()

    def _with_rows(self, rows: Rows | None, most_bytes: float) -> dict[bytes, Answer]:
        """The answers in memory, and those in the file for as long as they fit."""
        with self._lock:
            answers, size = dict(self._kept), self._bytes
        with self._despite_trouble():
            for key, answer in rows or ():
                if key not in answers and size < most_bytes:
                    answers[key] = answer
                    size += _size(key, answer)
        return answers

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
    arrays = answer.slopes.nbytes + answer.decisions.nbytes
    return len(key) + arrays + ANSWER_BYTES * (1 + bool(arrays) + len(answer.parts or ()))
