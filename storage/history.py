"""The queries of posts. Each goes by an index, so its time does not grow with the database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from core.model.monitoring import ChannelRole, Retention, Round, WatchedChannel
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S, LevelHistogram, Percentiles, Summary
from core.model.setup import Setup
from core.model.times import epoch_s, floor_time, time_after
from storage import rows
from storage.readings import SETUPS_CACHED, Store
from storage.rows import Row

_NO_END = 1 << 62
_ROUNDS_IN_DOUBT = 20  # a series may end with those of a quarter of an hour that no fix confirmed
_OWN_POSTS = "(SELECT id FROM posts WHERE own)"
# The plus sign keeps SQLite off the index of channels, which would lead it through every round.
_OWN_ROUNDS = f"+watch_id IN (SELECT id FROM watches WHERE post_id IN {_OWN_POSTS})"


class HistorySpan(NamedTuple):
    """A length of history, in so many steps, each made of the stored summaries of one length."""

    steps: int
    step_s: int
    summary_s: int

    @property
    def length_s(self) -> int:
        return self.steps * self.step_s


SPANS = {  # the shortest first
    "15minutes": HistorySpan(15, MINUTE_S, MINUTE_S),
    "hour": HistorySpan(60, MINUTE_S, MINUTE_S),
    "4hours": HistorySpan(120, 2 * MINUTE_S, MINUTE_S),
    "day": HistorySpan(144, 10 * MINUTE_S, MINUTE_S),
    "3days": HistorySpan(72, HOUR_S, HOUR_S),
    "week": HistorySpan(168, HOUR_S, HOUR_S),
    "month": HistorySpan(180, 4 * HOUR_S, HOUR_S),
    "3months": HistorySpan(91, DAY_S, DAY_S),
    "year": HistorySpan(365, DAY_S, DAY_S),
}


@dataclass(frozen=True)
class History:
    """The history of one channel from `start` to `end`. A step that has no readings is absent."""

    span: HistorySpan
    start: str
    end: str
    steps: dict[int, Summary]

    def time_of(self, step: int) -> str:
        return time_after(self.start, step * self.span.step_s)

    def step_at(self, time: str) -> int:
        return int(epoch_s(time) - epoch_s(self.start)) // self.span.step_s

    def percentiles(self) -> Percentiles:
        return Summary.total(list(self.steps.values())).percentiles()


def watches(store: Store, watch_id: int | None = None) -> list[WatchedChannel]:
    """Every watched channel, or the one with this id. Those of the database's own post come first."""
    sql = """
        SELECT watches.*, posts.name AS post, posts.uuid AS series
        FROM watches JOIN posts ON posts.id = post_id
        WHERE watches.id = coalesce(?, watches.id)
        ORDER BY own DESC, active DESC, posts.name, post_id, freq_hz"""
    stored = rows.query(store.db, sql, watch_id)
    return [rows.record(WatchedChannel, row, role=ChannelRole(row["role"])) for row in stored]


def rounds(store: Store, watch_id: int, limit: int, before_id: int | None = None) -> list[Round]:
    """A channel's rounds, newest first. The order is that of measuring, which a clock's step cannot upset.

    A hub gets a post's rounds in any order, so there it has to be that of their times.
    """
    is_heard = "SELECT heard FROM posts WHERE id = (SELECT post_id FROM watches WHERE id = ?)"
    if not rows.scalar(store.db, is_heard, watch_id):
        clauses = "watch_id = ? AND id < ? ORDER BY id DESC LIMIT ?"
        return list(_rounds_where(store, clauses, watch_id, before_id or _NO_END, limit))
    before = "(time, id) < (SELECT time, id FROM places WHERE id = ?2)" if before_id else "?2 IS NULL"
    clauses = f"watch_id = ?1 AND {before} ORDER BY time DESC, id DESC LIMIT ?3"
    return list(_rounds_where(store, clauses, watch_id, before_id or None, limit))


def last_measured_round(store: Store, watch_id: int) -> Round | None:
    """A channel's latest round that has a valid reading, or else its latest."""
    recent = rounds(store, watch_id, _ROUNDS_IN_DOUBT)
    measured = [round_ for round_ in recent if round_.result.valid_readings]
    return next(iter(measured or recent), None)


