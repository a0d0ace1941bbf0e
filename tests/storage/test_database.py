"""Several processes that open one database at the same moment."""

import multiprocessing
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest

from edge.config.device_key import load_device_key
from edge.post.write_queue import WriteQueue
from storage.database import StorageError, open_store
from storage.schema import LATEST, migrations
from tests.support.records import as_stored, reading, store_place
from tests.support.scenes import ROOT

WRITERS = 6
ROUNDS = 4


def measure(db):
    store_place(db, [reading(60)] * 2, zone="Together")


def start_a_post(db):
    queue = WriteQueue(db, "Hill", [], 1e9, None, load_device_key())
    queue.start()
    queue.close()


def read(db):
    while not db.exists():
        pass
    with open_store(db) as store, store.atomic():
        for place in store.places():
            assert store.readings(place.id)


def take_part(job, databases, barrier, failures):
    for db in databases:
        barrier.wait(60)
        try:
            job(db)
        except Exception as error:
            failures.put(f"{job.__name__}: {error!r}")


@pytest.mark.parametrize("stored", [None, "1", "2", "3"])
@pytest.mark.slow
def test_many_processes_open_a_new_or_an_old_database_at_once(tmp_path, stored):
    databases = [tmp_path / f"{number}.db" for number in range(ROUNDS)]
    if stored:
        for db in databases:
            shutil.copy(ROOT / "tests/stored" / stored / "readings.sqlite", db)
    context = multiprocessing.get_context("forkserver")
    jobs = [*[measure] * WRITERS, start_a_post, read, read]
    barrier, failures = context.Barrier(len(jobs)), context.SimpleQueue()
    processes = [context.Process(target=take_part, args=(job, databases, barrier, failures)) for job in jobs]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert failures.empty(), failures.get()
    assert {process.exitcode for process in processes} == {0}
    for db in databases:
        assert as_stored(db, "SELECT uncounted FROM zones WHERE name = 'Together'") == [(WRITERS,)]
        assert as_stored(db, "SELECT count(*) FROM posts WHERE name = 'Hill' AND own") == [(1,)]
        assert as_stored(db, f"SELECT max(name) FROM {migrations.migrations_table}") == [(LATEST,)]


def test_a_post_waits_at_its_start_for_another_command_to_finish_writing(tmp_path):
    db = shutil.copy(ROOT / "tests/stored/1/readings.sqlite", tmp_path / "a.db")
    with closing(sqlite3.connect(db, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        timer = threading.Timer(0.5, other.rollback)
        timer.start()
        start_a_post(db)
        timer.join()
    assert as_stored(db, "SELECT name FROM posts") == [("Hill",)]


def test_an_upgrade_that_fails_leaves_the_old_schema_whole(tmp_path):
    db = shutil.copy(ROOT / "tests/stored/1/readings.sqlite", tmp_path / "a.db")
    as_stored(db, "CREATE TABLE inspections (x)")
    before = as_stored(db, "SELECT sql FROM sqlite_master")
    with pytest.raises(StorageError, match="already exists"):
        measure(db)
    assert as_stored(db, "SELECT sql FROM sqlite_master") == before


def test_an_empty_file_that_nobody_is_filling_is_refused(tmp_path):
    (db := tmp_path / "a.db").touch()
    with pytest.raises(StorageError, match="holds no readings"):
        read(db)
