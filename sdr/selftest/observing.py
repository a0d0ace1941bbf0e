"""What the self-test does with the receiver. Nothing is judged here."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from math import log10

import numpy as np

from core.model.spectrum import Band, Floats
from sdr.calibration.record import Termination
from sdr.calibration.runs import CalibrationRunner
from sdr.calibration.scales import SIGNAL_WIDTH_HZ
from sdr.hopping.response import curve_offsets_hz
from sdr.live import ReadTemperature
from sdr.selftest import checks, filter_step, record
from sdr.selftest.meter import MIDDLE, LevelMeter, TuningAndGain, best_rung
from sdr.selftest.record import Change, FilterScan, Ladder, Load, MeasuredLevel, Transient, WarmUpPoint

Progress = Callable[[int, int], None]

_ASIDE_HZ = -1.5e6  # from the channel's centre: on the plateau, and clear of the filter switch
_HEADROOM_DB = 2.0  # under the ceiling, for a gain that rises with heat or at a filter switch
_LOW_RUNG_UNDER_BEST_DB = 10.0
_WARM_UP_LEVEL_S = 0.15
_MAX_WARM_UP_INTERVALS = 60
_MIN_INTERVAL_S = 2.0
_REPEATS = 6  # of each transient
_TRANSIENT_S, _SETTLED_S = 0.12, 0.02
_BEYOND_EDGE = 0.25  # of the sample rate
_SCAN_STEP_HZ = 1e6
_MAX_HALVINGS = 24
_BESIDE_SWITCH_HZ = 30e3


def rising_rungs(meter: LevelMeter, centre_hz: float, progress: Progress) -> list[MeasuredLevel]:
    """Step up through the gains, and check that the signal is there."""
    rungs = _step_up(meter, centre_hz + _ASIDE_HZ, MIDDLE, progress)
    checks.check_range(rungs, meter.description.ceiling_dbfs)
    checks.check_present(meter, centre_hz, rungs)
    checks.check_flat(meter, centre_hz, rungs)
    return rungs


def measure_ladder(
    meter: LevelMeter, centre_hz: float, level_dbuv: float, earlier: Sequence[Ladder], progress: Progress
) -> Ladder:
    """Step up and down through the gains, and check that the signal is the one that was asked for."""
    if nearest := checks.comparable_ladder(level_dbuv, earlier):
        # The right change of level proves that the signal is there, even a weak one with no edges.
        rising = _step_up(meter, centre_hz + _ASIDE_HZ, MIDDLE, progress)
        checks.check_range(rising, meter.description.ceiling_dbfs)
        checks.check_level(level_dbuv, rising, nearest, meter.description.ceiling_dbfs)
        checks.check_flat(meter, centre_hz, rising)
    else:
        rising = rising_rungs(meter, centre_hz, progress)
    rungs = _step_down(meter, centre_hz + _ASIDE_HZ, MIDDLE, rising, progress)
    return Ladder(level_dbuv=level_dbuv, beside_edge=False, rungs=rungs)


def measure_edge_ladder(meter: LevelMeter, centre_hz: float, level_dbuv: float, progress: Progress) -> Ladder:
    """Measure a ladder from below the signal, so that the IF holds much of it and the samples little."""
    tuning_hz = centre_hz - SIGNAL_WIDTH_HZ / 2 - _BEYOND_EDGE * meter.rate_hz
    offsets = _edge_offsets(meter.rate_hz)
    rising = _step_up(meter, tuning_hz, offsets, progress)
    rungs = _step_down(meter, tuning_hz, offsets, rising, progress)
    return Ladder(level_dbuv=level_dbuv, beside_edge=True, rungs=rungs)


def working_rungs(meter: LevelMeter, rungs: Sequence[MeasuredLevel]) -> tuple[MeasuredLevel, MeasuredLevel]:
    """A rung well under the best one, and the best."""
    best = best_rung(rungs, meter.description.ceiling_dbfs - _HEADROOM_DB)
    return best_rung(rungs, best.power_dbfs - _LOW_RUNG_UNDER_BEST_DB), best


def follow_warm_up(
    meter: LevelMeter,
    centre_hz: float,
    gain_db: float,
    minutes: float,
    opened_s: float,
    celsius: ReadTemperature,
    progress: Progress,
) -> Iterator[WarmUpPoint]:
    """Measure the level at even intervals. `opened_s` is when the receiver was opened."""
    clock = meter.clock
    began_s = clock.monotonic_s()
    intervals = max(1, min(_MAX_WARM_UP_INTERVALS, int(60 * minutes / _MIN_INTERVAL_S)))
    for number in range(intervals + 1):
        clock.sleep(max(0.0, began_s + 60 * minutes * number / intervals - clock.monotonic_s()))
        level = meter.level(centre_hz + _ASIDE_HZ, gain_db, duration_s=_WARM_UP_LEVEL_S)
        progress(number, intervals)
        open_minutes = round((clock.monotonic_s() - opened_s) / 60, 3)
        yield WarmUpPoint(minutes=open_minutes, density_db=level.density_db, temperature_c=celsius())


def measure_transients(
    meter: LevelMeter, centre_hz: float, low: MeasuredLevel, high: MeasuredLevel, progress: Progress
) -> list[Transient]:
    """Measure how the level settles after a retune, and after a change of gain each way.

    A retune is left out if no frequency is empty, since the samples from before it would look the same.
    """
    at_low_gain = TuningAndGain(centre_hz + _ASIDE_HZ, low.gain_db)
    at_high_gain = TuningAndGain(centre_hz + _ASIDE_HZ, high.gain_db)
    changes: list[tuple[Change, TuningAndGain, TuningAndGain]] = []
    if checks.has_edges(meter, centre_hz, high):
        off_channel = TuningAndGain(centre_hz + checks.EMPTY_OFFSET_HZ, high.gain_db)
        changes.append(("retune", off_channel, at_high_gain))
    if low.gain_db < high.gain_db:
        changes += [("gain_up", at_low_gain, at_high_gain), ("gain_down", at_high_gain, at_low_gain)]
    transients: list[Transient] = []
    for change, before, after in changes:
        progress(len(transients), len(changes))
        transients.append(_transient(meter, change, before, after))
    return transients


def scan_for_switch(meter: LevelMeter, centre_hz: float, gain_db: float, progress: Progress) -> FilterScan:
    """Tune across the channel, then halve each gap that holds a jump until the jump is found or gone."""
    steps = round(filter_step.REACH_HZ / _SCAN_STEP_HZ)
    tunings_hz = [centre_hz + step * _SCAN_STEP_HZ for step in range(-steps, steps + 1)]
    for switch_hz in filter_step.assumed_switches_hz(meter.description, centre_hz):
        tunings_hz += [switch_hz - filter_step.RESOLUTION_HZ / 2, switch_hz + filter_step.RESOLUTION_HZ / 2]
    densities_db: dict[float, float] = {}
    for tuning_hz in tunings_hz:
        progress(len(densities_db), len(tunings_hz))
        densities_db[tuning_hz] = meter.level(tuning_hz, gain_db).density_db
    for _ in range(_MAX_HALVINGS):
        unresolved = [jump for jump in filter_step.find_jumps(densities_db) if not jump.is_switch]
        if not unresolved:
            break
        tuning_hz = float(round(unresolved[0].middle_hz))
        densities_db[tuning_hz] = meter.level(tuning_hz, gain_db).density_db
    return FilterScan(centre_hz=centre_hz, densities_db=dict(sorted(densities_db.items())))


def with_crossing(meter: LevelMeter, scan: FilterScan, gain_db: float) -> FilterScan:
    """Add the step's size at this gain. Both tunings see the same part of the signal, ripple and all."""
    if (switch_hz := filter_step.switch_hz(scan, meter.description)) is None:
        return scan
    below, above, above_again, below_again = (
        meter.level(switch_hz + side * _BESIDE_SWITCH_HZ, gain_db) for side in (-1, +1, +1, -1)
    )
    checks.check_steady(below, below_again)
    if below.clipped or above.clipped:
        return scan
    below_db = _mean_level(below, below_again).density_db
    above_db = _mean_level(above, above_again).density_db
    crossing = record.Crossing(switch_hz=switch_hz, gain_db=gain_db, below_db=below_db, above_db=above_db)
    return scan.model_copy(update={"crossings": [*scan.crossings, crossing]})


