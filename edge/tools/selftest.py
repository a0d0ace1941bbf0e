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
from edge.config.setup import SOFTWARE
from edge.instrument.sources import open_receiver
from edge.instrument.thermometer import open_thermometer
from sdr.clock import Clock
from sdr.errors import ReceiverError, SourceError
from sdr.live import ReadTemperature
from sdr.selftest import checks, observing, record
from sdr.selftest.filter_step import CENTRES_HZ
from sdr.selftest.meter import LevelMeter, SettlingReceiver
from sdr.selftest.observing import Progress
from sdr.selftest.record import SelfTest
from sdr.selftest.warm_up import WARM_UP_MINUTES

_UHF, _VHF = 35, 6
# Any wider apart than 10 dB, and some gain steps of an 8-bit receiver would be seen at only one level.
_LEVELS_DBUV = (50, 40, 60, 70, 80)
_EDGE_LEVEL_DBUV = _VHF_LEVEL_DBUV = 60
_DBUV_AT_0_DBM = 107  # in 50 Ω
_MOST_MINUTES = 600


class Answer(Enum):
    MEASURE = auto()
    SKIP = auto()
    STOP = auto()


class Prompter(Protocol):
    """How the self-test talks with its user."""

    def say(self, text: str) -> None: ...

    def ask(self) -> Answer: ...

    def progress(self, label: str) -> AbstractContextManager[Progress]: ...


@dataclass(frozen=True)
class _Step:
    title: str
    setting: str
    """What the user must connect and set. The step after one with the same setting does not wait."""
    observe: Callable[[], None]
    remark: str = ""


def replay(path: Path) -> SelfTest:
    if not path.exists():
        raise InputError(f"{path} is no file or receiver; give a self-test's file, rtlsdr or soapy:ARGS")
    return record.load(path)


def selftest(
    source: str,
    path: Path,
    guide: Prompter,
    *,
    warm_up_minutes: float | None = None,
    thermometer: str | None = None,
    rate_msps: float | None = None,
    note: str | None = None,
) -> SelfTest:
    """Guide the user through every step, and keep the observations in a new file."""
    minutes = WARM_UP_MINUTES if warm_up_minutes is None else warm_up_minutes
    in_range(minutes, 0, _MOST_MINUTES, "the warm-up", "minutes")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; name a new file")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path.parent} is missing or cannot be written; name a file in another folder")
    with (
        open_thermometer(thermometer) as celsius,
        open_receiver(source, rate_msps) as driver,
    ):
        return GuidedRun(driver, Clock(), celsius, guide, path, note or "").run(minutes)


