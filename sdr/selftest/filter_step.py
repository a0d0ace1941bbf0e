"""Findings on the step that the gain takes where the tuner switches its input filter."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from sdr.calibration.model import INFERRED_SWITCH_DB
from sdr.receivers.driver import ReceiverDescription
from sdr.selftest.finding import Assumption, Finding
from sdr.selftest.record import Crossing, FilterScan, Load, SelfTest

CENTRES_HZ = {35: 586e6, 6: 178e6}
"""The channels that hold a dongle's filter switches."""
REACH_HZ = 3e6
"""How far from the centre a tuning still sees only the signal's plateau."""
FOUND_HZ = 20e3
"""A jump between tunings this close is no slope of the signal."""

_LEAST_JUMP_DB = 0.2
_SAME_DB = 0.2
_LEAST_GAIN_SPAN_DB = 6.0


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
    def is_found(self) -> bool:
        return self.above_hz - self.below_hz <= FOUND_HZ


def jumps(densities_db: Mapping[float, float]) -> list[Jump]:
    """The largest first."""
    every = [
        Jump(below_hz, above_hz, densities_db[above_hz] - densities_db[below_hz])
        for below_hz, above_hz in pairwise(sorted(densities_db))
    ]
    large = [jump for jump in every if abs(jump.step_db) >= _LEAST_JUMP_DB]
    return sorted(large, key=lambda jump: -abs(jump.step_db))


def assumed_switches_hz(description: ReceiverDescription, centre_hz: float) -> list[float]:
    return [hz for hz in description.filter_switches_hz if abs(hz - centre_hz) < REACH_HZ]


def switch_hz(scan: FilterScan, description: ReceiverDescription) -> float | None:
    """Where the largest step was found, or else where one is assumed."""
    found_hz = [jump.middle_hz for jump in jumps(scan.densities_db) if jump.is_found]
    return next(iter(found_hz + assumed_switches_hz(description, scan.centre_hz)), None)


def findings(test: SelfTest) -> list[Finding]:
    scans, found = {scan.centre_hz: scan for scan in test.filter_scans}, []
    for channel, centre_hz in CENTRES_HZ.items():
        scan, assumed_hz = scans.get(centre_hz), assumed_switches_hz(test.receiver, centre_hz)
        crossings = scan.crossings if scan else []
        found.append(_position(channel, scan, assumed_hz))
        if assumed_hz or crossings:
            found += [_by_gain(channel, crossings), _by_noise(channel, crossings, test.load)]
    return found


def _repeat(channel: int) -> str:
    return f"Repeat the self-test with every step on channel {channel}."


def _position(channel: int, scan: FilterScan | None, assumed_hz: list[float]) -> Finding:
    places = " and ".join(f"{hz / 1e6:.2f}" for hz in assumed_hz)
    assumption = Assumption(
        name=f"switch_position_{channel}",
        title=f"Filter switch in channel {channel}",
        assumed=f"The gain takes a step only at {places} MHz." if places else "The gain takes no step here.",
        remedy=f"Levels and σsp on channel {channel} can be wrong by the step. "
        "Do not use that channel, and send this file with a bug report.",
    )
    if scan is None:
        return assumption.not_measured("The step was skipped.", _repeat(channel))
    every = jumps(scan.densities_db)
    if found := [jump for jump in every if jump.is_found]:
        holds = all(any(abs(jump.middle_hz - hz) <= FOUND_HZ for hz in assumed_hz) for jump in found)
        # The crossings have measured the largest step better than the scan did.
        steps_db = [jump.step_db for jump in found]
        if scan.crossings:
            steps_db[0] = _mean_step_db(scan.crossings)
        measured = " ".join(
            f"A step of {step_db:+.2f} dB at {jump.middle_hz / 1e6:.2f} MHz."
            for jump, step_db in zip(found, steps_db, strict=True)
        )
        return assumption.judged(holds, measured, switch_hz=found[0].middle_hz, step_db=steps_db[0])
    if every:
        remedy = "Repeat the self-test with a short cable, and an attenuator at the receiver."
        return assumption.not_measured("The signal is too uneven to show a step.", remedy)
    span = f"{min(scan.densities_db) / 1e6:g} to {max(scan.densities_db) / 1e6:g} MHz"
    measured = f"There is no step of {_LEAST_JUMP_DB:g} dB or more from {span}."
    if assumed_hz:
        return assumption.not_measured(f"{measured} The switch is too small to find, or elsewhere.", None)
    return assumption.judged(True, measured)


def _step_db(crossing: Crossing) -> float:
    return crossing.above_db - crossing.below_db


def _mean_step_db(crossings: list[Crossing]) -> float:
    return fmean(map(_step_db, crossings))


def _by_gain(channel: int, crossings: list[Crossing]) -> Finding:
    assumption = Assumption(
        name=f"switch_by_gain_{channel}",
        title=f"Filter step in channel {channel}, at low and high gain",
        assumed=f"The step is the same at every gain, within {_SAME_DB:g} dB.",
        remedy=f"Add the difference to --receiver-error on channel {channel}, "
        "and calibrate the channels on both sides of it.",
    )
    rising = sorted(crossings, key=lambda crossing: crossing.gain_db)
    if not rising or rising[-1].gain_db - rising[0].gain_db < _LEAST_GAIN_SPAN_DB:
        return assumption.not_measured("The step was not seen at two gains.", _repeat(channel))
    steps_db = [_step_db(crossing) for crossing in rising]
    spread_db = max(steps_db) - min(steps_db)
    return assumption.judged(
        spread_db <= _SAME_DB,
        f"{steps_db[0]:+.2f} dB at a gain of {rising[0].gain_db:g} dB, and {steps_db[-1]:+.2f} dB at "
        f"{rising[-1].gain_db:g} dB. The largest difference is {spread_db:.2f} dB.",
        low_gain_step_db=steps_db[0],
        high_gain_step_db=steps_db[-1],
        spread_db=spread_db,
    )


def _by_noise(channel: int, crossings: list[Crossing], load: Load | None) -> Finding:
    calibrate = f"Calibrate with the generator on channel {channel}, so that the step is measured."
    assumption = Assumption(
        name=f"switch_by_noise_{channel}",
        title=f"Filter step in channel {channel}, from the receiver's noise",
        assumed=f"The noise with a load shows the same step as a signal, within {INFERRED_SWITCH_DB:g} dB.",
        remedy=calibrate,
    )
    if load is None or not crossings:
        remedy = f"Repeat the self-test with channel {channel} and with the load."
        return assumption.not_measured("The signal or the load was skipped.", remedy)
    near_db = [db for hz, db in load.switches_db.items() if abs(hz - CENTRES_HZ[channel]) < REACH_HZ]
    if not near_db:
        return assumption.not_measured("No step could be inferred from the receiver's noise.", calibrate)
    inferred_db, step_db = near_db[0], _mean_step_db(crossings)
    return assumption.judged(
        abs(inferred_db - step_db) <= INFERRED_SWITCH_DB,
        f"{inferred_db:+.2f} dB from the noise, and {step_db:+.2f} dB with the signal.",
        inferred_db=inferred_db,
        step_db=step_db,
    )
