"""Reading what a hub knows of the posts that it hears. A database that was only merged knows nothing."""

import json
from collections import defaultdict
from functools import lru_cache

from core.model.contact import Contact, Rejection, ReportedHealth, SetAsideMessage
from core.model.monitoring import Event, EventKind
from storage import rows
from storage.messages import pack_message, unpack_message
from storage.readings import Store
from storage.rows import Row

_FAULTS = ("receiver_fault", "storage_fault")
_OF_AN_ALARM = ("uuid", "freq_hz", "start", "time_source", "value", "threshold")
_NO_END = 1 << 62


def contacts(store: Store) -> list[Contact]:
    streams = defaultdict[int, list[Row]](list)
    for stream in rows.select(store.db, "streams"):
        streams[stream["sender_id"]].append(stream)
    set_aside_counts = dict(store.db.execute("SELECT post, count(*) FROM set_aside GROUP BY post").fetchall())
    return [
        _contact(sender, streams[sender["id"]], set_aside_counts.get(sender["name"], 0))
        for sender in rows.select(store.db, "senders")
    ]


def set_aside_messages(
    store: Store, limit: int, before_id: int | None = None, post: str | None = None
) -> list[SetAsideMessage]:
    """The latest first: all, or those under one post's name."""
    sql = "SELECT * FROM set_aside WHERE id < ?1 AND (?2 IS NULL OR post = ?2) ORDER BY id DESC LIMIT ?3"
    stored = rows.query(store.db, sql, before_id or _NO_END, post, limit)
    return [set_aside_from(row) for row in stored]


def set_aside_count(store: Store) -> int:
    return int(rows.scalar(store.db, "SELECT count(*) FROM set_aside"))


def set_aside_from(row: Row) -> SetAsideMessage:
    return rows.record(SetAsideMessage, row, cause=Rejection(row["cause"]))


def pack_health(health: ReportedHealth) -> str:
    """The column `senders.health`. Its sentences are stored as codes, where the post sent those."""
    values = rows.known(rows.columns_of(health).items())
    for name in values.keys() & _FAULTS:
        values[name] = pack_message(values[name])
    values["notes"] = [pack_message(note) for note in health.notes]
    values["alarms"] = [
        {name: getattr(alarm, name) for name in _OF_AN_ALARM}
        | {"kind": alarm.kind, "detail": pack_message(alarm.detail)}
        for alarm in health.alarms
    ]
    return json.dumps(values, separators=(",", ":"))


@lru_cache(maxsize=4096)  # the page asks every few seconds, and a post tells it once a minute
def unpack_health(packed: str, post: str) -> ReportedHealth:
    values = json.loads(packed)
    for name in values.keys() & _FAULTS:
        values[name] = unpack_message(values[name])
    values["notes"] = tuple(map(unpack_message, values["notes"]))
    values["alarms"] = tuple(_alarm(stored, post) for stored in values["alarms"])
    return ReportedHealth(**values)


def _alarm(stored: Row, post: str) -> Event:
    plain = {name: stored[name] for name in _OF_AN_ALARM}
    return Event(post=post, kind=EventKind(stored["kind"]), detail=unpack_message(stored["detail"]), **plain)


def _contact(sender: Row, streams: list[Row], set_aside_messages: int) -> Contact:
    """A stream that fell silent before the latest began is that of a database which has been replaced."""
    latest_began = max((stream["first_seen"] for stream in streams), default="")
    current = [stream for stream in streams if stream["last_seen"] >= latest_began]
    earlier = [stream for stream in streams if stream["last_seen"] < latest_began]
    missing = [gap for stream in current for gap in json.loads(stream["missing"])]
    return Contact(
        name=sender["name"],
        fingerprint=sender["fingerprint"],
        last_seen=sender["last_seen"],
        link_up=None if sender["link_up"] is None else bool(sender["link_up"]),
        link_time=sender["link_time"],
        health=unpack_health(sender["health"], sender["name"]) if sender["health"] else None,
        post_uuids=tuple(stream["post_uuid"] for stream in current),
        earlier_post_uuids=tuple(stream["post_uuid"] for stream in earlier),
        missing_messages=sum(last - first + 1 for first, last in missing),
        set_aside_messages=set_aside_messages,
        retired=bool(sender["retired"]),
    )
