"""A post's events: alarms as their latches change, gaps in the readings, and steps of the clock."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace

from core.method.alarms.latch import AlarmCondition, AlarmLatch
from core.model.message import Message
from core.model.monitoring import SIGNAL_ALARMS, Event, EventKind, GapCause
from core.model.setup import READING_S
from core.model.times import UNCONFIRMED, epoch_s, iso_time, time_after
from edge.post.write_queue import WriteJob, WriteQueue
from sdr.clock import Clock

_MIN_STEP_S = 3.0
_MIN_GAP_S = 3 * READING_S  # a change of channel ranges the gain first

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Moment:
    """The monotonic clock and the time of day, read together."""

    monotonic_s: float
    time: str
    source: str

    def time_at(self, monotonic_s: float) -> str:
        return time_after(self.time, monotonic_s - self.monotonic_s)


class AlarmManager:
    """Begins and ends a post's events, and sends them to be stored.

    Durations are monotonic, so a step of the clock neither raises an alarm nor makes a gap.
    """

    def __init__(self, queue: WriteQueue, clock: Clock, hold_s: float) -> None:
        self.alarms: dict[tuple[EventKind, float | None], Event] = {}
        self._queue, self._clock, self._hold_s = queue, clock, hold_s
        self._latches = defaultdict[tuple[EventKind, float | None], AlarmLatch](AlarmLatch)
        self._gap: Event | None = None
        self._stored_s: float | None = None
        self.now = now = self._read_clock()
        queue.on_damage = lambda detail: self._put_instant(EventKind.DATABASE, detail)
        queue.submit(lambda writer: writer.resume(now.time, now.source))

    def tick(self) -> None:
        """Read the clock into `now`, and record a step of the time of day."""
        before = self.now
        self.now = now = self._read_clock()
        step_s = epoch_s(now.time) - epoch_s(before.time_at(now.monotonic_s))
        if abs(step_s) < _MIN_STEP_S:
            return
        detail = Message("alarm.clock_step", step_s=step_s, old_source=before.source, new_source=now.source)
        if before.source == UNCONFIRMED and now.source != UNCONFIRMED:
            detail = Message("common.sentences", parts=[detail, Message("alarm.correct_earlier_times")])
        self._put_instant(EventKind.CLOCK_STEP, detail, round(step_s, 1))

    def observe(
        self, condition: AlarmCondition, freq_hz: float | None = None, from_s: float | None = None
    ) -> Event | None:
        """Update an alarm's latch with what was observed since `from_s`, and end the alarm if it clears.

        One that is now due is returned. The caller must `raise_alarm` it, with whatever it adds.
        """
        key, now_s = (condition.kind, freq_hz), self.now.monotonic_s
        began_s = now_s if from_s is None else from_s
        since_s = self._latches[key].update(condition, began_s, now_s, self._hold_s)
        if since_s is None:
            return None
        if not condition.is_met:
            self._end(self.alarms.pop(key), self.now.time_at(since_s))
            return None
        return Event(
            kind=condition.kind,
            freq_hz=freq_hz,
            start=self.now.time_at(since_s),
            time_source=self.now.source,
            value=condition.value,
            threshold=condition.threshold,
            detail=condition.detail,
        )

    def raise_alarm(self, event: Event, job: WriteJob | None = None) -> None:
        """Make the alarm active. A `job` stores it, in place of the plain write."""
        self.alarms[event.kind, event.freq_hz] = event
        self._put(event, job)

    def restart_hold_times(self, freq_hz: float) -> None:
        """Start the channel's hold times again: a round broke off, so nothing was seen to hold throughout."""
        for (_, latched_hz), latch in self._latches.items():
            if latched_hz == freq_hz:
                latch.pending_since_s = None

    def reading_stored(self, began_s: float) -> None:
        """Record that a reading which began then will be kept. That ends any gap."""
        if not self._gap and self._stored_s is not None and began_s - self._stored_s > _MIN_GAP_S:
            self.begin_gap(GapCause.SLOW, Message("alarm.fell_behind"))
        self._close_gap(self.now.time_at(began_s))
        self._stored_s = self.now.monotonic_s

    def begin_gap(self, cause: GapCause, detail: str) -> None:
        """Begin a gap in the readings, unless one with this cause is open."""
        if self._gap and self._gap.cause is cause:
            return
        start = self.now.time
        if not self._gap and self._stored_s is not None:  # it began when the last reading ended
            start = self.now.time_at(self._stored_s)
        self._close_gap(start)
        self._gap = Event(
            kind=EventKind.GAP, start=start, time_source=self.now.source, cause=cause, detail=detail
        )
        self._put(self._gap)

    def stop(self, why: Message) -> None:
        """End every alarm with the run, since nobody knows what happens until the next."""
        for event in self.alarms.values():
            self._end(replace(event, cause=GapCause.STOPPED), self.now.time)
        self.begin_gap(GapCause.STOPPED, why)

    def end_with_series(self, last_reading_s: float) -> None:
        """End every alarm with its series, and one on a signal with the series' last reading.

        The next series must raise its own, after a whole hold time.
        """
        for event in self.alarms.values():
            end = self.now.time_at(last_reading_s) if event.kind in SIGNAL_ALARMS else self.now.time
            self._end(replace(event, cause=GapCause.SERIES), end)
        self.alarms.clear()
        self._latches.clear()

    def _close_gap(self, end: str) -> None:
        if self._gap:
            self._end(self._gap, end)
            self._gap = None

    def _put_instant(self, kind: EventKind, detail: str, value: float | None = None) -> None:
        """Store an event that takes no time."""
        time, source = self.now.time, self.now.source
        self._put(Event(kind=kind, start=time, end=time, time_source=source, value=value, detail=detail))

    def _put(self, event: Event, job: WriteJob | None = None) -> None:
        _log.warning("%s: %s", event.title, event.detail)
        self._queue.submit(job or (lambda writer: writer.put(event)))

    def _end(self, event: Event, end: str) -> None:
        is_cut_short = event.cause and event.kind is not EventKind.GAP
        _log.warning("%s: %s", event.title, "cut short" if is_cut_short else "ended")
        self._queue.submit(lambda writer: writer.end(replace(event, end=max(end, event.start))))

    def _read_clock(self) -> Moment:
        time, source = self._clock.now()
        return Moment(self._clock.monotonic_s(), iso_time(time), source)
