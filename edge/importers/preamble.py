"""What an analyser's export says of itself, above its numbers: the unit, the RBW and the detector."""

import re
from dataclasses import replace

from core.model.errors import InputError
from core.model.spectrum import noise_bandwidth_hz
from core.model.trace import Detector, Trace, Unit
from edge.importers import columns
from edge.importers.numbers import NumberTable

_GAP = r"""[ \t\u00a0:=,;."']*"""
_RBW = re.compile(
    rf"(?<![a-z/])(?<!auto )(?:rbw|res(?:olution)?\.? ?(?:bw|bandwidth)|полоса (?:пропускания|разрешения))"
    rf"(?: *[(\[]([kmкм]?)(?:hz|гц)[)\]])?{_GAP}"
    rf"(\d+(?: \d{{3}})*(?:[.,]\d+)?(?:e[-+]?\d\d?)?){_GAP}(?:([kmкм]?)(?:hz|гц))?",
    re.IGNORECASE,
)
_UNITS = {
    Unit.DBUVM: r"db ?\(?[uµμ]v ?/ ?m|dbuvm|дб ?\(?мкв ?/ ?м",
    Unit.DBUV: r"db ?\(?[uµμ]v|дб ?\(?мкв",
    Unit.DBMV: r"dbmv(?! ?/)|дбмв(?![т/])",
    Unit.DBM: r"dbm(?!v)|дбм(?!в)|дбмвт",
    Unit.RELATIVE: r"db(?:c|fs)?(?![a-z])|дб(?![а-я])",
}
_FOREIGN_UNIT = re.compile(
    r"(?i)db ?\(?(?:[uµμ]a|p?w|mv ?/ ?m|v\b)|дб ?\(?(?:мка|п?вт|мв/м)"
    r"|[(\[,;:=] ?[mnuµμ]?(?:w|v|вт|в)[)\],; ]*$"
)
_UNIT_LINES = (
    r"y[- ]?(?:axis )?units?|(?:level|amplitude|data) units?"
    r"|units?\W*$|units?\s*[:=,;]|ref(?:erence)?\.? level"
)
_DETECTOR = r"(?:detect\w+|det\.? type|детектор)\W+"
# The first that fits holds.
_DETECTORS = [
    (Detector.PEAK, rf"{_DETECTOR}(?:\w*[- ]?(?:peak|пик)|pos|neg)|(?:type|mode)\W+(?:max|min) ?hold"),
    (Detector.AVERAGE, r"(?s)\A(?=.*average type\W+(?:log|volt))(?=.*trace type\W+average)"),
    (Detector.RMS, rf"(?s)\A(?=.*average type\W+(?:power|rms))(?=.*{_DETECTOR}av)"),
    (Detector.RMS, rf"{_DETECTOR}(?:rms|скз|среднеквадрат)"),
    (Detector.AVERAGE, rf"{_DETECTOR}(?:av|средн)"),
]
_PEAK_HEADING = re.compile(r"(?i)max ?hold|peak|пиков")


def described(trace: Trace, table: NumberTable, level_column: int, *, has_own_unit: bool) -> Trace:
    """`has_own_unit` says that the user overrides the file's."""
    heading, text = columns.heading(table, level_column), "\n".join(table.preamble)
    unit, place = _unit_of(heading, table.preamble, is_overridden=has_own_unit)
    rbw_hz = _rbw_hz(text)
    noise_hz = (
        noise_bandwidth_hz(rbw_hz)
        if rbw_hz and re.search(r"(?is)rbw filter\W+gaussian.*3 ?db", text)
        else rbw_hz
    )
    if re.search(r"/ ?(?:hz|гц)", place, re.IGNORECASE):
        rbw_hz, noise_hz = rbw_hz or trace.step_hz, 1.0
    if unit is Unit.DBM and re.search(r"(?i)impedance\W+75|\b75 ?(?:ohm|ω|ом)", text):
        unit = Unit.DBM_75
    detector = next((one for one, sign in _DETECTORS if re.search(sign, text, re.IGNORECASE)), None)
    detector = Detector.PEAK if table.headings and _PEAK_HEADING.search(heading) else detector
    return replace(trace, unit=unit, rbw_hz=rbw_hz, noise_bandwidth_hz=noise_hz, detector=detector)


def _unit_of(heading: str, preamble: list[str], *, is_overridden: bool) -> tuple[Unit | None, str]:
    """With the text that states it. A reference level may be in another, so it counts last."""
    lines = [line for line in preamble if re.search(_UNIT_LINES, line, re.IGNORECASE)]
    for text in [heading, *sorted(lines, key=lambda line: "ref" in line.lower())]:
        if _FOREIGN_UNIT.search(text) and not is_overridden:
            raise InputError(f"it says {text.strip()[:40]!r}; export the levels in dBm or dBµV")
        for unit, sign in _UNITS.items():
            if re.search(f"(?<![a-zа-я])(?:{sign})", text.lower()):
                return unit, text
    return None, ""


def _rbw_hz(text: str) -> float | None:
    """A number with no unit counts only in an export that gives every frequency in hertz."""
    if not (match := _RBW.search(text)):
        return None
    prefix = match[3] if match[3] is not None else match[1]
    if prefix is None and not re.search(r"(?i)x axis units\W+hz", text):
        return None
    # Where commas part the cells, one inside the number is no decimal mark.
    number = (
        match[2].partition(",")[0] if "," in match[0].partition(match[2])[0] else match[2].replace(",", ".")
    )
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[2]):  # perhaps thousands
        return None
    return float(number.replace(" ", "")) * columns.PREFIXES[(prefix or "").lower()] or None
