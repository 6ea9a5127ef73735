"""A file is either whole and new, or left as it was."""

import errno
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from lpg.runs import atomic
from lpg.runs.atomic import replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and pipes")


def write(path, text):
    with replacing(path) as draft:
        draft.write_text(text)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "shares.csv").write_text("old")
    return tmp_path / "shares.csv"


def test_the_old_file_stays_until_the_new_one_is_whole(path):
    with replacing(path) as draft:
        draft.write_text("new")
        assert path.read_text() == "old" and draft.suffix == ".csv"
    assert path.read_text() == "new" and list(path.parent.iterdir()) == [path]


def test_an_interrupt_leaves_no_trace(path):
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_errors_name_the_path_and_not_the_draft(path, monkeypatch):
    with pytest.raises(FileNotFoundError, match="cannot write .*a.csv: there is no folder"):
        write(path.parent / "missing" / "a.csv", "new")
    with pytest.raises(IsADirectoryError, match="it is a folder"):
        write(path.parent, "new")
    monkeypatch.setattr(os, "access", lambda *_: False)  # no mode would stop an administrator
    with pytest.raises(PermissionError, match="shares.csv: it is read-only"):
        write(path, "new")
    assert path.read_text() == "old"


@pytest.fixture
def held(monkeypatch):
    """As on Windows: for each name of an open file, how many more times it cannot be replaced."""
    refusals, replace = {}, os.replace

    def unless_open(source, target):
        if refusals.get(target.name, 0):
            refusals[target.name] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unless_open)
    monkeypatch.setattr(atomic.time, "sleep", lambda _: None)
    return refusals


def folder(path):
    return {file.name: file.read_text() for file in path.parent.iterdir()}


def test_a_file_that_is_open_for_a_moment_is_replaced(path, held):
    held["shares.csv"] = 3
    write(path, "new")
    assert folder(path) == {"shares.csv": "new"}


def test_a_file_that_stays_open_gets_one_copy_beside_it(path, held):
    held["shares.csv"] = 1000
    for text in ("new", "newer"):
        with pytest.raises(PermissionError, match=r"cannot write .*are in .*lpg-unsaved\.csv"):
            write(path, text)
        assert folder(path) == {"shares.csv": "old", "shares.lpg-unsaved.csv": text}
    held["shares.lpg-unsaved.csv"] = 1000
    with pytest.raises(PermissionError, match=r"are in .*shares\.lpg-unsaved-2\.csv"):
        write(path, "newest")
    assert sorted(folder(path).values()) == ["newer", "newest", "old"]


@posix
def test_links_and_permissions_are_kept(path):
    link = path.with_name("link.csv")
    link.symlink_to(path)
    path.chmod(0o640)
    write(link, "new")
    assert link.is_symlink() and path.read_text() == "new"
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as reader:
        text = reader.submit(pipe.read_text)
        write(pipe, "new")
    assert text.result() == "new" and pipe.is_fifo()
