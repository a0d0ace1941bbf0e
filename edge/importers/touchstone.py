"""A network analyser's Touchstone file, of which only S21 is wanted."""

import re
from math import hypot, log10

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.decoding import Text
from edge.importers.numbers import NumberTable, parse_numbers

_SUFFIX = re.compile(r"\.s\d+p")  # .s2p
_OPTION_LINE = re.compile(r"(?im)^[ \t]*#[ \t]*[kmg]?hz[ \t]+s[ \t]+(?:db|ma|ri)\b")  # "# MHz S DB R 50"
_S12_BEFORE_S21 = re.compile(r"\[TWO-PORT DATA ORDER\]\s*12_21")  # [Two-Port Data Order] 12_21
_TWO_PORT_COLUMNS, _NOISE_COLUMNS = 9, 5


def is_touchstone(suffix: str, text: Text) -> bool:
    return bool(_SUFFIX.fullmatch(suffix.lower()) or _OPTION_LINE.search(text.content))


def parse_s21(text: Text) -> NumberTable:
    """Read S21 of a two-port, in decibels. With no option line, the format means GHz and magnitudes."""
    lines = [line.partition("!")[0].strip().upper() for line in text.content.splitlines()]
    options = next((line[1:].split() for line in lines if line.startswith("#")), [])
    rows = parse_numbers(text._replace(content="\n".join(_network_data(lines)))).rows
    if len(rows[0]) != _TWO_PORT_COLUMNS or {"Y", "Z", "H", "G"} & set(options):
        raise InputError(Message("curve.not_two_port"))
    column = 5 if any(map(_S12_BEFORE_S21.fullmatch, lines)) else 3  # each parameter has two columns
    unit = next((option for option in options if option.endswith("HZ")), "GHZ")
    points = [[row[0], _magnitude_db(row[column], row[column + 1], options)] for row in rows]
    return NumberTable([], [f"frequency {unit}", "S21"], points, Message("curve.touchstone"))


def _magnitude_db(first: float, second: float, options: list[str]) -> float:
    if "DB" in options:
        return first
    magnitude = hypot(first, second) if "RI" in options else first
    return 20 * log10(max(magnitude, 1e-15))


def _network_data(lines: list[str]) -> list[str]:
    """Blank version 2's keywords, so that lines keep their numbers, and drop an amplifier's noise rows."""
    start = lines.index("[NETWORK DATA]") if "[NETWORK DATA]" in lines else 0
    kept = ["" if index < start or line.startswith("[") else line for index, line in enumerate(lines)]
    while kept and len(kept[-1].split()) in (0, _NOISE_COLUMNS):
        kept.pop()
    return kept or lines
