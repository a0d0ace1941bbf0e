"""What an analyser's export says of itself, above its numbers: the unit, the RBW and the detector."""

import re
from dataclasses import replace

from core.model.errors import InputError
from core.model.message import Message
from core.model.spectrum import noise_bandwidth_hz
from core.model.trace import Detector, Trace, Unit
from edge.importers import cells, headings
from edge.importers.numbers import NumberTable

_GAP = r"""[ \t\u00a0:=,;."']*"""
_RBW_SETTING = (  # Res BW = 2,5 kHz, or RBW (MHz),1
    r"(?i)(?<![a-z/])(?<!auto )(?:rbw|res(?:olution)?\.? ?(?:bw|bandwidth)|полоса (?:пропускания|разрешения))"
    rf"(?: *[(\[](?P<prefix_before>[kmкм]?)(?:hz|гц)[)\]])?(?P<gap>{_GAP})"
    rf"(?P<number>\d+(?: \d{{3}})*(?:[.,]\d+)?(?:e[-+]?\d\d?)?){_GAP}(?:(?P<prefix>[kmкм]?)(?:hz|гц))?"
)
_X_AXIS_IN_HZ = r"(?i)x axis units\W+hz"  # X Axis Units,Hz
_GAUSSIAN_FILTER = r"(?is)rbw filter\W+gaussian.*3 ?db"  # RBW Filter,Gaussian and later RBW Filter BW,3dB
_PER_HERTZ = r"(?i)/ ?(?:hz|гц)"  # dBm/Hz
_75_OHMS = r"(?i)impedance\W+75|\b75 ?(?:ohm|ω|ом)"  # Input impedance: 75
_UNIT_SPELLINGS = {  # in lower case; the first that fits holds
    Unit.DBUVM: r"db ?\(?[uµμ]v ?/ ?m|dbuvm|дб ?\(?мкв ?/ ?м",  # dB(µV/m)
    Unit.DBUV: r"db ?\(?[uµμ]v|дб ?\(?мкв",  # dBuV
    Unit.DBMV: r"dbmv(?! ?/)|дбмв(?![т/])",  # dBmV, but not dBmV/m
    Unit.DBM: r"dbm(?!v)|дбм(?!в)|дбмвт",  # dBm
    Unit.RELATIVE: r"db(?:c|fs)?(?![a-z])|дб(?![а-я])",  # dB, dBc or dBFS
}
_UNSUPPORTED_UNIT = (
    r"(?i)db ?\(?(?:[uµμ]a|p?w|mv ?/ ?m|v\b)|дб ?\(?(?:мка|п?вт|мв/м)"  # dBµA or dBW
    r"|[(\[,;:=] ?[mnuµμ]?(?:w|v|вт|в)[)\],; ]*$"  # Level (mV)
)
_LINE_WITH_UNIT = (
    r"(?i)y[- ]?(?:axis )?units?|(?:level|amplitude|data) units?"  # y-Unit;dBm
    r"|units?\W*$|units?\s*[:=,;]|ref(?:erence)?\.? level"  # Ref Level,-20,dBm
)
_DETECTOR_IS = r"(?:detect\w+|det\.? type|детектор)\W+"  # Detector:
_DETECTOR_SETTINGS = [  # the first that fits holds
    (Detector.PEAK, rf"{_DETECTOR_IS}(?:\w*[- ]?(?:peak|пик)|pos|neg)"),  # Detector,Quasi-peak
    (Detector.PEAK, r"(?:type|mode)\W+(?:max|min) ?hold"),  # Trace Mode,Max Hold
    # Average Type,Voltage with Trace Type,Average; then Average Type,Power with Detector,Average
    (Detector.AVERAGE, r"(?s)\A(?=.*average type\W+(?:log|volt))(?=.*trace type\W+average)"),
    (Detector.RMS, rf"(?s)\A(?=.*average type\W+(?:power|rms))(?=.*{_DETECTOR_IS}av)"),
    (Detector.RMS, rf"{_DETECTOR_IS}(?:rms|скз|среднеквадрат)"),  # Detector,RMS
    (Detector.AVERAGE, rf"{_DETECTOR_IS}(?:av|средн)"),  # Detector,Average
]
_SWEEP_TIME_SETTING = (  # Sweep Time,6.4e-02,Sec or SWT (ms): 20
    r"(?i)(?<![a-z])(?:sweep[ _]?time|swt|(?:время|период) разв[её]ртки)"
    rf"(?: *[(\[](?P<prefix_before>[mм]?)[sс][)\]])?{_GAP}"
    rf"\+?(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)(?![\d:./-]){_GAP}(?:(?P<prefix>[muµμ]|мк?)[sс])?"
)
_SECONDS_PER_PREFIX = {"": 1.0, "m": 1e-3, "м": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "мк": 1e-6}
_PEAK_HEADING = r"(?i)max ?hold|peak|пиков"  # Max Hold (dBm)


