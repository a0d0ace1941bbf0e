"""Making room in a post's database by deleting old readings. Their rounds and summaries stay."""

from collections.abc import Sequence
from typing import NamedTuple

from core.model.monitoring import Retention
from storage import rows
from storage.readings import Store


class DatabaseSize(NamedTuple):
    """The bytes of the file that hold data, and those that new rows can take."""

    used_bytes: int
    reusable_bytes: int


def database_size(store: Store) -> DatabaseSize:
    page_bytes = rows.scalar(store.db, "PRAGMA page_size")
    pages = rows.scalar(store.db, "PRAGMA page_count")
    free_pages = rows.scalar(store.db, "PRAGMA freelist_count")
    return DatabaseSize((pages - free_pages) * page_bytes, free_pages * page_bytes)


def thin_oldest(store: Store, kinds: Sequence[Retention], rounds: int, spared: int) -> bool:
    """Delete the readings of so many of the oldest rounds, of the first kind that has any.

    The newest `spared` rounds are left alone. Returns whether anything was deleted.
    """
    sql = "SELECT id FROM places WHERE raw = ? AND id <= (SELECT max(id) FROM places) - ? ORDER BY id LIMIT ?"
    for kind in kinds:
        place_ids = store.db.execute(sql, [kind, spared, rounds]).fetchall()
        if not place_ids:
            continue
        with store.atomic():
            for (place_id,) in place_ids:
                store.db.execute("DELETE FROM readings WHERE place_id = ?", [place_id])
                rows.update(store.db, "places", {"raw": Retention.THINNED}, id=place_id)
        return True
    return False
