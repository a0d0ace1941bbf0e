"""Findings on the level after power-up."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, linear_regression

from core.model.message import Message
from sdr.hopping.temperature import ALLOWED_DB_PER_C
from sdr.selftest.assumption import Assumption, Finding
from sdr.selftest.record import SelfTest, WarmUpPoint

WARM_UP_MINUTES = 40.0  # the calibration recipe's

_STEADY_DB = 0.1
_FINAL_POINTS = 3
_MIN_POINTS = 8
_LAST_MINUTES = 10.0
_MAX_JUMP_DB = 1.0  # from one point to the next
_MIN_SPAN_C = 5.0


def findings(test: SelfTest) -> list[Finding]:
    steady = Message("selftest.warm_up_assumed", steady_db=_STEADY_DB, minutes=WARM_UP_MINUTES)
    warm_up = Assumption.about("warm_up", steady)
    heat = Assumption.about("heat", Message("selftest.heat_assumed", db_per_c=ALLOWED_DB_PER_C))
    points = test.warm_up
    jumps_db = [abs(later.density_db - earlier.density_db) for earlier, later in pairwise(points)]
    if len(points) < _MIN_POINTS:
        why = Message("selftest.warm_up_skipped")
    elif max(jumps_db) > _MAX_JUMP_DB:
        why = Message("selftest.warm_up_jumped", jump_db=max(jumps_db))
    else:
        return [_warm_up_time(warm_up, points), _gain_with_temperature(heat, points)]
    return [assumption.not_measured(why, remedy=_repeat_advice()) for assumption in (warm_up, heat)]


def _repeat_advice() -> Message:
    return Message("selftest.repeat_from_cold", minutes=WARM_UP_MINUTES)


def _warm_up_time(assumption: Assumption, points: Sequence[WarmUpPoint]) -> Finding:
    """Whether the level is steady after the recipe's warm-up."""
    first, last = points[0], points[-1]
    final_db = fmean(point.density_db for point in points[-_FINAL_POINTS:])
    drift_db = final_db - first.density_db
    drift = Message("selftest.warm_up_drift", drift_db=drift_db, first=first.minutes, last=last.minutes)
    if last.minutes < WARM_UP_MINUTES:
        why = Message("selftest.warm_up_too_short")
        return assumption.not_measured(drift, why, remedy=_repeat_advice(), drift_db=drift_db)

    # Any level is near its final value at the end of a run, so the run must also end flat.
    late_db = abs(_late_change_db(points))
    still_moving = Message("selftest.warm_up_still_moving", change_db=late_db, minutes=_LAST_MINUTES)
    if late_db > _STEADY_DB:
        return assumption.finding(False, drift, still_moving, drift_db=drift_db)
    if late_db > _STEADY_DB / 2:
        remedy = Message("selftest.repeat_longer")
        return assumption.not_measured(drift, still_moving, remedy=remedy, drift_db=drift_db)

    steady_minutes = first.minutes
    for point, following in pairwise([*points, last]):
        if abs(point.density_db - final_db) > _STEADY_DB:
            steady_minutes = following.minutes
    if steady_minutes == first.minutes and _span_c(points) < _MIN_SPAN_C:
        why = Message("selftest.warm_up_perhaps_warm")
        remedy = Message("selftest.repeat_unless_cold", repeat=_repeat_advice())
        return assumption.not_measured(drift, why, remedy=remedy, drift_db=drift_db)
    steady = Message("selftest.warm_up_steady", steady_db=_STEADY_DB, minute=steady_minutes)
    holds = steady_minutes <= WARM_UP_MINUTES
    return assumption.finding(holds, drift, steady, drift_db=drift_db, steady_minutes=steady_minutes)


def _late_change_db(points: Sequence[WarmUpPoint]) -> float:
    """How much the level changed in the last minutes, by a fitted line."""
    late = [point for point in points if point.minutes >= points[-1].minutes - _LAST_MINUTES]
    if len(late) < _MIN_POINTS:
        late = list(points[-_MIN_POINTS:])
    line = linear_regression([point.minutes for point in late], [point.density_db for point in late])
    return line.slope * _LAST_MINUTES


def _temperatures_c(points: Sequence[WarmUpPoint]) -> list[float]:
    return [point.temperature_c for point in points if point.temperature_c is not None]


def _span_c(points: Sequence[WarmUpPoint]) -> float:
    temperatures_c = _temperatures_c(points)
    return max(temperatures_c, default=0) - min(temperatures_c, default=0)


def _gain_with_temperature(assumption: Assumption, points: Sequence[WarmUpPoint]) -> Finding:
    """Whether the gain changes with temperature by no more than is allowed for."""
    temperatures_c = _temperatures_c(points)
    if len(temperatures_c) < _MIN_POINTS:
        remedy = Message("selftest.repeat_with_thermometer")
        return assumption.not_measured(Message("selftest.heat_no_thermometer"), remedy=remedy)
    if (span_c := _span_c(points)) < _MIN_SPAN_C:
        why = Message("selftest.heat_span_too_small", span_c=span_c, needed_c=_MIN_SPAN_C)
        return assumption.not_measured(why, remedy=_repeat_advice())
    densities_db = [point.density_db for point in points if point.temperature_c is not None]
    db_per_c = round(linear_regression(temperatures_c, densities_db).slope, 3)
    coldest_c, warmest_c = min(temperatures_c), max(temperatures_c)
    measured = Message("selftest.heat_measured", db_per_c=db_per_c, coldest_c=coldest_c, warmest_c=warmest_c)
    return assumption.finding(abs(db_per_c) <= ALLOWED_DB_PER_C, measured, db_per_c=db_per_c)
