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

_AIMING_S = 0.7
_IDLE_S = 0.1

_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    pass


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
    """`aimed_setup` gives the channel whose level to show, and `on_level` is told of each such reading."""

    def __init__(
        self,
        instrument: Instrument,
        editor: CampaignEditor,
        navigator: Navigator,
        aimed_setup: Callable[[], Setup | None],
        on_level: Callable[[Setup, Reading], None],
    ) -> None:
        self.job: PlaceJob | None = None
        self.fault: str | None = None
        self._instrument, self._editor, self._navigator = instrument, editor, navigator
        self._aimed_setup, self._on_level = aimed_setup, on_level
        self._stop = threading.Event()
        self._backoff = Backoff()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stop.is_set():
            watchdog.feed()
            try:
                with self._editor.translate_errors():
                    self._step()
            except Error as error:
                self.fault = error.message
                self._wait_after(error)
            except Exception as error:  # a crew far from home is better served by a message than by an exit
                _log.exception("The meter failed")
                self.fault = str(error)
                self._wait_after(error)

    def _wait_after(self, error: Exception) -> None:
        """A crew that starts a place has seen to the fault, and is not kept waiting."""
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
        elif setup := self._aimed_setup():
            self._show_levels(setup)
        else:
            self._stop.wait(_IDLE_S)

    def _show_levels(self, setup: Setup) -> None:
        for taken in self._instrument.readings(replace(setup, reading_s=_AIMING_S)):
            self._on_level(setup, taken.reading)
            self.fault = None
            self._backoff.succeeded()
            watchdog.feed()
            if self.job or self._stop.is_set() or self._aimed_setup() is not setup:
                return

    def _measure(self, job: PlaceJob) -> None:
        def on_reading(taken: TakenReading, readings: Sequence[Reading], setup: Setup) -> None:
            job.done, job.needed = len(readings), readings_needed(readings)
            job.last_reading_s = time.monotonic()
            watchdog.feed()
            if job.done < job.needed and (job.cancelled or self._stop.is_set()):
                raise _CancelledError

        def identify(measured_s: float) -> Signals:
            return identify_stations(self._instrument, job.setup.tuning, job.expected).signals

        writer = self._editor.visit_writer(job.visit, job.setup, self._instrument.name)
        try:
            measure_place(
                self._instrument.readings(job.setup, self._navigator),
                job.setup,
                whole_place=True,
                writers=[writer],
                on_reading=on_reading,
                identify=identify,
            )
        except _CancelledError:
            writer.fail(Message("measure.stopped_by_hand"))
        finally:
            self._editor.close_visits()
