"""Opening a database safely."""

import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from sqlite_utils import Database

from storage.schema import APPLICATION_ID, LATEST, migrations
from storage.store import Store

_BUSY_TIMEOUT_S = 10
_REMEDIES = {
    "SQLITE_NOTADB": "name a dvbfield database, or a new file",
    "SQLITE_CORRUPT": "set it aside and name a new file",
    "SQLITE_BUSY": "stop the other program that writes to it",
    "SQLITE_FULL": "free some disk space",
}


class StorageError(Exception):
    """The database cannot be used. The message is one line: the cause, then the remedy."""


@contextmanager
def open_store(path: Path, *, write: bool = False) -> Iterator[Store]:
    """Open a database. Writing creates or upgrades it; a file that is not ours is left untouched."""
    if not write and not path.is_file():
        raise StorageError(f"{path}: no such database; make one with `dvbfield measure --db`")
    with explained(path), ExitStack() as stack:
        db = stack.enter_context(_connected(f"{path.resolve().as_uri()}?mode={'rwc' if write else 'ro'}"))
        _check_ours(db, path)
        if write:
            _prepare(db)
        elif not migrations.applied(db):
            raise StorageError(f"{path}: it holds no readings; store some with `dvbfield measure --db`")
        elif migrations.pending(db):  # a reader may not write, so it upgrades a copy
            stored, db = db, stack.enter_context(_connected(":memory:"))
            stored.conn.backup(db.conn)
            migrations.apply(db)
        yield Store(db, path)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into ours."""
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        remedy = _REMEDIES.get(name, "check that its folder exists and can be written")
        raise StorageError(f"{path}: {error}; {remedy}") from error


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Keep a second long-running command off a database. The lock ends with the process."""
    with ExitStack() as stack:
        try:
            # A file of its own: closing any handle on the database would drop SQLite's locks.
            lock = stack.enter_context(Path(f"{path.resolve()}-lock").open("ab"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StorageError(f"{path}: another dvbfield is measuring into it; stop that one") from None
        except OSError as error:
            raise StorageError(f"{path}: {error.strerror}; name a folder that can be written") from None
        yield


@contextmanager
def _connected(uri: str) -> Iterator[Database]:
    # A survey's threads share its one writing connection, under a lock of their own.
    with closing(
        sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S, check_same_thread=False)
    ) as connection:
        yield Database(connection, execute_plugins=False)


def _check_ours(db: Database, path: Path) -> None:
    (application_id,) = db.execute("PRAGMA application_id").fetchone()
    if application_id != APPLICATION_ID and set(db.table_names()) - {migrations.migrations_table}:
        raise StorageError(f"{path}: it is another program's database; name a dvbfield one, or a new file")
    if any(applied.name > LATEST for applied in migrations.applied(db)):
        raise StorageError(f"{path}: a newer dvbfield wrote it; upgrade this one")


def _prepare(db: Database) -> None:
    db.enable_wal()
    db.execute("PRAGMA synchronous = FULL")  # a commit then survives a power cut
    db.execute("PRAGMA foreign_keys = ON")
    migrations.apply(db)
