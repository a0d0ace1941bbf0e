"""The frequency over a month: the worst of at least 50 readings (GOST R 55696, 5.8 and 7.4.6)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import floor

from core.method.emissions import series, transmitter
from core.method.emissions.series import DAY_S, HOUR_S, SeriesFindings
from core.model.inspection import ParameterCheck, SeriesReading
from core.model.message import Message
from core.model.times import epoch_s

PERIOD_S = 31 * DAY_S
"""The longest month. Readings that lie further apart are not of one series."""

# The standard does not say how the readings are spread over the month. These figures are ours.
_LEAST_SPAN_DAYS = 29  # from the first day of 30 to the last
_LONGEST_GAP_DAYS = 4  # so a weekend may pass
_LEAST_SPACING_S = HOUR_S
_MOST_A_DAY = 3


def judge_month(readings: Sequence[SeriesReading], freq_hz: float, limit_hz: float | None) -> SeriesFindings:
    """Judge frequency readings that are in order of time, and lie within a month."""
    counted = len(spread_out(readings))
    least = transmitter.OFFSET_READINGS_A_MONTH
    return SeriesFindings(
        checks=tuple(_deviation_checks(readings, freq_hz, limit_hz)),
        missing=tuple(_missing(readings, counted)),
        pass_reason=Message("stability.month_passed", least=least),
        notes=(
            Message("stability.readings_counted", total=len(readings), counted=counted, least=least),
            Message(
                "stability.month_rules",
                span_days=_LEAST_SPAN_DAYS,
                gap_days=_LONGEST_GAP_DAYS,
                spacing_h=_LEAST_SPACING_S / HOUR_S,
                a_day=_MOST_A_DAY,
            ),
        ),
    )


def spread_out(readings: Sequence[SeriesReading]) -> list[SeriesReading]:
    """Those that count towards the 50. Readings in a bunch say no more of a month than one of them does."""
    counted: list[SeriesReading] = []
    by_day = Counter[str]()
    for reading in readings:
        day = reading.time[:10]
        is_apart = not counted or epoch_s(reading.time) - epoch_s(counted[-1].time) >= _LEAST_SPACING_S
        if is_apart and by_day[day] < _MOST_A_DAY:
            counted.append(reading)
            by_day[day] += 1
    return counted


def _deviation_checks(
    readings: Sequence[SeriesReading], freq_hz: float, limit_hz: float | None
) -> Iterator[ParameterCheck]:
    """The instability is the greatest difference from the channel's middle, in hertz and relative to it."""
    if not readings:
        return
    greatest = max(readings, key=lambda reading: abs(reading.value or 0))
    when = series.minute_words(greatest.time)
    if greatest.uncertainty is None:
        remark = Message("stability.read_with_unknown_error", time=when)
    else:
        remark = Message("stability.read_at", time=when, error_hz=greatest.uncertainty)
    yield ParameterCheck(
        name=Message("stability.greatest_offset"),
        value=greatest.value,
        unit="Hz",
        limit=transmitter.offset_limit_words(limit_hz),
        verdict=greatest.verdict,
        remark=remark,
    )
    relative = (greatest.value or 0) / freq_hz
    yield ParameterCheck(name=Message("stability.relative_offset"), value=relative, unit="")


def _missing(readings: Sequence[SeriesReading], counted: int) -> Iterator[Message]:
    least = transmitter.OFFSET_READINGS_A_MONTH
    if counted < least and counted < len(readings):
        yield Message("stability.bunched", total=len(readings), counted=counted, least=least)
    elif counted < least:
        yield Message("stability.too_few", total=counted, least=least)
    span_days = series.span_s(readings) / DAY_S
    if span_days < _LEAST_SPAN_DAYS:
        yield Message("stability.month_too_short", days=floor(10 * span_days) / 10, least=_LEAST_SPAN_DAYS)
    gap_s, period = series.longest_gap(readings)
    if gap_s > _LONGEST_GAP_DAYS * DAY_S:
        yield Message("stability.month_gap", period=period, most=_LONGEST_GAP_DAYS)
