"""From the records of a month or of a day to an inspection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from core.method.emissions import conditions, continuous_run, frequency_series, series, transmitter
from core.method.emissions.conditions import StatedConditions
from core.method.emissions.limits import GOST, TITLES
from core.method.emissions.series import HOUR_S, SeriesFindings, SourceRecord
from core.model.conditions import Condition, ConditionState
from core.model.inspection import (
    FREQUENCY_SERIES,
    STATED_TIME,
    Inspection,
    InspectionVerdict,
    Parameter,
    ReadingSeries,
    SeriesReading,
)
from core.model.message import Message

_PART_OF_THE_TEST = (
    conditions.FREQUENCY_WARM_UP,
    conditions.COMMON_REFERENCE,
    conditions.DAILY_OPERATION,
    conditions.CONTINUOUS,
)
"""Without these conditions the readings are not the standard's series, so they cannot pass."""


@dataclass(frozen=True, kw_only=True)
class SeriesTest:
    """Which series is asked for, and what the inspector states of it."""

    kind: str
    in_network: bool = False
    standard: str | None = None
    conditions: StatedConditions = field(default_factory=StatedConditions)

    @property
    def is_month(self) -> bool:
        return self.kind == FREQUENCY_SERIES

    @property
    def period_s(self) -> int:
        return frequency_series.PERIOD_S if self.is_month else continuous_run.PERIOD_S


def judge_series(test: SeriesTest, records: Sequence[SourceRecord], unsigned: int) -> Inspection:
    """Judge one period's records, which are in order of time. `unsigned` of them have no signature."""
    test = _completed(test, records)
    limit_hz = transmitter.offset_limit_hz(test.standard, in_network=test.in_network)

    stated = _stated_conditions(test)
    records = [_as_it_counts(record, stated, limit_hz) for record in records]
    every_reading = [reading for record in records for reading in record.readings]
    readings = [reading for reading in every_reading if reading.verdict]
    findings = _findings(test, records, readings, limit_hz)
    held = _conditions_over(records, stated)

    confusions = list(series.confusions(records, test.standard))
    missing = [*confusions, *findings.missing, *series.doubts(records), *_unmet(test, records, held)]
    missing += _undecided_readings(readings, limit_hz, by_post=bool(records[0].post_series))
    verdict, reason = _verdict(readings, missing, findings, is_confused=bool(confusions))
    checks = list(findings.checks)
    if test.is_month or confusions:  # no single figure may seem to decide what the series has not
        checks = [replace(check, verdict=verdict) if check.verdict else check for check in checks]
    step_h = 6 if test.is_month else 1
    listed = series.listed(every_reading, step_h * HOUR_S)
    notes = [*findings.notes, *_notes_on(records, len(every_reading) - len(readings))]
    if verdict is InspectionVerdict.FAIL:  # it lists no remedies, but its times may still be in doubt
        notes += series.doubts(records)
    if len(listed) < len(every_reading):
        notes.append(Message("stability.worst_listed", total=len(every_reading), step_h=step_h))
    return Inspection(
        kind=test.kind,
        title=Message(f"stability.title_{test.kind}", standard=TITLES[GOST]),
        verdict=verdict,
        reason=reason,
        remedies=tuple(missing) if verdict is InspectionVerdict.UNDECIDED else (),
        checks=tuple(checks),
        notes=tuple(notes),
        freq_hz=records[-1].freq_hz,
        conditions=tuple(held),
        series=ReadingSeries(
            start=records[0].time,
            end=records[-1].time,
            limit_hz=limit_hz,
            records=len(records),
            unsigned=unsigned,
            demo=any(record.demo for record in records),
            not_checked=findings.not_checked,
            readings=tuple(listed),
        ),
    )


def _completed(test: SeriesTest, records: Sequence[SourceRecord]) -> SeriesTest:
    """Take from the records what the inspector has not stated: the standard, and whether it is a network."""
    standards = [record.identity["standard"] for record in records if "standard" in record.identity]
    in_network = {record.in_network for record in records} - {None} == {True}
    standard = test.standard or next(iter(standards), None)
    return replace(test, standard=standard, in_network=test.in_network or in_network)


def _unmet(test: SeriesTest, records: Sequence[SourceRecord], held: Sequence[Condition]) -> Iterator[Message]:
    """Where it is not shown that the test was made as the standard describes it."""
    if not test.in_network and any(record.in_network for record in records):
        yield Message("stability.mixed_limits")
    if not test.is_month and (silent := sum(record.is_silent for record in records)):
        yield Message("stability.silent_rounds", silent=silent, total=len(records))
    for condition in held:
        if condition.key in _PART_OF_THE_TEST and condition.state is not ConditionState.MET:
            yield Message(f"stability.needs_{condition.key}", required=condition.required)


