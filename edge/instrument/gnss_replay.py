"""An NMEA log that stands in for a GNSS receiver in a rehearsal."""

from bisect import bisect_right
from datetime import date, datetime
from itertools import pairwise

from sensors.nmea import Fix, Heading
from sensors.track import MAX_FIX_AGE_S, Track


class GnssLogReplay:
    """Plays on only as readings are taken, passes over the log's gaps, and stays at its end."""

    def __init__(self, track: Track) -> None:
        self.played_s = 0.0
        self._track = track
        self._times_s = [0.0]
        for before, after in pairwise(track.fixes):
            step_s = _seconds_between(before, after)
            self._times_s.append(self._times_s[-1] + (step_s if step_s <= MAX_FIX_AGE_S else 1))

    def fix(self) -> tuple[Fix, float] | None:
        return (self._track.fixes[self._index], 0) if self._track.fixes else None

    def heading(self) -> Heading | None:
        return self._track.heading_by_fix_index.get(self._index)

    @property
    def _index(self) -> int:
        return bisect_right(self._times_s, self.played_s + 1e-6) - 1


def _seconds_between(before: Fix, after: Fix) -> float:
    start = datetime.combine(date.min, before.time_of_day)
    end = datetime.combine(date.min, after.time_of_day)
    return (end - start).total_seconds() % 86_400
