"""When an analyser's sweeps were taken and how long each lasted, as far as their files say."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from core.method.rcc.trace_reading import is_short_sweep
from core.model.message import Message
from core.model.setup import READING_S
from core.model.times import iso_time
from edge.importers.sweeps.sweep import FileSweep
from edge.importers.times import local_time_note
from edge.instrument.timekeeping import system_clock

_LONGEST_PLACE_S = 3600  # sweeps that lie further apart may be of several places


class SweepTiming:
    """Gives each sweep's time, that time's source, and its length in seconds.

    Of several sweeps, each is taken to have the method's length unless the files show that it was shorter.
    """

    def __init__(self, sweeps: Sequence[FileSweep]) -> None:
        self._sweeps = sweeps
        self._period_s = _period_s(sweeps)
        times = [sweep.time.time for sweep in sweeps if sweep.time and sweep.time.time]
        self._times = times if len(times) == len(sweeps) else []

    def __iter__(self) -> Iterator[tuple[datetime, str, float]]:
        replay_time = system_clock()
        for index, sweep in enumerate(self._sweeps):
            duration_s = self._duration_s(sweep)
            if self._times:
                yield self._times[index].astimezone(), "recording", duration_s
            else:
                yield replay_time, "replay", duration_s
            replay_time += timedelta(seconds=duration_s)

    @property
    def is_in_utc(self) -> bool:
        """Whether every sweep has a time, with its time zone."""
        return bool(self._times) and all(time.tzinfo for time in self._times)

    @property
    def description(self) -> Message:
        """The sweeps' length for a report, and whether it is known."""
        if len(self._sweeps) == 1:
            return Message("analyser.sweep_time_of_one")
        shortest_s = min(map(self._duration_s, self._sweeps))
        if is_short_sweep(shortest_s) or all(sweep.duration_s for sweep in self._sweeps):
            return Message("analyser.sweep_time", duration_s=shortest_s)
        return Message("analyser.sweep_time_assumed", duration_s=READING_S)

    @property
    def notes(self) -> list[Message]:
        return [*self._length_notes(), *self._time_notes()]

    def _duration_s(self, sweep: FileSweep) -> float:
        if len(self._sweeps) == 1:  # it is one reading of no known length, and may be a mean of many
            return 0
        if self._period_s is not None:
            return min(self._period_s, sweep.duration_s or self._period_s)
        return sweep.duration_s or READING_S

    def _length_notes(self) -> Iterator[Message]:
        if len(self._sweeps) == 1:
            return
        short_s = [
            duration_s for duration_s in map(self._duration_s, self._sweeps) if is_short_sweep(duration_s)
        ]
        if short_s:
            yield Message(
                "analyser.too_fast", sweeps=len(short_s), duration_s=max(short_s), needed_s=READING_S
            )
        elif not all(sweep.duration_s for sweep in self._sweeps):
            yield Message("analyser.length_assumed", duration_s=READING_S)

    def _time_notes(self) -> Iterator[Message]:
        if not self._times:
            if len(self._sweeps) > 1 or self._sweeps[0].time:
                yield Message("analyser.no_times")
            return
        if not self.is_in_utc:
            yield local_time_note(next(time for time in self._times if not time.tzinfo))
        first, last = self._times[0], self._times[-1]
        if last.timestamp() - first.timestamp() > _LONGEST_PLACE_S:
            yield Message("analyser.far_apart", first=iso_time(first), last=iso_time(last))


def _period_s(sweeps: Sequence[FileSweep]) -> float | None:
    """The longest that the sweeps can have lasted, if their times show that to be too short."""
    times = [sweep.time for sweep in sweeps if sweep.time]
    if len(times) < max(2, len(sweeps)):
        return None
    if len(set(times)) < len(times) and not all(sweep.time_is_logged for sweep in sweeps):
        return None
    clocks_s = [time.clock_s for time in times]
    span_s = max(clocks_s) - min(clocks_s) + max(time.resolution_s for time in times)
    period_s = span_s / (len(times) - 1)
    return period_s if is_short_sweep(period_s) else None
