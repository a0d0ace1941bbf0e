"""Values in the query of an address. One that is wrong gets 400, with a sentence that names it."""

import math
from datetime import UTC, datetime

from flask import abort, request

from core.model.message import Message
from core.model.times import iso_time

MAX_ID = 1 << 62
_DEFAULT_ROWS, _MAX_ROWS = 100, 500
_MAX_FREQ_MHZ = 1e6


def query_number(name: str, default: int, most: int) -> int:
    text = request.args.get(name)
    if text is None:
        return default
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and 0 < int(text) <= most):
        abort(400, Message("page.bad_number", name=name, most=most))
    return int(text)


def query_limit() -> int:
    """How many rows an answer in JSON is to have."""
    return query_number("limit", _DEFAULT_ROWS, _MAX_ROWS)


def query_until() -> str | None:
    """The time at which a chart is to end."""
    text = request.args.get("until")
    if text is None:
        return None
    return parsed_time(text) or abort(400, Message("page.bad_until"))


def parsed_time(text: str) -> str | None:
    """An ISO time as it is stored, or None if it is not one. With no zone it is in UTC."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    if not 1972 <= time.year < 9000:
        return None
    return iso_time(time if time.tzinfo else time.replace(tzinfo=UTC))


def frequency_hz(freq_mhz: str) -> float:
    try:
        number = float(freq_mhz)
    except ValueError:
        number = math.nan
    if not 0 < number < _MAX_FREQ_MHZ:
        abort(400, Message("events_page.bad_frequency"))
    return number * 1e6


def megahertz_text(freq_hz: float) -> str:
    """A frequency as an address gives it, to the hertz.

    >>> megahertz_text(626e6), megahertz_text(1_452_166_667)
    ('626', '1452.166667')
    """
    return f"{freq_hz / 1e6:.6f}".rstrip("0").removesuffix(".")
