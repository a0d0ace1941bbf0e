"""Opening a database safely."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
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
    try:
        uri = f"{path.resolve().as_uri()}?mode={'rwc' if write else 'ro'}"
        with closing(sqlite3.connect(uri, uri=True, timeout=_BUSY_TIMEOUT_S)) as connection:
            db = Database(connection, execute_plugins=False)
            _check_ours(db, path)
            if write:
                _prepare(db)
            elif migrations.pending(db):
                raise StorageError(f"{path}: it holds no readings; store some with `dvbfield measure --db`")
            yield Store(db)
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        remedy = _REMEDIES.get(name, "check that its folder exists and can be written")
        raise StorageError(f"{path}: {error}; {remedy}") from error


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
