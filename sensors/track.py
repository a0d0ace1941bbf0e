"""Fixes gathered into a track, from a log file or as they come."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

from sensors.errors import SensorInputError
from sensors.nmea import Decoder, Fix, Heading, Report, dated

ROLLOVER = timedelta(weeks=1024)
MAX_AGE_S = 3.0

_OLDEST_LOG = datetime(2006, 1, 1, tzinfo=UTC)
_SAVED_WITHIN = timedelta(days=7)


class Track:
    """One fix for each epoch, as it stood when the epoch ended, and every heading."""

    def __init__(self, on_fix: Callable[[Fix], None] | None = None) -> None:
        self.fixes: list[Fix] = []
        self.headings: list[Heading] = []
        self.heading_with: dict[int, Heading] = {}
        """By the index of the fix in whose epoch it came."""
        self._on_fix = on_fix
        self._open: Fix | None = None

    def take(self, report: Report) -> None:
        if isinstance(report, Heading):
            self.headings.append(report)
            self.heading_with[len(self.fixes)] = report
            return
        if self._open and self._open.time_of_day != report.time_of_day:
            self.finish()
        self._open = report if isinstance(report, Fix) else None

    def finish(self) -> None:
        """End the epoch that is under way."""
        if self._open:
            self.fixes.append(self._open)
            if self._on_fix:
                self._on_fix(self._open)
        self._open = None

    def fix_at(self, moment: datetime) -> tuple[Fix, float] | None:
        """The nearest fix of a finished track and its distance in seconds, unless it is too far."""
        index = bisect_left(self._by_time, moment, key=lambda pair: pair[0])
        near = [
            (fix, abs((moment - then).total_seconds()))
            for then, fix in self._by_time[max(0, index - 1) : index + 1]
        ]
        return min((pair for pair in near if pair[1] <= MAX_AGE_S), key=lambda pair: pair[1], default=None)

    @cached_property
    def _by_time(self) -> list[tuple[datetime, Fix]]:
        return sorted(((fix.time, fix) for fix in self.fixes if fix.time), key=lambda pair: pair[0])


def read_log(path: Path) -> Track:
    decoder, track = Decoder(), Track()
    try:
        saved = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        with path.open("rb") as file:
            while block := file.read(1 << 16):
                # Without its zero bytes, a log that PowerShell saved as UTF-16 is plain again.
                for report in decoder.feed(block.replace(b"\0", b"")):
                    track.take(report)
    except OSError as error:
        raise SensorInputError(f"{path}: {error.strerror}; give an NMEA log, a serial port or gpsd") from None
    if not decoder.sentences:
        raise SensorInputError(
            f"{path}: it holds no NMEA sentence with a right checksum; log the receiver's NMEA output"
        )
    track.finish()
    track.fixes = [
        replace(fix, time=fix.time and _unrolled(fix.time, saved)) for fix in _dated_back(track.fixes)
    ]
    return track


def _dated_back(fixes: list[Fix]) -> list[Fix]:
    """Give the fixes before a receiver's first date that date."""
    following, result = None, []
    for fix in reversed(fixes):
        following = fix.time or dated(fix.time_of_day, following)
        result.append(replace(fix, time=following))
    return result[::-1]


def _unrolled(moment: datetime, saved: datetime) -> datetime:
    """Old receivers are 1,024 weeks early. An old log is not, so the date moves only on evidence."""
    is_early = moment < _OLDEST_LOG or abs(saved - ROLLOVER - moment) < _SAVED_WITHIN
    return moment + ROLLOVER if is_early else moment
