"""The 24-hour run: section 5's parameters must hold throughout (GOST R 55696, 6.1.2 and 7.3.2)."""

from collections.abc import Iterator, Sequence
from math import floor

from core.method.emissions import series
from core.method.emissions.series import HOUR_S, SeriesFindings
from core.model.inspection import InspectionVerdict, Parameter, ParameterCheck, SeriesReading
from core.model.message import Message

RUN_H = 24

# The standard does not say how often to measure. These figures are ours.
_LONGEST_GAP_H = 4
_LONGEST_POST_GAP_H = 0.5  # a post reads every few minutes

PERIOD_S = (RUN_H + _LONGEST_GAP_H) * HOUR_S
"""Long enough to hold the first reading after the 24 hours."""

_CLAUSES = {
    Parameter.POWER: "5.2",
    Parameter.BER: "5.4",
    Parameter.MER: "5.5",
    Parameter.MASK: "5.6",
    Parameter.SPURIOUS: "5.7",
    Parameter.FREQUENCY: "5.8",
}
_SEEN_BY_A_POST = (Parameter.MER, Parameter.FREQUENCY)


def judge_run(readings: Sequence[SeriesReading], *, by_post: bool) -> SeriesFindings:
    """Judge readings that are in order of time. Each parameter must be seen over the whole run."""
    most_gap_h = _LONGEST_POST_GAP_H if by_post else _LONGEST_GAP_H
    checks, missing, not_checked = [], [], []
    for parameter, clause in _CLAUSES.items():
        own = [reading for reading in readings if reading.parameter is parameter]
        if own:
            shortfalls = list(_shortfalls(parameter, own, most_gap_h))
            checks.append(_check(parameter, own, is_whole=not shortfalls))
            missing += shortfalls
        elif by_post and parameter not in _SEEN_BY_A_POST:
            not_checked.append(Message("stability.beyond_a_post", name=parameter.label, clause=clause))
        else:
            not_checked.append(Message("stability.not_read", name=parameter.label, clause=clause))
    if not_checked:
        missing.append(Message("stability.parameters_unread", unread=len(not_checked), total=len(_CLAUSES)))
    return SeriesFindings(
        checks=tuple(checks),
        missing=tuple(missing),
        pass_reason=Message("stability.run_passed", hours=RUN_H),
        not_checked=(*not_checked, Message("stability.modes_not_checked")),
        notes=(Message("stability.run_rules", hours=RUN_H, gap_h=most_gap_h),),
    )


def _shortfalls(parameter: Parameter, readings: Sequence[SeriesReading], most_h: float) -> Iterator[Message]:
    if _span_h(readings) < RUN_H:
        yield Message("stability.run_too_short", name=parameter.label, hours=_span_h(readings), least=RUN_H)
    gap_s, period = series.longest_gap(readings)
    if gap_s > most_h * HOUR_S:
        yield Message("stability.run_gap", name=parameter.label, period=period, most=most_h)


def _check(parameter: Parameter, readings: Sequence[SeriesReading], *, is_whole: bool) -> ParameterCheck:
    """The parameter's worst reading. It passes only if it was seen throughout."""
    worst = series.worst(readings)
    verdict = worst.verdict
    if verdict is InspectionVerdict.PASS and not is_whole:
        verdict = InspectionVerdict.UNDECIDED
    when = series.minute_words(worst.time)
    return ParameterCheck(
        name=parameter.label,
        value=worst.value,
        unit=parameter.unit,
        at_least=worst.at_least,
        limit=Message("stability.clause", clause=_CLAUSES[parameter]),
        verdict=verdict,
        remark=Message("stability.worst_of", total=len(readings), hours=_span_h(readings), time=when),
    )


def _span_h(readings: Sequence[SeriesReading]) -> float:
    """Rounded down, so that a run which is too short never reads 24.0."""
    return floor(10 * series.span_s(readings) / HOUR_S) / 10
