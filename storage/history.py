"""The queries of posts. Each goes by an index, so its time does not grow with the database."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import NamedTuple

from core.model.monitoring import ChannelRole, Event, EventKind, GapCause, Retention, Round, WatchedChannel
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S, LevelHistogram, Percentiles, Summary
from core.model.reading import Envelope
from core.model.times import epoch_s, floor_time, time_after
from storage import rows
from storage.readings import Store
from storage.rows import unpack_signals

_NO_END = 1 << 62
_EVENTS = """
    SELECT events.*, posts.name AS post, grounds NOT NULL AS reportable
    FROM events CROSS JOIN posts ON posts.id = post_id"""


class HistorySpan(NamedTuple):
    """A length of history, in so many steps, each made of the stored summaries of one length."""

    steps: int
    step_s: int
    summary_s: int


SPANS = {
    "hour": HistorySpan(60, MINUTE_S, MINUTE_S),
    "day": HistorySpan(144, 10 * MINUTE_S, MINUTE_S),
    "week": HistorySpan(168, HOUR_S, HOUR_S),
    "month": HistorySpan(180, 4 * HOUR_S, HOUR_S),
    "year": HistorySpan(365, DAY_S, DAY_S),
}


@dataclass(frozen=True)
class History:
    """One channel from `start` to `end`. A step that has no readings is absent."""

    span: HistorySpan
    start: str
    end: str
    steps: dict[int, Summary]

    def time_of(self, step: int) -> str:
        return time_after(self.start, step * self.span.step_s)

    def figures(self) -> Percentiles:
        return Summary.total(list(self.steps.values())).figures()


def watches(store: Store, watch_id: int | None = None) -> list[WatchedChannel]:
    sql = """
        SELECT watches.*, posts.name AS post FROM watches JOIN posts ON posts.id = post_id
        WHERE watches.id = coalesce(?, watches.id)
        ORDER BY own DESC, active DESC, posts.name, post_id, freq_hz"""
    return [
        rows.record(WatchedChannel, row, role=ChannelRole(row["role"]))
        for row in store.db.query(sql, [watch_id])
    ]


def rounds(store: Store, watch_id: int, limit: int, before_id: int | None = None) -> list[Round]:
    """The newest first, in the order measured, which a clock's step cannot upset."""
    clauses = "watch_id = ? AND id < ? ORDER BY id DESC LIMIT ?"
    return rounds_where(store, clauses, [watch_id, before_id or _NO_END, limit])


def rounds_where(store: Store, clauses: str, values: Sequence[object]) -> list[Round]:
    setup = cache(store.setup)
    return [
        rows.record(
            Round,
            row,
            exceeded=None if row["exceeded"] is None else bool(row["exceeded"]),
            raw=Retention(row["raw"]),
            setup=setup(row["setup_id"]),
            result=rows.place_result_from(row),
        )
        for row in store.db.query(f"SELECT * FROM places WHERE {clauses}", values)
    ]


def history(store: Store, watch_id: int, span: HistorySpan, until: str) -> History:
    """It ends with the step that holds `until`."""
    end = time_after(floor_time(until, span.step_s), span.step_s)
    start = time_after(end, -span.steps * span.step_s)
    start_s, found = epoch_s(start), _summaries(store, watch_id, span.summary_s, start, end)
    by_step = groupby(found, lambda row: int(epoch_s(row["start"]) - start_s) // span.step_s)
    steps = {step: Summary.total([*map(summary_from, some)]) for step, some in by_step}
    return History(span, start, end, steps)


def figures(store: Store, watch_id: int, start: str, end: str) -> Percentiles:
    """Of the whole minutes from `start` to `end`, from the fewest summaries that tile them."""

    def tiles(low: str, high: str, spans_s: Sequence[int]) -> list[rows.Row]:
        if not spans_s or low >= high:
            return []
        span_s, *shorter_s = spans_s
        first, last = floor_time(time_after(low, span_s - 1), span_s), floor_time(high, span_s)
        if first >= last:
            return tiles(low, high, shorter_s)
        middle = _summaries(store, watch_id, span_s, first, last)
        return [*tiles(low, first, shorter_s), *middle, *tiles(last, high, shorter_s)]

    whole = floor_time(start, MINUTE_S), floor_time(time_after(end, MINUTE_S - 0.001), MINUTE_S)
    return Summary.total([*map(summary_from, tiles(*whole, (DAY_S, HOUR_S, MINUTE_S)))]).figures()


def events(store: Store, limit: int, before: str | None = None) -> list[Event]:
    """The latest recorded first. `before` is the UUID of the last one of an earlier answer."""
    older = f"events.id < coalesce((SELECT id FROM events WHERE uuid = ?), {_NO_END})"
    return events_where(store, f"{older} ORDER BY events.id DESC LIMIT ?", [before, limit])


def events_during(store: Store, watch: WatchedChannel, start: str, end: str, limit: int) -> list[Event]:
    """The channel's own, and those of its post."""
    clauses = """
        post_id = (SELECT post_id FROM watches WHERE id = ?) AND coalesce(freq_hz = ?, true)
        AND start < ? AND coalesce(end > ?, true) ORDER BY events.id DESC LIMIT ?"""
    return events_where(store, clauses, [watch.id, watch.freq_hz, end, start, limit])


def events_where(store: Store, clauses: str, values: Sequence[object] = ()) -> list[Event]:
    return [
        rows.record(
            Event,
            row,
            kind=EventKind(row["kind"]),
            cause=row["cause"] and GapCause(row["cause"]),
            signals=unpack_signals(row["signals"]),
        )
        for row in store.db.query(f"{_EVENTS} WHERE {clauses}", values)
    ]


def summary_from(row: rows.Row) -> Summary:
    return Summary(
        readings=row["readings"],
        valid=row["valid"],
        overloaded=row["overloaded"],
        unconfirmed=row["unconfirmed"],
        e_tally=LevelHistogram(row["e_tally"]),
        e_norm_tally=LevelHistogram(row["e_norm_tally"]),
        peaks=row["peaks"] and Envelope(row["peaks_step_hz"], row["peaks"]),
    )


def _summaries(store: Store, watch_id: int, span_s: int, start: str, end: str) -> list[rows.Row]:
    sql = """
        SELECT * FROM summaries WHERE watch_id = ? AND span_s = ? AND start >= ? AND start < ?
        ORDER BY start"""
    return list(store.db.query(sql, [watch_id, span_s, start, end]))
