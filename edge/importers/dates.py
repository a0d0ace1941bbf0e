"""Dates as people type them."""

import re
from datetime import date, datetime

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.cells import excerpt

_YEARS = range(1990, 2200)
_YEAR_WORD = re.compile(r"\s*(г|года?)\.?$")  # 21.12.2026 г.
_YEAR_FIRST = re.compile(r"(\d{4})[-./](\d\d?)[-./](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-./]) ?(\d\d?)\2 ?(\d{4})", re.ASCII)
_DAY_THEN_NAME = re.compile(
    r"«?(?P<day>\d\d?)»?(?:st|nd|rd|th)?[- ](?P<month>[a-zа-я]+)\.?[-, ] ?(?P<year>\d{4})"
)
_NAME_THEN_DAY = re.compile(r"(?P<month>[a-z]+)\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})")
_MONTHS = (  # a name may be cut short, to three letters or more
    "january январь января",
    "february февраль февраля",
    "march март марта",
    "april апрель апреля",
    "may май мая",
    "june июнь июня",
    "july июль июля",
    "august август августа",
    "september сентябрь сентября",
    "october октябрь октября",
    "november ноябрь ноября",
    "december декабрь декабря",
)


def read_date(typed: object) -> date:
    """Read a date of TOML, or one in text. One that could be either of two days is refused.

    >>> {read_date(typed) for typed in ("2026-12-21", "21.12.2026 г.", "12/21/2026", "21 Dec 2026")}
    {datetime.date(2026, 12, 21)}
    """
    if isinstance(typed, datetime):
        typed = typed.date()
    text = _YEAR_WORD.sub("", " ".join(str(typed).lower().split()))
    year, month, day = _year_month_day(text)
    try:
        if year in _YEARS:
            return date(year, month, day)
    except ValueError:
        pass
    raise InputError(Message("cell.not_a_date", cell=excerpt(str(typed))))


def _year_month_day(text: str) -> tuple[int, int, int]:
    """Zeros stand for what cannot be read."""
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if match := _YEAR_LAST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if match[2] == ".":  # with dots the day comes first everywhere
            return year, month, day
        if day != month and max(day, month) <= 12:
            raise InputError(Message("cell.day_or_month_first", cell=text))
        return year, min(day, month), max(day, month)
    if match := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        return int(match["year"]), _month_number(match["month"]), int(match["day"])
    return 0, 0, 0


def _month_number(typed: str) -> int:
    for number, names in enumerate(_MONTHS, 1):
        if len(typed) >= 3 and any(name.startswith(typed) for name in names.split()):
            return number
    return 0
