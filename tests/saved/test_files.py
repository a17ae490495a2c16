"""Writing a file loses nothing, and reading a bad one names it."""

import io
import os
import pickle
import stat
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sm_longmemory import SARFIMA, load
from tests.examples import make, series

resource = pytest.importorskip("resource", reason="limits, modes and links are those of Unix")
OLD, NEW = (make(SARFIMA, series(SARFIMA)).filter([5, d, -0.3, 1]) for d in (0.1, 0.2))


@pytest.fixture
def path(tmp_path):
    OLD.save(path := tmp_path / "fit.pickle")
    return path


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_a_failed_save_leaves_the_old_file_and_no_other(path, link):
    target = path.with_name("link") if link else path
    if link:
        link(path, target)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match=target.name):
            NEW.save(target)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert load(target).llf == OLD.llf
    assert set(path.parent.iterdir()) == {path, target}


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_links_and_permissions_are_kept(path, link):
    path.chmod(0o640)
    link(path, other := path.with_name("link"))
    NEW.save(str(other))
    assert other.samefile(path) and load(path).llf == NEW.llf
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_new_file_has_the_usual_permissions(path):
    (plain := path.with_name("plain")).touch()
    assert path.stat().st_mode == plain.stat().st_mode


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere/fit"):
        NEW.save(tmp_path / "nowhere" / "fit")


def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (writer := threading.Thread(target=NEW.save, args=[pipe])).start()
    assert load(io.BytesIO(pipe.read_bytes())).llf == NEW.llf
    writer.join()
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"date,close\n1,2\n", "no pickle"),
        (b"country,close\n1,2\n", "another program"),
        (b"PK\x03\x04", "no pickle"),
        (pickle.dumps({"d": 0.3}), "holds a dict"),
    ],
)
def test_a_foreign_file_is_named_with_the_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises((ValueError, TypeError), match=f"fit.pickle.*{cause}"):
        load(path)


@given(st.floats(0, 0.999))
def test_a_file_cut_anywhere_is_refused(share):
    content = pickle.dumps(NEW)
    with pytest.raises(ValueError, match="cut short"):
        load(io.BytesIO(content[: int(share * len(content))]))
