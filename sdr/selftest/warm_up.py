"""Findings on the level after power-up."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, linear_regression

from sdr.hopping.heat import ALLOWED_DB_PER_C
from sdr.selftest.finding import Assumption, Finding
from sdr.selftest.record import SelfTest, WarmUpPoint

WARM_UP_MINUTES = 40.0  # the calibration recipe's

_STEADY_DB = 0.1
_FINAL_POINTS, _LEAST_POINTS = 3, 8
_LAST_MINUTES = 10.0
_MOST_JUMP_DB = 1.0  # from one look to the next
_LEAST_SPAN_C = 5.0

_REPEAT = f"Let the receiver cool, and repeat the self-test with {WARM_UP_MINUTES:g} minutes or more."
_TIME = Assumption(
    name="warm_up",
    title="Warm-up time",
    assumed=f"The level stays within {_STEADY_DB:g} dB after {WARM_UP_MINUTES:g} minutes.",
    remedy="Let the receiver run until it is steady before you calibrate or measure, or use a thermometer.",
)
_HEAT = Assumption(
    name="heat",
    title="Gain and temperature",
    assumed=f"The gain changes by at most {ALLOWED_DB_PER_C:g} dB for each °C.",
    remedy="Always use the thermometer, and calibrate at the lowest and highest temperature of use. "
    "Otherwise the stated uncertainty is too small.",
)


def findings(test: SelfTest) -> list[Finding]:
    points = test.warm_up
    if len(points) < _LEAST_POINTS:
        return [one.not_measured("The warm-up was skipped or too short.", _REPEAT) for one in (_TIME, _HEAT)]
    jump_db = max(abs(later.density_db - earlier.density_db) for earlier, later in pairwise(points))
    if jump_db > _MOST_JUMP_DB:
        why = f"The level jumped by {jump_db:.1f} dB, so the generator or a cable changed."
        return [one.not_measured(why, _REPEAT) for one in (_TIME, _HEAT)]
    return [_time(points), _heat(points)]


def _time(points: Sequence[WarmUpPoint]) -> Finding:
    first, last = points[0], points[-1]
    final_db = fmean(point.density_db for point in points[-_FINAL_POINTS:])
    drift_db = final_db - first.density_db
    drift = f"The level moved by {drift_db:+.2f} dB from minute {first.minutes:.0f} to {last.minutes:.0f}."
    if last.minutes < WARM_UP_MINUTES:
        return _TIME.not_measured(f"{drift} That is too short to judge.", _REPEAT, drift_db=drift_db)

    # Any level is near its final value at the end of a run, so the run must also end flat.
    late_db = abs(_late_change_db(points))
    still = f"{drift} It still moved by {late_db:.2f} dB in the last {_LAST_MINUTES:g} minutes."
    if late_db > _STEADY_DB:
        return _TIME.judged(False, still, drift_db=drift_db)
    if late_db > _STEADY_DB / 2:
        return _TIME.not_measured(still, "Repeat the self-test with a longer warm-up.", drift_db=drift_db)

    steady_minutes = first.minutes
    for point, following in pairwise([*points, last]):
        if abs(point.density_db - final_db) > _STEADY_DB:
            steady_minutes = following.minutes
    if steady_minutes == first.minutes and _span_c(points) < _LEAST_SPAN_C:
        why = f"{drift} Nothing shows that the receiver was cold at the start."
        return _TIME.not_measured(why, f"If it was cold, it needs no warm-up. {_REPEAT}", drift_db=drift_db)
    return _TIME.judged(
        steady_minutes <= WARM_UP_MINUTES,
        f"{drift} It stayed within {_STEADY_DB:g} dB from minute {steady_minutes:.0f}.",
        drift_db=drift_db,
        steady_minutes=steady_minutes,
    )


def _late_change_db(points: Sequence[WarmUpPoint]) -> float:
    late = [point for point in points if point.minutes >= points[-1].minutes - _LAST_MINUTES]
    if len(late) < _LEAST_POINTS:
        late = list(points[-_LEAST_POINTS:])
    line = linear_regression([point.minutes for point in late], [point.density_db for point in late])
    return line.slope * _LAST_MINUTES


def _temperatures_c(points: Sequence[WarmUpPoint]) -> list[float]:
    return [point.temperature_c for point in points if point.temperature_c is not None]


def _span_c(points: Sequence[WarmUpPoint]) -> float:
    temperatures_c = _temperatures_c(points)
    return max(temperatures_c, default=0) - min(temperatures_c, default=0)


def _heat(points: Sequence[WarmUpPoint]) -> Finding:
    known = [point for point in points if point.temperature_c is not None]
    if len(known) < _LEAST_POINTS:
        remedy = "Fix a thermometer to the receiver, and repeat the self-test with --thermometer."
        return _HEAT.not_measured("No thermometer gave the receiver's temperature.", remedy)
    if (span_c := _span_c(known)) < _LEAST_SPAN_C:
        why = f"The temperature changed by only {span_c:.1f} °C, and {_LEAST_SPAN_C:g} °C are needed."
        return _HEAT.not_measured(why, _REPEAT)
    temperatures_c = _temperatures_c(known)
    db_per_c = round(linear_regression(temperatures_c, [point.density_db for point in known]).slope, 3)
    return _HEAT.judged(
        abs(db_per_c) <= ALLOWED_DB_PER_C,
        f"{db_per_c:+.3f} dB for each °C, from {min(temperatures_c):.0f} to {max(temperatures_c):.0f} °C.",
        db_per_c=db_per_c,
    )
