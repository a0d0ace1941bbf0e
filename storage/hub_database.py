"""Opening a database for a hub. Others may write to it meanwhile, as `merge` does."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.model.message import Message
from storage import rows
from storage.database import StorageError, open_store, sole_user, translate_sqlite_errors
from storage.readings import Store
from storage.schema import migrations

_BUSY_TIMEOUT_S = 1.0  # then it must see to the broker, and tries again
_CACHE_KIB = 256 * 1024  # the pages that a thousand posts keep changing stay in it
_LOG_PAGES = 50_000  # 200 MB; batch after batch changes the same pages, which are so copied back only once


@contextmanager
def open_for_hub(path: Path) -> Iterator[Store]:
    with sole_user(path, "hub-lock", Message("hub.in_use", path=path)):
        if path.is_file() and path.stat().st_size:
            with open_store(path) as store:  # so that a post's database is refused unchanged
                _check_no_own_post(store)
        with open_store(path, write=True) as store:
            with translate_sqlite_errors(path):
                store.set_busy_timeout(_BUSY_TIMEOUT_S)
                store.db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
                store.db.execute(f"PRAGMA wal_autocheckpoint = {_LOG_PAGES}")
            yield store


def database_identity(store: Store) -> str:
    """A hash that lasts as long as this file stays in its place, and that no other hub has."""
    made_at = migrations.applied(store.db)[0].applied_at
    return hashlib.sha256(f"{made_at} {store.path.resolve().as_uri()}".encode()).hexdigest()


def others_writes(store: Store) -> int:
    """A number that changes whenever another connection has committed."""
    return int(rows.scalar(store.db, "PRAGMA data_version"))


def _check_no_own_post(store: Store) -> None:
    if name := rows.scalar(store.db, "SELECT name FROM posts WHERE own"):
        raise StorageError(Message("hub.database_of_a_post", path=store.path, post=name))
