"""The database of an earlier release is read in place."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from storage import history, rows
from storage.database import StorageError, open_store
from storage.schema import migrations
from tests.support.records import as_stored, reading, store_place
from tests.support.scenes import ROOT

STORED = ROOT / "tests/stored"
NOBODY = 65534


@pytest.fixture(params=sorted(folder.name for folder in STORED.iterdir()))
def old(request):
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is closed to other users
        db = Path(shutil.copy(STORED / request.param / "readings.sqlite", folder))
        as_stored(db, "PRAGMA journal_mode = WAL")  # as every release leaves a database that it writes to
        yield db


@contextmanager
def read_only(folder):
    """Root may write anywhere, so it becomes another user."""
    user = os.geteuid()
    folder.chmod(0o555)
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)
        folder.chmod(0o755)


def contents(store, tables):
    return {table: list(rows.query(store.db, f"SELECT * FROM {table} ORDER BY id")) for table in tables}


def test_a_reader_sees_what_an_upgrade_would_give_and_writes_nothing(old):
    before = old.read_bytes()
    with open_store(Path(shutil.copy(old, old.with_name("upgraded"))), write=True) as upgraded:
        tables = set(upgraded.db.table_names()) - {migrations.migrations_table, "sqlite_sequence"}
        expected = contents(upgraded, tables)
    with open_store(old) as store:
        assert contents(store, tables) == expected
        assert store.db.execute("PRAGMA database_list").fetchone()[2] == str(old)
    assert old.read_bytes() == before


def test_queries_still_go_by_the_indexes(old):
    """SQLite counts its steps. To scan the added rows would take many thousands."""
    with closing(sqlite3.connect(old)) as connection, connection:
        connection.execute("""
            WITH RECURSIVE numbers (n) AS (SELECT 1000 UNION ALL SELECT n + 1 FROM numbers WHERE n < 20000)
            INSERT INTO places
                (id, uuid, setup_id, source, verdict, reason, complete, valid_readings, upper_bound)
            SELECT n, n, 1, '', 'undecided', '', 0, 0, 0 FROM numbers""")
        connection.execute("""
            INSERT INTO readings (place_id, time, time_source, duration_s, flags)
            SELECT id, '', '', 2, '[]' FROM places WHERE id >= 1000""")
    thousands_of_steps = []
    with open_store(old) as store:
        store.db.conn.set_progress_handler(lambda: thousands_of_steps.append(1), 1000)
        assert store.place("5000").id == 5000
        assert len(store.readings(store.latest_place().id)) == 1
        assert store.flag_counts(5000) == {}
        assert len(store.results_in(1)) == 1
        history.rounds(store, 1, 2)
    assert len(thousands_of_steps) < 5


def test_it_is_read_from_a_folder_that_cannot_be_written(old):
    with open_store(Path(shutil.copy(old, old.with_name("twin")))) as store:
        expected = list(store.places())
    with read_only(old.parent), open_store(old) as store:
        assert list(store.places()) == expected
    assert list(old.parent.glob("readings*")) == [old]


def test_a_change_during_a_read_without_locks_is_noticed(old):
    with open_store(Path(shutil.copy(old, old.with_name("twin")))):
        pass
    opened = open_store(old)
    with read_only(old.parent):
        opened.__enter__()
    store_place(old, [reading(60)])
    with pytest.raises(StorageError, match="changed while it was being read"):
        opened.__exit__(None, None, None)


def test_it_is_read_while_its_own_release_writes(old):
    applied = as_stored(old, f"SELECT name FROM {migrations.migrations_table}")
    with closing(sqlite3.connect(old, timeout=0)) as writer:
        for committed in ("first", "second"):
            writer.execute("UPDATE places SET source = ?", [committed])
            writer.commit()
            writer.execute("UPDATE places SET source = 'not committed'")
            with open_store(old) as store:
                assert store.latest_place().source == committed
                writer.commit()
    assert as_stored(old, f"SELECT name FROM {migrations.migrations_table}") == applied


@pytest.mark.parametrize("old", ["1"], indirect=True)
def test_a_reader_does_not_see_half_of_what_is_written_after_an_upgrade(old):
    with open_store(old) as store:
        store_place(old, [reading(60, temperature_c=40.0)])
        assert len(list(store.places())) == 1
    with open_store(old) as store:
        assert store.readings(store.latest_place().id)[0].temperature_c == 40
