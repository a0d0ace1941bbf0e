"""From NMEA 0183 bytes to fixes and headings. pynmea2 checks and splits a sentence; its values are read here,
because it turns an empty position into 0, 0 and takes dead reckoning for a fix.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta

import pynmea2

from core.model.position import is_position

_SENTENCE = re.compile(rb"\$[A-OQ-Z][A-Z0-9][A-Z]{3},[ -#%-)+-~]{0,200}\*[0-9A-Fa-f]{2}")
_LONGEST_BYTES = 256
MANUAL = "manual"
"""The quality of a position that was surveyed or typed in, and is held. Only the time is from satellites."""

_GGA_QUALITIES = {
    "1": "gnss",
    "2": "dgnss",
    "3": "gnss",
    "4": "rtk",
    "5": "rtk_float",
    "7": MANUAL,
    "9": "dgnss",
}
_MODES = {"M": MANUAL, "R": "rtk", "F": "rtk_float", "D": "dgnss", "P": "gnss", "A": "gnss"}
_LEAST_SATELLITES = 3  # for a position; one is enough for the time at a known position
_MAX_DATE_CARRY = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class Fix:
    """A position in WGS84 degrees and metres above sea level, at a time from satellites."""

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
    provisional: bool = False
    """It gives a position but has shown no satellites for it. The rest of the epoch still may."""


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


@dataclass
class _Epoch:
    """What the sentences of one moment have said so far."""

    time_of_day: time | None
    fix: Fix | None = None
    is_denied: bool = False
    is_manual: bool = False
    follows_manual: bool = False
    """gpsd tells each epoch of a timing receiver twice, and the first time as a satellite fix."""
    needs_satellites: bool = False
    """The receiver may be coasting, so its word is not enough."""
    counted: int = 0
    """Satellites in use, by GGA or GNS."""
    listed: set[str] = field(default_factory=set)
    """Satellites in use, by GSA."""

    def report(self) -> Fix | NoFix:
        if self.fix is None:
            return NoFix(self.time_of_day)
        if self.counted:
            return replace(self.fix, satellites=self.counted)
        if not self.needs_satellites:
            return self.fix
        least = 1 if self.fix.quality == MANUAL else _LEAST_SATELLITES
        if len(self.listed) >= least:
            return replace(self.fix, satellites=len(self.listed))
        return NoFix(self.time_of_day, provisional=True)


class Decoder:
    """Joins the sentences of each epoch. A fix is reported again whenever its epoch adds to it."""

    def __init__(self) -> None:
        self.sentences = 0
        self._rest = b""
        self._epoch = _Epoch(None)
        # What the last GGA or GNS said. It stands until the next, since RMC often comes first and hides it.
        self._counts_none = self._is_manual = False
        self._last_time: datetime | None = None

    def feed(self, data: bytes) -> Iterator[Report]:
        """Take any piece of the stream. Binary, and cut or damaged sentences, are passed over."""
        data, end = self._rest + data, 0
        for match in _SENTENCE.finditer(data):
            end = match.end()
            try:
                sentence = pynmea2.parse(match[0].decode(), check=True)
                self.sentences += 1
                report = self._report(sentence.talker, sentence.sentence_type, sentence.data)
            except (ValueError, IndexError):
                continue
            if report:
                yield report
        self._rest = data[end:][-_LONGEST_BYTES:]

    def _report(self, talker: str, kind: str, cells: list[str]) -> Report | None:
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
                return self._on(clock, _short_date(day)) if day and self._epoch.fix else report
            case "GSA", [_, "2" | "3", *more]:
                return self._in_use(talker, more)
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
        epoch = self._epoch
        if epoch.time_of_day != time_of_day:
            epoch = _Epoch(time_of_day, follows_manual=epoch.is_manual)
        # One sentence that denies an epoch's fix outweighs the others.
        if not (quality and time_of_day and all(cells)) or epoch.is_denied:
            self._epoch, self._last_time = _Epoch(time_of_day, is_denied=True), None
            return self._epoch.report()
        lat, lon = _degrees(*cells[:2], "NS"), _degrees(*cells[2:], "EW")
        if not is_position(lat, lon):
            return self._position(clock, cells, None)
        fix = epoch.fix or Fix(
            time_of_day=time_of_day,
            time=dated(time_of_day, self._last_time),
            lat=lat,
            lon=lon,
            quality=quality,
        )
        if detail:
            used, hdop, alt_m = (_number(cell) if cell else None for cell in detail)
            fix = replace(fix, quality=quality, hdop=hdop, alt_m=alt_m)
            # Furuno's GGA counts only GPS satellites, and its GNS all of them.
            epoch.counted = max(epoch.counted, int(used or 0))
            self._counts_none = used == 0 and not epoch.counted
            self._is_manual = quality == MANUAL
        epoch.is_manual = epoch.is_manual or quality == MANUAL
        if epoch.is_manual or epoch.follows_manual or self._is_manual:
            fix = replace(fix, quality=MANUAL)
        epoch.fix, epoch.needs_satellites = fix, self._counts_none or fix.quality == MANUAL
        self._epoch, self._last_time = epoch, fix.time
        return epoch.report()

    def _in_use(self, talker: str, cells: list[str]) -> Fix | NoFix | None:
        """GSA has no time, so it belongs to the epoch under way. Each system numbers its own satellites."""
        numbers, system = cells[:12], "".join(cells[15:])
        before = self._epoch.report()
        for number in numbers:
            if number.isdecimal() and int(number):
                self._epoch.listed.add(f"{talker} {system} {int(number)}")
        after = self._epoch.report()
        return None if after == before else after

    def _on(self, clock: str, day: date) -> Fix | NoFix | None:
        """Date the current fix. Without one, a receiver's date is often its factory default."""
        if not (fix := self._epoch.fix):
            return None
        self._last_time = dated(fix.time_of_day, datetime.combine(day, _time_of_day(clock)))
        self._epoch.fix = replace(fix, time=self._last_time)
        return self._epoch.report()


def _quality(status: str, more: list[str]) -> str | None:
    """The mode letter came with NMEA 2.3. What follows it is for ships, and is `V` in most good fixes."""
    quality = _MODES.get(more[0] if more and more[0] else "A")
    # A held position is no measurement, so a receiver may give it the status V.
    return quality if status == "A" or quality == MANUAL else None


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
