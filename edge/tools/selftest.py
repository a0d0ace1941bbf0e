"""The self-test's steps: what the user is asked to set, in which order, and what is then observed."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Protocol

from core.model.errors import HardwareError, InputError, in_range
from core.model.message import Message
from core.model.trace import DBUV_AT_0_DBM
from edge.config.setup import SOFTWARE
from edge.instrument.receiver import open_receiver
from edge.instrument.thermometer import open_thermometer
from sdr.calibration.record import save_record
from sdr.clock import Clock
from sdr.errors import ReceiverError, SourceError
from sdr.live import ReadTemperature
from sdr.selftest import checks, observing, record
from sdr.selftest.meter import LevelMeter, SettlingReceiver
from sdr.selftest.observing import Progress
from sdr.selftest.record import CENTRES_HZ, UHF_CHANNEL, VHF_CHANNEL, MeasuredLevel, SelfTest
from sdr.selftest.warm_up import WARM_UP_MINUTES

# Any wider apart than 10 dB, and some gain steps of an 8-bit receiver would be seen at only one level.
_LEVELS_DBUV = (50, 40, 60, 70, 80)
_EDGE_LEVEL_DBUV, _VHF_LEVEL_DBUV = 60, 60
_MAX_MINUTES = 600


class Answer(Enum):
    """What the user wants done with a step."""

    MEASURE = auto()
    SKIP = auto()
    STOP = auto()


class Prompter(Protocol):
    """How the self-test talks with its user."""

    def say(self, text: str) -> None: ...

    def ask(self) -> Answer: ...

    def progress(self, label: Message) -> AbstractContextManager[Progress]: ...


@dataclass(frozen=True)
class _Step:
    title: Message
    generator: tuple[int, float] | None
    """The channel and dBµV to set, or None for the load. A step does not wait if the last had the same."""
    observe: Callable[[], None]
    remark: Message | None = None

    def instruction(self) -> Message:
        if self.generator is None:
            return Message("selftest.connect_load")
        channel, level_dbuv = self.generator
        levels = {"level_dbuv": level_dbuv, "level_dbm": level_dbuv - DBUV_AT_0_DBM}
        freq_mhz = CENTRES_HZ[channel] / 1e6
        return Message("selftest.connect_generator", freq_mhz=freq_mhz, channel=channel, **levels)


def replay(path: Path) -> SelfTest:
    """Load the observations of an earlier self-test."""
    if not path.exists():
        raise InputError(Message("selftest.no_source", path=path))
    return record.load(path)


def selftest(
    source: str,
    path: Path,
    prompter: Prompter,
    warm_up_minutes: float | None,
    thermometer: str | None,
    rate_msps: float | None,
    note: str | None,
) -> SelfTest:
    """Guide the user through every step, and keep the observations in a new file."""
    minutes = WARM_UP_MINUTES if warm_up_minutes is None else warm_up_minutes
    in_range(minutes, 0, _MAX_MINUTES, Message("selftest.warm_up_setting"), Message("selftest.minutes"))
    if os.path.lexists(path):
        raise InputError(Message("selftest.output_exists", path=path))
    if not os.access(path.parent, os.W_OK):
        raise InputError(Message("calibration.folder_not_writable", folder=path.parent))
    with open_thermometer(thermometer) as celsius, open_receiver(source, rate_msps) as driver:
        return GuidedRun(driver, Clock(), celsius, prompter, path, note or "").run(minutes)


class GuidedRun:
    """One self-test on an open receiver."""

    def __init__(
        self,
        receiver: SettlingReceiver,
        clock: Clock,
        celsius: ReadTemperature,
        prompter: Prompter,
        path: Path,
        note: str = "",
    ) -> None:
        self._meter = LevelMeter(receiver, clock)
        self._celsius, self._prompter, self._path = celsius, prompter, path
        self._opened_s = clock.monotonic_s()
        self._test = SelfTest(format=1, software=SOFTWARE, note=note, receiver=receiver.description)

    def run(self, warm_up_minutes: float) -> SelfTest:
        record.create(self._test, self._path)
        self._prompter.say(Message("selftest.introduction", receiver=self._test.receiver.identity))
        try:
            self._take_steps(self._steps(warm_up_minutes))
        except ReceiverError as error:
            raise HardwareError(Message("selftest.receiver_failed", error=error, path=self._path)) from error
        except KeyboardInterrupt:
            self._begin_paragraph(Message("selftest.stopped", path=self._path))
            raise
        self._begin_paragraph(Message("selftest.finished", path=self._path))
        self._prompter.say("")
        return self._test

    def _steps(self, minutes: float) -> list[_Step]:
        steps = []
        if minutes:
            title = Message("selftest.step_warm_up", minutes=minutes)
            observe, remark = partial(self._observe_warm_up, minutes), Message("selftest.remark_warm_up")
            steps.append(_Step(title, (UHF_CHANNEL, _LEVELS_DBUV[0]), observe, remark))
        for level_dbuv in _LEVELS_DBUV:
            title = Message("selftest.step_level", channel=UHF_CHANNEL, level_dbuv=level_dbuv)
            steps.append(_Step(title, (UHF_CHANNEL, level_dbuv), partial(self._observe_uhf, level_dbuv)))
        title, remark = Message("selftest.step_channel", channel=VHF_CHANNEL), Message("selftest.remark_vhf")
        steps.append(_Step(title, (VHF_CHANNEL, _VHF_LEVEL_DBUV), self._observe_vhf, remark))
        title, remark = Message("selftest.step_load"), Message("selftest.remark_load")
        return [*steps, _Step(title, None, self._observe_load, remark)]

    def _take_steps(self, steps: list[_Step]) -> None:
        just_measured = None
        for number, step in enumerate(steps, 1):
            heading = Message("selftest.step_heading", number=number, total=len(steps), title=step.title)
            self._begin_paragraph(heading)
            is_set_up = just_measured is not None and just_measured.generator == step.generator
            answer = self._take_step(step, is_set_up=is_set_up)
            if answer is Answer.STOP:
                return
            just_measured = step if answer is Answer.MEASURE else None

    def _take_step(self, step: _Step, *, is_set_up: bool) -> Answer:
        """Try a step until it is done, or the user gives it up."""
        while True:
            if not is_set_up:
                self._prompter.say(step.instruction())
                if step.remark:
                    self._prompter.say(step.remark)
                if (answer := self._prompter.ask()) is not Answer.MEASURE:
                    return answer
            try:
                step.observe()
            except ReceiverError:
                raise
            except SourceError as error:
                self._prompter.say(Message("selftest.step_failed", error=error))
                is_set_up = False
            else:
                self._prompter.say(Message("selftest.step_done"))
                return Answer.MEASURE

    def _begin_paragraph(self, message: Message) -> None:
        self._prompter.say("")
        self._prompter.say(message)

    def _save(self, **observations: object) -> None:
        self._test = self._test.model_copy(update=observations)
        try:
            save_record(self._test, self._path)
        except SourceError as error:  # a full disk is no reason to repeat a step
            raise InputError(error.message) from error

    def _check_signal(self, centre_hz: float) -> tuple[MeasuredLevel, MeasuredLevel]:
        """Check that the signal is there, and give a low rung and the best."""
        with self._prompter.progress(Message("selftest.progress_signal")) as progress:
            rungs = observing.rising_rungs(self._meter, centre_hz, progress)
        return observing.working_rungs(self._meter, rungs)

    def _observe_warm_up(self, minutes: float) -> None:
        centre_hz = CENTRES_HZ[UHF_CHANNEL]
        _, best = self._check_signal(centre_hz)
        self._prompter.say(Message("selftest.do_not_touch"))
        points = []
        with self._prompter.progress(Message("selftest.progress_warm_up")) as progress:
            for point in observing.follow_warm_up(
                self._meter, centre_hz, best.gain_db, minutes, self._opened_s, self._celsius, progress
            ):
                points.append(point)
                self._save(warm_up=list(points))

    def _observe_uhf(self, level_dbuv: float) -> None:
        """Measure a ladder and the filter step. Settling and the switch's place are measured only once."""
        meter, test = self._meter, self._test
        centre_hz = CENTRES_HZ[UHF_CHANNEL]
        with self._prompter.progress(Message("selftest.progress_gains")) as progress:
            ladder = observing.measure_ladder(meter, centre_hz, level_dbuv, test.ladders, progress)
        low, best = observing.working_rungs(meter, ladder.rungs)
        ladders = [*test.ladders, ladder]
        transients = test.transients
        if not transients:
            with self._prompter.progress(Message("selftest.progress_settling")) as progress:
                transients = observing.measure_transients(meter, centre_hz, low, best, progress)
        if level_dbuv == _EDGE_LEVEL_DBUV and checks.has_edges(meter, centre_hz, best):
            with self._prompter.progress(Message("selftest.progress_edge")) as progress:
                ladders.append(observing.measure_edge_ladder(meter, centre_hz, level_dbuv, progress))
        with self._prompter.progress(Message("selftest.progress_filter")) as progress:
            if test.filter_scans:
                scan = test.filter_scans[0]
            else:
                scan = observing.scan_for_switch(meter, centre_hz, best.gain_db, progress)
            scan = observing.with_crossing(meter, scan, best.gain_db)
        self._save(ladders=ladders, transients=transients, filter_scans=[scan])

    def _observe_vhf(self) -> None:
        centre_hz = CENTRES_HZ[VHF_CHANNEL]
        low, best = self._check_signal(centre_hz)
        with self._prompter.progress(Message("selftest.progress_filter")) as progress:
            scan = observing.scan_for_switch(self._meter, centre_hz, best.gain_db, progress)
            for rung in (best, low):
                scan = observing.with_crossing(self._meter, scan, rung.gain_db)
        self._save(filter_scans=[*self._test.filter_scans, scan])

    def _observe_load(self) -> None:
        scanned_hz = {scan.centre_hz for scan in self._test.filter_scans}
        uhf_first_hz = sorted(scanned_hz | {CENTRES_HZ[UHF_CHANNEL]}, reverse=True)
        now, _ = self._meter.clock.now()
        with self._prompter.progress(Message("selftest.progress_noise")) as progress:
            self._save(load=observing.measure_load(self._meter, uhf_first_hz, now.date(), progress))
