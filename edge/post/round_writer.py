"""What a post writes for each thing that happens. Every method runs inside a transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from uuid import uuid7

from core.method.alarms.installation_changes import continued, installation_changes
from core.method.estimators.level_summaries import summarise_levels
from core.method.rcc.co_channel import without_other_stations
from core.method.rcc.rounds import minute_summaries, minutes_of, round_exceeds_limit
from core.method.rcc.verdicts import judge_place
from core.model.event_snapshot import EventSnapshot
from core.model.installation import Installation
from core.model.levels import Scale
from core.model.message import Message
from core.model.monitoring import Event, EventKind, GapCause, Retention, Round
from core.model.position import Point
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.times import time_after
from core.model.transmitter import Transmitter
from edge.post import event_snapshot, messages
from edge.post.evidence import EvidenceFile
from edge.post.plan import ChannelTask
from edge.post.receiver_session import SignalChecks
from storage import history, level_summaries, outbox
from storage.events import own_latest_event, own_open_events
from storage.monitoring import MonitoringStore
from storage.post_series import series_of_event

_CLOCK_SLACK_S = 3


@dataclass(frozen=True)
class OpenRound:
    """A round that is being measured. It goes by its UUID, because the database may be replaced meanwhile."""

    task: ChannelTask
    setup: Setup
    source: str
    # In order of time, so that a hub adds each to one page of its index, and not to any of a million.
    uuid: str = field(default_factory=lambda: str(uuid7()))


@dataclass(frozen=True)
class SeenInstallation:
    """An installation, and when the post first found itself with it."""

    installation: Installation
    time: str
    time_source: str


@dataclass
class _StoredRound:
    """What has been written of the open round, so that it need not be read back for each reading."""

    uuid: str
    place_id: int
    readings: list[Reading]
    setup: Setup | None = None


class RoundWriter:
    """Writes a post's rounds and events. It lasts as long as one connection, or until its first failure."""

    def __init__(self, monitoring: MonitoringStore, name: str, *, mqtt: bool) -> None:
        self.monitoring, self._store = monitoring, monitoring.store
        self._name, self._mqtt = name, mqtt
        self._current: _StoredRound | None = None
        self.installed: SeenInstallation | None = None

    def install(self, seen: SeenInstallation) -> None:
        """Record what the next rounds are measured with. If that has changed, they begin a new series."""
        self.installed = seen
        old, new = self.monitoring.series.installation, seen.installation
        if not old:
            self.monitoring.set_installation(new, seen.time)
        elif changes := installation_changes(old, new):
            self.monitoring.begin_series(new, seen.time)
            detail = Message("series.began", changes=changes)
            event = Event(kind=EventKind.SERIES, start=seen.time, time_source=seen.time_source, detail=detail)
            self.put(replace(event, end=seen.time))
        else:
            self.monitoring.set_installation(continued(old, new), seen.time)

    def locate(self, site: Point) -> None:
        """Give the series the position that GNSS has found for it."""
        assert self.installed
        stored = self.monitoring.series.installation or self.installed.installation
        located = replace(stored, lat=site.lat, lon=site.lon, by_gnss=True)
        self.monitoring.set_installation(located, self.installed.time)
        self.installed = replace(self.installed, installation=located)

    def add(self, open_round: OpenRound, reading: Reading) -> None:
        """Store a reading, with its round's result so far."""
        if not self._current or self._current.uuid != open_round.uuid:
            place_id = self._place_id(open_round, reading)
            self._current = _StoredRound(open_round.uuid, place_id, self._store.readings(place_id))
        current = self._current
        if open_round.setup is not current.setup:  # the uncertainty can grow during a round
            self._store.set_setup(current.place_id, open_round.setup)
            current.setup = open_round.setup
        current.readings.append(reading)
        self._store.add_reading(current.place_id, reading)
        self._store.set_result(current.place_id, judge_place(current.readings, open_round.setup))

    def close(self, uuid: str, fault: str | None, retention: Retention, checks: SignalChecks) -> None:
        """Close a round, if this database holds it and it is still open."""
        stored = history.find_round(self._store, uuid)
        if stored and stored.raw is Retention.OPEN:
            self._close(replace(stored, fault=fault, raw=retention), checks)

    def put(self, event: Event, snapshot: EventSnapshot | None = None) -> None:
        """Store an event as it now stands, and send it."""
        self.monitoring.put_event(event, snapshot)
        series = series_of_event(self._store, event.uuid)
        assert series
        # The gap that a renamed post ends is that of the post which it was.
        post = self._name if series.post_uuid == self.monitoring.post_uuid else series.post
        sent = replace(event, post=post, reportable=snapshot is not None)
        self._send("events", messages.event_message(sent), series.post_uuid, series.uuid)

    def put_signal_alarm(
        self,
        event: Event,
        site: event_snapshot.PostSite,
        kept_rounds: Sequence[str],
        cited_rounds: Sequence[tuple[Transmitter, str]],
        evidence: EvidenceFile | None,
    ) -> None:
        """Store an alarm on a signal, and protect the readings of the kept and the cited rounds.

        Rounds go by their UUIDs. An alarm that cites any gets a snapshot, from which its report is written.
        The first that it cites is the interferer's, and the others are those of the wanted channels.
        """
        self.monitoring.keep([*kept_rounds, *(uuid for _, uuid in cited_rounds)])
        self.put(event, event_snapshot.at_alarm(self._store, event, site, cited_rounds, evidence))

    def end(self, event: Event) -> None:
        """Store an event that has ended. Its snapshot, if it has one, gets the statistics of the whole."""
        self.put(event, event_snapshot.at_end(self._store, event))

    def resume(self, now: str, time_source: str) -> None:
        """Close whatever the last run left open, and record the time since as a gap."""
        power_cut = Message("round.power_cut")
        for stored in history.own_open_rounds(self._store):
            self._close(replace(stored, fault=power_cut, raw=Retention.PLAIN), SignalChecks())
        last_record = self._last_record()
        if not last_record:
            return
        since, source = last_record
        open_events = own_open_events(self._store)
        for event in open_events:
            if event.cause is GapCause.STOPPED:
                self.put(replace(event, end=max(now, event.start)))
            else:
                self.end(replace(event, end=max(since, event.start), cause=event.cause or GapCause.POWER))
        if not any(event.cause is GapCause.STOPPED for event in open_events):
            gap = Event(kind=EventKind.GAP, start=since, time_source=source, detail=power_cut)
            self.put(replace(gap, end=max(now, since), cause=GapCause.POWER))
        if now < time_after(since, -_CLOCK_SLACK_S):
            detail = Message("round.clock_behind", time=since)
            step = Event(kind=EventKind.CLOCK_STEP, start=now, time_source=time_source, detail=detail)
            self.put(replace(step, end=now))

    def _last_record(self) -> tuple[str, str] | None:
        """The time of the post's last event or reading, and the source of that time."""
        times = []
        if event := own_latest_event(self._store):
            times.append((event.end or event.start, event.time_source))
        latest_round = history.own_latest_round(self._store)
        if latest_round and (readings := self._store.readings(latest_round.id, last=1)):
            (reading,) = readings
            times.append((time_after(reading.time, reading.duration_s), reading.time_source))
        return max(times, default=None)

    def _place_id(self, open_round: OpenRound, first: Reading) -> int:
        if place := self._store.place(open_round.uuid):
            return place.id
        setup, limit_dbuvm = open_round.setup, open_round.task.limit_dbuvm
        columns = {"uuid": open_round.uuid, "watch_id": self.monitoring.watch_ids[setup.freq_hz]}
        columns |= {"time": first.time, "limit_dbuvm": limit_dbuvm, "raw": Retention.OPEN}
        return self._store.add_place(setup, open_round.source, judge_place([], setup), **columns)

    def _close(self, closed: Round, checks: SignalChecks) -> None:
        """Judge, summarise and send a round. It is summarised only here, so exactly once."""
        if self._current and self._current.place_id == closed.id:
            readings = self._current.readings
        else:
            readings = self._store.readings(closed.id)
        if checks.signals is not None:
            closed = replace(closed, result=judge_place(readings, closed.setup, checks.signals))
            self._store.set_result(closed.id, closed.result)
        if shoulder := checks.shoulder:
            closed = replace(closed, shoulder_db=shoulder.value, shoulder_is_bound=shoulder.at_least)
        exceeded = round_exceeds_limit(closed.result, closed.setup, closed.limit_dbuvm)
        closed = replace(closed, exceeded=exceeded)
        self.monitoring.close_round(closed)
        own_readings = without_other_stations(readings, closed.setup, checks.signals)
        minutes = {}
        for minute, summary in minute_summaries(own_readings):
            minutes[minute] = self.monitoring.add_to_summaries(closed.watch_id, minute, summary)
        self._summarise_levels(closed, readings)
        message = messages.round_message(closed, self._name, readings[0].time_source, minutes)
        self._send("rounds", message, self.monitoring.post_uuid, self.monitoring.series.uuid)

    def _summarise_levels(self, closed: Round, readings: Sequence[Reading]) -> None:
        """Keep the history of a channel that has no field strength."""
        scale = Scale.of(closed.setup)
        if scale is Scale.FIELD:
            return
        for minute, in_minute in minutes_of(readings):
            summary = summarise_levels(in_minute, closed.setup)
            level_summaries.add(self._store, closed.watch_id, scale, minute, summary)

    def _send(self, topic: str, payload: dict[str, object], post_uuid: str, series_uuid: str) -> None:
        if self._mqtt:
            origin = {"post_uuid": post_uuid, "series": series_uuid}
            outbox.add(self._store, topic, payload | origin)