def measure_load(meter: LevelMeter, centres_hz: Sequence[float], today: date, progress: Progress) -> Load:
    """Take a calibration's terminated run on each channel. The ladders were taken on the first."""
    runs = []
    switches_db: dict[float, float] = {}
    for centre_hz in centres_hz:
        runs.append(CalibrationRunner(meter.receiver, Band(centre_hz, 8e6), progress).termination(today))
        switches_db |= runs[-1].switches_db
    middle_db = _noise_densities_db(runs[0], MIDDLE, meter.rate_hz)
    edge_db = _noise_densities_db(runs[0], _edge_offsets(meter.rate_hz), meter.rate_hz)
    return Load(middle_db=middle_db, edge_db=edge_db, switches_db=switches_db)


def _edge_offsets(rate_hz: float) -> Band:
    """Where the signal lies, seen from beside its edge."""
    return Band.between((_BEYOND_EDGE + 0.02) * rate_hz, min(0.43 * rate_hz, _BEYOND_EDGE * rate_hz + 1e6))


def _step_up(meter: LevelMeter, tuning_hz: float, offsets: Band, progress: Progress) -> list[MeasuredLevel]:
    gains_db = meter.description.gains_db
    rungs = []
    for gain_db in gains_db:
        rungs.append(meter.level(tuning_hz, gain_db, offsets))
        progress(len(rungs), 2 * len(gains_db))
        if rungs[-1].clipped:
            break
    return rungs


