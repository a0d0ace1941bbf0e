"""Storing the rounds and events that a hub receives. They go by UUID, so nothing is stored twice."""

from functools import lru_cache, partial

from core.model.monitoring import Event, EventKind, Retention
from core.model.percentiles import Summary
from core.model.received import ReceivedRound, SeriesName
from storage import rows, setups
from storage.readings import Store
from storage.received_series import OtherPostError, ReceivedSeries
from storage.received_summaries import ReceivedSummaries
from storage.signatures import Unsigned

_SOURCE = "MQTT"
_SETUPS_CACHED = 16_384


class ReceivedStore:
    """It remembers the rows that it has read, so make another after anyone else has written."""

    def __init__(self, store: Store) -> None:
        self.series, self.summaries = ReceivedSeries(store), ReceivedSummaries(store)
        self._db = store.db
        self._setup_id = lru_cache(_SETUPS_CACHED)(partial(setups.setup_id, store.db))

    def add_round(self, name: SeriesName, received: ReceivedRound, at_median: Summary | None) -> bool:
        """Store a round, and say whether it was new. `at_median` stands in for minutes that it lacks."""
        watch_id = self.series.watch_id(name, received)
        sql = "SELECT id, raw, watch_id FROM places WHERE uuid = ?"
        if known := self._db.conn.execute(sql, [received.uuid]).fetchone():
            place_id, raw, its_watch_id = known
            if raw != Retention.OPEN:
                return False
            if its_watch_id != watch_id:
                raise OtherPostError
            # A backup caught it half measured. The next brings all its readings.
            self._db.execute("DELETE FROM readings WHERE place_id = ?", [place_id])
        rows.upsert(self._db, "places", {"uuid": received.uuid}, self._place_row(received, watch_id))
        self.summaries.put_minutes(watch_id, received.minutes or {})
        if at_median:
            self.summaries.put_median(watch_id, received.time, at_median)
        return True

    def put_event(self, name: SeriesName, event: Event) -> bool:
        """Store an event or its end, and say whether that was new. An end holds, whichever came first."""
        series_id = self.series.series_id(name, event.start)
        known = next(rows.select(self._db, "events", uuid=event.uuid), None)
        if known and known["post_id"] != series_id:
            raise OtherPostError
        if known and not _has_gone_on(known, event):
            return False
        row = rows.columns_of(event, without=["uuid", "post", "reportable", "evidence"])
        row |= {"post_id": series_id, "signals": rows.pack_signals(event.signals)}
        row["grounds"] = None  # those of a backup from before its end would report it as still going on
        rows.upsert(self._db, "events", {"uuid": event.uuid}, row | {"signature": Unsigned.RECEIVED})
        return True

    def _place_row(self, received: ReceivedRound, watch_id: int) -> rows.Row:
        return rows.place_result_row(received.result) | {
            "setup_id": self._setup_id(received.setup),
            "source": _SOURCE,
            "fault": received.fault,
            "watch_id": watch_id,
            "time": received.time,
            "limit_dbuvm": received.limit_dbuvm,
            "exceeded": received.exceeded,
            "shoulder_db": received.shoulder_db,
            "shoulder_is_bound": received.shoulder_is_bound,
            "raw": Retention.THINNED,
            "signature": Unsigned.RECEIVED,
        }


def _has_gone_on(known: rows.Row, event: Event) -> bool:
    """As in a merge: a restored post ends an alarm where its backup was made, but it had lasted longer."""
    if event.end is None:
        return False
    return known["end"] is None or (event.end > known["end"] and event.kind is not EventKind.GAP)
