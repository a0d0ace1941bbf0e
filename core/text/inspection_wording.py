"""An inspection in words, the same on the page, in its report and at the command line."""

from core.model.inspection import Inspection, ParameterCheck, StretchState

_MOST_RANGES = 8


def headline(inspection: Inspection) -> str:
    verdict, margin_db = inspection.verdict.capitalize(), inspection.worst_margin_db
    if margin_db is None or inspection.verdict == "undecided":
        return verdict
    size = f"{abs(margin_db):.1f} dB" if abs(margin_db) >= 0.05 else "less than 0.1 dB"
    side = "over the limit" if margin_db < 0 else "to spare"
    return f"{verdict}: {size} {side}, at {_mhz(inspection, inspection.worst_mhz or 0)} MHz"


def ranges(inspection: Inspection) -> dict[str, str]:
    """Where each state holds."""
    found = {}
    for state in StretchState:
        ends = [
            (_mhz(inspection, one.low_mhz), _mhz(inspection, one.high_mhz))
            for one in inspection.stretches
            if one.state == state
        ]
        shown = [low if low == high else f"{low} to {high}" for low, high in ends[:_MOST_RANGES]]
        if shown:
            more = f", and {len(ends) - len(shown)} more" if len(ends) > len(shown) else ""
            found[state.label] = f"{', '.join(shown)} MHz{more}"
    return found


def check_words(check: ParameterCheck) -> str:
    digits = ".1f" if check.unit == "dB" else ".4g"
    value = (
        "not known"
        if check.value is None
        else f"{check.value:z{digits}} {check.unit}".replace("-", "−").strip()
    )
    judged = f"; {check.limit}: {check.verdict}" if check.limit else ""
    return f"{'at least ' * check.at_least}{value}{judged}{f'. {check.remark}' if check.remark else ''}"


def colour(verdict: str) -> str:
    """By the name of a zone's verdict, which the styles go by."""
    return {"pass": "served", "fail": "not_served"}.get(verdict, "undecided")


def _mhz(inspection: Inspection, mhz: float) -> str:
    return (f"{mhz:+.3g}" if inspection.kind == "mask" else f"{mhz:.6g}").replace("-", "−")
