"""The work behind the `lpg` command, one module a job."""

import os
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import lpg
from lpg.coalitions import CooperativeGame
from lpg.runs.atomic import replacing


def read(file: Path, options: dict[str, Any]) -> CooperativeGame:
    """Read a game, and say back what was understood. Any doubts come last, where they are seen."""
    from lpg.files.understood import reading_of

    with warnings.catch_warnings(record=True) as doubts:
        game = lpg.read_game(file, **options)
    tell(*reading_of(game).lines())
    for doubt in doubts:
        warnings.showwarning(doubt.message, doubt.category, doubt.filename, doubt.lineno)
    return game


def tell(*lines: str) -> None:
    """Explain something on stderr, unless LPG_QUIET is set."""
    if not os.environ.get("LPG_QUIET"):
        print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text on one line, with nothing that a terminal would take for a command."""
    return "".join(c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in text)


def check_writable(path: Path) -> None:
    """Fail now, not after a long computation, if its result could not be saved."""
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is not an ordinary file")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(f"cannot write {path}: it is read-only")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except FileNotFoundError:
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist") from None
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None


def check_output(output: Path, game: Path, options: dict[str, Any]) -> None:
    """Refuse an output that cannot be saved, or that would replace what it is made from."""
    kept = {role: Path(options[role]) for role in ("checkpoint", "store") if options.get(role)}
    for role, other in ({"game": game} | kept).items():
        if output.resolve() == other.resolve() or (
            output.exists() and other.exists() and output.samefile(other)
        ):
            raise ValueError(f"{output} is the {role} itself; choose another --output")
    check_writable(output)


def save(path: Path, contents: bytes) -> None:
    """Write a whole file, or leave the old one."""
    with replacing(path) as draft:
        draft.write_bytes(contents)
