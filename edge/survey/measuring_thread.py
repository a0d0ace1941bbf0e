"""The thread that owns the receiver: it shows a live level until it is given a place to measure."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.campaign import Visit
from core.model.errors import Error, HardwareError
from core.model.position import Location
from core.model.reading import Reading
from core.model.setup import READING_S, Setup
from core.model.sweep import Sweep
from edge.instrument import watchdog
from edge.instrument.backoff import TICK_S, Backoff
from edge.instrument.identification import Listen
from edge.instrument.measuring import measure_place, request_for, take_stamped
from edge.instrument.navigation import Navigator
from edge.survey.campaign_editor import CampaignEditor
from sdr.source import Source

_AIMING_S = 0.7


class _CancelledError(Exception):
    pass


@dataclass
class PlaceJob:
    """A place that is being measured."""

    visit: Visit
    setup: Setup
    listen: Listen
    done: int = 0
    needed: int = READINGS_PER_PLACE
    since_s: float = 0.0
    cancelled: bool = False

    @property
    def seconds_left(self) -> int:
        under_way_s = min(time.monotonic() - self.since_s, READING_S) if self.done else 0
        return max(0, round((self.needed - self.done) * READING_S - under_way_s))


class MeasuringThread:
    """`aim` gives the setup to watch. `on_level` hears of each reading that is taken for aiming."""

    def __init__(
        self,
        source: Source,
        logbook: CampaignEditor,
        navigator: Navigator,
        aim: Callable[[], Setup | None],
        on_level: Callable[[Setup, Reading], None],
    ) -> None:
        self.job: PlaceJob | None = None
        self.fault: str | None = None
        self._source, self._logbook, self._navigator = source, logbook, navigator
        self._aim, self._on_level = aim, on_level
        self._stop, self._backoff = threading.Event(), Backoff()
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
                with self._logbook.failures():
                    self._step()
            except Exception as error:  # a crew far from home is better served by a message than by an exit
                if not isinstance(error, Error):
                    logging.getLogger(__name__).exception("The meter failed")
                self.fault = str(error)
                self._wait_after(error)

    def _wait_after(self, error: Exception) -> None:
        """A crew that starts a place has seen to the fault, and is not kept waiting."""
        for tick_s in self._backoff.ticks(error) if isinstance(error, HardwareError) else [TICK_S]:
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
            self._watch(setup)
        else:
            self._stop.wait(0.1)

    def _watch(self, setup: Setup) -> None:
        for sweep in self._source.sweeps(replace(request_for(setup), duration_s=_AIMING_S)):
            self._on_level(setup, take_stamped(sweep, setup, self._navigator.now()[0], None))
            self.fault = None
            self._backoff.succeeded()
            watchdog.feed()
            if self.job or self._stop.is_set() or self._aim() is not setup:
                return

    def _measure(self, job: PlaceJob) -> None:
        def locate(sweep: Sweep) -> Location | None:
            location = self._navigator.location()
            self._navigator.advance(READING_S)
            return location

        def progress(done: int, total: int | None) -> None:
            job.done, job.needed, job.since_s = done, total or done, time.monotonic()
            watchdog.feed()
            if done < job.needed and (job.cancelled or self._stop.is_set()):
                raise _CancelledError

        log = self._logbook.visit_log(job.visit, job.setup, self._source.name)
        try:
            measure_place(
                self._source,
                job.setup,
                whole_place=True,
                locate=locate,
                logs=[log],
                progress=progress,
                listen=job.listen,
            )
        except _CancelledError:
            log.fail("It was stopped by hand.")
        finally:
            self._logbook.close_visits()
