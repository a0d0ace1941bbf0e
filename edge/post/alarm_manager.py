"""A post's events: alarms as their latches change, gaps in the readings, and steps of the clock."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace

from core.method.alarms.latch import AlarmCondition, AlarmLatch
from core.model.monitoring import Event, EventKind, GapCause
from core.model.setup import READING_S
from core.model.times import UNCONFIRMED, epoch_s, iso_time, time_after
from edge.post.write_queue import WriteJob, WriteQueue
from sdr.clock import Clock

_LEAST_STEP_S = 3.0
_LEAST_GAP_S = 3 * READING_S  # a change of channel ranges the gain first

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
    """Durations are monotonic, so a step of the clock neither raises an alarm nor makes a gap."""

    def __init__(self, recorder: WriteQueue, clock: Clock, hold_s: float) -> None:
        self.alarms: dict[tuple[EventKind, float | None], Event] = {}
        self._recorder, self._clock, self._hold_s = recorder, clock, hold_s
        self._latches = defaultdict[tuple[EventKind, float | None], AlarmLatch](AlarmLatch)
        self._gap: Event | None = None
        self._stored_s: float | None = None
        self.now = now = self._read_clock()
        recorder.on_damage = lambda detail: self._note(EventKind.DATABASE, detail)
        recorder.submit(lambda scribe: scribe.resume(now.time, now.source))

    def tick(self) -> None:
        before, self.now = self.now, self._read_clock()
        step_s = epoch_s(self.now.time) - epoch_s(before.time_at(self.now.monotonic_s))
        if abs(step_s) >= _LEAST_STEP_S:
            detail = f"The time stepped by {step_s:+.0f} s, from {before.source} to {self.now.source} time."
            if before.source == UNCONFIRMED != self.now.source:
                detail += " Add that to the unconfirmed times before it, back to the start or the last step."
            self._note(EventKind.CLOCK_STEP, detail, round(step_s, 1))

    def see(
        self, sign: AlarmCondition, freq_hz: float | None = None, from_s: float | None = None
    ) -> Event | None:
        """Gives an alarm that is now due. The caller must `raise_alarm` it, with whatever it adds."""
        key, now_s = (sign.kind, freq_hz), self.now.monotonic_s
        since_s = self._latches[key].see(sign, now_s if from_s is None else from_s, now_s, self._hold_s)
        if since_s is None:
            return None
        if not sign.wrong:
            self._end(self.alarms.pop(key), self.now.time_at(since_s))
            return None
        return Event(
            kind=sign.kind,
            freq_hz=freq_hz,
            start=self.now.time_at(since_s),
            time_source=self.now.source,
            value=sign.value,
            threshold=sign.threshold,
            detail=sign.detail,
        )

    def raise_alarm(self, event: Event, job: WriteJob | None = None) -> None:
        self.alarms[event.kind, event.freq_hz] = event
        self._put(event, job)

    def forget_pending(self, freq_hz: float) -> None:
        """A round broke off, so nothing has been seen to hold throughout."""
        for (_, latched_hz), latch in self._latches.items():
            latch.since_s = None if latched_hz == freq_hz else latch.since_s

    def stored(self, began_s: float) -> None:
        """A reading that began then has been taken, and will be kept."""
        if not self._gap and self._stored_s is not None and began_s - self._stored_s > _LEAST_GAP_S:
            self.missed(GapCause.SLOW, "The board fell behind, or was suspended.")
        self._close_gap(self.now.time_at(began_s))
        self._stored_s = self.now.monotonic_s

    def missed(self, cause: GapCause, detail: str) -> None:
        if self._gap and self._gap.cause is cause:
            return
        is_first = not self._gap and self._stored_s is not None
        start = self.now.time_at(self._stored_s or 0) if is_first else self.now.time
        self._close_gap(start)
        self._gap = Event(
            kind=EventKind.GAP, start=start, time_source=self.now.source, cause=cause, detail=detail
        )
        self._put(self._gap)

    def stop(self) -> None:
        """An alarm ends with the run, since nobody knows what happens until the next."""
        for event in self.alarms.values():
            self._end(replace(event, cause=GapCause.STOPPED), self.now.time)
        self.missed(GapCause.STOPPED, "The post was stopped.")

    def _close_gap(self, end: str) -> None:
        if self._gap:
            self._end(self._gap, end)
            self._gap = None

    def _note(self, kind: EventKind, detail: str, value: float | None = None) -> None:
        time, source = self.now.time, self.now.source
        self._put(Event(kind=kind, start=time, end=time, time_source=source, value=value, detail=detail))

    def _put(self, event: Event, job: WriteJob | None = None) -> None:
        _log.warning("%s: %s", event.title, event.detail)
        self._recorder.submit(job or (lambda scribe: scribe.put(event)))

    def _end(self, event: Event, end: str) -> None:
        _log.warning(
            "%s: %s", event.title, "cut short" if event.cause and event.kind is not EventKind.GAP else "ended"
        )
        self._recorder.submit(lambda scribe: scribe.end(replace(event, end=max(end, event.start))))

    def _read_clock(self) -> Moment:
        time, source = self._clock.now()
        return Moment(self._clock.monotonic_s(), iso_time(time), source)
