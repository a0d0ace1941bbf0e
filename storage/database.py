"""Opening a database safely, also when several commands do so at once."""

import errno
import fcntl
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path

from sqlite_utils import Database

from core.model.errors import InputError
from core.model.keys import SigningKey
from core.model.message import Message
from storage import rows
from storage.old_schemas import show_as_current
from storage.readings import Store
from storage.schema import APPLICATION_ID, LATEST, migrations

_BUSY_TIMEOUT_S = 10
_LOCK_POLL_S = 0.005
_DISK_ERRNOS = (errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EIO)


class StorageError(InputError):
    """The database cannot be used. The message is one line: the cause, then the remedy."""


class DamagedError(StorageError):
    """The file is beyond SQLite's repair. `cause` is the damage, in SQLite's words."""

    def __init__(self, message: Message, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class DiskError(StorageError):
    """The file cannot be written now, but may be later."""


class BusyError(DiskError):
    """Another program has been writing for longer than this one would wait."""


class ReadOnlyError(DiskError):
    """The file, or its folder, may only be read."""


def open_store(
    path: Path, *, write: bool = False, key: SigningKey | None = None
) -> AbstractContextManager[Store]:
    """Open a database. Writing creates or upgrades it; a file that is not ours is left untouched."""
    return open_for_writing(path, _BUSY_TIMEOUT_S, key) if write else _open_for_reading(path)


@contextmanager
def open_as_stored(path: Path) -> Iterator[Database]:
    """Open a database for reading, in whatever schema it has."""
    with _connect_read_only(path) as db:
        _applied_migrations(db, path)
        yield db


@contextmanager
def translate_sqlite_errors(where: Path | Message) -> Iterator[None]:
    """Turn SQLite's errors into ours."""
    try:
        yield
    except sqlite3.Error as error:
        raise _storage_error(error, where) from error


def sole_writer(path: Path) -> AbstractContextManager[None]:
    """Keep a second survey, post or merge off a database."""
    return sole_user(path, "lock", Message("database.in_use", path=path))


@contextmanager
def sole_user(path: Path, lock_name: str, refusal: Message) -> Iterator[None]:
    """Hold one of a database's locks. It ends with the process."""
    with ExitStack() as stack:
        try:
            # A file of its own: closing any handle on the database would drop SQLite's locks.
            lock = stack.enter_context(Path(f"{path.resolve()}-{lock_name}").open("ab"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StorageError(refusal) from None
        except OSError as error:
            kind = DiskError if error.errno in _DISK_ERRNOS else StorageError
            raise kind(Message("database.cannot_lock", path=path, cause=error.strerror)) from None
        yield


@contextmanager
def open_for_writing(path: Path, timeout_s: float, key: SigningKey | None = None) -> Iterator[Store]:
    with translate_sqlite_errors(path), ExitStack() as stack:
        with _folder_lock(path, timeout_s):
            db = stack.enter_context(_connect(path, "mode=rwc", timeout_s))
            store = Store(db, path, writable=True, key=key)
            is_current = LATEST in _applied_migrations(db, path)
            db.enable_wal()
            db.execute("PRAGMA synchronous = FULL")  # a commit then survives a power cut
            db.execute("PRAGMA foreign_keys = ON")
            if not is_current:
                with store.atomic():  # so that nobody sees half a schema, or applies a migration twice
                    migrations.apply(db)
        yield store


@contextmanager
def _open_for_reading(path: Path) -> Iterator[Store]:
    with _connect_read_only(path) as db:
        applied = _applied_migrations(db, path)
        if not applied:
            with _folder_lock(path, _BUSY_TIMEOUT_S):  # another command may be creating it just now
                applied = _applied_migrations(db, path)
        if not applied:
            raise StorageError(Message("database.empty", path=path))
        if LATEST not in applied:
            # The reader keeps to this moment. After an upgrade, its views would hide the new columns.
            db.begin()
            show_as_current(db)
        yield Store(db, path)


@contextmanager
def _folder_lock(path: Path, timeout_s: float) -> Iterator[None]:
    """Let commands take turns to create a database, or to upgrade it.

    SQLite's own locks begin only once the empty file is there, and do not wait for a change to WAL mode.
    They keep the data safe all the same, so a command that cannot get this lock goes on without it.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            folder = os.open(path.resolve().parent, os.O_RDONLY | os.O_DIRECTORY)
            stack.callback(os.close, folder)
            deadline_s = time.monotonic() + timeout_s
            while time.monotonic() < deadline_s:
                with suppress(BlockingIOError):
                    fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(_LOCK_POLL_S)
        yield


@contextmanager
def _connect_read_only(path: Path) -> Iterator[Database]:
    if not path.is_file():
        raise StorageError(Message("database.absent", path=path))
    with translate_sqlite_errors(path):
        # Even to read, SQLite writes an index of the log. The second way keeps it in memory, for a full disk.
        for options in ("mode=ro", "mode=ro&readonly_shm=1"):
            with _connect(path, options, _BUSY_TIMEOUT_S) as db:
                try:
                    rows.scalar(db, "PRAGMA application_id")
                except sqlite3.OperationalError as error:
                    if not _is_about_making_the_log(error):
                        raise
                    refusal = error
                else:
                    yield db
                    return
        if any(_has_content(Path(f"{path.resolve()}{suffix}")) for suffix in ("-wal", "-journal")):
            raise refusal
        # With no log there is no writer, so the file can be read without locks, unless one starts meanwhile.
        modified_ns = path.stat().st_mtime_ns
        with _connect(path, "immutable=1", 0) as db:
            yield db
        if path.stat().st_mtime_ns != modified_ns:
            raise StorageError(Message("database.changed_while_read", path=path))


def _is_about_making_the_log(error: sqlite3.Error) -> bool:
    """Whether a read fails only because SQLite cannot make the log or its index."""
    cannot_create = _primary_code(error) in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
    has_no_room = error.sqlite_errorcode in (sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE)
    return cannot_create or has_no_room


def _has_content(path: Path) -> bool:
    try:
        return path.stat().st_size > 0
    except FileNotFoundError:
        return False


@contextmanager
def _connect(path: Path, options: str, timeout_s: float) -> Iterator[Database]:
    uri = f"{path.resolve().as_uri()}?{options}"
    # A survey's threads share its one writing connection, under a lock of their own.
    with closing(sqlite3.connect(uri, uri=True, timeout=timeout_s, check_same_thread=False)) as connection:
        yield Database(connection, execute_plugins=False)


def _applied_migrations(db: Database, path: Path) -> list[str]:
    """The names of a database's migrations. Another program's database is refused, and so is a newer one."""
    with db.atomic():
        is_ours = rows.scalar(db, "PRAGMA application_id") == APPLICATION_ID
        if not is_ours and set(db.table_names()) - {migrations.migrations_table}:
            raise StorageError(Message("database.not_ours", path=path))
        applied = [migration.name for migration in migrations.applied(db)]
    if any(name > LATEST for name in applied):
        raise StorageError(Message("database.newer", path=path))
    return applied


def _storage_error(error: sqlite3.Error, where: Path | Message) -> StorageError:
    cause = str(error)
    match _primary_code(error):
        case sqlite3.SQLITE_NOTADB:
            return DamagedError(Message("database.not_a_database", where=where, cause=cause), cause)
        case sqlite3.SQLITE_CORRUPT:
            return DamagedError(Message("database.damaged", where=where, cause=cause), cause)
        case sqlite3.SQLITE_BUSY:
            return BusyError(Message("database.busy", where=where, cause=cause))
        case sqlite3.SQLITE_FULL:
            return DiskError(Message("database.disk_full", where=where, cause=cause))
        case sqlite3.SQLITE_IOERR:
            return DiskError(Message("database.disk_fault", where=where, cause=cause))
        case sqlite3.SQLITE_READONLY:
            return ReadOnlyError(Message("database.read_only", where=where, cause=cause))
    return StorageError(Message("database.cannot_open", where=where, cause=cause))


def _primary_code(error: sqlite3.Error) -> int:
    """SQLite's result code, without its extended part."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
