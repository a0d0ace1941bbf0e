"""Fixes gathered into a track, from a log file or as they come."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

from core.model.message import Message
from sensors.errors import SensorInputError
from sensors.nmea import Fix, Heading, NmeaDecoder, Report, nearest_moment

ROLLOVER = timedelta(weeks=1024)  # of the GPS week number
MAX_FIX_AGE_S = 3.0

_OLDEST_LOG = datetime(2006, 1, 1, tzinfo=UTC)
_SAVED_WITHIN = timedelta(days=7)


class Track:
    """One fix for each epoch, as it stood when the epoch ended, and every heading."""

    def __init__(self, on_fix: Callable[[Fix], None] | None = None) -> None:
        self.fixes: list[Fix] = []
        self.headings: list[Heading] = []
        self.heading_by_fix_index: dict[int, Heading] = {}  # by the index of the fix in whose epoch it came
        self._on_fix = on_fix
        self._current: Fix | None = None

    def add_report(self, report: Report) -> None:
        """Add a report. A later one of the same epoch replaces an earlier one."""
        if isinstance(report, Heading):
            self.headings.append(report)
            self.heading_by_fix_index[len(self.fixes)] = report
            return
        if self._current and self._current.time_of_day != report.time_of_day:
            self.finish()
        self._current = report if isinstance(report, Fix) else None

    def finish(self) -> None:
        """End the epoch that is under way."""
        if self._current:
            self.fixes.append(self._current)
            if self._on_fix:
                self._on_fix(self._current)
        self._current = None

    def fix_at(self, moment: datetime) -> tuple[Fix, float] | None:
        """The nearest fix of a finished track and its distance in seconds, unless it is too far."""
        index = bisect_left(self._by_time, moment, key=lambda pair: pair[0])
        neighbours = self._by_time[max(0, index - 1) : index + 1]
        if not neighbours:
            return None
        fix_time, fix = min(neighbours, key=lambda pair: abs(moment - pair[0]))
        distance_s = abs((moment - fix_time).total_seconds())
        return (fix, distance_s) if distance_s <= MAX_FIX_AGE_S else None

    @cached_property
    def _by_time(self) -> list[tuple[datetime, Fix]]:
        return sorted(((fix.time, fix) for fix in self.fixes if fix.time), key=lambda pair: pair[0])


def read_log(path: Path) -> Track:
    """Read a file of NMEA sentences."""
    decoder, track = NmeaDecoder(), Track()
    try:
        saved = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        with path.open("rb") as file:
            while block := file.read(1 << 16):
                # Without its zero bytes, a log that PowerShell saved as UTF-16 is plain again.
                for report in decoder.feed(block.replace(b"\0", b"")):
                    track.add_report(report)
    except OSError as error:
        raise SensorInputError(Message("gnss.log_unreadable", path=path, reason=error.strerror)) from None
    if not decoder.sentences:
        raise SensorInputError(Message("gnss.log_without_sentences", path=path))
    track.finish()
    track.fixes = _correct_dates(track.fixes, saved)
    return track


def _correct_dates(fixes: list[Fix], saved: datetime) -> list[Fix]:
    """Give the fixes before a receiver's first date that date, and add the weeks that old receivers lose."""
    moment = None
    result = []
    for fix in reversed(fixes):
        moment = fix.time or nearest_moment(fix.time_of_day, moment)
        # An old log is right, so a rollover needs evidence.
        if moment and (moment < _OLDEST_LOG or abs(saved - ROLLOVER - moment) < _SAVED_WITHIN):
            result.append(replace(fix, time=moment + ROLLOVER))
        else:
            result.append(replace(fix, time=moment))
    return result[::-1]