def find_round(store: Store, uuid: str) -> Round | None:
    return next(_rounds_where(store, "uuid = ?", uuid), None)


def own_open_rounds(store: Store) -> list[Round]:
    """The rounds that the database's own post has begun and not closed."""
    return list(_rounds_where(store, f"raw = ? AND {_OWN_ROUNDS}", Retention.OPEN))


def own_latest_round(store: Store) -> Round | None:
    return next(_rounds_where(store, f"{_OWN_ROUNDS} ORDER BY id DESC LIMIT 1"), None)


def history(store: Store, watch_id: int, span: HistorySpan, until: str) -> History:
    """A channel's history, ending with the step that holds `until`."""
    end = time_after(floor_time(until, span.step_s), span.step_s)
    start = time_after(end, -span.length_s)
    start_s = epoch_s(start)
    summaries = _summaries(store, watch_id, span.summary_s, start, end)
    by_step = groupby(summaries, lambda row: int(epoch_s(row["start"]) - start_s) // span.step_s)
    return History(span, start, end, {step: _total(in_step) for step, in_step in by_step})


def percentiles(store: Store, watch_id: int, start: str, end: str) -> Percentiles:
    """The percentiles of a channel's field, over the whole minutes from `start` to `end`."""
    return _total(summary_rows(store, watch_id, start, end)).percentiles()


def summary_rows(
    store: Store, watch_id: int, start: str, end: str, spans_s: Sequence[int] = (DAY_S, HOUR_S, MINUTE_S)
) -> Iterator[Row]:
    """The fewest of a channel's summaries that hold the whole minutes from `start` to `end`."""
    first_minute = floor_time(start, MINUTE_S)
    after_last_minute = floor_time(time_after(end, MINUTE_S - 0.001), MINUTE_S)
    return _fewest_summaries(store, watch_id, first_minute, after_last_minute, *spans_s)


def summary_from(row: Row) -> Summary:
    histograms = {column: LevelHistogram(row[column]) for column in ("e_tally", "e_norm_tally")}
    return rows.record(Summary, row, **histograms, peaks=rows.envelope_from("peaks", row))


def round_from(row: Row, setup: Setup) -> Round:
    exceeded = None if row["exceeded"] is None else bool(row["exceeded"])
    result = rows.place_result_from(row)
    return rows.record(Round, row, exceeded=exceeded, raw=Retention(row["raw"]), setup=setup, result=result)


def _rounds_where(store: Store, clauses: str, *values: object) -> Iterator[Round]:
    setup = lru_cache(SETUPS_CACHED)(store.setup)
    for row in rows.query(store.db, f"SELECT * FROM places WHERE {clauses}", *values):
        yield round_from(row, setup(row["setup_id"]))


def _fewest_summaries(store: Store, watch_id: int, start: str, end: str, *spans_s: int) -> Iterator[Row]:
    """Cover a time with summaries of the longest span, and what is left at each end with shorter ones."""
    if not spans_s or start >= end:
        return
    span_s, *shorter_s = spans_s
    inner_start = floor_time(time_after(start, span_s - 1), span_s)
    inner_end = floor_time(end, span_s)
    if inner_start >= inner_end:
        yield from _fewest_summaries(store, watch_id, start, end, *shorter_s)
        return
    yield from _fewest_summaries(store, watch_id, start, inner_start, *shorter_s)
    yield from _summaries(store, watch_id, span_s, inner_start, inner_end)
    yield from _fewest_summaries(store, watch_id, inner_end, end, *shorter_s)


def _summaries(store: Store, watch_id: int, span_s: int, start: str, end: str) -> Iterator[Row]:
    sql = "SELECT * FROM summaries WHERE watch_id = ? AND span_s = ? AND start >= ? AND start < ?"
    return rows.query(store.db, f"{sql} ORDER BY start", watch_id, span_s, start, end)


def _total(summaries: Iterator[Row]) -> Summary:
    parts = [summary_from(row) for row in summaries]
    return parts[0] if len(parts) == 1 else Summary.total(parts)
