"""What a post writes for each thing that happens. Every method runs inside a transaction."""

from dataclasses import dataclass, field, replace
from uuid import uuid4

from core.method.rcc.co_channel import without_other_stations
from core.method.rcc.rounds import exceeds, minutes
from core.method.rcc.verdicts import judge_place
from core.model.monitoring import Event, EventKind, GapCause, Retention, Round
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.times import time_after
from edge.post import event_snapshot
from edge.post.plan import ChannelTask
from edge.post.receiver_session import SignalChecks
from storage import history
from storage.monitoring import MonitoringStore
from storage.rows import Row
from web.exports.json_values import json_value, round_values

POWER_CUT = "The power failed, or the program was killed."

_SLACK_S = 3


@dataclass(frozen=True)
class OpenRound:
    """A round. It goes by its UUID, because the database may be replaced while it lasts."""

    duty: ChannelTask
    setup: Setup
    source: str
    uuid: str = field(default_factory=lambda: str(uuid4()))


class RoundWriter:
    """Lasts as long as one connection, and no longer than its first failure."""

    def __init__(self, ledger: MonitoringStore, name: str, *, mqtt: bool) -> None:
        self.ledger, self._store, self._name, self._mqtt = ledger, ledger.store, name, mqtt
        self._open: tuple[str, int, list[Reading]] | None = None
        self._setup: Setup | None = None

    def add(self, begun: OpenRound, reading: Reading) -> None:
        if not self._open or self._open[0] != begun.uuid:
            place_id = self._place_id(begun, reading)
            self._open, self._setup = (begun.uuid, place_id, self._store.readings(place_id)), None
        _, place_id, readings = self._open
        if begun.setup is not self._setup:  # the uncertainty can grow during a round
            self._store.set_setup(place_id, begun.setup)
            self._setup = begun.setup
        readings.append(reading)
        self._store.add_reading(place_id, reading)
        self._store.set_result(place_id, judge_place(readings, begun.setup))

    def close(self, uuid: str, fault: str | None, raw: Retention, air: SignalChecks) -> None:
        for one in history.rounds_where(self._store, "uuid = ? AND raw = ?", [uuid, Retention.OPEN]):
            self._close(one, fault, raw, air)

    def put(self, event: Event, grounds: Row | None = None) -> None:
        self.ledger.put_event(event, grounds)
        self._send("events", json_value(replace(event, post=self._name, reportable=bool(grounds))))

    def resume(self, now: str, time_source: str) -> None:
        """Wind up whatever the last run left open, and record the time since as a gap."""
        own = "(SELECT id FROM posts WHERE own)"
        ours = f"watch_id IN (SELECT id FROM watches WHERE post_id IN {own})"
        for one in history.rounds_where(self._store, f"raw = ? AND +{ours}", [Retention.OPEN]):
            self._close(one, POWER_CUT, Retention.PLAIN, SignalChecks())
        left = history.events_where(self._store, f"end IS NULL AND post_id IN {own}")
        last = self._last_sign_of_life(ours, own)
        if not last:
            return
        since, source = last
        was_stopped = any(event.cause is GapCause.STOPPED for event in left)
        for event in left:
            if event.cause is GapCause.STOPPED:
                self.put(replace(event, end=max(now, event.start)))
            else:
                self.end(replace(event, end=max(since, event.start), cause=event.cause or GapCause.POWER))
        if not was_stopped:
            gap = Event(
                kind=EventKind.GAP, start=since, time_source=source, cause=GapCause.POWER, detail=POWER_CUT
            )
            self.put(replace(gap, end=max(now, since)))
        if now < time_after(since, -_SLACK_S):
            detail = f"The clock starts behind the last record, which is of {since}."
            self.put(
                Event(kind=EventKind.CLOCK_STEP, start=now, end=now, time_source=time_source, detail=detail)
            )

    def end(self, event: Event) -> None:
        self.put(event, event_snapshot.ended(self._store, event))

    def _last_sign_of_life(self, ours: str, own: str) -> tuple[str, str] | None:
        latest = history.events_where(self._store, f"post_id IN {own} ORDER BY events.id DESC LIMIT 1")
        signs = [(event.end or event.start, event.time_source) for event in latest]
        for one in history.rounds_where(self._store, f"+{ours} ORDER BY id DESC LIMIT 1", []):
            signs += [
                (time_after(last.time, last.duration_s), last.time_source)
                for last in self._store.readings(one.id, 1)
            ]
        return max(signs, default=None)

    def _place_id(self, begun: OpenRound, first: Reading) -> int:
        if place := self._store.place(begun.uuid):
            return place.id
        return self._store.add_place(
            begun.setup,
            begun.source,
            judge_place([], begun.setup),
            uuid=begun.uuid,
            watch_id=self.ledger.watch_ids[begun.setup.freq_hz],
            time=first.time,
            limit_dbuvm=begun.duty.limit_dbuvm,
            raw=Retention.OPEN,
        )

    def _close(self, one: Round, fault: str | None, raw: Retention, air: SignalChecks) -> None:
        """A round is folded into the summaries as it closes, so exactly once."""
        is_open = self._open and self._open[1] == one.id
        readings = self._open[2] if self._open and is_open else self._store.readings(one.id)
        if (signals := air.signals) is not None:
            one = replace(one, result=judge_place(readings, one.setup, signals))
            self._store.set_result(one.id, one.result)
        exceeded = exceeds(one.result, one.setup, one.limit_dbuvm)
        shoulder = air.shoulder
        shoulders: Row = (
            {"shoulder_db": shoulder.value, "shoulder_is_bound": shoulder.at_least} if shoulder else {}
        )
        self.ledger.update_round(one.id, fault=fault, raw=raw, exceeded=exceeded, **shoulders)
        for minute, summary in minutes(without_other_stations(readings, one.setup, signals)):
            self.ledger.fold(one.watch_id, minute, summary)
        values = round_values(replace(one, fault=fault, exceeded=exceeded, **shoulders))
        self._send(
            "rounds", json_value(values) | {"time_source": readings[0].time_source, "post": self._name}
        )

    def _send(self, topic: str, message: Row) -> None:
        if self._mqtt:
            self.ledger.send(topic, message | {"post_uuid": self.ledger.post_uuid})
