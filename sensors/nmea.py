"""From NMEA 0183 bytes to fixes and headings. pynmea2 checks and splits a sentence; its values are read here,
because it turns an empty position into 0, 0 and takes dead reckoning for a fix.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta

import pynmea2

from sensors.position import is_position

_SENTENCE = re.compile(rb"\$[A-OQ-Z][A-Z0-9][A-Z]{3},[ -#%-)+-~]{0,200}\*[0-9A-Fa-f]{2}")
_LONGEST_BYTES = 256
_GGA_QUALITIES = {"1": "gnss", "2": "dgnss", "3": "gnss", "4": "rtk", "5": "rtk_float", "9": "dgnss"}
_MODES = {"R": "rtk", "F": "rtk_float", "D": "dgnss", "P": "gnss", "A": "gnss"}
_MAX_DATE_CARRY = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class Fix:
    """A position from satellites, in WGS84 degrees and metres above sea level."""

    time_of_day: time
    time: datetime | None = None
    """None until the receiver has given a date."""
    lat: float
    lon: float
    quality: str
    alt_m: float | None = None
    satellites: int | None = None
    hdop: float | None = None


@dataclass(frozen=True)
class NoFix:
    """The receiver says that it has no position."""

    time_of_day: time | None


@dataclass(frozen=True)
class Heading:
    """Degrees from true or from magnetic north."""

    heading_deg: float
    true_north: bool


Report = Fix | NoFix | Heading


def dated(time_of_day: time, near: datetime | None) -> datetime | None:
    """The moment with this time of day that is close to a known one, across midnight too."""
    if near is None:
        return None
    moments = (datetime.combine(near.date() + timedelta(days), time_of_day) for days in (-1, 0, 1))
    return next((moment for moment in moments if abs(moment - near) <= _MAX_DATE_CARRY), None)


class Decoder:
    """Joins the sentences of each epoch. A fix is reported again whenever its epoch adds to it."""

    def __init__(self) -> None:
        self.sentences = 0
        self._rest = b""
        self._epoch: Fix | NoFix = NoFix(None)
        self._last_time: datetime | None = None

    def feed(self, data: bytes) -> Iterator[Report]:
        """Take any piece of the stream. Binary, and cut or damaged sentences, are passed over."""
        data, end = self._rest + data, 0
        for match in _SENTENCE.finditer(data):
            end = match.end()
            try:
                sentence = pynmea2.parse(match[0].decode(), check=True)
                self.sentences += 1
                report = self._report(sentence.sentence_type, sentence.data)
            except (ValueError, IndexError):
                continue
            if report:
                yield report
        self._rest = data[end:][-_LONGEST_BYTES:]

    def _report(self, kind: str, cells: list[str]) -> Report | None:
        match kind, cells:
            case "GGA", [clock, lat, ns, lon, ew, quality, used, hdop, alt, *_]:
                return self._position(
                    clock, (lat, ns, lon, ew), _GGA_QUALITIES.get(quality), (used, hdop, alt)
                )
            case "GNS", [clock, lat, ns, lon, ew, modes, used, hdop, alt, *_]:
                best = next((name for mode, name in _MODES.items() if mode in modes), None)
                return self._position(clock, (lat, ns, lon, ew), best, (used, hdop, alt))
            case "GLL", [lat, ns, lon, ew, clock, status, *more]:
                return self._position(clock, (lat, ns, lon, ew), _quality(status, more))
            case "RMC", [clock, status, lat, ns, lon, ew, _, _, day, _, _, *more]:
                report = self._position(clock, (lat, ns, lon, ew), _quality(status, more))
                return self._on(clock, _short_date(day)) if day and isinstance(report, Fix) else report
            case "ZDA", [clock, day, month, year, *_]:
                return self._on(clock, date(int(year), int(month), int(day)))
            case (("HDT" | "HDM"), [degrees, *_]):
                return Heading(_number(degrees) % 360, kind == "HDT")
            case "HDG", [degrees, deviation, side, *_]:
                return Heading(
                    (_number(degrees) + _number(deviation or "0") * (-1 if side == "W" else 1)) % 360, False
                )
        return None

    def _position(
        self,
        clock: str,
        cells: tuple[str, str, str, str],
        quality: str | None,
        detail: tuple[str, str, str] | None = None,
    ) -> Fix | NoFix:
        time_of_day = _time_of_day(clock) if clock else None
        same_epoch = self._epoch if self._epoch.time_of_day == time_of_day else None
        # One sentence that denies an epoch's fix outweighs the others.
        if not (quality and time_of_day and all(cells)) or isinstance(same_epoch, NoFix):
            self._epoch, self._last_time = NoFix(time_of_day), None
            return self._epoch
        lat, lon = _degrees(*cells[:2], "NS"), _degrees(*cells[2:], "EW")
        # With no satellite in use, a receiver is coasting whatever it claims.
        if not is_position(lat, lon) or (detail and detail[0] in ("0", "00")):
            return self._position(clock, cells, None)
        fix = same_epoch or Fix(
            time_of_day=time_of_day,
            time=dated(time_of_day, self._last_time),
            lat=lat,
            lon=lon,
            quality=quality,
        )
        if detail:
            used, hdop, alt_m = (_number(cell) if cell else None for cell in detail)
            fix = replace(
                fix, quality=quality, satellites=int(used) if used else None, hdop=hdop, alt_m=alt_m
            )
        self._epoch, self._last_time = fix, fix.time
        return fix

    def _on(self, clock: str, day: date) -> Fix | None:
        """Date the current fix. Without one, a receiver's date is often its factory default."""
        if not isinstance(self._epoch, Fix):
            return None
        self._last_time = dated(self._epoch.time_of_day, datetime.combine(day, _time_of_day(clock)))
        self._epoch = replace(self._epoch, time=self._last_time)
        return self._epoch


def _quality(status: str, more: list[str]) -> str | None:
    """The mode letter came with NMEA 2.3. What follows it is for ships, and is `V` in most good fixes."""
    return _MODES.get(more[0] if more and more[0] else "A") if status == "A" else None


def _number(cell: str) -> float:
    if not re.fullmatch(r"[-+]?\d{1,6}(\.\d*)?", cell):
        raise ValueError(cell)
    return float(cell)


def _degrees(cell: str, side: str, sides: str) -> float:
    degrees, minutes = divmod(_number(cell), 100)
    if degrees < 0 or minutes >= 60:
        raise ValueError(cell)
    return (degrees + minutes / 60) * (1, -1)[list(sides).index(side)]


def _time_of_day(clock: str) -> time:
    return time.fromisoformat(clock).replace(tzinfo=UTC)


def _short_date(cell: str) -> date:
    return datetime.strptime(cell, "%d%m%y").replace(tzinfo=UTC).date()
