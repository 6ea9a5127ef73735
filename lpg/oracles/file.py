"""A store's SQLite file. docs/stores.md describes the format."""

import json
import math
import os
import sqlite3
import uuid
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lpg.oracles.base import Answer

APPLICATION, VERSION = 0x6C706773, 1  # "lpgs"; both are in SQLite's own header
PATIENCE = 60.0  # seconds to wait while another process writes
_TABLES = (
    "CREATE TABLE about (id TEXT NOT NULL, game TEXT NOT NULL)",
    "CREATE TABLE coalitions (members BLOB NOT NULL UNIQUE, value REAL, slopes BLOB NOT NULL, "
    "decisions BLOB NOT NULL, parts TEXT, gap REAL NOT NULL, work REAL NOT NULL, "
    "seconds REAL NOT NULL, checksum INTEGER NOT NULL)",
)


class Unusable(Exception):
    """The file is not, or is no longer, this game's store. The argument says why."""


class StoreFile:
    """Opens a game's store, or makes it. `game` holds what the game is known by, each by name.

    Raises ValueError for any other file, and leaves it as it is.
    """

    def __init__(self, path: str | os.PathLike[str], game: dict[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ValueError(f"store must be a path, not {path!r}")
        self.name = os.fspath(path)
        self.path = Path(path).expanduser().absolute()  # the program may change its folder
        try:
            self._id = self._checked(game)
        except (Unusable, sqlite3.Error) as error:
            raise self.refusal(reason(error)) from None

    def refusal(self, why: str) -> ValueError:
        """The error for a file that this game must not use."""
        return ValueError(
            f"cannot use the store {self.name}: {why}. The file is unchanged; "
            "give another path, or delete it to start afresh"
        )

    @contextmanager
    def opened(self) -> Iterator["Rows"]:
        """The file, for one thread. Once everyone has closed it, it has no side files."""
        with closing(self._connect("rw")) as connection:
            if connection.execute("SELECT id FROM about").fetchall() != [(self._id,)]:
                raise Unusable("it has been replaced by another store")
            yield Rows(connection)

    def _connect(self, mode: str) -> sqlite3.Connection:
        address = f"{self.path.as_uri()}?mode={mode}"
        return sqlite3.connect(address, PATIENCE, isolation_level=None, uri=True)

    def _checked(self, game: dict[str, Any]) -> str:
        """The file's own id, if it is a whole store of this game."""
        if self.path.exists() and not self.path.is_file():
            raise Unusable("it is not an ordinary file")
        if not self.path.parent.is_dir():
            raise FileNotFoundError(f"cannot make the store {self.name}: its folder does not exist")
        with closing(self._connect("rwc")) as connection:
            _pragma(connection, "page_count")  # which undoes a beginning that was cut short
            if not self.path.stat().st_size:
                _begin(connection, game)
            if _pragma(connection, "application_id") != APPLICATION:
                raise Unusable("it is not an lpg store")
            if (version := _pragma(connection, "user_version")) != VERSION:
                raise Unusable(f"its format version is {version}, and this lpg reads {VERSION}")
            if _pragma(connection, "integrity_check(1)") != "ok":
                raise Unusable("it is damaged (its pages do not fit together)")
            own_id, known_by = _about(connection)
            for name, now in game.items():
                if known_by.get(name) != now:
                    raise Unusable(f"it belongs to another game, which differs in its {name}")
            for _ in Rows(connection):
                pass  # each row is checked as it is read
            _pragma(connection, "journal_mode = WAL")
        return own_id


class Rows:
    """The answers in an open file, by key. A key is a coalition's membership bits."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        # Each row is then safe from a killed process at once, and a power cut damages nothing.
        _pragma(connection, "synchronous = NORMAL")

    def __iter__(self) -> Iterator[tuple[bytes, Answer]]:
        for row in self._connection.execute("SELECT * FROM coalitions ORDER BY rowid"):
            yield row[0], _decoded(*row)

    def get(self, key: bytes) -> Answer | None:
        """A coalition's answer, if it is there."""
        query = "SELECT * FROM coalitions WHERE members = ?"
        rows = self._connection.execute(query, (key,)).fetchall()
        return _decoded(key, *rows[0][1:]) if rows else None

    def count(self) -> int:
        """How many answers there are."""
        return int(self._connection.execute("SELECT COUNT(*) FROM coalitions").fetchall()[0][0])

    def some(self, count: int) -> list[bytes]:
        """So many keys at random, or all."""
        query = "SELECT members FROM coalitions ORDER BY random() LIMIT ?"
        return [key for (key,) in self._connection.execute(query, (count,))]

    def begin_with(self, answers: dict[bytes, Answer]) -> None:
        """Add these answers together, if there is none yet."""
        if self.count():
            return
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            if not self.count():  # another process may have been quicker
                for key, answer in answers.items():
                    self.put(key, answer)

    def put(self, key: bytes, answer: Answer) -> None:
        """Add an answer for good, unless another process has just done so."""
        fields = (
            key,
            float(answer.value) + 0.0 if answer.feasible else None,
            answer.slopes.astype("<f8").tobytes(),
            answer.decisions.astype("<f8").tobytes(),
            None if answer.parts is None else json.dumps(answer.parts),
            float(answer.gap) + 0.0,
            float(answer.work),
            float(answer.seconds),
        )
        statement = "INSERT OR IGNORE INTO coalitions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
        self._connection.execute(statement, (*fields, _checksum(*fields)))


def reason(error: Exception) -> str:
    """Why a file could not be used, in a user's words."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return "it is not an lpg store"
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
        return f"it is damaged ({error})"
    return str(error)


def _begin(connection: sqlite3.Connection, game: dict[str, Any]) -> None:
    """Make the tables in one step, unless another process has just done so."""
    connection.execute("BEGIN IMMEDIATE")
    if not _pragma(connection, "application_id"):
        _pragma(connection, f"application_id = {APPLICATION}")
        _pragma(connection, f"user_version = {VERSION}")
        for table in _TABLES:
            connection.execute(table)
        connection.execute("INSERT INTO about VALUES (?, ?)", (uuid.uuid4().hex, json.dumps(game)))
    connection.execute("COMMIT")


def _about(connection: sqlite3.Connection) -> tuple[str, dict[str, Any]]:
    try:
        [(own_id, game)] = connection.execute("SELECT id, game FROM about")
        return own_id, dict(json.loads(game))
    except (TypeError, ValueError):
        raise Unusable("it is damaged (it does not say which game it belongs to)") from None


def _pragma(connection: sqlite3.Connection, text: str) -> Any:
    rows = connection.execute(f"PRAGMA {text}").fetchall()
    return rows[0][0] if rows else None


def _decoded(*row: Any) -> Answer:
    _, value, slopes, decisions, parts, gap, work, seconds, checksum = row
    try:
        whole = checksum == _checksum(*row[:-1])
    except (TypeError, ValueError, AttributeError):
        whole = False
    if not whole:
        raise Unusable("it is damaged (a coalition's checksum does not match)")
    return Answer(
        math.nan if value is None else value,
        np.frombuffer(slopes, "<f8"),
        np.frombuffer(decisions, "<f8"),
        None if parts is None else json.loads(parts),
        gap=gap,
        work=work,
        seconds=seconds,
    )


def _checksum(
    key: bytes,
    value: float | None,
    slopes: bytes,
    decisions: bytes,
    parts: str | None,
    gap: float,
    work: float,
    seconds: float,
) -> int:
    numbers = np.array([math.nan if value is None else value, gap, work, seconds], "<f8").tobytes()
    return zlib.crc32(key + numbers + slopes + decisions + (parts or "").encode())
