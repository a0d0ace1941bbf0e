"""Keeping the messages that a hub did not take, so that they can be shown and tried again."""

import hashlib
from collections.abc import Iterable

from core.model.contact import SetAsideMessage
from storage import rows
from storage.contacts import set_aside_from
from storage.readings import Store

MOST_MESSAGES = 5000
"""Then the oldest go. A post sends them again when it is asked, and its backup holds them."""


def add(store: Store, message: SetAsideMessage, content: bytes) -> None:
    """It replaces an earlier one with the same topic and `content`."""
    digest = hashlib.sha256(message.topic.encode() + b"\0" + content).hexdigest()
    rows.upsert(store.db, "set_aside", {"digest": digest}, rows.columns_of(message, without=["id"]))


def trim(store: Store) -> None:
    oldest_kept = "SELECT id FROM set_aside ORDER BY id DESC LIMIT 1 OFFSET ?"
    store.db.execute(f"DELETE FROM set_aside WHERE id < ({oldest_kept})", [MOST_MESSAGES - 1])


def find(store: Store, message_id: int) -> SetAsideMessage | None:
    return next(map(set_aside_from, rows.select(store.db, "set_aside", id=message_id)), None)


def ids_of(store: Store, **key: object) -> list[int]:
    """Those of the messages with these values, the oldest first."""
    return [row["id"] for row in rows.select(store.db, "set_aside", **key)]


def remove(store: Store, message_ids: Iterable[int]) -> None:
    store.db.conn.executemany("DELETE FROM set_aside WHERE id = ?", [(each,) for each in message_ids])
