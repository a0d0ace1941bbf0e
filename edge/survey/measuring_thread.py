"""The thread that owns the instrument: it shows a live level until it is given a place to measure."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from core.method.estimators.identity import ExpectedStations
from core.method.rcc.verdicts import READINGS_PER_PLACE, readings_needed
from core.model.campaign import Visit
from core.model.errors import Error, HardwareError
from core.model.flags import Flag, shows_level
from core.model.message import Message
from core.model.reading import Reading
from core.model.setup import READING_S, Setup
from core.model.signal import Signals
from edge.instrument import watchdog
from edge.instrument.backoff import TICK_S, Backoff
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.measuring import measure_place
from edge.instrument.navigation import Navigator
from edge.instrument.stations import identify_stations
from edge.survey.campaign_editor import CampaignEditor
from sensors.nmea import Heading
from web.pages.survey import AimingLevel

_AIMING_S = 0.7
_IDLE_S = 0.1
_Aim = Callable[[], Setup | None]


class _CancelledError(Exception):
    """The crew has stopped the place, or the survey is ending."""


@dataclass
class PlaceJob:
    """A place that is being measured."""

    visit: Visit
    setup: Setup
    expected: ExpectedStations
    done: int = 0
    needed: int = READINGS_PER_PLACE
    last_reading_s: float = 0.0
    cancelled: bool = False

    @property
    def seconds_left(self) -> int:
        under_way_s = min(time.monotonic() - self.last_reading_s, READING_S) if self.done else 0
        return max(0, round((self.needed - self.done) * READING_S - under_way_s))


class MeasuringThread:
    """While it has no `job`, it keeps the `level` on the channel that `aim` gives."""

    def __init__(
        self, instrument: Instrument, editor: CampaignEditor, navigator: Navigator, aim: _Aim
    ) -> None:
        self.job: PlaceJob | None = None
        self.fault: str | None = None
        self.level: tuple[Setup, AimingLevel] | None = None
        self._instrument, self._editor, self._navigator, self._aim = instrument, editor, navigator, aim
        self._stop = threading.Event()
        self._backoff = Backoff()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def level_on(self, setup: Setup | None) -> AimingLevel | None:
        latest = self.level
        return latest[1] if latest and latest[0] is setup else None

    def _run(self) -> None:
        while not self._stop.is_set():
            watchdog.feed()
            try:
                with self._editor.translate_errors():
                    self._step()
            except Error as error:
                self._wait_after(error, error.message)
            except Exception as error:  # a crew far from home is better served by a message than by an exit
                logging.getLogger(__name__).exception("The meter failed")
                self._wait_after(error, str(error))

    def _wait_after(self, error: Exception, fault: str) -> None:
        """Show the fault, and wait. A crew that starts a place has seen to it, and is not kept waiting."""
        self.fault = fault
        ticks_s = self._backoff.ticks(error) if isinstance(error, HardwareError) else [TICK_S]
        for tick_s in ticks_s:
            watchdog.feed()
            if self._stop.wait(tick_s) or self.job:
                return

    def _step(self) -> None:
        if job := self.job:
            try:
                self._measure(job)
            finally:
                self.job = None
        elif setup := self._aim():
            self._show_levels(setup)
        else:
            self._stop.wait(_IDLE_S)

    def _show_levels(self, setup: Setup) -> None:
        for taken in self._instrument.readings(replace(setup, reading_s=_AIMING_S)):
            level = _aiming_level(self.level_on(setup), taken.reading, self._navigator.heading())
            self.level = (setup, level)
            self.fault = None
            self._backoff.succeeded()
            watchdog.feed()
            if self.job or self._stop.is_set() or self._aim() is not setup:
                return

    def _measure(self, job: PlaceJob) -> None:
        def advance(taken: TakenReading, readings: Sequence[Reading], setup: Setup) -> None:
            job.done, job.needed = len(readings), readings_needed(readings)
            job.last_reading_s = time.monotonic()
            watchdog.feed()
            if job.done < job.needed and (job.cancelled or self._stop.is_set()):
                raise _CancelledError

        def identify(measured_s: float) -> Signals:
            return identify_stations(self._instrument, job.setup.tuning, job.expected).signals

        writer = self._editor.visit_writer(job.visit, job.setup, self._instrument.name)
        readings = self._instrument.readings(job.setup, self._navigator)
        try:
            measure_place(
                readings, job.setup, whole_place=True, writers=[writer], on_reading=advance, identify=identify
            )
        except _CancelledError:
            writer.fail(Message("measure.stopped_by_hand"))
        finally:
            self._editor.close_visits()


def _aiming_level(before: AimingLevel | None, reading: Reading, heading: Heading | None) -> AimingLevel:
    """The level now, with the highest so far and the heading that gave it."""
    is_relative = Flag.UNCALIBRATED in reading.flags
    now_db = reading.level_dbfs if is_relative and shows_level(reading.flags) else reading.e_dbuvm
    peak_db, peak_heading_deg = (before.peak_db, before.peak_heading_deg) if before else (None, None)
    if now_db is not None and (peak_db is None or now_db > peak_db):
        peak_db, peak_heading_deg = now_db, heading.heading_deg if heading else None
    flags = tuple(flag for flag in reading.flags if flag is not Flag.UNSTEADY)  # the antenna is being turned
    return AimingLevel(now_db, "dBFS" if is_relative else "dBµV/m", flags, peak_db, peak_heading_deg)
