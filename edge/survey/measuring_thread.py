"""The thread that owns the instrument: it shows a live level until it is given a place to measure."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from core.method.rcc.verdicts import READINGS_PER_PLACE, readings_needed
from core.model.campaign import Visit
from core.model.errors import Error, HardwareError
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
from edge.survey.aiming import aiming_level
from edge.survey.campaign_editor import CampaignEditor
from edge.survey.roster import Roster
from storage.database import StorageError
from web.pages.survey_view import AimingLevel

_AIMING_S = 0.7
_IDLE_S = 0.1
_DISK_RETRY_S = 2.0


class _CancelledError(Exception):
    """The crew has stopped the place, or the survey is ending."""


@dataclass
class PlaceJob:
    """A place that is being measured."""

    visit: Visit
    done: int = 0
    needed: int = READINGS_PER_PLACE
    last_reading_s: float = 0.0
    level: AimingLevel | None = None
    cancelled: bool = False

    @property
    def seconds_left(self) -> int:
        under_way_s = min(time.monotonic() - self.last_reading_s, READING_S) if self.done else 0
        return max(0, round((self.needed - self.done) * READING_S - under_way_s))


class MeasuringThread:
    """While it has no `job`, it keeps the `level` on the channel that `aim` gives."""

    def __init__(
        self,
        instrument: Instrument,
        editor: CampaignEditor,
        roster: Roster,
        navigator: Navigator,
        aim: Callable[[], Setup | None],
        heading_deg: Callable[[], float | None],
    ) -> None:
        self.job: PlaceJob | None = None
        self.fault: str | None = None
        """The instrument's, until it gives a reading again."""
        self.level: tuple[Setup, AimingLevel] | None = None
        self._instrument, self._editor, self._roster, self._navigator = instrument, editor, roster, navigator
        self._aim, self._heading_deg = aim, heading_deg
        self._next_disk_try_s = 0.0
        self._stop = threading.Event()
        self._backoff = Backoff()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """End after the reading that is under way."""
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
            except StorageError:
                pass  # it is the editor's `disk_fault` until the database can be written again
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
        self._try_disk_again()
        if job := self.job:
            try:
                with self._editor.translate_errors():  # so that a fault shows before the job is gone
                    self._measure(job)
            finally:
                self.job = None
        elif setup := self._aim():
            self._show_levels(setup)
        else:
            self._stop.wait(_IDLE_S)

    def _try_disk_again(self) -> None:
        if self._editor.disk_fault and time.monotonic() >= self._next_disk_try_s:
            self._next_disk_try_s = time.monotonic() + _DISK_RETRY_S
            with suppress(StorageError):
                self._editor.try_disk_again()

    def _show_levels(self, setup: Setup) -> None:
        for taken in self._instrument.readings(replace(setup, reading_s=_AIMING_S)):
            level = aiming_level(self.level_on(setup), taken.reading, setup, self._heading_deg())
            self.level = (setup, level)
            self.fault = None
            self._backoff.succeeded()
            self._try_disk_again()
            watchdog.feed()
            if not self._instrument.is_live:
                self._stop.wait(
                    _IDLE_S
                )  # a fast rehearsal would take a whole core for levels that nobody sees
            if self.job or self._stop.is_set() or self._aim() is not setup:
                return

    def _measure(self, job: PlaceJob) -> None:
        name = job.visit.transmitter

        def advance(taken: TakenReading, readings: Sequence[Reading], setup: Setup) -> None:
            job.done, job.needed = len(readings), readings_needed(readings)
            job.last_reading_s = time.monotonic()
            job.level = aiming_level(job.level, taken.reading, setup, None)
            watchdog.feed()
            if job.done < job.needed and (job.cancelled or self._stop.is_set()):
                raise _CancelledError

        def identify(*, thorough: bool = False) -> Signals:
            channel, expected = self._roster.named(name).tuning, self._roster.expected(name)
            return identify_stations(self._instrument, channel, expected, thorough=thorough).signals

        if not self._roster.named(name).mode:  # the antenna is aimed now, and the mode fixes the bandwidth
            self._roster.take_mode_from(name, identify(thorough=True))
        setup = self._roster.setups[name]
        readings = self._instrument.readings(setup, self._navigator)
        with self._editor.writing_visit(job.visit, setup, self._instrument.name) as writer:
            try:
                measured = measure_place(
                    readings,
                    setup,
                    whole_place=True,
                    writers=[writer],
                    on_reading=advance,
                    identify=lambda measured_s: identify(),
                )
            except _CancelledError:
                writer.fail(Message("measure.stopped_by_hand"))
                return
        self._roster.take_mode_from(name, measured.signals or ())
        self.level = None
