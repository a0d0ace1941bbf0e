"""The stored summaries of levels that are no field strength. No query here touches `summaries`."""

from collections import defaultdict
from collections.abc import Iterator

from core.model.levels import LevelSummary, Scale
from core.model.percentiles import MINUTE_S, SPANS_S, LevelHistogram
from core.model.times import floor_time, time_after
from storage import rows
from storage.history import History
from storage.readings import Store
from storage.rows import Row
from storage.signatures import Unsigned, signing_changes

_TABLE = "level_summaries"

LevelSteps = dict[int, LevelSummary]
"""A summary for each step of a history that has readings."""


def add(store: Store, watch_id: int, scale: Scale, minute: str, summary: LevelSummary) -> None:
    """Add some of a minute's readings to the summaries of that minute, its hour and its day."""
    for span_s in SPANS_S:
        key = {"watch_id": watch_id, "span_s": span_s, "start": floor_time(minute, span_s), "scale": scale}
        stored = rows.select(store.db, _TABLE, **key)
        total = LevelSummary.total([summary, *map(_summary_from, stored)])
        with signing_changes(store, _TABLE, **key):
            rows.upsert(store.db, _TABLE, key, _summary_row(total))


def steps_by_scale(store: Store, watch_id: int, past: History) -> dict[Scale, LevelSteps]:
    """The levels that the channel has in the steps of this history."""
    parts = defaultdict[tuple[Scale, int], list[LevelSummary]](list)
    for row in _rows_between(store, watch_id, past.span.summary_s, past.start, past.end):
        parts[Scale(row["scale"]), past.step_at(row["start"])].append(_summary_from(row))
    by_scale = defaultdict[Scale, LevelSteps](dict)
    for (scale, step), summaries in parts.items():
        by_scale[scale][step] = LevelSummary.total(summaries)
    return dict(by_scale)


def each_summary(store: Store, watch_id: int) -> Iterator[tuple[Scale, int, LevelSummary]]:
    """All the summaries of a channel, each after its scale and its span."""
    for row in rows.query(store.db, f"SELECT * FROM {_TABLE} WHERE watch_id = ?", watch_id):
        yield Scale(row["scale"]), row["span_s"], _summary_from(row)


def summarised_rounds(store: Store, watch_id: int) -> set[int]:
    """The ids of a channel's rounds that were added here. A release before 0.6.0 added none."""
    sql = "SELECT id FROM places WHERE watch_id = ? AND level_scale NOT NULL"
    return {row["id"] for row in rows.query(store.db, sql, watch_id)}


def add_up_again(store: Store, watch_id: int, span_s: int, start: str, scale: str) -> bool:
    """Make an hour's or a day's summary from its minutes, if it lacks some of them. Says whether it did."""
    (stored,) = rows.select(store.db, _TABLE, watch_id=watch_id, span_s=span_s, start=start, scale=scale)
    minutes = _rows_between(store, watch_id, MINUTE_S, start, time_after(start, span_s))
    on_scale = [row for row in minutes if row["scale"] == scale]
    if sum(row["readings"] for row in on_scale) <= stored["readings"]:
        return False
    total = LevelSummary.total([_summary_from(row) for row in on_scale])
    rows.update(store.db, _TABLE, _summary_row(total) | {"signature": Unsigned.MERGED}, id=stored["id"])
    return True


def _rows_between(store: Store, watch_id: int, span_s: int, start: str, end: str) -> Iterator[Row]:
    sql = f"SELECT * FROM {_TABLE} WHERE watch_id = ? AND span_s = ? AND start >= ? AND start < ?"
    return rows.query(store.db, f"{sql} ORDER BY start", watch_id, span_s, start, end)


def _summary_row(summary: LevelSummary) -> Row:
    packed = {"tally": summary.tally.packed, **rows.envelope_columns("peaks", summary.peaks)}
    return rows.columns_of(summary) | packed


def _summary_from(row: Row) -> LevelSummary:
    tally, peaks = LevelHistogram(row["tally"]), rows.envelope_from("peaks", row)
    return rows.record(LevelSummary, row, tally=tally, peaks=peaks)
