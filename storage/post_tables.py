"""A post's rounds and readings over any span, in order of time, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from heapq import merge
from typing import NamedTuple

from core.model.monitoring import Retention, Round
from core.model.reading import Reading
from core.model.times import time_after
from storage import history, rows
from storage.chosen_posts import SERIES_OF_POST
from storage.readings import SETUPS_CACHED, Store
from storage.signatures import Unsigned

_ROUND_S = 60
_LONGEST_STALL_S = 3600  # a round that began so long before a span is still searched for readings in it
_READING_COLUMNS = ", ".join(field.name for field in fields(Reading) if field.name != "envelope")


@dataclass(frozen=True)
class TimeSpan:
    """From `start` to just before `end`."""

    start: str = "1900-01-01T00:00:00.000Z"
    end: str = "9999-01-01T00:00:00.000Z"


class ListedRound(NamedTuple):
    series_uuid: str
    round: Round
    is_received: bool


class AbsentReadings(NamedTuple):
    """How many rounds have no readings, for each of the two reasons."""

    thinned: int
    not_received: int


def rounds_in(store: Store, post_uuid: str, span: TimeSpan) -> Iterator[ListedRound]:
    """The rounds that began in the span, also one that is under way."""
    sql = f"""
        SELECT watches.id, uuid FROM watches JOIN posts ON posts.id = post_id
        WHERE post_id IN {SERIES_OF_POST}"""
    channels = [
        _rounds_of_channel(store, watch_id, series_uuid, span)
        for watch_id, series_uuid in store.db.execute(sql, [post_uuid]).fetchall()
    ]
    return merge(*channels, key=lambda listed: listed.round.time)


def readings_in(store: Store, post_uuid: str, span: TimeSpan) -> Iterator[tuple[ListedRound, Reading]]:
    """The readings that began in the span, each with its round, and without their envelopes."""
    sql = f"""
        SELECT {_READING_COLUMNS}, NULL AS envelope FROM readings
        WHERE place_id = ? AND time >= ? AND time < ? ORDER BY id"""
    for listed in rounds_in(store, post_uuid, TimeSpan(time_after(span.start, -_LONGEST_STALL_S), span.end)):
        if listed.round.raw is not Retention.THINNED:
            for row in rows.query(store.db, sql, listed.round.id, span.start, span.end):
                yield listed, rows.reading_from(row)


def absent_readings(store: Store, post_uuid: str, span: TimeSpan) -> AbsentReadings:
    # The plus sign keeps SQLite off the index of `raw`, which at a hub would lead it through every round.
    sql = f"""
        SELECT count(*), total(signature = '{Unsigned.RECEIVED}') FROM places
        WHERE watch_id IN (SELECT id FROM watches WHERE post_id IN {SERIES_OF_POST})
            AND time > ?2 AND time < ?3 AND +raw = '{Retention.THINNED}'"""
    absent, received = store.db.execute(
        sql, [post_uuid, time_after(span.start, -_ROUND_S), span.end]
    ).fetchone()
    return AbsentReadings(absent - int(received), int(received))


def _rounds_of_channel(
    store: Store, watch_id: int, series_uuid: str, span: TimeSpan
) -> Iterator[ListedRound]:
    sql = "SELECT * FROM places WHERE watch_id = ? AND time >= ? AND time < ? ORDER BY time"
    setup = lru_cache(SETUPS_CACHED)(store.setup)
    for row in rows.query(store.db, sql, watch_id, span.start, span.end):
        round_ = history.round_from(row, setup(row["setup_id"]))
        yield ListedRound(series_uuid, round_, row["signature"] == Unsigned.RECEIVED)
