"""Settings as people type them: what is not TOML, and yet can mean only one thing."""

import re
import tomllib
from typing import Annotated, Any, Literal, get_args, get_origin

from core.model.errors import InputError
from edge.importers import cells

_SETTING = re.compile(r"(\s*[\w-]+\s*=\s*)(\S.{0,1000})")
_QUOTED = re.compile(r"""["“”„«‘’](.*?)["“”»‘’]\s*(?:#.*)?""")
_BARE = re.compile(r"""([^"'\[{=#][^=#]*)(?:(?<=\s)#.*)?""")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?!\d)")
_AXES = {"lat": "latitude", "lon": "longitude"}
_UNITS = {"deg": "°", "percent": "%", "db": "dB|дБ", "mhz": "MHz|МГц", "w": "W|Вт", "m": "m|м", "s": "s|с"}
_UNITS |= {"hz": "Hz|Гц", "dbuv": "dB[uµμ]V|дБмкВ", "dbuvm": "dB[uµμ]V/m|дБмкВ/м", "msps": "MS/s", "c": "°C"}


def mended(line: str) -> str:
    """A value with curly quotes or none becomes a string, for `as_meant` to read.

    >>> [mended(line) for line in ("loss_db = 3,5  # dry", "name = «Hill»", "port = 80")]
    ["loss_db = '''3,5'''", "name = '''Hill'''", 'port = 80']
    """
    if "−" in line and not re.search("[\"']", line):
        line = line.replace("−", "-")
    if not (setting := _SETTING.fullmatch(line)) or _is_toml(line):
        return line
    value = _QUOTED.fullmatch(setting[2]) or _BARE.fullmatch(setting[2])
    return f"{setting[1]}'''{value[1].strip()}'''" if value else line


def as_meant(value: Any, key: str, annotation: Any) -> Any:
    """A value of the kind that the key takes, if this one plainly stands for that."""
    kinds = _kinds(annotation)
    if type(value) is int and kinds & {str, int, float} == {str}:
        return str(value)
    if isinstance(value, str) and float in kinds:
        unit = key.rpartition("_")[2]
        value = re.sub(rf"(?i)(?<=\d) ?(?:{_UNITS.get(unit, unit)})$", "", value)
    if not isinstance(value, str) or str in kinds:
        return value
    if key in _AXES:
        return cells.degrees(value, _AXES[key])
    if bool in kinds:
        return cells.yes_or_no(value, key)
    return _number(value, key, whole=int in kinds) if kinds & {int, float} else value.strip().lower()


def _number(text: str, key: str, *, whole: bool) -> float:
    if _MAY_BE_THOUSANDS.match(text):
        raise InputError(f"{key}, {text}, may or may not be in thousands; write it with no comma")
    ungrouped = re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text)
    number = cells.number(ungrouped, -1e12, 1e12, key, "the unit that the key names")
    return int(number) if whole and number.is_integer() else number


def _kinds(annotation: Any) -> set[Any]:
    """The plain types in a union."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (None, list, dict, Literal):
        return {origin or annotation}
    return set().union(*map(_kinds, parts[:1] if origin is Annotated else parts))


def _is_toml(line: str) -> bool:
    try:
        return bool(tomllib.loads(line))
    except (ValueError, RecursionError):
        return False
