"""Single values as people type them: names, numbers, positions and yes or no."""

import re
import unicodedata

from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.position import Point, is_position
from core.text.direction import without_controls

MAX_NAME, MAX_NOTE = 100, 1000
THOUSANDS_COMMA = r"[1-9]\d{0,2},\d{3}(?!\d)"  # 30,000, which could also be thirty

_UNSIGNED = r"\d{1,12}(?:[.,]\d*)?|[.,]\d+"  # 12,5
_NUMBER = re.compile(rf"[-+]?(?:{_UNSIGNED})(?:e[-+]?\d\d?)?", re.ASCII)  # -1.25e1
_NUMBER_WITH_EXPONENT = re.compile(r"[-+]?\d+(?:[.,]\d*)?e[-+]?\d\d?", re.ASCII)  # 5.39e1
_DEGREES_MINUTES_SECONDS = re.compile(  # 53.9, 53°54' or -53 54 00
    rf"([-+]?)({_UNSIGNED})(?: ?[-°º˚: ] ?({_UNSIGNED})(?: ?[-'′’: ] ?({_UNSIGNED}))?)? ?[°º˚'′’\"″”]{{0,2}}",
    re.ASCII,
)
_HEMISPHERES_BY_SIGN = {  # N, or с.ш.
    "latitude": {1: r"n|с\.? ?ш\.?|с", -1: r"s|ю\.? ?ш\.?|ю"},
    "longitude": {1: r"e|в\.? ?д\.?|в|е", -1: r"w|з\.? ?д\.?|з"},
}
_YES = ("1", "true", "yes", "on", "да", "истина")
_NO = ("0", "false", "no", "off", "нет", "ложь")


def text(cell: str, what: str, limit: int = MAX_NAME) -> str:
    """Read one line of text that any page, XML file or spreadsheet can carry. `what` names it in errors."""
    words = without_controls(cell).replace("\u200b", "").split()
    cleaned = unicodedata.normalize("NFC", " ".join(words))
    if not cleaned:
        raise InputError(Message("cell.no_text", what=what))
    if len(cleaned) > limit:
        raise InputError(Message("cell.too_long", what=what, limit=limit))
    if any(unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffd\ufffe\uffff" for char in cleaned):
        raise InputError(Message("cell.not_text", what=what, cell=cleaned))
    return cleaned


def number(cell: str, low: float, high: float, what: str, unit: str) -> float:
    """Read a number with a decimal point or comma, and perhaps its unit.

    >>> number("−1,5 m", -10, 10, "the height", "m")
    -1.5
    """
    digits = _normalise(cell).removesuffix(unit.lower()).strip()
    if not digits:
        raise InputError(Message("cell.no_number", what=what, unit=unit))
    if not _NUMBER.fullmatch(digits):
        raise InputError(Message("cell.not_a_number", what=what, cell=excerpt(cell), unit=unit))
    return in_range(float(digits.replace(",", ".")), low, high, what, unit)


def position(lat: str, lon: str) -> Point:
    """Read a position in degrees, or in degrees, minutes and perhaps seconds.

    >>> position("53°54′ N", "W 27 30 00")
    Point(lat=53.9, lon=-27.5)
    """
    return valid_point(degrees(lat, "latitude"), degrees(lon, "longitude"))


def valid_point(lat: float, lon: float) -> Point:
    if not is_position(lat, lon):
        raise InputError(Message("cell.not_a_position", lat=lat, lon=lon))
    return Point(float(lat), float(lon))


def yes_or_no(cell: str, what: str) -> bool:
    answer = _normalise(cell)
    if answer not in _YES + _NO:
        raise InputError(Message("cell.not_yes_or_no", what=what, cell=excerpt(cell)))
    return answer in _YES


def degrees(cell: str, axis: str) -> float:
    """Read a "latitude" or a "longitude". Its hemisphere may stand before or after it."""
    angle, signs = _normalise(cell), []
    for sign, hemisphere in _HEMISPHERES_BY_SIGN[axis].items():
        angle, count = re.subn(rf"^(?:{hemisphere}) ?| ?(?:{hemisphere})$", "", angle)
        signs += [sign] * count
    if not angle:
        raise InputError(Message("cell.no_angle", what=Message(f"cell.axis_{axis}")))
    sign = signs[0] if signs else 1
    if _NUMBER_WITH_EXPONENT.fullmatch(angle):
        return float(angle.replace(",", ".")) * sign
    if match := _DEGREES_MINUTES_SECONDS.fullmatch(angle):
        typed_sign, *typed_parts = match.groups()
        parts = [float(part.replace(",", ".")) for part in typed_parts if part]
        is_sexagesimal = all(part % 1 == 0 for part in parts[:-1]) and all(part < 60 for part in parts[1:])
        if is_sexagesimal and len(signs) + len(typed_sign) <= 1:
            angle_deg = sum(part / 60**index for index, part in enumerate(parts))
            return -angle_deg if typed_sign == "-" else angle_deg * sign
    raise InputError(Message("cell.not_an_angle", what=Message(f"cell.axis_{axis}"), cell=excerpt(cell)))


def excerpt(typed: str) -> str:
    """As much of a cell or a line as an error quotes."""
    return typed.strip()[:40]


def _normalise(cell: str) -> str:
    return " ".join(cell.lower().split()).replace("−", "-").replace("–", "-").lstrip("'")
