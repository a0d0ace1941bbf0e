"""A post's messages: those that wait for the broker, and those that are kept in case a hub missed them."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from core.model.sequences import SequenceRange
from storage import rows
from storage.readings import Store
from storage.signatures import is_unsigned, sign, signer_of


class StoredMessage(NamedTuple):
    sequence: int
    topic: str
    message: str
    is_altered: bool = False  # since it was signed, so it must not be signed for the broker


def add(store: Store, topic: str, payload: dict[str, object]) -> None:
    row = {"topic": topic, "message": json.dumps(payload)}
    sign(store, "outbox", rows.insert(store.db, "outbox", row))


def last_sequence(store: Store) -> int:
    """The number of the last message that the database's own post has written, or 0."""
    return rows.scalar(store.db, "SELECT seq FROM sqlite_sequence WHERE name = 'outbox'") or 0


class Outbox:
    """The messages of one post. Of those that have been sent, it keeps the latest `most_kept`."""

    def __init__(self, store: Store, post_uuid: str, most_kept: int) -> None:
        self.post_uuid = post_uuid
        self._store, self._db, self._most_kept = store, store.db, most_kept

    def unsent(self, limit: int) -> list[StoredMessage]:
        """The oldest that wait."""
        return self._messages("outbox ORDER BY id LIMIT ?", limit)

    def unsent_count(self) -> int:
        # Rows leave only from the front, and counting a year's backlog would take too long.
        sql = "SELECT (SELECT max(id) FROM outbox) - (SELECT min(id) FROM outbox) + 1"
        return rows.scalar(self._db, sql) or 0

    def mark_sent(self, last_id: int) -> None:
        """The broker has taken every message up to this one."""
        keep = """
            INSERT OR REPLACE INTO sent_messages (id, post_uuid, topic, message, signature)
            SELECT id, ?2, topic, message, signature FROM outbox
            WHERE id <= ?1 AND json_extract(message, '$.post_uuid') = ?2"""
        with self._store.atomic():
            if self._oldest_kept_post() not in (None, self.post_uuid):  # the post has been renamed
                self._db.execute("DELETE FROM sent_messages")
            self._db.execute(keep, [last_id, self.post_uuid])
            self._db.execute("DELETE FROM outbox WHERE id <= ?", [last_id])
            self._db.execute("DELETE FROM sent_messages WHERE id <= ?", [last_id - self._most_kept])

    def kept(self) -> SequenceRange | None:
        """The numbers of the messages that can be sent again."""
        if self._oldest_kept_post() != self.post_uuid:
            return None
        sql = "SELECT (SELECT min(id) FROM sent_messages), (SELECT max(id) FROM sent_messages)"
        first, last = self._db.execute(sql).fetchone()
        return first, last

    def kept_among(self, ranges: Sequence[SequenceRange], limit: int) -> list[StoredMessage]:
        found: list[StoredMessage] = []
        for first, last in ranges:
            in_range = "sent_messages WHERE id BETWEEN ? AND ? ORDER BY id LIMIT ?"
            found += self._messages(in_range, first, last, limit - len(found))
        return found

    def _messages(self, clauses: str, *values: object) -> list[StoredMessage]:
        messages = []
        for row in rows.query(self._db, f"SELECT id, topic, message, signature FROM {clauses}", *values):
            is_altered = not is_unsigned(row) and not signer_of(self._store, "outbox", row)
            messages.append(StoredMessage(row["id"], row["topic"], row["message"], is_altered))
        return messages

    def _oldest_kept_post(self) -> object:
        return rows.scalar(self._db, "SELECT post_uuid FROM sent_messages ORDER BY id LIMIT 1")
