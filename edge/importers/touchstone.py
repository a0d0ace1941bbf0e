"""A network analyser's Touchstone file, of which only S21 is wanted."""

import re
from math import hypot, log10

from core.model.errors import InputError
from edge.importers.decoding import Text
from edge.importers.numbers import NumberTable, parse_numbers

_OPTIONS = re.compile(r"(?im)^[ \t]*#[ \t]*[kmg]?hz[ \t]+s[ \t]+(?:db|ma|ri)\b")
_TWO_PORT_COLUMNS, _NOISE_COLUMNS = 9, 5


def is_touchstone(suffix: str, text: Text) -> bool:
    return bool(re.fullmatch(r"\.s\d+p", suffix.lower()) or _OPTIONS.search(text.content))


def transmission(text: Text) -> NumberTable:
    """S21 of a two-port, in decibels. With no option line, the format means GHz and magnitudes."""
    lines = [line.partition("!")[0].strip().upper() for line in text.content.splitlines()]
    options = next((line[1:].split() for line in lines if line.startswith("#")), [])
    rows = parse_numbers(text._replace(content="\n".join(_network_data(lines)))).rows
    if len(rows[0]) != _TWO_PORT_COLUMNS or {"Y", "Z", "H", "G"} & set(options):
        raise InputError("it does not hold the S-parameters of a two-port; export it as .s2p")
    first = 5 if any(re.fullmatch(r"\[TWO-PORT DATA ORDER\]\s*12_21", line) for line in lines) else 3

    def s21_db(one: float, other: float) -> float:
        if "DB" in options:
            return one
        return 20 * log10(max(hypot(one, other) if "RI" in options else one, 1e-15))

    unit = next((option for option in options if option.endswith("HZ")), "GHZ")
    points = [[row[0], s21_db(*row[first : first + 2])] for row in rows]
    return NumberTable([], [f"frequency {unit}", "S21"], points, "Touchstone")


def _network_data(lines: list[str]) -> list[str]:
    """Version 2's keywords and an amplifier's noise rows are blanked, so that lines keep their numbers."""
    start = next((index for index, line in enumerate(lines) if line == "[NETWORK DATA]"), 0)
    kept = ["" if index < start or line.startswith("[") else line for index, line in enumerate(lines)]
    while kept and len(kept[-1].split()) in (0, _NOISE_COLUMNS):
        kept.pop()
    return kept or lines
