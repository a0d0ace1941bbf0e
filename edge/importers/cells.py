"""Single values as people type them: names, numbers, positions and yes or no."""

import re
import unicodedata

from core.model.errors import InputError, in_range
from core.model.position import Point, is_position

MAX_NAME, MAX_NOTE = 100, 1000

_NUMBER = r"\d{1,12}(?:[.,]\d*)?|[.,]\d+"
_SIDES = {
    "latitude": (r"n|с\.? ?ш\.?|с", r"s|ю\.? ?ш\.?|ю"),
    "longitude": (r"e|в\.? ?д\.?|в|е", r"w|з\.? ?д\.?|з"),
}
_DEGREES = re.compile(
    rf"([-+]?)({_NUMBER})(?: ?[-°º˚: ] ?({_NUMBER})(?: ?[-'′’: ] ?({_NUMBER}))?)? ?[°º˚'′’\"″”]{{0,2}}",
    re.ASCII,
)
_YES_OR_NO = dict.fromkeys(("1", "true", "yes", "on", "да", "истина"), True) | dict.fromkeys(
    ("0", "false", "no", "off", "нет", "ложь"), False
)


def text(cell: str, what: str, limit: int = MAX_NAME) -> str:
    """One line of text that any page, XML file or spreadsheet can carry."""
    cleaned = unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))
    if not cleaned:
        raise InputError(f"{what} is missing; fill it in")
    if len(cleaned) > limit:
        raise InputError(f"{what} is over {limit} characters; shorten it")
    if any(unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffd\ufffe\uffff" for char in cleaned):
        raise InputError(f"{what}, {cleaned!a}, has a character that is not text; retype it, in UTF-8")
    return cleaned


def number(cell: str, low: float, high: float, what: str, unit: str) -> float:
    """With a decimal point or comma, and perhaps its unit.

    >>> number("−1,5 m", -10, 10, "the height", "m")
    -1.5
    """
    plain = _plain(cell).removesuffix(unit.lower()).strip()
    if not re.fullmatch(rf"[-+]?(?:{_NUMBER})(?:e[-+]?\d\d?)?", plain, re.ASCII):
        problem = f"{what}, {cell.strip()[:40]!r}, is not a number" if plain else f"{what} is missing"
        raise InputError(f"{problem}; give it in {unit}")
    return in_range(float(plain.replace(",", ".")), low, high, what, unit)


def position(lat: str, lon: str) -> Point:
    """In degrees, or in degrees, minutes and perhaps seconds.

    >>> position("53°54′ N", "W 27 30 00")
    Point(lat=53.9, lon=-27.5)
    """
    return checked_position(degrees(lat, "latitude"), degrees(lon, "longitude"))


def checked_position(lat: float, lon: float) -> Point:
    if not is_position(lat, lon):
        raise InputError(f"latitude {lat:g} and longitude {lon:g} are no position; give WGS84 degrees")
    return Point(float(lat), float(lon))


def yes_or_no(cell: str, what: str) -> bool:
    if (answer := _YES_OR_NO.get(_plain(cell))) is None:
        raise InputError(f"{what} is {cell.strip()[:40]!r}; give yes or no")
    return answer


def degrees(cell: str, axis: str) -> float:
    plain, signs = _plain(cell), []
    for sign, side in zip((1, -1), _SIDES[axis], strict=True):
        plain, found = re.subn(rf"^(?:{side}) ?| ?(?:{side})$", "", plain)
        signs += [sign] * found
    if re.fullmatch(r"[-+]?\d+(?:[.,]\d*)?e[-+]?\d\d?", plain, re.ASCII):
        return float(plain.replace(",", ".")) * (signs or [1])[0]
    match = _DEGREES.fullmatch(plain)
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part] if match else []
    is_muddled = any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:])
    if not match or is_muddled or len(signs) + bool(match[1]) > 1:
        problem = f", {cell.strip()[:40]!r}, cannot be read" if plain else " is missing"
        raise InputError(f"the {axis}{problem}; write it like 53.9 or 53°54'00\"")
    return sum(part / 60**index for index, part in enumerate(parts)) * (
        -1 if match[1] == "-" else [*signs, 1][0]
    )


def _plain(cell: str) -> str:
    return re.sub("[−–]", "-", " ".join(cell.lower().split())).lstrip("'")
