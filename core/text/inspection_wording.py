"""An inspection in words, the same on the page, in its report and at the command line."""

from core.method.emissions.conditions import StatedConditions, certificates_condition, normal_conditions
from core.model.conditions import Condition, ConditionState
from core.model.inspection import (
    Inspection,
    InspectionVerdict,
    ParameterCheck,
    SeriesReading,
    Stretch,
    StretchState,
)
from core.model.message import Message
from core.text.stored_words import unit_words

_MAX_RANGES = 8
_WHOLE_FROM = 1000  # four digits or more, which must not turn into a power of ten
_ROUNDS_TO_ZERO_DB = 0.05


def headline(inspection: Inspection) -> Message:
    """The verdict, with the worst margin if it has one."""
    verdict = InspectionVerdict(inspection.verdict).label
    margin = worst_margin(inspection)
    return Message("inspection.headline", verdict=verdict, margin=margin) if margin else verdict


def worst_margin(inspection: Inspection) -> Message | None:
    """How far over or under the limit the worst point is, and where."""
    margin_db = inspection.worst_margin_db
    if margin_db is None or inspection.verdict == InspectionVerdict.UNDECIDED:
        return None
    mhz = _frequency(inspection, inspection.worst_mhz or 0)
    if margin_db <= -_ROUNDS_TO_ZERO_DB:
        return Message("inspection.over_limit", margin_db=-margin_db, mhz=mhz)
    if margin_db < 0:
        return Message("inspection.just_over_limit", mhz=mhz)
    if margin_db < _ROUNDS_TO_ZERO_DB:
        return Message("inspection.just_under_limit", mhz=mhz)
    return Message("inspection.under_limit", margin_db=margin_db, mhz=mhz)


def ranges(inspection: Inspection) -> dict[str, str]:
    """The frequencies at which each state holds, by the state's label."""
    rows: dict[str, str] = {}
    for state in StretchState:
        stretches = [stretch for stretch in inspection.stretches if stretch.state == state]
        shown = [_range(inspection, stretch) for stretch in stretches[:_MAX_RANGES]]
        more = len(stretches) - len(shown)
        if more:
            rows[state.label] = Message("inspection.ranges_and_more", ranges=shown, more=more)
        elif shown:
            rows[state.label] = Message("inspection.ranges", ranges=shown)
    return rows


def failing_ranges(inspection: Inspection) -> list[Message]:
    """Every stretch that is over the limit."""
    over = [stretch for stretch in inspection.stretches if stretch.state == StretchState.OVER]
    return [Message("inspection.ranges", ranges=[_range(inspection, stretch)]) for stretch in over]


def conditions(inspection: Inspection) -> tuple[Condition, ...]:
    """Its test conditions. An earlier release stored none, so none of those is stated."""
    if inspection.conditions is not None:
        return inspection.conditions
    return (*normal_conditions(StatedConditions()), certificates_condition(None, inspection.time))


def stated_conditions(inspection: Inspection) -> dict[str, str]:
    """Each condition of which anything is stated, by its name, against what the standard requires."""
    rows: dict[str, str] = {}
    for condition in conditions(inspection):
        if condition.stated:
            values = {"stated": condition.stated, "required": condition.required}
            rows[condition.name] = Message("condition.with_state", state=condition.state.label, **values)
    return rows


def cautions(inspection: Inspection) -> list[Message]:
    """What must be read together with the verdict."""
    held, lines = conditions(inspection), []
    if unmet := [condition.name for condition in held if condition.state is ConditionState.NOT_MET]:
        lines.append(Message("condition.some_not_met", names=Message("common.clauses", parts=unmet)))
    if unstated := sum(condition.state is ConditionState.NOT_STATED for condition in held):
        lines.append(Message("condition.some_not_stated", unstated=unstated, total=len(held)))
    series = inspection.series
    if series and series.unsigned:
        lines.append(Message("stability.unsigned_records", unsigned=series.unsigned, total=series.records))
    return lines


def time_remark(inspection: Inspection) -> Message | None:
    """Where its time comes from, unless that is a synchronised clock or is not known."""
    if inspection.time_source in (None, "ntp"):
        return None
    return Message(f"inspection.time_{inspection.time_source}")


def describe_reading(reading: SeriesReading) -> Message:
    """A reading's value, with its error if that is known."""
    text = _value(reading.value, reading.parameter.unit)
    if reading.at_least:
        return Message("inspection.value_at_least", value=text)
    if reading.uncertainty is not None:
        error = _value(reading.uncertainty, reading.parameter.unit)
        return Message("inspection.value_with_error", value=text, error=error)
    return text


def reading_result(reading: SeriesReading) -> Message:
    return reading.verdict.word if reading.verdict else Message("inspection.left_out")


def describe_check(check: ParameterCheck) -> Message:
    """A check's value, with its limit, verdict and remark."""
    text = _value(check.value, check.unit)
    if check.at_least:
        text = Message("inspection.value_at_least", value=text)
    if check.limit and check.verdict:
        verdict = InspectionVerdict(check.verdict).word
        text = Message("inspection.with_verdict", value=text, limit=check.limit, verdict=verdict)
    if check.remark:
        text = Message("inspection.with_remark", result=text, remark=check.remark)
    return text


def colour(verdict: str) -> str:
    """A verdict's style. Styles are named after a zone's verdicts."""
    return {"pass": "served", "fail": "not_served"}.get(verdict, "undecided")


def _value(value: float | None, unit: str) -> Message:
    if value is None:
        return Message("inspection.value_not_known")
    if unit == "dB":
        return Message("inspection.value_in_db", value=value)
    if unit and abs(value) >= _WHOLE_FROM:
        return Message("inspection.whole_value_in_unit", value=value, unit=unit_words(unit))
    if unit:
        return Message("inspection.value_in_unit", value=value, unit=unit_words(unit))
    return Message("inspection.value_without_unit", value=value)


def _range(inspection: Inspection, stretch: Stretch) -> Message:
    low, high = _frequency(inspection, stretch.low_mhz), _frequency(inspection, stretch.high_mhz)
    return low if low == high else Message("inspection.range", low=low, high=high)


def _frequency(inspection: Inspection, mhz: float) -> Message:
    if inspection.kind == "mask":
        return Message("inspection.offset", mhz=mhz)
    return Message("inspection.frequency", mhz=mhz)
