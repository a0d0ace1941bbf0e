"""Findings on the step that the gain takes where the tuner switches its input filter."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from core.model.message import Message
from sdr.calibration.model import INFERRED_SWITCH_DB
from sdr.receivers.driver import ReceiverDescription
from sdr.selftest.assumption import Assumption, Finding
from sdr.selftest.record import CENTRES_HZ, Crossing, FilterScan, Load, SelfTest

REACH_HZ = 3e6  # how far from the centre a tuning still sees only the signal's plateau
RESOLUTION_HZ = 20e3  # a jump between tunings this close is a switch, and not a slope of the signal

_MIN_JUMP_DB = 0.2
_MAX_SPREAD_DB = 0.2
_MIN_GAIN_SPAN_DB = 6.0


@dataclass(frozen=True)
class Jump:
    """A change of level between neighbouring tunings."""

    below_hz: float
    above_hz: float
    step_db: float

    @property
    def middle_hz(self) -> float:
        return (self.below_hz + self.above_hz) / 2

    @property
    def is_switch(self) -> bool:
        return self.above_hz - self.below_hz <= RESOLUTION_HZ

    def is_among(self, frequencies_hz: list[float]) -> bool:
        return any(abs(self.middle_hz - hz) <= RESOLUTION_HZ for hz in frequencies_hz)


def find_jumps(densities_db: Mapping[float, float]) -> list[Jump]:
    """The jumps in a scan, the largest first."""
    jumps = []
    for below_hz, above_hz in pairwise(sorted(densities_db)):
        step_db = densities_db[above_hz] - densities_db[below_hz]
        if abs(step_db) >= _MIN_JUMP_DB:
            jumps.append(Jump(below_hz, above_hz, step_db))
    return sorted(jumps, key=lambda jump: -abs(jump.step_db))


def assumed_switches_hz(description: ReceiverDescription, centre_hz: float) -> list[float]:
    return [hz for hz in description.filter_switches_hz if abs(hz - centre_hz) < REACH_HZ]


def switch_hz(scan: FilterScan, description: ReceiverDescription) -> float | None:
    """Where the largest step was found, or else where one is assumed."""
    for jump in find_jumps(scan.densities_db):
        if jump.is_switch:
            return jump.middle_hz
    assumed_hz = assumed_switches_hz(description, scan.centre_hz)
    return assumed_hz[0] if assumed_hz else None


def findings(test: SelfTest) -> list[Finding]:
    scans = {scan.centre_hz: scan for scan in test.filter_scans}
    results = []
    for channel, centre_hz in CENTRES_HZ.items():
        scan = scans.get(centre_hz)
        assumed_hz = assumed_switches_hz(test.receiver, centre_hz)
        crossings = scan.crossings if scan else []
        results.append(_position(channel, scan, assumed_hz))
        if assumed_hz or crossings:
            results += [_step_by_gain(channel, crossings), _step_by_noise(channel, crossings, test.load)]
    return results


def _position(channel: int, scan: FilterScan | None, assumed_hz: list[float]) -> Finding:
    """Whether the gain takes its steps only where the driver says."""
    assumed = Message("selftest.switch_assumed_none")
    if assumed_hz:
        frequencies_mhz = [Message("selftest.switch_frequency", freq_mhz=hz / 1e6) for hz in assumed_hz]
        assumed = Message("selftest.switch_assumed", frequencies_mhz=frequencies_mhz)
    assumption = Assumption.about("switch", assumed, name="switch_position", channel=channel)
    if scan is None:
        repeat = Message("selftest.repeat_on_channel", channel=channel)
        return assumption.not_measured(Message("selftest.switch_skipped"), remedy=repeat)
    jumps = find_jumps(scan.densities_db)
    if switches := [jump for jump in jumps if jump.is_switch]:
        # The crossings have measured the largest step better than the scan did.
        steps_db = [switch.step_db for switch in switches]
        if scan.crossings:
            steps_db[0] = fmean(crossing.step_db for crossing in scan.crossings)
        measured = [
            Message("selftest.switch_measured", step_db=step_db, freq_mhz=switch.middle_hz / 1e6)
            for switch, step_db in zip(switches, steps_db, strict=True)
        ]
        holds = all(switch.is_among(assumed_hz) for switch in switches)
        return assumption.finding(holds, *measured, switch_hz=switches[0].middle_hz, step_db=steps_db[0])
    if jumps:
        repeat = Message("selftest.repeat_with_short_cable")
        return assumption.not_measured(Message("selftest.switch_signal_uneven"), remedy=repeat)
    low_mhz, high_mhz = min(scan.densities_db) / 1e6, max(scan.densities_db) / 1e6
    no_step = Message("selftest.switch_no_step", step_db=_MIN_JUMP_DB, low_mhz=low_mhz, high_mhz=high_mhz)
    if assumed_hz:
        return assumption.not_measured(no_step, Message("selftest.switch_not_found"), remedy=None)
    return assumption.finding(True, no_step)


def _step_by_gain(channel: int, crossings: list[Crossing]) -> Finding:
    """Whether the step is the same at every gain."""
    assumed = Message("selftest.switch_by_gain_assumed", tolerance_db=_MAX_SPREAD_DB)
    assumption = Assumption.about("switch_by_gain", assumed, channel=channel)
    rising = sorted(crossings, key=lambda crossing: crossing.gain_db)
    if not rising or rising[-1].gain_db - rising[0].gain_db < _MIN_GAIN_SPAN_DB:
        repeat = Message("selftest.repeat_on_channel", channel=channel)
        return assumption.not_measured(Message("selftest.switch_by_gain_too_few"), remedy=repeat)
    steps_db = [crossing.step_db for crossing in rising]
    spread_db = max(steps_db) - min(steps_db)
    measured = Message(
        "selftest.switch_by_gain_measured",
        low_step_db=steps_db[0],
        low_gain_db=rising[0].gain_db,
        high_step_db=steps_db[-1],
        high_gain_db=rising[-1].gain_db,
        spread_db=spread_db,
    )
    values = {"low_gain_step_db": steps_db[0], "high_gain_step_db": steps_db[-1], "spread_db": spread_db}
    return assumption.finding(spread_db <= _MAX_SPREAD_DB, measured, **values)


def _step_by_noise(channel: int, crossings: list[Crossing], load: Load | None) -> Finding:
    """Whether the receiver's own noise takes the same step as a signal."""
    assumed = Message("selftest.switch_by_noise_assumed", tolerance_db=INFERRED_SWITCH_DB)
    assumption = Assumption.about("switch_by_noise", assumed, channel=channel)
    if load is None or not crossings:
        repeat = Message("selftest.repeat_with_load", channel=channel)
        return assumption.not_measured(Message("selftest.switch_by_noise_skipped"), remedy=repeat)
    in_channel_db = [db for hz, db in load.switches_db.items() if abs(hz - CENTRES_HZ[channel]) < REACH_HZ]
    if not in_channel_db:
        why = Message("selftest.switch_by_noise_not_inferred")
        return assumption.not_measured(why, remedy=assumption.remedy)
    inferred_db = in_channel_db[0]
    step_db = fmean(crossing.step_db for crossing in crossings)
    measured = Message("selftest.switch_by_noise_measured", inferred_db=inferred_db, step_db=step_db)
    holds = abs(inferred_db - step_db) <= INFERRED_SWITCH_DB
    return assumption.finding(holds, measured, inferred_db=inferred_db, step_db=step_db)
