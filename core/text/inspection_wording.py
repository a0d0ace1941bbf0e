"""An inspection in words, the same on the page, in its report and at the command line."""

from core.model.inspection import Inspection, InspectionVerdict, ParameterCheck, Stretch, StretchState
from core.model.message import Message

_MAX_RANGES = 8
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


def describe_check(check: ParameterCheck) -> Message:
    """A check's value, with its limit, verdict and remark."""
    text = _value(check)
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


def _value(check: ParameterCheck) -> Message:
    if check.value is None:
        return Message("inspection.value_not_known")
    if check.unit == "dB":
        return Message("inspection.value_in_db", value=check.value)
    if check.unit:
        return Message("inspection.value_in_unit", value=check.value, unit=check.unit)
    return Message("inspection.value_without_unit", value=check.value)


def _range(inspection: Inspection, stretch: Stretch) -> Message:
    low, high = _frequency(inspection, stretch.low_mhz), _frequency(inspection, stretch.high_mhz)
    return low if low == high else Message("inspection.range", low=low, high=high)


def _frequency(inspection: Inspection, mhz: float) -> Message:
    if inspection.kind == "mask":
        return Message("inspection.offset", mhz=mhz)
    return Message("inspection.frequency", mhz=mhz)
