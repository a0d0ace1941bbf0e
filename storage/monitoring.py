"""The writes of a post."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from uuid import uuid4

from core.model.event_snapshot import EventSnapshot
from core.model.installation import Installation, PostSeries
from core.model.levels import Scale
from core.model.monitoring import Event, Retention, Round, WatchedChannel
from core.model.percentiles import MINUTE_S, SPANS_S, Summary
from core.model.times import floor_time
from core.text.direction import as_stored
from storage import post_series, rows
from storage.event_snapshots import pack_snapshot
from storage.history import summary_from
from storage.readings import Store
from storage.signatures import sign, sign_place, signing_changes
from storage.summaries import summary_row


class MonitoringStore:
    """The database's own post. Under a new name it is a new post, as when a card has been cloned.

    It writes to the post's latest `series`. `post_uuid` is that of the first, and so never changes.
    """

    def __init__(self, store: Store, name: str, watches: Iterable[WatchedChannel]) -> None:
        self.store, self._db = store, store.db
        self._name = as_stored(name, [post["name"] for post in rows.select(self._db, "posts", own=True)])
        self._watches = list(watches)
        self.series = post_series.own_series(store, self._name) or self._add_series()
        first_uuid = "SELECT coalesce(first_uuid, uuid) FROM posts WHERE id = ?"
        self.post_uuid: str = rows.scalar(self._db, first_uuid, self.series.id)
        self.watch_ids = self._put_watches()
        if not self.series.installation:
            self._take_installation_from_rounds()

    def set_installation(self, installation: Installation, time: str) -> None:
        """Store what is now known of the series' installation. If nothing was, it holds from `time`."""
        if installation == self.series.installation:
            return
        (stored,) = rows.select(self._db, "posts", id=self.series.id)
        since, revision = self.series.unchanged_since or time, post_series.revision_of(stored) + 1
        row = {
            "started": self.series.started or time,
            "installation": post_series.pack_installation(installation, since, revision),
        }
        with signing_changes(self.store, "posts", id=self.series.id):
            rows.update(self._db, "posts", row, id=self.series.id)
        self.series = self._latest_series()

    def begin_series(self, installation: Installation, time: str) -> None:
        """Begin a series with watches of its own, and so with summaries of its own."""
        packed = post_series.pack_installation(installation, time, revision=1)
        self.series = self._add_series(first_uuid=self.post_uuid, started=time, installation=packed)
        self.watch_ids = self._put_watches()

    def _add_series(self, **columns: str) -> PostSeries:
        row = {"uuid": str(uuid4()), "name": self._name, "own": True} | columns
        sign(self.store, "posts", rows.insert(self._db, "posts", row))
        return self._latest_series()

    def _latest_series(self) -> PostSeries:
        series = post_series.own_series(self.store, self._name)
        assert series
        return series

    def _take_installation_from_rounds(self) -> None:
        """An earlier release stored none, and the post may have been changed together with the upgrade."""
        if found := post_series.installation_from_rounds(self.store, self.series.id):
            started = post_series.first_round_time(self.store, self.series.id)
            self.series = replace(self.series, started=started)
            self.set_installation(*found)

    def _put_watches(self) -> dict[float, int]:
        """Make the post's channels the only active ones. Returns the id of each frequency."""
        watch_ids = {watch.freq_hz: self._put_watch(watch) for watch in self._watches}
        self._end_watches_but(watch_ids.values())
        return watch_ids

    def _put_watch(self, watch: WatchedChannel) -> int:
        key = {"post_id": self.series.id, "freq_hz": watch.freq_hz, "width_hz": watch.width_hz}
        rest = {name: getattr(watch, name) for name in ("channel", "role", "transmitter", "active")}
        with signing_changes(self.store, "watches", **key):
            watch_id = rows.find_or_insert(self._db, "watches", key, rest)
            rows.update(self._db, "watches", rest, id=watch_id)
        return watch_id

    def _end_watches_but(self, watch_ids: Collection[int]) -> None:
        sql = "SELECT id FROM watches WHERE active AND post_id IN (SELECT id FROM posts WHERE own)"
        for (watch_id,) in self._db.execute(sql).fetchall():
            if watch_id not in watch_ids:
                with signing_changes(self.store, "watches", id=watch_id):
                    rows.update(self._db, "watches", {"active": False}, id=watch_id)

    def close_round(self, closed: Round) -> None:
        """Store what is known of a round only at its end, and sign it."""
        row: rows.Row = {"fault": closed.fault, "raw": closed.raw, "exceeded": closed.exceeded}
        if closed.shoulder_db is not None:
            row |= {"shoulder_db": closed.shoulder_db, "shoulder_is_bound": closed.shoulder_is_bound}
        if (scale := Scale.of(closed.setup)) is not Scale.FIELD:
            row["level_scale"] = scale
        rows.update(self._db, "places", row, id=closed.id)
        sign_place(self.store, closed.id)

    def keep(self, round_uuids: Iterable[str]) -> None:
        """Protect the readings of these rounds from being thinned."""
        for uuid in round_uuids:
            for retention in (Retention.PLAIN, Retention.EVENT):
                rows.update(self._db, "places", {"raw": Retention.KEPT}, uuid=uuid, raw=retention)

    def add_to_summaries(self, watch_id: int, minute: str, summary: Summary) -> Summary:
        """Add some of a minute's readings to the summaries of that minute, its hour and its day.

        Returns the minute's summary as it now stands.
        """
        totals = {}
        for span_s in SPANS_S:
            key = {"watch_id": watch_id, "span_s": span_s, "start": floor_time(minute, span_s)}
            stored = rows.select(self._db, "summaries", **key)
            totals[span_s] = Summary.total([summary, *map(summary_from, stored)])
            with signing_changes(self.store, "summaries", **key):
                rows.upsert(self._db, "summaries", key, summary_row(totals[span_s]))
        return totals[MINUTE_S]

    def put_event(self, event: Event, snapshot: EventSnapshot | None = None) -> None:
        """Add an event, or update it. With no snapshot, it keeps the one that it has.

        It stays in the series in which it began.
        """
        post_id = (
            rows.scalar(self._db, "SELECT post_id FROM events WHERE uuid = ?", event.uuid) or self.series.id
        )
        row = rows.columns_of(event, without=["uuid", "post", "reportable"])
        row |= {"post_id": post_id, "signals": rows.pack_signals(event.signals)}
        if snapshot:
            row["grounds"] = pack_snapshot(snapshot)
        with signing_changes(self.store, "events", uuid=event.uuid):
            rows.upsert(self._db, "events", {"uuid": event.uuid}, row)
