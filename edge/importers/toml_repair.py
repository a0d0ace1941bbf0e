"""Settings as people type them: what is not TOML, and yet can mean only one thing."""

import re
import tomllib
from typing import Annotated, Any, Literal, get_args, get_origin

from core.model.errors import InputError
from core.model.message import Message
from edge.importers import cells

_SETTING = re.compile(r"(?P<key>\s*[\w-]+\s*=\s*)(?P<value>\S.{0,1000})")  # port = 80
_QUOTED_VALUE = re.compile(r"""["“”„«‘’](.*?)["“”»‘’]\s*(?:#.*)?""")  # «Hill»
_UNQUOTED_VALUE = re.compile(r"""([^"'\[{=#][^=#]*)(?:(?<=\s)#.*)?""")  # 3,5 dB
_THOUSANDS_SPACE = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")  # the space in 1 000
_AXES = {"lat": "latitude", "lon": "longitude"}
# The unit that may follow a number, by the last word of its key: freq_mhz = "626 МГц"
_UNITS = {"deg": "°", "percent": "%", "db": "dB|дБ", "mhz": "MHz|МГц", "w": "W|Вт", "m": "m|м", "s": "s|с"}
_UNITS |= {"hz": "Hz|Гц", "dbuv": "dB[uµμ]V|дБмкВ", "dbuvm": "dB[uµμ]V/m|дБмкВ/м", "msps": "MS/s", "c": "°C"}


def repair_line(line: str) -> str:
    """Make a string of a value that has curly quotes or none, for `convert_value` to read.

    >>> [repair_line(line) for line in ("loss_db = 3,5  # dry", "name = «Hill»", "port = 80")]
    ["loss_db = '''3,5'''", "name = '''Hill'''", 'port = 80']
    """
    if '"' not in line and "'" not in line:
        line = line.replace("−", "-")
    setting = _SETTING.fullmatch(line)
    if not setting or _is_toml(line):
        return line
    value = _QUOTED_VALUE.fullmatch(setting["value"]) or _UNQUOTED_VALUE.fullmatch(setting["value"])
    return f"{setting['key']}'''{value[1].strip()}'''" if value else line


def convert_value(value: Any, key: str, annotation: Any) -> Any:
    """Convert a value to the type that its key takes, if it plainly stands for one of that type."""
    types = _plain_types(annotation)
    if type(value) is int and str in types and not types & {int, float}:
        return str(value)
    if isinstance(value, str) and float in types:
        suffix = key.rpartition("_")[2]
        unit_after_number = rf"(?i)(?<=\d) ?(?:{_UNITS.get(suffix, suffix)})$"
        value = re.sub(unit_after_number, "", value)
    if not isinstance(value, str) or str in types:
        return value
    if key in _AXES:
        return cells.degrees(value, _AXES[key])
    if bool in types:
        return cells.yes_or_no(value, key)
    if not types & {int, float}:
        return value.strip().lower()
    if re.match(cells.THOUSANDS_COMMA, value):
        raise InputError(Message("toml.may_be_thousands", key=key, text=value))
    number = cells.number(_THOUSANDS_SPACE.sub("", value), -1e12, 1e12, key, Message("toml.unit_of_key"))
    return int(number) if int in types and number.is_integer() else number


def _plain_types(annotation: Any) -> set[Any]:
    """The plain types in a union."""
    origin, members = get_origin(annotation), get_args(annotation)
    if origin in (None, list, dict, Literal):
        return {origin or annotation}
    if origin is Annotated:
        return _plain_types(members[0])
    return set().union(*map(_plain_types, members))


def _is_toml(line: str) -> bool:
    try:
        return bool(tomllib.loads(line))
    except ValueError, RecursionError:
        return False
