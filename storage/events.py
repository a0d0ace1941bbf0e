"""The queries of events.

"Newest first" is the order of recording while a database holds only its own post, since a step of the clock
cannot upset that. Other posts' events come in any order, so a database that has some goes by their starts.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from core.model.monitoring import Event, EventKind, GapCause, WatchedChannel
from storage import rows
from storage.acknowledgements import IS_ACKNOWLEDGED
from storage.readings import Store
from storage.rows import Row

_OF_OWN_POST = "post_id IN (SELECT id FROM posts WHERE own)"
_SERIES_OF_POST = """
    SELECT id FROM posts WHERE coalesce(first_uuid, uuid) IN (
        SELECT coalesce(first_uuid, uuid) FROM posts WHERE ? IN (uuid, first_uuid, name))"""

_Condition = tuple[str, *tuple[object, ...]]
"""Some SQL, and the values of its question marks."""


@dataclass(frozen=True, kw_only=True)
class EventFilter:
    """Which events are wanted. What is not stated leaves none out."""

    post: str | None = None
    """Its name, or the UUID of any of its series."""
    kinds: Sequence[EventKind] = ()
    freq_hz: float | None = None
    only_open: bool = False
    only_unacknowledged: bool = False
    since: str | None = None
    until: str | None = None
    """An event is wanted if any part of it lies from `since` to just before `until`."""


_EVERY_EVENT = EventFilter()


def newest_events(
    store: Store, limit: int, before: str | None = None, wanted: EventFilter = _EVERY_EVENT
) -> list[Event]:
    """Events, the newest first. `before` is the UUID of the last one of an earlier answer."""
    conditions = list(_conditions_of(wanted))
    if before and find_event(store, before):
        keys = ", ".join(_order_keys(store))
        conditions.append((f"({keys}) < (SELECT {keys} FROM events WHERE uuid = ?)", before))
    return _newest(store, conditions, limit, are_few=wanted.only_open)


def events_during(store: Store, watch: WatchedChannel, start: str, end: str, limit: int) -> list[Event]:
    """The events of a channel in a span of time, and those of its post. The newest is first."""
    conditions: list[_Condition] = [
        ("post_id = (SELECT post_id FROM watches WHERE id = ?)", watch.id),
        ("coalesce(freq_hz = ?, true)", watch.freq_hz),
        ("start < ? AND coalesce(end > ?, true)", end, start),
    ]
    return _newest(store, conditions, limit)


def active_alarms(store: Store) -> list[Event]:
    """The alarms, of any post, that have not ended. The newest is first."""
    return _newest(store, [("end IS NULL AND kind != ?", EventKind.GAP)], are_few=True)


def find_event(store: Store, uuid: str) -> Event | None:
    return next(iter(events_where(store, "events.uuid = ?", uuid)), None)


def watch_of_event(store: Store, uuid: str) -> int | None:
    """The id of an event's channel. One of the whole post gets the first channel of its series."""
    sql = """
        SELECT watches.id FROM events JOIN watches USING (post_id)
        WHERE uuid = ? AND coalesce(events.freq_hz = watches.freq_hz, true)
        ORDER BY active DESC, watches.freq_hz"""
    watch_id: int | None = rows.scalar(store.db, sql, uuid)
    return watch_id


def own_open_events(store: Store) -> list[Event]:
    """The events of the database's own post that have not ended."""
    return events_where(store, f"end IS NULL AND {_OF_OWN_POST}")


def own_latest_event(store: Store) -> Event | None:
    """The last that the database's own post recorded."""
    return next(iter(events_where(store, f"+{_OF_OWN_POST} ORDER BY events.id DESC LIMIT 1")), None)


def events_where(store: Store, clauses: str, *values: object) -> list[Event]:
    """The events that some SQL clauses choose. It is for `storage` alone."""
    sql = f"""
        SELECT events.*, posts.name AS post, grounds NOT NULL AS reportable
        FROM events CROSS JOIN posts ON posts.id = post_id WHERE {clauses}"""
    return [_event_from(row) for row in rows.query(store.db, sql, *values)]


def _conditions_of(wanted: EventFilter) -> Iterator[_Condition]:
    if wanted.post is not None:
        yield f"post_id IN ({_SERIES_OF_POST})", wanted.post
    if wanted.kinds:
        yield "kind IN (SELECT value FROM json_each(?))", json.dumps(list(wanted.kinds))
    if wanted.freq_hz is not None:
        yield "abs(freq_hz - ?) < 0.5", wanted.freq_hz
    if wanted.only_open:
        yield ("end IS NULL",)
    if wanted.only_unacknowledged:
        yield (f"NOT {IS_ACKNOWLEDGED}",)
    if wanted.since:
        yield "(start >= ? OR coalesce(end > ?, true))", wanted.since, wanted.since
    if wanted.until:
        yield "start < ?", wanted.until


def _order_keys(store: Store) -> tuple[str, ...]:
    holds_other_posts = rows.scalar(store.db, "SELECT 1 FROM posts WHERE NOT own LIMIT 1")
    return ("events.start", "events.id") if holds_other_posts else ("events.id",)


def _newest(
    store: Store, conditions: Sequence[_Condition], limit: int = -1, *, are_few: bool = False
) -> list[Event]:
    # A plus sign has SQLite find the few and sort them. It would otherwise go through all events in order.
    order = ", ".join(f"{'+' if are_few else ''}{key} DESC" for key in _order_keys(store))
    where = " AND ".join(sql for sql, *_ in conditions) or "true"
    values = [value for _, *its_values in conditions for value in its_values]
    return events_where(store, f"{where} ORDER BY {order} LIMIT ?", *values, limit)


def _event_from(row: Row) -> Event:
    cause = GapCause(row["cause"]) if row["cause"] else None
    signals = rows.unpack_signals(row["signals"])
    return rows.record(Event, row, kind=EventKind(row["kind"]), cause=cause, signals=signals)