def _stated_conditions(test: SeriesTest) -> list[Condition]:
    """What is stated for the whole series. Certificates belong to each record."""
    stated = test.conditions
    normal = [*conditions.normal_conditions(stated), conditions.certificates_condition(None, "")]
    for_frequency = conditions.frequency_conditions(stated, in_network=test.in_network)
    if test.is_month:
        return [*normal, *for_frequency, conditions.daily_operation_condition(stated)]
    return [*normal, *for_frequency, conditions.continuous_operation_condition(stated)]


def _as_it_counts(record: SourceRecord, stated: Sequence[Condition], limit_hz: float | None) -> SourceRecord:
    readings = tuple(series.held_against(reading, limit_hz) for reading in record.readings)
    record = series.with_stated_conditions(replace(record, readings=readings), stated)
    return series.without_early_readings(record)


def _findings(
    test: SeriesTest,
    records: Sequence[SourceRecord],
    readings: Sequence[SeriesReading],
    limit_hz: float | None,
) -> SeriesFindings:
    if test.is_month:
        return frequency_series.judge_month(readings, records[-1].freq_hz, limit_hz)
    return continuous_run.judge_run(readings, by_post=bool(records[0].post_series))


def _conditions_over(records: Sequence[SourceRecord], stated: Sequence[Condition]) -> list[Condition]:
    """Each condition over the records that count. One of 7.4.6 concerns only readings of the frequency."""
    combined = []
    for condition in stated:
        concerned = []
        for record in records:
            parameters = {reading.parameter for reading in record.readings if reading.verdict}
            if Parameter.FREQUENCY in parameters or (parameters and condition.clause != "7.4.6"):
                concerned.append(record.conditions[condition.key])
        combined.append(conditions.combined(concerned or [condition]))
    return combined


def _undecided_readings(
    readings: Sequence[SeriesReading], limit_hz: float | None, *, by_post: bool
) -> Iterator[Message]:
    """A reading that may be outside its limit may be the worst, so a single one keeps the series open."""
    undecided = [reading for reading in readings if reading.verdict is InspectionVerdict.UNDECIDED]
    offsets = [reading for reading in undecided if _is_offset(reading)]
    errors_hz = [reading.uncertainty for reading in offsets]
    known_hz = [error_hz for error_hz in errors_hz if error_hz is not None]
    if None in errors_hz:
        yield Message("stability.no_reference_error", unknown=errors_hz.count(None))
    if errors_hz and limit_hz is None:
        yield Message("stability.no_standard")
    elif known_hz:
        values = {"undecided": len(known_hz), "error_hz": max(known_hz), "limit_hz": limit_hz}
        if by_post:
            yield Message("stability.post_too_coarse", **values)
        else:
            yield Message("stability.reference_too_poor", **values)
    for parameter in Parameter:
        if count := sum(reading.parameter is parameter and not _is_offset(reading) for reading in undecided):
            yield Message("stability.undecided_readings", name=parameter.label, undecided=count)


def _is_offset(reading: SeriesReading) -> bool:
    return reading.parameter is Parameter.FREQUENCY and reading.value is not None


def _verdict(
    readings: Sequence[SeriesReading],
    missing: Sequence[Message],
    findings: SeriesFindings,
    *,
    is_confused: bool,
) -> tuple[InspectionVerdict, Message]:
    failures = [reading for reading in readings if reading.verdict is InspectionVerdict.FAIL]
    if is_confused:
        return InspectionVerdict.UNDECIDED, Message("stability.not_one_transmitter")
    if failures:
        first = series.minute_words(failures[0].time)
        reason = Message("stability.failed", failed=len(failures), total=len(readings), time=first)
        return InspectionVerdict.FAIL, reason
    if missing:
        return InspectionVerdict.UNDECIDED, Message("stability.incomplete")
    return InspectionVerdict.PASS, findings.pass_reason


def _notes_on(records: Sequence[SourceRecord], early: int) -> Iterator[Message]:
    if early:
        yield Message("stability.early_readings", early=early)
    if stated := sum(record.time_source == STATED_TIME for record in records):
        yield Message("stability.stated_times", stated=stated, total=len(records))
    if records[0].post_series:
        yield Message("stability.read_off_the_air")
