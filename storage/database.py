"""Opening a database safely."""

import errno
import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from sqlite_utils import Database

from core.model.errors import InputError
from storage.readings import Store
from storage.schema import APPLICATION_ID, LATEST, migrations

_BUSY_TIMEOUT_S = 10
_DISK_ERRNOS = (errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EIO)


class StorageError(InputError):
    """The database cannot be used. The message is one line: the cause, then the remedy."""


class DamagedError(StorageError):
    """The file is beyond SQLite's repair."""


class DiskError(StorageError):
    """The file cannot be written now, but may be later."""


_CAUSES: dict[int, tuple[type[StorageError], str]] = {
    sqlite3.SQLITE_NOTADB: (DamagedError, "name a dvbfield database, or a new file"),
    sqlite3.SQLITE_CORRUPT: (DamagedError, "set it aside and name a new file"),
    sqlite3.SQLITE_BUSY: (DiskError, "stop the other program that writes to it"),
    sqlite3.SQLITE_FULL: (DiskError, "free some disk space"),
    sqlite3.SQLITE_IOERR: (DiskError, "check that the disk is sound and has room"),
    sqlite3.SQLITE_READONLY: (DiskError, "check that it and its folder can be written"),
}


@contextmanager
def open_store(
    path: Path, *, write: bool = False, busy_timeout_s: float = _BUSY_TIMEOUT_S
) -> Iterator[Store]:
    """Open a database. Writing creates or upgrades it; a file that is not ours is left untouched."""
    if write:
        with (
            translate_sqlite_errors(path),
            _connected(f"{path.resolve().as_uri()}?mode=rwc", busy_timeout_s) as db,
        ):
            _check_ours(db, path)
            _prepare(db)
            yield Store(db, path)
        return
    with open_as_stored(path) as db:
        if not migrations.applied(db):
            raise StorageError(f"{path}: it holds no readings; store some with `dvbfield measure --db`")
        if not migrations.pending(db):
            yield Store(db, path)
            return
        with _connected(":memory:") as copy:  # a reader may not write, so it upgrades a copy
            db.conn.backup(copy.conn)
            migrations.apply(copy)
            yield Store(copy, path)


@contextmanager
def open_as_stored(path: Path) -> Iterator[Database]:
    """For reading, in whatever format it has."""
    if not path.is_file():
        raise StorageError(f"{path}: no such database; make one with `dvbfield measure --db`")
    with (
        translate_sqlite_errors(path),
        _connected(f"{path.resolve().as_uri()}?mode=ro", _BUSY_TIMEOUT_S) as db,
    ):
        _check_ours(db, path)
        yield db


@contextmanager
def translate_sqlite_errors(path: Path | str) -> Iterator[None]:
    """Turn SQLite's errors into ours."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # without its extended part
        kind, remedy = _CAUSES.get(code, (StorageError, "check that its folder exists and can be written"))
        raise kind(f"{path}: {error}; {remedy}") from error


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
            kind = DiskError if error.errno in _DISK_ERRNOS else StorageError
            raise kind(f"{path}: {error.strerror}; name a folder that can be written") from None
        yield


@contextmanager
def _connected(uri: str, timeout_s: float = 0) -> Iterator[Database]:
    # A survey's threads share its one writing connection, under a lock of their own.
    with closing(sqlite3.connect(uri, uri=True, timeout=timeout_s, check_same_thread=False)) as connection:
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
