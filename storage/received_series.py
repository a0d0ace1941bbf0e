"""The rows of `posts` and `watches` that a hub makes from messages. A merge brings the posts' own."""

from dataclasses import dataclass

from core.model.installation import Installation
from core.model.monitoring import ChannelRole, WatchedChannel
from core.model.received import ReceivedRound, SeriesName, SeriesState
from core.text.direction import without_controls
from storage import post_series, rows
from storage.readings import Store
from storage.rows import Row
from storage.signatures import Unsigned

_RECEIVED = {"signature": Unsigned.RECEIVED}
_OF_POST = "(uuid = ?1 OR first_uuid = ?1)"


class OtherPostError(Exception):
    """A message tells of something that belongs to another post. Nothing of it has been stored."""


@dataclass
class _KnownSeries:
    id: int
    name: SeriesName
    started: str | None
    is_received: bool
    watches: dict[float, Row]  # by frequency
    told: SeriesState | None = None


class ReceivedSeries:
    """It remembers the rows that it has read, so make another after anyone else has written."""

    def __init__(self, store: Store) -> None:
        self._db = store.db
        self._known: dict[str, _KnownSeries] = {}

    def series_id(self, name: SeriesName, time: str) -> int:
        """The row of a series in which something happened at this time."""
        series = self._find_or_add(name, time)
        if series.is_received and not series.told and time < (series.started or time):
            self._set_started(series, time)
        return series.id

    def watch_id(self, name: SeriesName, received: ReceivedRound) -> int:
        self.series_id(name, received.time)
        series, setup = self._known[name.uuid], received.setup
        watch = series.watches.get(setup.freq_hz)
        if watch is None:
            told = WatchedChannel(
                freq_hz=setup.freq_hz, width_hz=setup.width_hz, channel=setup.channel, role=received.role
            )
            watch = self._put_watch(series, told)
        elif received.minutes is None:  # the health of such a post names no channels
            self._follow_round(watch, received.role, received.time)
        return int(watch["id"])

    def put_state(self, state: SeriesState, time: str) -> None:
        """Take a series' start, position and channels from the post's latest health."""
        series = self._find_or_add(state.name, state.started or time)
        if series.told == state:
            return
        series.told = state
        if series.is_received and state.started:
            self._set_started(series, state.started)
        self._locate(series, state, time)
        active_ids = {self._put_watch(series, watch)["id"] for watch in state.watches}
        sql = f"SELECT * FROM watches WHERE active AND post_id IN (SELECT id FROM posts WHERE {_OF_POST})"
        for watch in list(rows.query(self._db, sql, state.name.post_uuid)):
            if watch["id"] not in active_ids:
                rows.update(self._db, "watches", {"active": False} | _RECEIVED, id=watch["id"])
        series.watches = self._watches_of(series.id)

    def _find_or_add(self, name: SeriesName, time: str) -> _KnownSeries:
        if name.uuid not in self._known:
            self._known[name.uuid] = self._read(name, time)
        series = self._known[name.uuid]
        if series.name != name:
            raise OtherPostError
        return series

    def _read(self, name: SeriesName, time: str) -> _KnownSeries:
        sql = "SELECT * FROM posts WHERE uuid IN (?1, ?2) OR first_uuid IN (?1, ?2)"
        related = list(rows.query(self._db, sql, name.post_uuid, name.uuid))
        for row in related:
            post_uuid = row["first_uuid"] or row["uuid"]
            if (post_uuid, without_controls(row["name"])) != (name.post_uuid, name.post):
                raise OtherPostError
        if not any(row["uuid"] == name.uuid for row in related):
            first_uuid = None if name.uuid == name.post_uuid else name.post_uuid
            row = {"uuid": name.uuid, "name": name.post, "own": False, "first_uuid": first_uuid}
            rows.insert(self._db, "posts", row | {"started": time} | _RECEIVED)
        self._db.execute(
            f"UPDATE posts SET heard = true WHERE {_OF_POST} AND heard IS NULL", [name.post_uuid]
        )
        (row,) = rows.select(self._db, "posts", uuid=name.uuid)
        is_received = row["signature"] == Unsigned.RECEIVED
        return _KnownSeries(row["id"], name, row["started"], is_received, self._watches_of(row["id"]))

    def _watches_of(self, series_id: int) -> dict[float, Row]:
        sql = "SELECT * FROM watches WHERE post_id = ? ORDER BY active, id"  # of two widths, the one in use
        return {watch["freq_hz"]: watch for watch in rows.query(self._db, sql, series_id)}

    def _set_started(self, series: _KnownSeries, started: str) -> None:
        series.started = started
        rows.update(self._db, "posts", {"started": started}, id=series.id)

    def _locate(self, series: _KnownSeries, state: SeriesState, time: str) -> None:
        """A row that was merged stays as the post signed it, unless it has no installation at all."""
        (row,) = rows.select(self._db, "posts", id=series.id)
        if state.site and (series.is_received or row["installation"] is None):
            installation = Installation(lat=state.site.lat, lon=state.site.lon)
            packed = post_series.pack_installation(installation, state.started or time, revision=0)
            rows.update(self._db, "posts", {"installation": packed} | _RECEIVED, id=series.id)

    def _put_watch(self, series: _KnownSeries, watch: WatchedChannel) -> Row:
        key = {"post_id": series.id, "freq_hz": watch.freq_hz, "width_hz": watch.width_hz}
        state = {"channel": watch.channel, "role": watch.role, "transmitter": watch.transmitter, "active": 1}
        stored = next(rows.select(self._db, "watches", **key), None)
        if stored is None or stored | state != stored:
            rows.upsert(self._db, "watches", key, state | _RECEIVED)
            (stored,) = rows.select(self._db, "watches", **key)
        series.watches[watch.freq_hz] = stored
        return stored

    def _follow_round(self, watch: Row, role: ChannelRole, time: str) -> None:
        """A channel's latest round shows its role, and that it is watched."""
        if watch["role"] == role and watch["active"]:
            return
        latest = rows.scalar(self._db, "SELECT max(time) FROM places WHERE watch_id = ?", watch["id"])
        if latest is None or time > latest:
            change = {"role": role, "active": True} | _RECEIVED
            rows.update(self._db, "watches", change, id=watch["id"])
            watch |= change
