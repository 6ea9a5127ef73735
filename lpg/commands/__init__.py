"""The work behind the `lpg` command, one module a job."""

import tempfile
from pathlib import Path


def check_writable(path: Path) -> None:
    """Fail now, not after a long computation, if its result could not be saved."""
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except FileNotFoundError:
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist") from None
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None
