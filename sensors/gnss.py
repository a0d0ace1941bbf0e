"""A live GNSS receiver or compass, followed in the background."""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sensors.errors import SensorAbsentError
from sensors.links import NmeaLink, open_link
from sensors.nmea import Fix, Heading, NmeaDecoder, Report
from sensors.track import MAX_FIX_AGE_S, ROLLOVER

_RETRY_S = 0.5
_LAST_ROLLOVER = datetime(2019, 4, 7, tzinfo=UTC)
_MAX_CLOCK_ERROR = timedelta(days=365)


class Gnss:
    """Keeps the latest fix, and opens the link again whenever it breaks.

    The receiver must be there at the start, unless `wait` is set.
    """

    def __init__(
        self, source: str, listener: Callable[[Report], None] = lambda report: None, *, wait: bool = False
    ) -> None:
        self.sentences = 0
        self.is_connected = True
        self._source, self._listener = source, listener
        # Each of these is kept with the monotonic time at which it came.
        self._latest: tuple[Fix, float] | None = None
        self._earlier: tuple[Fix, float] | None = None  # the latest, before the epoch under way
        self._heading: tuple[Heading, float] | None = None
        self._changed, self._stop = threading.Event(), threading.Event()
        try:
            link = open_link(source)
        except SensorAbsentError:
            if not wait:
                raise
            link, self.is_connected = None, False
        self._thread = threading.Thread(target=self._run, args=[link], daemon=True)
        self._thread.start()

    def fix(self) -> tuple[Fix, float] | None:
        """The latest fix and its age in seconds, unless it is stale or has been withdrawn."""
        latest = self._latest  # the thread may change it
        if latest is None:
            return None
        fix, received_s = latest
        age_s = time.monotonic() - received_s
        return (fix, age_s) if age_s <= MAX_FIX_AGE_S else None

    def heading(self) -> Heading | None:
        """The latest heading, unless it is stale."""
        if self._heading is None:
            return None
        heading, received_s = self._heading
        return heading if time.monotonic() - received_s <= MAX_FIX_AGE_S else None

    def wait(self, timeout_s: float) -> None:
        """Give the receiver time to say whether it has a fix."""
        self._changed.wait(timeout_s)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _run(self, link: NmeaLink | None) -> None:
        while True:
            try:
                with closing(link or open_link(self._source)) as open_stream:
                    self.is_connected = True
                    self._follow(open_stream)
            except SensorAbsentError:
                link, self.is_connected = None, False
            if self._stop.wait(_RETRY_S):
                return

    def _follow(self, link: NmeaLink) -> None:
        decoder = NmeaDecoder()
        understood = False
        while not self._stop.is_set():
            before = decoder.sentences
            for report in decoder.feed(link.read(understood)):
                self._handle_report(report)
            understood = decoder.sentences > before
            self.sentences += decoder.sentences - before

    def _handle_report(self, report: Report) -> None:
        if isinstance(report, Heading):
            self._heading = (report, time.monotonic())
            self._listener(report)
            return
        latest = self._latest
        is_repeated = latest is not None and latest[0].time_of_day == report.time_of_day
        if not is_repeated:
            self._earlier = latest
        if isinstance(report, Fix):
            if report.time:
                report = replace(report, time=correct_live_time(report.time, datetime.now(UTC)))
            # A fix ages from its first sentence, so a receiver that repeats one epoch goes stale.
            received_s = latest[1] if latest and is_repeated else time.monotonic()
            self._latest = (report, received_s)
        elif report.provisional:
            # The last good fix stands, and ages, so that there is no gap between GGA and GSA.
            self._latest = self._earlier
        else:
            self._latest = None
        self._listener(report)
        if isinstance(report, Fix) or not report.provisional:
            self._changed.set()


def correct_live_time(moment: datetime, now: datetime) -> datetime | None:
    """Correct a time from before the last GPS week rollover. None if the system's clock does not agree."""
    if moment >= _LAST_ROLLOVER:
        return moment
    corrected = moment + ROLLOVER * round((now - moment) / ROLLOVER)
    return corrected if corrected >= _LAST_ROLLOVER and abs(corrected - now) < _MAX_CLOCK_ERROR else None
