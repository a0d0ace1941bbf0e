"""The writes of a post."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, fields
from uuid import uuid4

from core.model.monitoring import Event, Retention, WatchedChannel
from core.model.percentiles import SPANS_S, Summary
from core.model.times import floor_time
from storage import rows
from storage.history import summary_from
from storage.readings import Store
from storage.rows import pack_signals


class MonitoringStore:
    """The database's own post. Under a new name it is a new post, as when a card has been cloned."""

    def __init__(self, store: Store, name: str, watches: Iterable[WatchedChannel]) -> None:
        self.store, self._db = store, store.db
        self.post_id = rows.find_or_insert(
            self._db, "posts", {"name": name, "own": True}, {"uuid": str(uuid4())}
        )
        self.post_uuid: str = self._db.table("posts").get(self.post_id)["uuid"]
        self._db.execute("UPDATE watches SET active = 0 WHERE post_id IN (SELECT id FROM posts WHERE own)")
        self.watch_ids = {watch.freq_hz: self._watch_id(watch) for watch in watches}

    def _watch_id(self, watch: WatchedChannel) -> int:
        key = {"post_id": self.post_id, "freq_hz": watch.freq_hz, "width_hz": watch.width_hz}
        rest = {name: getattr(watch, name) for name in ("channel", "role", "transmitter", "active")}
        watch_id = rows.find_or_insert(self._db, "watches", key, rest)
        rows.update(self._db, "watches", rest, id=watch_id)
        return watch_id

    def update_round(self, place_id: int, **columns: object) -> None:
        rows.update(self._db, "places", columns, id=place_id)

    def keep(self, uuids: Iterable[str]) -> None:
        for uuid in uuids:
            for raw in (Retention.PLAIN, Retention.EVENT):
                rows.update(self._db, "places", {"raw": Retention.KEPT}, uuid=uuid, raw=raw)

    def fold(self, watch_id: int, minute: str, summary: Summary) -> None:
        """Add some of a minute's readings to the summaries of that minute, its hour and its day."""
        for span_s in SPANS_S:
            key = {"watch_id": watch_id, "span_s": span_s, "start": floor_time(minute, span_s)}
            known = self._db.query(f"SELECT * FROM summaries WHERE {rows.matching(key)}", [*key.values()])
            total = Summary.total([summary, *map(summary_from, known)])
            rows.upsert(self._db, "summaries", key, _summary_row(total))

    def put_event(self, event: Event, grounds: rows.Row | None = None) -> None:
        row = {one.name: getattr(event, one.name) for one in fields(event)} | {"post_id": self.post_id}
        stored = {name: value for name, value in row.items() if name not in ("uuid", "post", "reportable")}
        stored["signals"] = pack_signals(event.signals)
        stored |= {"grounds": json.dumps(grounds)} if grounds else {}
        rows.upsert(self._db, "events", {"uuid": event.uuid}, stored)

    def send(self, topic: str, message: rows.Row) -> None:
        rows.insert(self._db, "outbox", {"topic": topic, "message": json.dumps(message)})

    def unsent(self, limit: int) -> Sequence[tuple[int, str, str]]:
        return self._db.execute(
            "SELECT id, topic, message FROM outbox ORDER BY id LIMIT ?", [limit]
        ).fetchall()

    def unsent_count(self) -> int:
        # Rows leave only from the front, and counting a year's backlog would take too long.
        sql = "SELECT (SELECT max(id) FROM outbox) - (SELECT min(id) FROM outbox) + 1"
        return self._db.execute(sql).fetchone()[0] or 0

    def forget_sent(self, last_id: int) -> None:
        self._db.execute("DELETE FROM outbox WHERE id <= ?", [last_id])

    def thin(self, kinds: Collection[Retention], rounds: int, spared: int) -> bool:
        """Delete the oldest rounds' readings, of the first kind that has any. The newest are `spared`."""
        sql = """
            SELECT id FROM places WHERE raw = ? AND id <= (SELECT max(id) FROM places) - ?
            ORDER BY id LIMIT ?"""
        for raw in kinds:
            if found := self._db.execute(sql, [raw, spared, rounds]).fetchall():
                self._db.conn.executemany("DELETE FROM readings WHERE place_id = ?", found)
                self._db.conn.executemany(
                    f"UPDATE places SET raw = '{Retention.THINNED}' WHERE id = ?", found
                )
                return True
        return False


def _summary_row(summary: Summary) -> rows.Row:
    figures = summary.figures()
    return asdict(figures) | {
        "upper_bounds": json.dumps(figures.upper_bounds),
        "e_tally": summary.e_tally.packed,
        "e_norm_tally": summary.e_norm_tally.packed,
        "peaks": summary.peaks and summary.peaks.packed,
        "peaks_step_hz": summary.peaks and summary.peaks.step_hz,
    }
