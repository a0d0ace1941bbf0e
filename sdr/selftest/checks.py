"""Checks that the input has the signal that the user was asked for. Each raises an error if it has not."""

from collections.abc import Sequence

import numpy as np

from core.model.message import Message
from sdr.calibration.scales import NOISE_FREE_RANGE_DB
from sdr.errors import SourceInputError
from sdr.selftest.meter import LevelMeter, best_rung
from sdr.selftest.record import Ladder, MeasuredLevel

EMPTY_OFFSET_HZ = -16e6  # from the channel's centre to a tuning that a generator leaves empty

_FLATNESS_OFFSETS_HZ = (-3e6, 3e6)
_MIN_OVER_EMPTY_DB = 10.0
_MAX_UNEVEN_DB = 7.0  # a filter step lies between the tunings
_MAX_MEAN_OVER_MEDIAN = 1.5
_MAX_DRIFT_DB = 0.3
_MIN_SHARE_OF_NOMINAL_GAIN = 0.2
_MIN_NOMINAL_RISE_DB = 10.0
_LEVEL_TOLERANCE_DB = 3.0
_MAX_LEVELS_APART_DB = 20.0


def has_edges(meter: LevelMeter, centre_hz: float, rung: MeasuredLevel) -> bool:
    """Whether the signal ends beside its channel, as a generator's does and a noise source's need not."""
    empty = meter.level(centre_hz + EMPTY_OFFSET_HZ, rung.gain_db)
    return rung.density_db - empty.density_db >= _MIN_OVER_EMPTY_DB


def check_range(rungs: Sequence[MeasuredLevel], ceiling_dbfs: float) -> None:
    """Check that the receiver can hold the signal, and obeys its gain control."""
    lowest, best = rungs[0], best_rung(rungs, ceiling_dbfs)
    if not lowest.is_in_range(ceiling_dbfs):
        raise SourceInputError(Message("selftest.signal_too_strong"))
    nominal_rise_db = best.gain_db - lowest.gain_db
    is_strong = lowest.power_dbfs > ceiling_dbfs - NOISE_FREE_RANGE_DB
    follows_gain = best.density_db - lowest.density_db >= _MIN_SHARE_OF_NOMINAL_GAIN * nominal_rise_db
    if is_strong and nominal_rise_db > _MIN_NOMINAL_RISE_DB and not follows_gain:
        raise SourceInputError(Message("selftest.agc_running"))


def check_present(meter: LevelMeter, centre_hz: float, rungs: Sequence[MeasuredLevel]) -> None:
    """Check for a signal. A generator shows by its edges, and a noise source by passing the ceiling."""
    ceiling_dbfs = meter.description.ceiling_dbfs
    best = best_rung(rungs, ceiling_dbfs)
    if rungs[-1].is_in_range(ceiling_dbfs) and not has_edges(meter, centre_hz, best):
        raise SourceInputError(Message("selftest.no_signal", freq_mhz=centre_hz / 1e6))


def check_flat(meter: LevelMeter, centre_hz: float, rungs: Sequence[MeasuredLevel]) -> None:
    best = best_rung(rungs, meter.description.ceiling_dbfs)
    for offset_hz in _FLATNESS_OFFSETS_HZ:
        level, densities = meter.level_and_densities(centre_hz + offset_hz, best.gain_db)
        is_even = densities.mean() <= _MAX_MEAN_OVER_MEDIAN * np.median(densities)
        if not is_even or abs(level.density_db - best.density_db) > _MAX_UNEVEN_DB:
            raise SourceInputError(Message("selftest.signal_not_flat", freq_mhz=centre_hz / 1e6))


def check_steady(first: MeasuredLevel, second: MeasuredLevel) -> None:
    """Check that two levels at one setting agree."""
    drift_db = abs(second.density_db - first.density_db)
    if drift_db > _MAX_DRIFT_DB:
        raise SourceInputError(Message("selftest.signal_unsteady", drift_db=drift_db))


def comparable_ladder(level_dbuv: float, earlier: Sequence[Ladder]) -> Ladder | None:
    """The earlier ladder that is nearest in level, if it is near enough to check this level against."""
    in_channel = [ladder for ladder in earlier if not ladder.beside_edge]
    near = [ladder for ladder in in_channel if abs(ladder.level_dbuv - level_dbuv) <= _MAX_LEVELS_APART_DB]
    return min(near, key=lambda ladder: abs(ladder.level_dbuv - level_dbuv), default=None)


def check_level(
    level_dbuv: float, rungs: Sequence[MeasuredLevel], earlier: Ladder, ceiling_dbfs: float
) -> None:
    """Check that the level moved as asked. Without a calibration, nothing more can be known of it."""
    gain_db = min(best_rung(rungs, ceiling_dbfs).gain_db, best_rung(earlier.rungs, ceiling_dbfs).gain_db)
    now = next(rung for rung in rungs if rung.gain_db == gain_db)
    before = next(rung for rung in earlier.rungs if rung.gain_db == gain_db)
    moved_db = now.density_db - before.density_db
    asked_db = level_dbuv - earlier.level_dbuv
    if abs(moved_db - asked_db) > _LEVEL_TOLERANCE_DB:
        raise SourceInputError(
            Message("selftest.wrong_level", db=round(moved_db), dbuv=earlier.level_dbuv, asked_db=asked_db)
        )