def with_file_settings(trace: Trace, table: NumberTable, column: int, *, user_gives_unit: bool) -> Trace:
    """The trace, with the unit, bandwidths and detector that the file states for this column of levels."""
    heading, text = table.text_above(column), "\n".join(table.preamble)
    unit, unit_text = _find_unit(heading, table.preamble, user_gives_unit=user_gives_unit)
    if unit is Unit.DBM and re.search(_75_OHMS, text):
        unit = Unit.DBM_75
    rbw_hz = noise_hz = _find_rbw_hz(text)
    if re.search(_PER_HERTZ, unit_text):
        rbw_hz, noise_hz = rbw_hz or trace.step_hz, 1.0
    elif rbw_hz and re.search(_GAUSSIAN_FILTER, text):
        noise_hz = noise_bandwidth_hz(rbw_hz)
    detectors = (kind for kind, pattern in _DETECTOR_SETTINGS if re.search(pattern, text, re.IGNORECASE))
    is_headed_peak = table.headings and re.search(_PEAK_HEADING, heading)
    detector = Detector.PEAK if is_headed_peak else next(detectors, None)
    return replace(trace, unit=unit, rbw_hz=rbw_hz, noise_bandwidth_hz=noise_hz, detector=detector)


def sweep_time_s(preamble: list[str]) -> float | None:
    """How long the analyser took to sweep, if it says so.

    >>> sweep_time_s(["Sweep Time: ,6.4e-02,Sec"]), sweep_time_s(["SWT;20;ms"]), sweep_time_s(["SWT: auto"])
    (0.064, 0.02, None)
    """
    setting = re.search(_SWEEP_TIME_SETTING, "\n".join(preamble))
    if not setting:
        return None
    prefix = (setting["prefix"] or setting["prefix_before"] or "").lower()
    return float(setting["number"].replace(",", ".")) * _SECONDS_PER_PREFIX[prefix] or None


def _find_unit(heading: str, preamble: list[str], *, user_gives_unit: bool) -> tuple[Unit | None, str]:
    """The levels' unit and the text that states it. A reference level may be in another, so it comes last."""
    lines = [line for line in preamble if re.search(_LINE_WITH_UNIT, line)]
    for text in [heading, *sorted(lines, key=lambda line: "ref" in line.lower())]:
        if re.search(_UNSUPPORTED_UNIT, text) and not user_gives_unit:
            raise InputError(Message("trace.unsupported_unit", text=cells.excerpt(text)))
        for unit, spelling in _UNIT_SPELLINGS.items():
            if re.search(f"(?<![a-zа-я])(?:{spelling})", text.lower()):  # at the start of a word
                return unit, text
    return None, ""


def _find_rbw_hz(text: str) -> float | None:
    """The stated RBW. A number with no unit counts only in an export that gives every frequency in hertz."""
    setting = re.search(_RBW_SETTING, text)
    if not setting or re.fullmatch(cells.THOUSANDS_COMMA, setting["number"]):
        return None
    prefix = setting["prefix_before"] if setting["prefix"] is None else setting["prefix"]
    if prefix is None and not re.search(_X_AXIS_IN_HZ, text):
        return None
    number = setting["number"].replace(" ", "")
    if "," in setting["gap"]:  # commas part the cells, so one inside the number is no decimal mark
        number = number.partition(",")[0]
    rbw_hz = float(number.replace(",", ".")) * headings.HZ_PER_PREFIX[(prefix or "").lower()]
    return rbw_hz or None
