"""Finished cells on disk: one JSON file each, named after its parameters and seed."""

import hashlib
import json
import platform
import tempfile
import warnings
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from lpg.experiments.cell import Cell, Row
from lpg.runs.atomic import replacing

FORMAT = 1
_PACKAGES = ("lpg-workbook", "numpy", "scipy", "numba", "highspy")


class Store:
    """A folder of cells. A file is written whole or not at all, and carries a checksum."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:  # now, and not when hours of work are waiting to be saved
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise OSError(f"cannot keep results in {folder}: {error.strerror}") from None

    def load(self, cell: Cell, seed: int) -> list[Row] | None:
        """A finished cell's rows, or None if it has to be run."""
        path = self._path(cell, seed)
        try:
            record = json.loads(path.read_bytes())
            if record["format"] > FORMAT:
                raise RuntimeError(
                    f"{path} has format version {record['format']}, and this lpg reads up to "
                    f"{FORMAT}; upgrade lpg, or keep results in another folder"
                )
            whole = record.pop("checksum") == _hash(record)
            whole = whole and _hash([record["parameters"], record["seed"]]) == _key(cell, seed)
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError):
            whole = False
        if not whole:
            warnings.warn(f"{path} is damaged, so its cell is run again", stacklevel=1)
            return None
        if changed := sorted(record["versions"].items() - versions().items()):
            older = ", ".join(f"{name} {number}" for name, number in changed)
            message = f"using cells that {older} made; delete {self.folder} to run them again"
            warnings.warn(message, stacklevel=1)
        return record["rows"]

    def save(self, cell: Cell, seed: int, rows: list[Row], made_by: dict[str, str]) -> None:
        """Keep a finished cell, with the `versions()` of the process that ran it."""
        record = {
            "format": FORMAT,
            "parameters": cell.parameters(),
            "seed": seed,
            "labels": cell.labels,
            "versions": made_by,
            "rows": rows,
        }
        with replacing(self._path(cell, seed)) as draft:
            draft.write_text(_text(record | {"checksum": _hash(record)}) + "\n", "utf-8")

    def _path(self, cell: Cell, seed: int) -> Path:
        return self.folder / f"{_key(cell, seed)[:20]}.json"


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that a result depends on."""
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "unknown"
    return found


def _key(cell: Cell, seed: int) -> str:
    return _hash([cell.parameters(), seed])


def _hash(value: Any) -> str:
    return hashlib.sha256(_text(value).encode()).hexdigest()


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=lambda numbers: numbers.tolist())
