"""A post's closed rounds over a period, with what a series of readings needs of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from core.model.monitoring import ChannelRole, Retention
from core.model.results import PlaceResult
from core.model.setup import Setup
from storage import rows
from storage.readings import SETUPS_CACHED, Store

_OF_POST = f"""
    FROM posts JOIN watches ON post_id = posts.id JOIN places ON watch_id = watches.id
    WHERE posts.name = ? AND role != '{ChannelRole.QUIET}' AND raw != '{Retention.OPEN}'
    AND watches.freq_hz = coalesce(?, watches.freq_hz) AND transmitter IS coalesce(?, transmitter)"""


@dataclass(frozen=True)
class RoundChoice:
    """The rounds of the post with this name, in all its series. None chooses any channel or transmitter."""

    post: str
    freq_hz: float | None
    transmitter: str | None

    @property
    def values(self) -> tuple[object, ...]:
        return self.post, self.freq_hz, self.transmitter


@dataclass(frozen=True, kw_only=True)
class WatchedRound:
    uuid: str
    time: str
    time_source: str | None  # None once its readings have been thinned
    post_uuid: str
    transmitter: str | None
    setup: Setup
    result: PlaceResult


def post_names(store: Store) -> list[str]:
    return [row["name"] for row in rows.query(store.db, "SELECT DISTINCT name FROM posts ORDER BY name")]


def latest_round_time(store: Store, choice: RoundChoice) -> str | None:
    time: str | None = rows.scalar(store.db, f"SELECT max(time) {_OF_POST}", *choice.values)
    return time


def round_uuids(store: Store, choice: RoundChoice, start: str, end: str) -> list[str]:
    sql = f"SELECT places.uuid {_OF_POST} AND time BETWEEN ? AND ?"
    return [row["uuid"] for row in rows.query(store.db, sql, *choice.values, start, end)]


def rounds_between(store: Store, choice: RoundChoice, start: str, end: str) -> Iterator[WatchedRound]:
    """The chosen rounds, in order of time. A round has the time and the clock of its first reading."""
    sql = f"""
        SELECT places.*, posts.uuid AS post_uuid, transmitter,
            (SELECT time_source FROM readings WHERE place_id = places.id ORDER BY id LIMIT 1) AS time_source
        {_OF_POST} AND time BETWEEN ? AND ? ORDER BY time, places.id"""
    setup = lru_cache(SETUPS_CACHED)(store.setup)
    for row in rows.query(store.db, sql, *choice.values, start, end):
        yield rows.record(WatchedRound, row, setup=setup(row["setup_id"]), result=rows.place_result_from(row))
