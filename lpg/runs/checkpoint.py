"""The file that lets a run resume. docs/long-runs.md describes the format."""

import base64
import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lpg.arrays import Floats
from lpg.engine.matrices import fingerprint
from lpg.runs import older
from lpg.runs.atomic import replacing

FORMAT, VERSION = "lpg-checkpoint", 3


class Phase(NamedTuple):
    """The sum of the first `done` chunks out of `count`, which is None if the phase is timed."""

    count: int | None  # type: ignore[assignment]
    done: int
    finished: bool
    total: Floats


class Checkpoint:
    """A checkpoint of one game and one set of settings, read from `path` if that exists.

    `decisions` holds what the first run chose freely, such as the seed and the algorithm, so that
    a resumed run chooses the same. An older file is translated as it is read.
    """

    def __init__(
        self, path: str | os.PathLike[str], numbers: Sequence[Any], settings: dict[str, Any]
    ) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ValueError(f"checkpoint must be a path, not {path!r}")
        self.path = Path(path).expanduser()
        self.game = fingerprint(numbers)
        self.settings = json.loads(json.dumps(settings, default=lambda x: np.asarray(x).tolist()))
        self.decisions: dict[str, Any] = {}
        self.phases: list[Phase] = []
        self.elapsed = 0.0
        self._held: list[tuple[int, bool]] | None = None  # how far each phase is in the file
        if self.path.exists():
            self._read(numbers)

    def decided(self, name: str, choice: Any) -> Any:
        """What the first run decided, which is `choice` if this is the first."""
        return self.decisions.setdefault(name, choice)

    def refusal(self, reason: str) -> ValueError:
        """The error for a file that this run must not use."""
        return ValueError(
            f"cannot resume from {self.path}: {reason}. The file is unchanged; "
            "give another path, or delete it to start again"
        )

    def forget(self) -> None:
        """Make the next save replace the file, although it may hold no more chunks."""
        self._held = None

    def save(self, phases: list[Phase], elapsed: float) -> None:
        """Replace the file if there is new work, or raise OSError and leave it as it was."""
        if _extent(phases) == self._held or (not phases and self._held is None):
            return
        body = {
            "format": FORMAT,
            "version": VERSION,
            "game": self.game,
            "settings": self.settings,
            "decisions": self.decisions,
            "elapsed": elapsed,
            "phases": [_encode(phase) for phase in phases],
        }
        with replacing(self.path) as draft:
            draft.write_text(json.dumps({**body, "checksum": _checksum(body)}, indent=1), "ascii")
        self._held = _extent(phases)

    def _read(self, numbers: Sequence[Any]) -> None:
        if not self.path.is_file():
            raise self.refusal("it is not a file")
        body = self._body()
        version = body["version"]
        try:
            game = body["game"]
            settings = dict(body["settings"])
            self.decisions = dict(body["decisions"])
            self.elapsed = float(body["elapsed"])
            self.phases = [_phase(**item) for item in body["phases"]]
            if version < VERSION:
                self._translate(version, settings)
        except (KeyError, TypeError, ValueError):
            raise self.refusal("it is damaged (a field is missing or malformed)") from None
        if game != (self.game if version == VERSION else older.game(version, numbers)):
            raise self.refusal("it belongs to another game")
        for name in sorted({*self.settings, *settings}):
            then, now = settings.get(name), self.settings.get(name)
            if then != now:
                raise self.refusal(f"it was made with {name}={then!r}, not {now!r}")
        self._held = _extent(self.phases)

    def _translate(self, version: int, settings: dict[str, Any]) -> None:
        self.decisions = older.decisions(version, settings, self.decisions)
        method = self.decisions.get("method")
        for place, phase in enumerate(self.phases):
            total = older.total(version, method, settings, place, phase.total)
            self.phases[place] = phase._replace(total=total)

    def _body(self) -> dict[str, Any]:
        """The file's fields, if it is a whole checkpoint of a version that we read."""
        try:
            with self.path.open("rb") as file:
                head = file.read(4096)  # the rest of some other, huge file is never read
                data = head + file.read() if b"{" in head else head
        except OSError as error:
            raise self.refusal(f"it cannot be read ({error.strerror})") from None
        if not data:
            raise self.refusal("it is empty")
        try:
            body = json.loads(data)
        except (ValueError, RecursionError):
            if FORMAT.encode() in head:
                raise self.refusal("it is damaged (cut short, or not valid JSON)") from None
            body = None
        if not isinstance(body, dict) or body.get("format") != FORMAT:
            raise self.refusal("it is not an lpg checkpoint")
        if (version := body.get("version")) not in range(1, VERSION + 1):
            raise self.refusal(
                f"its format version is {version!r}, and this lpg reads 1 to {VERSION}"
            )
        if body.pop("checksum", None) != _checksum(body):
            raise self.refusal("it is damaged (its checksum does not match)")
        return body


def _extent(phases: list[Phase]) -> list[tuple[int, bool]]:
    return [(phase.done, phase.finished) for phase in phases]


def _phase(count: int | None, done: int, finished: bool, total: dict[str, Any]) -> Phase:
    if not isinstance(done, int) or done < 0 or (count is not None and done > count):
        raise ValueError
    numbers = np.frombuffer(base64.b64decode(total["float64"], validate=True), "<f8")
    return Phase(count, done, bool(finished), numbers.reshape(total["shape"]).astype(float))


def _checksum(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def _encode(phase: Phase) -> dict[str, Any]:
    total = np.asarray(phase.total, "<f8")
    return {
        "count": None if phase.count is None else int(phase.count),
        "done": phase.done,
        "finished": bool(phase.finished),
        "total": {"shape": total.shape, "float64": base64.b64encode(total.tobytes()).decode()},
    }
