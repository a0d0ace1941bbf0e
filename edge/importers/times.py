"""Dates and times as instruments and people write them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone

from core.model.message import Message

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (  # 2026-02-03, 03.02.2026, 2/3/26 or 03.Feb 26
    r"(?<![\d.])(?:(?P<numbers>\d{1,4}(?P<mark>[-./])\d\d?(?P=mark)\d{1,4})"
    rf"|(?P<day>\d\d?)[-. ]?(?P<month>{'|'.join(_MONTHS)})[-. ]?(?P<year>\d{{4}}|\d\d))(?![\d:])"
)
_OFFSET = r"(?P<sign>[-+])(?P<hours>1[0-4]|0?\d)(?::?(?P<minutes>00|30|45))?(?![\d.])"  # +03:00
_TIME_OF_DAY = (  # 08:00, 8:00:02.5 PM or 08:00:02+03:00
    r"(?<![\d:.+])(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?(?![\d:])"
    r"(?: ?(?P<half>[ap])m\b)?"
    r"(?: ?(?P<utc>z|utc|gmt)(?![a-z]))?"
    r"(?: (?=\+\d\d:?\d\d|-0\d:?\d\d))?"  # after a space, -10 would be a level
    rf"(?:{_OFFSET})?"
)
DATE, TIME_OF_DAY = re.compile(_DATE, re.IGNORECASE), re.compile(_TIME_OF_DAY, re.IGNORECASE)
_ZONE_IN_HEADING = re.compile(  # time_utc, or Time (UTC+3)
    rf"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:{_OFFSET})?"
)
_FIRST_YEAR, _LAST_YEAR = 1990, 2099


@dataclass(frozen=True)
class StatedTime:
    """What a file says of when something was measured."""

    clock_s: float
    """Seconds from any start. They tell how far apart two times lie, even if the date is not known."""
    time: datetime | None = None
    """None without a clear date. It is naive if the file names no time zone."""
    resolution_s: float = 1


def stated_time(text: str, heading: str = "") -> StatedTime | None:
    """The first date and time of day in a text. Its column's heading may name the time zone.

    >>> stated_time("03.02.2026 11:00:02+03:00").time.astimezone(UTC).isoformat()
    '2026-02-03T08:00:02+00:00'
    >>> stated_time("2/3/2026 1:00 PM")  # in February, or in March
    StatedTime(clock_s=46800.0, time=None, resolution_s=60)
    """
    clock = TIME_OF_DAY.search(text)
    if not clock:
        return None
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    clock_s = 3600 * hour + 60 * int(clock["minute"]) + float(clock["second"] or 0)
    resolution_s = 1 if clock["second"] else 60
    day = _date_in(text)
    if day is None:
        return StatedTime(clock_s, None, resolution_s)
    midnight = datetime.combine(day, datetime.min.time(), _time_zone(clock, heading))
    return StatedTime(86_400 * day.toordinal() + clock_s, midnight + timedelta(seconds=clock_s), resolution_s)


def time_from_seconds(seconds: float) -> StatedTime:
    """A time that is given as a number: seconds since 1970, or since the first sweep."""
    first_s, last_s = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (_FIRST_YEAR, _LAST_YEAR))
    if first_s <= seconds <= last_s:
        return StatedTime(seconds, datetime.fromtimestamp(seconds, UTC))
    return StatedTime(seconds)


def local_time_note(naive: datetime) -> Message:
    """Say in which time zone a time without one is taken to be."""
    return Message("analyser.local_time", offset=naive.astimezone().isoformat()[-6:])


def _time_zone(clock: re.Match[str], heading: str) -> timezone | None:
    zone = clock if clock["utc"] or clock["sign"] else _ZONE_IN_HEADING.search(heading)
    if not zone:
        return None
    offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0))
    return timezone(-offset if zone["sign"] == "-" else offset)


def _date_in(text: str) -> date | None:
    """The first date, unless it can be read in two ways. With points, the day comes before the month."""
    match = DATE.search(text)
    if not match:
        return None
    if match["month"]:
        return _date(int(match["year"]), _MONTHS.index(match["month"].lower()) + 1, int(match["day"]))
    first, second, third = map(int, match["numbers"].split(match["mark"]))
    if first >= _FIRST_YEAR:
        return _date(first, second, third)
    possible = {_date(third, second, first)}
    if match["mark"] != ".":
        possible.add(_date(third, first, second))
    if match["mark"] == "-":
        possible.add(_date(first, second, third))
    possible.discard(None)
    return possible.pop() if len(possible) == 1 else None


def _date(year: int, month: int, day: int) -> date | None:
    if year < 100:
        year += 2000
    with suppress(ValueError):
        if _FIRST_YEAR <= year <= _LAST_YEAR:
            return date(year, month, day)
    return None
