"""`backup` from a disk that is really full, to one that is, and killed in the middle."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from storage.database import StorageError, open_store
from storage.maintenance import back_up, copy_evidence, evidence_folder
from tests.support.command import DVBFIELD, answer, refusal, serving, wait_for
from tests.support.disks import behave_as_fat, names_in, small_disk
from tests.support.kills import REHEARSAL, status_at
from tests.support.records import execute, reading, store_place

WHOLE = ["b.db", "b.db-evidence", "b.db-evidence/a.sigmf-data"]


@pytest.fixture
def db(tmp_path):
    store_place(db := tmp_path / "a.db", [reading(60)])
    evidence_folder(db).mkdir()
    (evidence_folder(db) / "a.sigmf-data").write_text("samples")
    return db


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def fields_in(db):
    return [field for (field,) in execute(db, "SELECT e_dbuvm FROM readings ORDER BY id")]


@pytest.mark.slow
@pytest.mark.parametrize("beside", [[], ["-wal"], ["-wal", "-shm"]], ids=["stopped", "log", "log and index"])
def test_a_full_disk_gives_all_that_was_committed(db, stick, tmp_path, beside):
    with small_disk(tmp_path / "card") as card:
        with open_store(
            db, write=True
        ):  # so that the second reading is only in the log, as after a power cut
            store_place(db, [reading(50)])
            for suffix in beside:
                shutil.copy(f"{db}{suffix}", card.files)
            shutil.copy(db, card.files)
        if not beside:
            shutil.copy(db, card.files)
        card.fill()
        for name in ("b.db", "c.db"):  # the first leaves SQLite's files, empty
            answer("backup", stick / name, "--db", card.folder / db.name, prefix=card.prefix)
            assert fields_in(stick / name) == [60, 50]
        answer("merge", card.folder / db.name, "--db", stick / "all.db", prefix=card.prefix)
    assert fields_in(stick / "all.db") == [60, 50]


@pytest.mark.slow
def test_a_full_disk_under_a_running_post(stick, tmp_path):
    with small_disk(tmp_path / "card") as card:
        db = card.folder / "a.db"
        with serving(*REHEARSAL, "--speed", 30, "--db", db, prefix=card.prefix) as (_, url):
            shown = wait_for(lambda: status_at(url)["readings"])
            card.fill()
            wait_for(lambda: status_at(url)["health"]["storage_fault"])
            answer("backup", stick / "b.db", "--db", db, prefix=card.prefix)
    stored = [time for (time,) in execute(stick / "b.db", "SELECT time FROM readings")]
    assert {reading["time"] for reading in shown} <= set(stored)


@pytest.mark.slow
@pytest.mark.parametrize("what", ["database", "evidence"])
def test_a_stick_that_is_too_small_is_left_empty(db, tmp_path, what):
    if what == "database":
        execute(db, "CREATE TABLE ballast AS SELECT zeroblob(2000000)")
    else:
        (evidence_folder(db) / "b.sigmf-data").write_bytes(bytes(2_000_000))
    with small_disk(tmp_path / "stick", megabytes=1) as stick:
        line = refusal("backup", stick.folder, "--db", db, prefix=stick.prefix)
        assert ("full" in line or "No space" in line, names_in(stick.files)) == (True, [])


@contextmanager
def backup_in_mid_copy(db, stick):
    """The real command, held when it has copied the database and is copying the evidence."""
    hold = "import shutil, sys; shutil.copystat = lambda *_: (print(flush=True), sys.stdin.read())"
    command = [DVBFIELD[0], "-c", f"{hold}; from edge.cli import main; main()", "backup", stick, "--db", db]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert list(stick.glob(".*.part/a-*.db"))
        yield process


@pytest.mark.slow
def test_a_killed_backup_leaves_nothing(db, stick):
    with backup_in_mid_copy(db, stick) as process:
        process.kill()
    wait_for(lambda: names_in(stick) == [])


@pytest.mark.slow
def test_the_next_backup_clears_what_a_power_cut_left_but_not_a_live_one(db, stick):
    with backup_in_mid_copy(db, stick) as process:
        drafts = names_in(stick)
        back_up(db, stick / "b.db")
        assert names_in(stick) == drafts + WHOLE
        for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            os.kill(int(child), signal.SIGKILL)
        process.kill()
    assert names_in(stick) == drafts + WHOLE
    back_up(db, stick / "c.db")
    assert [name for name in names_in(stick) if not name.startswith("c.db")] == WHOLE


def test_what_killed_backups_of_earlier_releases_left_is_cleared_once_it_is_old(db, stick):
    dead = [".a-20260101T000000Z.db.part", ".a-20260101T000000Z.db.part-journal", ".monday.db.part"]
    for name in (*dead, ".film.mp4.part"):
        (stick / name).touch()
        os.utime(stick / name, (0, time.time() - 7200))
    (stick / ".live.db.part").touch()
    back_up(db, stick / "b.db")
    assert names_in(stick) == [".film.mp4.part", ".live.db.part", *WHOLE]


def test_a_stick_with_no_links_owners_or_modes(db, stick, monkeypatch):
    behave_as_fat(monkeypatch)
    back_up(db, stick / "b.db")
    with pytest.raises(StorageError, match="exists already"):
        back_up(db, stick / "b.db")
    assert (names_in(stick), fields_in(stick / "b.db")) == (WHOLE, [60])


def test_a_capture_that_was_copied_while_it_was_written_is_completed_but_no_other_is_replaced(db, stick):
    capture, copy = evidence_folder(db) / "a.sigmf-data", stick / WHOLE[2]
    assert copy_evidence(db, stick / "b.db") == 1
    capture.write_text("samples, and the rest")
    assert (copy_evidence(db, stick / "b.db"), copy.read_text()) == (1, "samples, and the rest")
    capture.write_text("other samples under the same name")
    assert (copy_evidence(db, stick / "b.db"), copy.read_text()) == (0, "samples, and the rest")
