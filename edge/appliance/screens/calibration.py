"""The guided calibration.

Measuring is paused for all of it, and not only for a run: between the runs, the antenna is off the receiver.
"""

from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from core.model.channel import Channel, raster
from core.model.errors import Error, InputError
from core.model.message import Message
from core.model.monitoring import Pause
from core.model.trace import DBUV_AT_0_DBM
from edge.appliance import guide
from edge.appliance.calibration_runs import CalibrationRuns
from edge.appliance.home import free_name
from edge.appliance.jobs import Job
from edge.appliance.screens.base import DeviceScreen
from edge.importers import cells
from edge.instrument.timekeeping import system_clock
from edge.post.plan import channels_of
from edge.tools.calibrate import (
    MAX_LEVEL_DBUV,
    MIN_LEVEL_DBUV,
    WARM_UP_S,
    CalibrationStatus,
    calibration_status,
)
from sdr.calibration.record import load_calibration, save_record
from sdr.calibration.review import without_reference
from sensors.board import clock_is_synchronised
from web.pages.appliance import FIRST_PAGE, Form, FormError, Outcome

_WAYS = ("off_air", "generator", "load")


class CalibrationScreen(DeviceScreen):
    name = "calibration"

    def values(self) -> dict[str, Any]:
        supervisor, used = self.device.supervisor, self._used_channels()
        status, file_fault = None, None
        try:
            status = self._status()
        except Error as error:
            file_fault = error.message
        if refusal := _refusal_of_the_file(supervisor.fault):
            status, file_fault = None, refusal
        return {
            "is_open": self._is_open,
            "status": status,
            "file_fault": file_fault,
            "is_expired": bool(status and status.calibration.expires < system_clock().date()),
            "used_channels": used,
            "shown_channels": _with_those_of_the_runs(used, status),
            "channels": [*used, *(channel for channel in raster(8e6).values() if channel not in used)],
            "running_s": supervisor.receiver_running_s,
            "warm_up_s": WARM_UP_S,
            "last_form": self.device.last_forms.get(self.name, {}),
        }

    def on_begin(self, form: Form) -> Outcome:
        self.device.supervisor.refuse_if_busy()
        with self.device.station.changing() as draft:
            draft.put("device", paused=True)
        return Outcome()

    def on_finish(self, form: Form) -> Outcome:
        self._forget_last_run()
        self.device.last_forms.pop(self.name, None)
        with self.device.station.changing() as draft:
            draft.put("device", paused=False)
            guide.go_on(self.name, draft.settings, draft)
        return Outcome(screen=FIRST_PAGE)

    def on_renew(self, form: Form) -> Outcome:
        """Begin a new file. The old one stays, since stored readings name it."""
        self._forget_last_run()
        self.device.supervisor.refuse_if_busy()
        with self.device.station.changing() as draft:
            draft.put("receiver", calibration=None)
            draft.put("device", paused=not guide.step_reached(draft.settings))
        return Outcome()

    def on_remove_run(self, form: Form) -> Outcome:
        """Take a run out of a copy of the file, since stored readings may name the file as it is."""
        self._forget_last_run()
        status = self._status()
        runs = status.calibration.references if status else []
        number = form.get("run", "")
        is_unchanged = status and form.get("identity") == status.calibration.identity
        if not (status and self._is_open and is_unchanged and number in map(str, range(len(runs)))):
            raise InputError(Message("screen.changed_meanwhile"))
        path = free_name(self.device.home.data / "calibration.json")
        save_record(without_reference(status.calibration, runs[int(number)]), path)
        with self.device.station.changing() as draft:
            draft.put("receiver", calibration=str(path))
        return Outcome()

    def on_run(self, form: Form) -> Outcome:
        if not self._is_open:
            raise InputError(Message("form.unknown_action"))
        self._forget_last_run()
        if form.get("way") not in _WAYS:
            raise FormError.of("way", Message("screen.way"), Message("screen.choose_one"))
        if form["way"] == "load":
            channels = self._used_channels() or [self._chosen_channel(form)]
            runs = CalibrationRuns(channels, _today(form))
        else:
            channels = [self._chosen_channel(form)]
            runs = CalibrationRuns(channels, _today(form), _level_dbuv(form), _reference_error_db(form))
        if self.device.supervisor.receiver_running_s < WARM_UP_S and "warm" not in form:
            raise FormError.of("warm", Message("screen.warm_up"), Message("screen.not_warm"))
        work = partial(runs.take, self.device)
        self.device.begin_job(self.name, Job(Message("device.job_calibration"), work, Pause.CALIBRATION))
        self.device.last_forms[self.name] = form
        return Outcome()

    def _forget_last_run(self) -> None:
        """Its result must not stand beside that of what is done next."""
        if self.job and not self.job.is_over:
            raise InputError(Message("device.job_under_way", job=self.job.label))
        self.device.jobs.pop(self.name, None)

    @property
    def _is_open(self) -> bool:
        settings = self.device.settings
        return settings.device.paused or guide.step_reached(settings) is not None

    def _status(self) -> CalibrationStatus | None:
        path = self.device.settings.receiver.calibration
        if path is None:
            return None
        return calibration_status(load_calibration(Path(path)), self.device.supervisor.receiver)

    def _used_channels(self) -> list[Channel]:
        with suppress(InputError):
            return sorted(channels_of(self.device.settings), key=lambda channel: channel.freq_hz)
        return []

    def _chosen_channel(self, form: Form) -> Channel:
        for channel in (*self._used_channels(), *raster(8e6).values()):
            if form.get("channel") == f"{channel.freq_hz:.0f}":
                return channel
        raise FormError.of("channel", Message("setting.channel"), Message("screen.choose_one"))


def _refusal_of_the_file(fault: object) -> Message | None:
    """While a survey or a post has the receiver, only its fault shows that the file is another's."""
    if not isinstance(fault, Message):
        return None
    if fault.code == "calibration.other_receiver":
        return fault
    return next(filter(None, map(_refusal_of_the_file, fault.values.values())), None)


def _with_those_of_the_runs(used: list[Channel], status: CalibrationStatus | None) -> list[Channel]:
    runs = [*status.calibration.references, *status.calibration.terminations] if status else []
    channels = {run.freq_hz: Channel(run.freq_hz) for run in runs} | {
        channel.freq_hz: channel for channel in used
    }
    return [channels[freq_hz] for freq_hz in sorted(channels)]


def _level_dbuv(form: Form) -> float:
    label, in_dbm = Message("screen.level"), form.get("unit") == "dbm"
    offset_db, unit = (DBUV_AT_0_DBM, "dBm") if in_dbm else (0, "dBµV")
    try:
        typed = form.get("level", "")
        return offset_db + cells.number(
            typed, MIN_LEVEL_DBUV - offset_db, MAX_LEVEL_DBUV - offset_db, label, unit
        )
    except InputError as error:
        raise FormError.of("level", label, error.message) from None


def _reference_error_db(form: Form) -> float:
    label = Message("screen.reference_error")
    try:
        return cells.number(form.get("error", ""), 0, 10, label, "dB")
    except InputError as error:
        raise FormError.of("error", label, error.message) from None


def _today(form: Form) -> date:
    """A Pi with no network starts with a clock that is behind, and the phone then knows better."""
    own = system_clock().date()
    with suppress(ValueError):
        if not clock_is_synchronised():
            return max(own, date.fromisoformat(form.get("today", "")))
    return own
