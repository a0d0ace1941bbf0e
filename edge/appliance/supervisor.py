"""Keeps the device doing what its settings say, and lends the receiver to one job at a time."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from core.model.errors import Error, InputError
from core.model.message import Message
from core.model.monitoring import Pause
from edge.appliance import activities
from edge.appliance.activities import Activity
from edge.appliance.guide import step_reached
from edge.appliance.home import Home
from edge.appliance.jobs import Job
from edge.appliance.station_file import StationFile
from edge.config.settings import Settings
from edge.config.tables import DeviceSettings, MapSettings, PageSettings, ReportSettings, TransmitterSettings
from edge.instrument import watchdog
from edge.instrument.backoff import Backoff
from sdr.receivers.driver import ReceiverDescription

_TICK_S = 1.0
_LAST_JOB_S = 10.0
_CATCH_UP_S, _POLL_S = 4.0, 0.05

_log = logging.getLogger(__name__)


def _stands_by(settings: Settings) -> bool:
    return settings.device.paused or step_reached(settings) is not None


class Supervisor:
    """`run` belongs to one thread, which alone opens and closes the activity. The rest is for any thread."""

    def __init__(self, home: Home, station: StationFile, on_change: Callable[[], None]) -> None:
        """`on_change` is called when another activity has begun, or the settings have changed."""
        self.activity: Activity | None = None
        self.problem: Error | None = None
        """Why the activity cannot be opened."""
        self.job: Job[Any] | None = None
        """The latest."""
        self.receiver: ReceiverDescription | None = None
        """As it was last seen while standing by."""
        self._home, self._station, self._on_change = home, station, on_change
        self._stack, self._backoff = ExitStack(), Backoff()
        self._lock, self._wake = threading.RLock(), threading.Event()
        self._is_stopping = False
        self._opened_with: Settings | None = None
        self._shown_with: Settings | None = None
        self._failed_with: Settings | None = None
        self._retry_ticks: Iterator[float] = iter(())
        self._retry_at_s = 0.0
        self._running_since_s: float | None = None

    def run(self) -> None:
        try:
            while not self._is_stopping:
                self._wake.clear()
                self.step()
                self._wake.wait(_TICK_S)
        finally:
            if self.job and self.job.is_begun:
                self.job.cancel()
                self.job.wait(_LAST_JOB_S)
            self._close(Pause.SHUTDOWN)

    def stop(self) -> None:
        """Safe in a signal's handler, since it takes no lock."""
        self._is_stopping = True

    def wake(self) -> None:
        """Look at the settings now."""
        self._wake.set()

    def catch_up(self) -> None:
        """Wait a little for the settings to take effect, so that the next page is already the new one."""
        deadline_s = time.monotonic() + _CATCH_UP_S
        self.wake()
        while self._is_outdated() and time.monotonic() < deadline_s:
            time.sleep(_POLL_S)

    def step(self) -> None:
        self._station.read_if_changed()
        job = self.job
        try:
            if job and job.pause and not job.is_over:
                self._make_way_for(job, job.pause)
            else:
                self._tend_activity()
            if self._shown_with is not self._station.settings:
                self._show()
        except Error as error:
            self._give_up(error)
        except Exception as error:  # the page must outlive whatever fails
            _log.exception("The device failed")
            self._give_up(Error(Message("device.unexpected", error=repr(error))))
        if not self.activity:
            watchdog.feed()

    def begin_job(self, job: Job[Any]) -> None:
        with self._lock:
            if self.job and not self.job.is_over:
                raise InputError(Message("device.job_under_way", job=self.job.label))
            if job.pause:
                self.refuse_if_busy()
            self.job = job
        if not job.pause:
            job.begin()
        self.wake()

    def refuse_if_busy(self) -> None:
        activity = self.activity
        if activity and activity.is_busy():
            raise InputError(Message("survey.busy"))

    def measuring_settings(self) -> Settings:
        """The settings as a survey, a post or a job takes them."""
        settings = self._station.settings
        return settings.with_source(None, here_and_now=True).with_db(self._home.db(settings))

    @property
    def is_measuring(self) -> bool:
        activity = self.activity
        return bool(activity and activity.pages)

    @property
    def fault(self) -> str | None:
        """Why nothing is measured, whether or not the activity could be opened."""
        activity, problem = self.activity, self.problem
        if activity:
            return activity.fault()
        return problem.message if problem else None

    @property
    def receiver_running_s(self) -> float:
        """How long the receiver has been running without a break."""
        since_s = self._running_since_s
        return 0 if since_s is None else time.monotonic() - since_s

    def _make_way_for(self, job: Job[Any], pause: Pause) -> None:
        if job.is_begun:
            return
        if self.activity and self.activity.is_busy():  # the button was pressed meanwhile
            return
        self._close(pause)
        self._opened_with = self.problem = None
        job.begin()

    def _tend_activity(self) -> None:
        if self._station.fault and not self.activity:
            return
        if self._is_outdated() and not (self.activity and self.activity.is_busy()):
            self.problem = None
            self._close(Pause.CALIBRATION if self._station.settings.device.paused else Pause.SETTINGS)
            self._open()
        elif not self.activity and self._is_time_to_retry():
            self._open()
        if self.activity:
            self.activity.tend()
            self._note_receiver(is_running=not self.activity.fault())

    def _is_outdated(self) -> bool:
        with self._lock:
            return self._opened_with != _without_page_settings(self._station.settings)

    def _open(self) -> None:
        wanted = _without_page_settings(self._station.settings)
        if self._opened_with and self._opened_with.receiver.source != wanted.receiver.source:
            self._note_receiver(is_running=False)
        self._opened_with = wanted
        watchdog.feed()
        self.activity = self._stack.enter_context(self._activity_for(self.measuring_settings()))
        self.receiver = self.activity.receiver or self.receiver
        self.problem = None
        self._show()

    def _activity_for(self, settings: Settings) -> AbstractContextManager[Activity]:
        if _stands_by(settings):
            return activities.standing_by(settings)
        if settings.device.role == "post":
            return activities.watching(settings)
        return activities.surveying(settings, self._declare)

    def _close(self, pause: Pause | None) -> None:
        """The pages go first, so that none of them meets a closed survey."""
        activity, self.activity = self.activity, None
        try:
            if activity:
                activity.stop(pause)
                self._show()
        finally:
            self._stack.close()

    def _give_up(self, error: Error) -> None:
        if str(error) != str(self.problem):
            _log.warning("%s", error)
        self.problem = error
        self._close(None)
        self._note_receiver(is_running=False)
        self._failed_with = self._station.settings
        self._retry_ticks = self._backoff.ticks(error)
        self._retry_at_s = time.monotonic() + next(self._retry_ticks)

    def _is_time_to_retry(self) -> bool:
        if self._failed_with is not self._station.settings:
            return True
        if time.monotonic() < self._retry_at_s:
            return False
        tick_s = next(self._retry_ticks, None)
        self._retry_at_s = time.monotonic() + (tick_s or 0)
        return tick_s is None

    def _note_receiver(self, *, is_running: bool) -> None:
        if not is_running:
            self._running_since_s = self.receiver = None
            return
        self._backoff.succeeded()
        if self._running_since_s is None:
            self._running_since_s = time.monotonic()

    def _show(self) -> None:
        self._shown_with = self._station.settings
        self._on_change()

    def _declare(self, name: str, block: TransmitterSettings | None) -> None:
        """The survey has made this change itself, so it need not be opened again."""
        with self._lock:
            was_current = not self._is_outdated()
            with self._station.changing() as draft:
                draft.put_transmitter(name, block)
            if was_current:
                self._opened_with = _without_page_settings(self._station.settings)


def _without_page_settings(settings: Settings) -> Settings:
    """What the activity depends on. A change to the rest must not interrupt the readings."""
    if _stands_by(settings):
        receiver = Settings().receiver.updated(
            source=settings.receiver.source, rate_msps=settings.receiver.rate_msps
        )
        return Settings().updated(device=DeviceSettings(paused=True), receiver=receiver)
    return settings.updated(page=PageSettings(), map=MapSettings(), report=ReportSettings())
