"""A file is either whole and new, or left as it was."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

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
