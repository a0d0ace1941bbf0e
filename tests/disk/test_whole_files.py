import errno
import fcntl
import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from disk.drafts import clear_dead_drafts, draft_in
from disk.whole_files import PRIVATE, remove_for_good, write_whole
from tests.support.command import wait_for
from tests.support.disks import behave_as_fat, names_in


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("overwrite", [True, False])
def test_the_content_is_synced_before_it_has_the_name_and_the_folder_after(tmp_path, monkeypatch, overwrite):
    path, synced = tmp_path / "a", []

    def note(descriptor):
        what = Path(f"/proc/self/fd/{descriptor}")
        synced.append((what.readlink() if what.is_dir() else what.read_bytes(), path.exists()))

    monkeypatch.setattr(os, "fsync", note)
    write_whole(path, b"new", overwrite=overwrite)
    assert remove_for_good(path)
    assert synced == [(b"new", False), (tmp_path, True), (tmp_path, False)]


def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path):
    def parts():
        yield b"half"
        raise OSError(errno.ENOSPC, "full")

    def refuse(draft):
        raise ValueError(draft.read_text())

    (path := tmp_path / "a").write_text("old")
    with pytest.raises(OSError, match="full"):
        write_whole(path, parts())
    with pytest.raises(ValueError, match="wrong"):
        write_whole(path, b"wrong", check=refuse)
    assert (path.read_text(), names_in(tmp_path)) == ("old", ["a"])


def test_a_file_keeps_its_mode_unless_it_must_be_private(tmp_path):
    write_whole(path := tmp_path / "a", b"", mode=PRIVATE)
    assert mode_of(path) == 0o600
    path.chmod(0o664)
    write_whole(path, b"", mode=PRIVATE)
    assert mode_of(path) == 0o664
    write_whole(path, b"", mode=PRIVATE, keep_mode=False)
    assert mode_of(path) == 0o600


@pytest.mark.parametrize("is_fat", [False, True])
def test_a_taken_name_is_overwritten_only_if_that_is_asked(tmp_path, monkeypatch, is_fat):
    if is_fat:
        behave_as_fat(monkeypatch)
    write_whole(path := tmp_path / ("n" * 255), b"first", overwrite=False)
    with pytest.raises(FileExistsError):
        write_whole(path, b"second", overwrite=False)
    assert path.read_bytes() == b"first"
    write_whole(path, b"third")
    assert (path.read_bytes(), names_in(tmp_path)) == (b"third", [path.name])


def test_writers_of_one_file_at_once_never_mix_or_fail(tmp_path):
    def write(number):
        write_whole(tmp_path / "a", bytes([number]) * 9999)
        return len(set((tmp_path / "a").read_bytes()))

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(write, range(200))) == {1}
    assert names_in(tmp_path) == ["a"]


@contextmanager
def writer_in_mid_draft(folder, is_large):
    script = f"""
import pathlib, sys
from disk.drafts import draft_in
with draft_in(pathlib.Path(sys.argv[1]), is_large={is_large}) as draft:
    draft.mkdir()
    (draft / "half").touch()
    print(flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, folder], start_new_session=True, **pipes) as writer:
        writer.stdout.readline()
        yield writer


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM, signal.SIGHUP])
def test_a_large_draft_goes_as_soon_as_its_writer_is_killed(tmp_path, ending):
    (folder := tmp_path / "-a b;$(c) '*").mkdir()
    (folder / "theirs").touch()
    with writer_in_mid_draft(folder, is_large=True) as writer:
        assert len(names_in(folder)) == 4
        os.killpg(writer.pid, ending)
    wait_for(lambda: names_in(folder) == ["theirs"])


def test_the_next_writer_clears_a_dead_draft_and_leaves_a_live_one(tmp_path):
    others = [".dvbfield-notes.part", ".film.part"]
    for name in (*others, ".a.part", ".dvbfield-0123456789ab.part"):  # of 0.6.0, and one that lost its lock
        (tmp_path / name).touch()
    with writer_in_mid_draft(tmp_path, is_large=False) as writer:
        write_whole(tmp_path / "a", b"")
        assert len(list(tmp_path.glob(".*.part/half"))) == 1
        writer.kill()
    write_whole(tmp_path / "b", b"")
    assert names_in(tmp_path) == [*others, "a", "b"]


def test_on_a_disk_without_locks_no_draft_is_taken_for_dead(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with draft_in(tmp_path) as draft:
        draft.touch()
        clear_dead_drafts(tmp_path)
        assert draft.exists()
    assert names_in(tmp_path) == []