def _step_down(
    meter: LevelMeter, tuning_hz: float, offsets: Band, rising: Sequence[MeasuredLevel], progress: Progress
) -> list[MeasuredLevel]:
    """Step back down. In the mean of the way up and the way down, a slow drift is alike for every rung."""
    rungs: list[MeasuredLevel] = []
    for first in reversed(rising):
        second = meter.level(tuning_hz, first.gain_db, offsets)
        checks.check_steady(first, second)
        rungs.insert(0, _mean_level(first, second))
        progress(len(rising) + len(rungs), 2 * len(rising))
    return rungs


def _mean_level(first: MeasuredLevel, second: MeasuredLevel) -> MeasuredLevel:
    return MeasuredLevel(
        gain_db=first.gain_db,
        density_db=round((first.density_db + second.density_db) / 2, 3),
        power_dbfs=round((first.power_dbfs + second.power_dbfs) / 2, 2),
        clipped=first.clipped or second.clipped,
    )


def _transient(meter: LevelMeter, change: Change, before: TuningAndGain, after: TuningAndGain) -> Transient:
    def mean_powers(start: TuningAndGain, duration_s: float, discard: bool) -> Floats:
        runs = [meter.powers_after_change(start, after, duration_s, discard=discard) for _ in range(_REPEATS)]
        powers: Floats = np.mean(runs, axis=0)
        return powers

    unsettled = mean_powers(before, _TRANSIENT_S, discard=False)
    steady = mean_powers(after, _SETTLED_S, discard=True).mean()
    settled = mean_powers(before, _SETTLED_S, discard=True)
    unsettled_db = (10 * np.log10(unsettled / steady)).round(2).tolist()
    settled_db = (10 * np.log10(settled / steady)).round(2).tolist()
    return Transient(change=change, unsettled_db=unsettled_db, settled_db=settled_db)


def _noise_densities_db(run: Termination, offsets: Band, rate_hz: float) -> dict[float, float]:
    """For each gain step: the mean density of the noise at these offsets from the tuning."""
    offsets_hz = np.linspace(offsets.low_hz, offsets.high_hz)
    means_db = {}
    for step, curve_db in run.noise_db.items():
        densities_db = np.interp(offsets_hz, curve_offsets_hz(len(curve_db), rate_hz), curve_db)
        means_db[step] = round(10 * log10(np.mean(10 ** (densities_db / 10))), 3)
    return means_db
