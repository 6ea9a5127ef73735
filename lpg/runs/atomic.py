"""Writing a file so that it is either whole and new, or left as it was."""

import errno
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4)  # seconds; a virus scanner lets go within them


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft's path; the draft takes the place of `path` if the block succeeds.

    A link is followed, and permissions are kept. A pipe or a device cannot be replaced, so it is
    sent the finished draft. If another program will not let go of the file, the draft is kept
    beside it, under a name that the error gives.
    """
    given = Path(path)
    try:
        if given.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if given.exists() and not os.access(given, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        streamed = given.exists() and not given.is_file()
        with (_copied_to if streamed else _renamed_to)(given) as draft:
            yield draft
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error


@contextmanager
def _renamed_to(given: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"there is no folder {given.parent}")
    draft = target.with_name(f".lpg-{uuid.uuid4().hex}{given.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        if _moved(draft, target, _PAUSES):
            return
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    cause = "another program has it open, or it is protected"
    raise OSError(errno.EACCES, f"{cause}; the new contents are in {_kept(draft, target)}")


def _moved(draft: Path, target: Path, pauses: tuple[float, ...] = ()) -> bool:
    """Whether the draft took the target's place, which Windows refuses while that is open."""
    for pause in (*pauses, None):
        with suppress(PermissionError):
            os.replace(draft, target)
            return True
        if pause is not None:
            time.sleep(pause)
    return False


def _kept(draft: Path, target: Path) -> Path:
    """Give a draft a visible name. It is the same each time, unless that file is open too."""
    for tag in ("", *(f"-{i}" for i in range(2, 10))):
        spare = target.with_stem(f"{target.stem}.lpg-unsaved{tag}")
        with suppress(OSError):
            if _moved(draft, spare):
                return spare
    return draft


@contextmanager
def _copied_to(stream: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{stream.suffix}")
        yield draft
        stream.write_bytes(draft.read_bytes())