class GuidedRun:
    """One self-test on an open receiver."""

    def __init__(
        self,
        receiver: SettlingReceiver,
        clock: Clock,
        celsius: ReadTemperature,
        guide: Prompter,
        path: Path,
        note: str = "",
    ) -> None:
        self._meter, self._celsius, self._guide, self._path = (
            LevelMeter(receiver, clock),
            celsius,
            guide,
            path,
        )
        self._opened_s = clock.monotonic_s()
        self._test = SelfTest(format=1, software=SOFTWARE, note=note, receiver=receiver.description)

    def run(self, warm_up_minutes: float) -> SelfTest:
        record.create(self._test, self._path)
        steps = self._steps(warm_up_minutes)
        self._guide.say(
            f"Self-test of {self._test.receiver.identity}.\n"
            "You need a DVB-T generator or a flat noise source, a cable, and a 50 Ω load.\n"
            "Levels are the power in the channel at the receiver's connector."
        )
        on_input = None
        try:
            for number, step in enumerate(steps, 1):
                self._guide.say(f"\nStep {number} of {len(steps)}: {step.title}")
                answer = self._take(step, is_set=step.setting == on_input)
                if answer is Answer.STOP:
                    break
                on_input = step.setting if answer is Answer.MEASURE else None
        except ReceiverError as error:
            raise HardwareError(f"{error} (the finished steps are in {self._path})") from error
        except KeyboardInterrupt:
            self._guide.say(f"\nStopped. `dvbfield selftest {self._path}` shows the findings so far.")
            raise
        self._guide.say(f"\nThe observations are in {self._path}.\n")
        return self._test

    def _steps(self, warm_up_minutes: float) -> list[_Step]:
        first = _generator(_UHF, _LEVELS_DBUV[0])
        steps = []
        if warm_up_minutes:
            remark = (
                "The generator must be warm, and the receiver cold: plugged in just before this command.\n"
                "If the receiver is warm, skip this step."
            )
            title = f"warm-up, {warm_up_minutes:g} min"
            steps.append(_Step(title, first, partial(self._warm_up, warm_up_minutes), remark))
        for level_dbuv in _LEVELS_DBUV:
            title = f"channel {_UHF} at {level_dbuv} dBµV"
            steps.append(_Step(title, _generator(_UHF, level_dbuv), partial(self._uhf, level_dbuv)))
        remark = "If you do not measure in Band III, you can skip this step."
        steps.append(_Step(f"channel {_VHF}", _generator(_VHF, _VHF_LEVEL_DBUV), self._vhf, remark))
        load = "Disconnect the generator. Put the 50 Ω load on the receiver's input."
        remark = "The findings on linearity need this step."
        steps.append(_Step("the receiver's own noise", load, self._load, remark))
        return steps

    def _take(self, step: _Step, *, is_set: bool) -> Answer:
        """Until the step is done, or the user gives it up."""
        while True:
            if not is_set:
                self._guide.say(f"{step.setting}\n{step.remark}".strip())
                if (answer := self._guide.ask()) is not Answer.MEASURE:
                    return answer
            try:
                step.observe()
            except ReceiverError:
                raise
            except SourceError as error:
                self._guide.say(f"Not measured: {error}.")
                is_set = False
            else:
                self._guide.say("Done.")
                return Answer.MEASURE

    def _keep(self, **observations: object) -> None:
        self._test = self._test.model_copy(update=observations)
        try:
            record.save(self._test, self._path)
        except SourceError as error:  # a full disk is no reason to repeat a step
            raise InputError(error.message) from error

    def _warm_up(self, minutes: float) -> None:
        meter, centre_hz = self._meter, CENTRES_HZ[_UHF]
        with self._guide.progress("Checking the signal") as progress:
            _, best = observing.working_rungs(meter, observing.rising_rungs(meter, centre_hz, progress))
        self._guide.say("The signal is there. Do not touch the generator or the cable until you are asked.")
        points = []
        with self._guide.progress("Following the level") as progress:
            for point in observing.warm_up(
                meter, centre_hz, best.gain_db, minutes, self._opened_s, self._celsius, progress
            ):
                points.append(point)
                self._keep(warm_up=list(points))

    def _uhf(self, level_dbuv: float) -> None:
        meter, centre_hz, test = self._meter, CENTRES_HZ[_UHF], self._test
        with self._guide.progress("Stepping through the gains") as progress:
            ladder = observing.ladder(meter, centre_hz, level_dbuv, test.ladders, progress)
        low, best = observing.working_rungs(meter, ladder.rungs)
        ladders, transients = [*test.ladders, ladder], test.transients
        if not transients:
            with self._guide.progress("Timing the settling") as progress:
                transients = observing.transients(meter, centre_hz, low, best, progress)
        if level_dbuv == _EDGE_LEVEL_DBUV and checks.has_edges(meter, centre_hz, best):
            with self._guide.progress("Stepping through the gains beside the signal") as progress:
                ladders.append(observing.edge_ladder(meter, centre_hz, level_dbuv, progress))
        with self._guide.progress("Measuring the filter step") as progress:
            if test.filter_scans:
                scan = test.filter_scans[0]
            else:
                scan = observing.filter_scan(meter, centre_hz, best.gain_db, progress)
            scan = observing.with_crossing(meter, scan, best.gain_db)
        self._keep(ladders=ladders, transients=transients, filter_scans=[scan])

    def _vhf(self) -> None:
        meter, centre_hz = self._meter, CENTRES_HZ[_VHF]
        with self._guide.progress("Checking the signal") as progress:
            low, best = observing.working_rungs(meter, observing.rising_rungs(meter, centre_hz, progress))
        with self._guide.progress("Measuring the filter step") as progress:
            scan = observing.filter_scan(meter, centre_hz, best.gain_db, progress)
            for rung in (best, low):
                scan = observing.with_crossing(meter, scan, rung.gain_db)
        self._keep(filter_scans=[*self._test.filter_scans, scan])

    def _load(self) -> None:
        centres_hz = sorted({CENTRES_HZ[_UHF], *(scan.centre_hz for scan in self._test.filter_scans)})
        today = self._meter.clock.now()[0].date()
        with self._guide.progress("Measuring the noise") as progress:
            self._keep(load=observing.load(self._meter, centres_hz[::-1], today, progress))


def _generator(channel: int, level_dbuv: float) -> str:
    return (
        f"Connect the generator to the receiver. Set it to {CENTRES_HZ[channel] / 1e6:g} MHz "
        f"(channel {channel}), 8 MHz wide, {level_dbuv:g} dBµV ({level_dbuv - _DBUV_AT_0_DBM:g} dBm)."
    )
