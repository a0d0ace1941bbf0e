"""Is what the user was asked for really on the input? Each check raises a SourceError that says why not."""

from collections.abc import Sequence

import numpy as np

from sdr.calibration.scales import BLIND_RANGE_DB
from sdr.errors import SourceInputError
from sdr.selftest.meter import LevelMeter, best_rung
from sdr.selftest.record import Ladder, MeasuredLevel

EMPTY_OFFSET_HZ = -16e6
"""From the channel's centre to a tuning that a generator leaves empty."""

_ACROSS_HZ = (-3e6, 3e6)
_OVER_EMPTY_DB = 10.0
_MOST_UNEVEN_DB = 7.0  # a filter step lies between the tunings
_MOST_MEAN_OVER_MEDIAN = 1.5
_MOST_DRIFT_DB = 0.3
_LEAST_FOLLOWING, _LEAST_LABELS_DB = 0.2, 10.0
_LEVEL_TOLERANCE_DB, _MOST_APART_DB = 3.0, 20.0


def has_edges(meter: LevelMeter, centre_hz: float, rung: MeasuredLevel) -> bool:
    """Whether the signal ends beside its channel, as a generator's does and a noise source's need not."""
    empty = meter.level(centre_hz + EMPTY_OFFSET_HZ, rung.gain_db)
    return rung.density_db - empty.density_db >= _OVER_EMPTY_DB


def check_range(rungs: Sequence[MeasuredLevel], ceiling_dbfs: float) -> None:
    """The receiver can hold the signal, and obeys its gain control."""
    lowest, best = rungs[0], best_rung(rungs, ceiling_dbfs)
    if not lowest.is_in_range(ceiling_dbfs):
        raise SourceInputError(
            "the signal is too strong even at the lowest gain; check the generator's level"
        )
    labels_db = best.gain_db - lowest.gain_db
    is_strong = lowest.power_dbfs > ceiling_dbfs - BLIND_RANGE_DB
    follows = best.density_db - lowest.density_db >= _LEAST_FOLLOWING * labels_db
    if is_strong and labels_db > _LEAST_LABELS_DB and not follows:
        raise SourceInputError("the level does not follow the gain, so an AGC is running; use another driver")


def check_present(meter: LevelMeter, centre_hz: float, rungs: Sequence[MeasuredLevel]) -> None:
    """A generator shows by its edges, and a noise source by passing the ceiling at the highest gain."""
    ceiling_dbfs = meter.description.ceiling_dbfs
    best = best_rung(rungs, ceiling_dbfs)
    if rungs[-1].is_in_range(ceiling_dbfs) and not has_edges(meter, centre_hz, best):
        raise SourceInputError(
            f"there is no signal at {centre_hz / 1e6:g} MHz, or it is too weak; "
            "check the cable, the frequency, and that the generator's output is on"
        )


def check_flat(meter: LevelMeter, centre_hz: float, rungs: Sequence[MeasuredLevel]) -> None:
    best = best_rung(rungs, meter.description.ceiling_dbfs)
    for offset_hz in _ACROSS_HZ:
        level, densities = meter.look(centre_hz + offset_hz, best.gain_db)
        is_even = densities.mean() <= _MOST_MEAN_OVER_MEDIAN * np.median(densities)
        if not is_even or abs(level.density_db - best.density_db) > _MOST_UNEVEN_DB:
            raise SourceInputError(
                f"the signal does not fill the channel at {centre_hz / 1e6:g} MHz; "
                "check the frequency, the width of 8 MHz, and that the modulation is on"
            )


def check_steady(first: MeasuredLevel, second: MeasuredLevel) -> None:
    """Two looks at one setting agree."""
    if (drift_db := abs(second.density_db - first.density_db)) > _MOST_DRIFT_DB:
        raise SourceInputError(
            f"the signal moved by {drift_db:.1f} dB during the step; "
            "tighten the connectors, and do not touch the generator until the next step"
        )


def comparable(level_dbuv: float, earlier: Sequence[Ladder]) -> Ladder | None:
    """The earlier ladder that is nearest in level, if it is near enough to check this level against."""
    near = [
        one for one in earlier if not one.beside_edge and abs(one.level_dbuv - level_dbuv) <= _MOST_APART_DB
    ]
    return min(near, key=lambda one: abs(one.level_dbuv - level_dbuv), default=None)


def check_level(
    level_dbuv: float, rungs: Sequence[MeasuredLevel], earlier: Ladder, ceiling_dbfs: float
) -> None:
    """The level moved as asked. Without a calibration, nothing more can be known of it."""
    shared_db = min(best_rung(some, ceiling_dbfs).gain_db for some in (rungs, earlier.rungs))
    now, then = (next(one for one in some if one.gain_db == shared_db) for some in (rungs, earlier.rungs))
    asked_db, moved_db = level_dbuv - earlier.level_dbuv, now.density_db - then.density_db
    if abs(moved_db - asked_db) > _LEVEL_TOLERANCE_DB:
        raise SourceInputError(
            f"the level is {round(moved_db):+d} dB from that at {earlier.level_dbuv:g} dBµV, and should be "
            f"{asked_db:+.0f} dB; check the generator's level and frequency, the cable and any attenuator"
        )
