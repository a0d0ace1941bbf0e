"""What a monthly report reads of one post. Rounds come one at a time, with only what it needs of each."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import batched
from typing import NamedTuple

from core.model.installation import PostSeries
from core.model.message import Message
from core.model.monitoring import Event, Retention
from core.model.percentiles import MINUTE_S, SPANS_S, Summary
from core.model.signal import IDENTIFIERS, Signal, signal_from_json
from storage import history, rows
from storage.chosen_posts import SERIES_OF_POST
from storage.events import events_where
from storage.origin import OriginCheck
from storage.post_series import revision_of, series_of_post
from storage.readings import Store
from storage.received_summaries import has_hours_to_add_up
from storage.signatures import Unsigned

_OF_A_MODE = ("standard", "constellation", "code_rate", "alpha", "code_rate_lp", "fec_frame")
_OF_A_FRAME = ("fft", "extended", "guard_interval", "pilot_pattern")
_OF_AN_IDENTITY = (*_OF_A_MODE, *_OF_A_FRAME, *IDENTIFIERS, "transmitters", "unknown")
# SQLite drops the levels and echoes, which change from round to round, several times as fast as Python.
_IDENTITIES = f"""(
    SELECT json_group_array(json_extract(value, {", ".join(f"'$.{name}'" for name in _OF_AN_IDENTITY)}))
    FROM json_each(signals))"""
_SUMMARIES_AT_ONCE = 500
_IS_SIGNED = "signature LIKE '{%'"
_CLOSED = f"raw != '{Retention.OPEN}'"


class BriefRound(NamedTuple):
    id: int
    time: str
    setup_id: int
    limit_dbuvm: float | None
    valid_readings: int
    broke_off: bool
    is_signed: bool
    is_received: bool
    identities: tuple[Signal, ...]
    """With no level, offset or echo, so that one station is the same in every round."""


class SeriesChannel(NamedTuple):
    watch_id: int
    freq_hz: float
    channel: int | None


@dataclass(frozen=True)
class RecordedSpan:
    """A post's first and last records, in any month. All are None if it has none."""

    first: str | None
    last_round: str | None
    last_event: str | None


class PostRows:
    """Reads one post, and checks the signatures of the summaries and events that it gives."""

    def __init__(self, store: Store, post_uuid: str, on_fault: Callable[[Message], None]) -> None:
        self.store, self._post_uuid = store, post_uuid
        self.signatures, self.round_signatures = OriginCheck(store, on_fault), OriginCheck(store, on_fault)
        self.amendments = 0
        """How many changes to the rows that were read can be counted. See `MonthCounts`."""

    def series(self) -> list[PostSeries]:
        """The earliest first."""
        return series_of_post(self.store, self._post_uuid)[::-1]

    def channels(self, series: PostSeries) -> list[SeriesChannel]:
        sql = "SELECT id, freq_hz, channel FROM watches WHERE post_id = ? ORDER BY freq_hz, width_hz"
        return [SeriesChannel(*watch) for watch in self.store.db.execute(sql, [series.id])]

    def recorded_span(self) -> RecordedSpan:
        sql = f"""
            SELECT min((SELECT min(time) FROM places WHERE watch_id = watches.id AND {_CLOSED})),
                max((SELECT max(time) FROM places WHERE watch_id = watches.id AND {_CLOSED}))
            FROM watches WHERE post_id IN {SERIES_OF_POST}"""
        first_round, last_round = self.store.db.execute(sql, [self._post_uuid]).fetchone()
        sql = f"SELECT min(start), max(coalesce(end, start)) FROM events WHERE post_id IN {SERIES_OF_POST}"
        first_event, last_event = self.store.db.execute(sql, [self._post_uuid]).fetchone()
        return RecordedSpan(
            min(filter(None, (first_round, first_event)), default=None), last_round, last_event
        )

    def rounds(self, watch_id: int, start: str, end: str) -> Iterator[BriefRound]:
        """A channel's closed rounds that began from `start` to just before `end`, in order of time."""
        sql = f"""
            SELECT id, time, setup_id, limit_dbuvm, valid_readings, fault NOT NULL,
                {_IS_SIGNED}, signature = '{Unsigned.RECEIVED}', {_IDENTITIES}
            FROM places WHERE watch_id = ? AND time >= ? AND time < ? AND {_CLOSED} ORDER BY time"""
        for *columns, identities in self.store.db.execute(sql, [watch_id, start, end]):
            yield BriefRound._make((*columns, _unpack_identities(identities)))

    def events(self, start: str, end: str) -> list[Event]:
        """Those that may have a part from `start` to just before `end`, the earliest first."""
        during = f"post_id IN {SERIES_OF_POST} AND start < ?2 AND coalesce(end >= ?3, true)"
        values = (self._post_uuid, end, start)
        for row in rows.query(self.store.db, f"SELECT * FROM events WHERE {during}", *values):
            self._check("events", row)
            self.signatures.check_row_before("events", row)
            self.amendments += 1 if row["end"] is None else 2
        return events_where(self.store, f"{during} ORDER BY start, events.uuid", *values)

    def summary(self, watch_id: int, start: str, end: str) -> Summary:
        """The sum of a channel's whole minutes from `start` to `end`, with no peak spectrum."""
        # While a hub takes in a backlog, its hours and days lack some of their minutes.
        spans_s = [MINUTE_S] if has_hours_to_add_up(self.store, watch_id) else SPANS_S[::-1]
        stored = history.summary_rows(self.store, watch_id, start, end, spans_s)
        total = Summary.total([])
        for batch in batched(stored, _SUMMARIES_AT_ONCE, strict=False):
            for row in batch:
                self._check("summaries", row)
            total = Summary.total([total, *(history.summary_from(row | {"peaks": None}) for row in batch)])
        return total

    def check_series(self, series: PostSeries) -> None:
        (row,) = rows.select(self.store.db, "posts", id=series.id)
        self._check("posts", row)
        self.amendments += revision_of(row) + (row["installation"] is not None)

    def check_channel(self, channel: SeriesChannel) -> None:
        (row,) = rows.select(self.store.db, "watches", id=channel.watch_id)
        self._check("watches", row)

    def check_round(self, round_id: int) -> None:
        (row,) = rows.select(self.store.db, "places", id=round_id)
        self.round_signatures.check_row("places", row)

    def _check(self, table: str, row: rows.Row) -> None:
        self.signatures.check_row(table, row)
        self.amendments += row["signature"] not in tuple(Unsigned)


@lru_cache(maxsize=256)
def _unpack_identities(packed: str) -> tuple[Signal, ...]:
    stations = (rows.known(zip(_OF_AN_IDENTITY, values, strict=True)) for values in json.loads(packed))
    return tuple(dict.fromkeys(map(signal_from_json, stations)))
