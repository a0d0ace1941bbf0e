"""The summaries that a hub keeps. Minutes come from the posts, and hours and days are added up from them."""

from collections.abc import Mapping

from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S, LevelHistogram, Summary, peak_envelope
from core.model.reading import Envelope
from core.model.times import time_after
from storage import rows
from storage.readings import Store
from storage.signatures import Unsigned
from storage.summaries import summary_row

_PARTS = """
    SELECT readings, valid, overloaded, unconfirmed, coalesce(from_medians, 0), e_tally, e_norm_tally,
        peaks_step_hz, peaks
    FROM summaries WHERE watch_id = ? AND span_s = ? AND start >= ? AND start < ?"""


class ReceivedSummaries:
    """Hours whose minutes have changed wait in a table for `add_up`, which a backlog may put off."""

    def __init__(self, store: Store) -> None:
        self._db = store.db

    def put_minutes(self, watch_id: int, minutes: Mapping[str, Summary]) -> None:
        """A post's minute only ever grows, so of two copies the fuller holds."""
        changed_hours = set()
        for start, summary in minutes.items():
            if self._put(watch_id, MINUTE_S, start, summary, "excluded.readings > readings"):
                changed_hours.add(start[:13])
        for hour in changed_hours:
            self.mark_changed(watch_id, hour)

    def put_median(self, watch_id: int, round_time: str, summary: Summary) -> None:
        self.put_minutes(watch_id, {median_start(round_time): summary})

    def remove_median(self, watch_id: int, round_time: str) -> None:
        """The round's own readings have come."""
        sql = "DELETE FROM summaries WHERE watch_id = ? AND span_s = ? AND start = ? AND from_medians"
        if self._db.execute(sql, [watch_id, MINUTE_S, median_start(round_time)]).rowcount:
            self.mark_changed(watch_id, round_time)

    def mark_changed(self, watch_id: int, time: str) -> None:
        sql = "INSERT OR IGNORE INTO hours_to_add_up (watch_id, start) VALUES (?, ?)"
        self._db.conn.execute(sql, (watch_id, f"{time[:13]}:00:00.000Z"))

    def add_up(self, most_hours: int = -1) -> None:
        """Make the hours whose minutes have changed again, and their days."""
        sql = "SELECT id, watch_id, start FROM hours_to_add_up ORDER BY watch_id, start LIMIT ?"
        days = set[tuple[int, str]]()
        for row_id, watch_id, hour in self._db.conn.execute(sql, [most_hours]).fetchall():
            self._add_up(watch_id, HOUR_S, hour, MINUTE_S)
            self._db.conn.execute("DELETE FROM hours_to_add_up WHERE id = ?", [row_id])
            days.add((watch_id, f"{hour[:10]}T00:00:00.000Z"))
        for watch_id, day in sorted(days):
            self._add_up(watch_id, DAY_S, day, HOUR_S)

    def _add_up(self, watch_id: int, span_s: int, start: str, part_s: int) -> None:
        # Column by column, since a record for each part would take most of a hub's time.
        parts = self._db.conn.execute(_PARTS, (watch_id, part_s, start, time_after(start, span_s))).fetchall()
        if not parts:
            sql = "DELETE FROM summaries WHERE watch_id = ? AND span_s = ? AND start = ?"
            self._db.execute(sql, [watch_id, span_s, start])
            return
        readings, valid, overloaded, unconfirmed, medians, fields, normalised, steps_hz, peaks = zip(
            *parts, strict=True
        )
        envelopes = [Envelope(step_hz, peak) for step_hz, peak in zip(steps_hz, peaks, strict=True) if peak]
        total = Summary(
            readings=sum(readings),
            valid=sum(valid),
            overloaded=sum(overloaded),
            unconfirmed=sum(unconfirmed),
            from_medians=sum(medians) or None,
            e_tally=LevelHistogram.total([LevelHistogram(b"".join(fields))]),
            e_norm_tally=LevelHistogram.total([LevelHistogram(b"".join(normalised))]),
            peaks=peak_envelope(envelopes),
        )
        self._put(watch_id, span_s, start, total, "true")

    def _put(self, watch_id: int, span_s: int, start: str, summary: Summary, replace_if: str) -> int:
        key = {"watch_id": watch_id, "span_s": span_s, "start": start}
        row = summary_row(summary) | {"signature": Unsigned.RECEIVED}
        return rows.upsert(self._db, "summaries", key, row, replace_if)


def has_hours_to_add_up(store: Store, watch_id: int | None = None) -> bool:
    """Whether a channel's hours and days, or any channel's, still lack some of their minutes."""
    sql = "SELECT 1 FROM hours_to_add_up WHERE ?1 IS NULL OR watch_id = ?1 LIMIT 1"
    return bool(rows.scalar(store.db, sql, watch_id))


def median_start(round_time: str) -> str:
    """The start of the row that stands for one round's median. It is never that of a true minute.

    >>> median_start("2026-06-01T09:41:07.250Z"), median_start("2026-06-01T09:41:00.000Z")
    ('2026-06-01T09:41:07.250Z', '2026-06-01T09:41:00.001Z')
    """
    return round_time.replace(":00.000Z", ":00.001Z")
