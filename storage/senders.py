"""Writing what a hub knows of the posts that it hears. `contacts` reads it."""

import json
from dataclasses import dataclass

from core.model.contact import ReportedHealth
from core.model.sequences import Sequences
from storage import rows
from storage.contacts import pack_health, unpack_health
from storage.readings import Store
from storage.rows import Row


@dataclass(eq=False)
class Sender:
    """A name under which messages come. See `Contact` for the fields."""

    name: str
    fingerprint: str | None = None
    last_seen: str | None = None
    link_up: bool | None = None
    link_time: str | None = None
    health: ReportedHealth | None = None
    retired: bool = False


@dataclass(eq=False)
class Stream:
    """The numbered messages of one post's database."""

    post_uuid: str
    sender: str
    first_seen: str
    last_seen: str
    sequences: Sequences


class Senders:
    """It remembers the rows that it has read, so make another after anyone else has written.

    What is passed to `changed` is written by `save`, which belongs at the end of the transaction.
    """

    def __init__(self, store: Store) -> None:
        self._db = store.db
        self._senders: dict[str, Sender] = {}
        self._streams: dict[str, Stream] = {}
        self._changed: dict[Sender | Stream, None] = {}  # in order, so that a stream's sender comes first
        self._saved_health: dict[str, ReportedHealth | None] = {}

    def sender(self, name: str) -> Sender:
        """The sender of this name. One that is new is not stored until it has changed."""
        if name in self._senders:
            return self._senders[name]
        row = next(rows.select(self._db, "senders", name=name), None)
        if row is None:
            return Sender(name)
        health = unpack_health(row["health"], name) if row["health"] else None
        self._senders[name], self._saved_health[name] = rows.record(Sender, row, health=health), health
        return self._senders[name]

    def stream(self, post_uuid: str) -> Stream | None:
        if post_uuid not in self._streams:
            sql = """
                SELECT streams.*, name FROM streams JOIN senders ON senders.id = sender_id
                WHERE post_uuid = ?"""
            row = next(rows.query(self._db, sql, post_uuid), None)
            if row is None:
                return None
            missing = [(first, last) for first, last in json.loads(row["missing"])]
            sequences = Sequences(row["first_sequence"], row["last_sequence"], missing)
            self._streams[post_uuid] = rows.record(Stream, row, sender=row["name"], sequences=sequences)
        return self._streams[post_uuid]

    def changed(self, record: Sender | Stream) -> None:
        if isinstance(record, Sender):
            self._senders[record.name] = record
        else:
            self._streams[record.post_uuid] = record
        self._changed[record] = None

    def save(self) -> None:
        for record in self._changed:
            if isinstance(record, Sender):
                rows.upsert(self._db, "senders", {"name": record.name}, self._sender_row(record))
            else:
                rows.upsert(self._db, "streams", {"post_uuid": record.post_uuid}, self._stream_row(record))
        self._changed.clear()

    def _sender_row(self, sender: Sender) -> Row:
        row = rows.columns_of(sender, without=["name", "health"])
        if sender.health and sender.health is not self._saved_health.get(sender.name):
            row["health"], self._saved_health[sender.name] = pack_health(sender.health), sender.health
        return row

    def _stream_row(self, stream: Stream) -> Row:
        return {
            "sender_id": rows.scalar(self._db, "SELECT id FROM senders WHERE name = ?", stream.sender),
            "first_seen": stream.first_seen,
            "last_seen": stream.last_seen,
            "first_sequence": stream.sequences.first,
            "last_sequence": stream.sequences.last,
            "missing": json.dumps(stream.sequences.missing),
        }
