"""Writing a file so that it is either whole and new, or left as it was."""

import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft's path; the draft takes the place of `path` if the block succeeds.

    A link is followed, and permissions are kept. A pipe or a device cannot be replaced, so it is
    sent the finished draft.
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
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _copied_to(stream: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{stream.suffix}")
        yield draft
        stream.write_bytes(draft.read_bytes())
