"""From NMEA 0183 bytes to fixes and headings.

pynmea2 checks and splits a sentence. The values are read here, because pynmea2 turns an empty position
into 0, 0 and takes dead reckoning for a fix.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta

import pynmea2

from core.model.position import is_position

# A standard sentence with its checksum. Makers' own sentences begin with P, and are left out.
_SENTENCE = re.compile(rb"\$[A-OQ-Z][A-Z0-9][A-Z]{3},[ -#%-)+-~]{0,200}\*[0-9A-Fa-f]{2}")
_MAX_SENTENCE_BYTES = 256
MANUAL = "manual"
"""The quality of a position that was surveyed or typed in, and is held. Only the time is from satellites."""

_GGA_CODES = {"1": "gnss", "2": "dgnss", "3": "gnss", "4": "rtk", "5": "rtk_float", "7": MANUAL, "9": "dgnss"}
# The mode letters of RMC, GLL and GNS. GNS has one for each system, and the first listed here counts.
_MODES = {"M": MANUAL, "R": "rtk", "F": "rtk_float", "D": "dgnss", "P": "gnss", "A": "gnss"}
_MIN_SATELLITES = 3  # for a position; one is enough for the time at a known position
_MAX_DATE_CARRY = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class Fix:
    """A position in WGS84 degrees and metres above sea level, at a time from satellites."""

    time_of_day: time
    time: datetime | None = None  # None until the receiver has given a date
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


def nearest_moment(time_of_day: time, near: datetime | None) -> datetime | None:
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
    follows_manual: bool = False  # gpsd tells a timing receiver's epoch twice, first as a satellite fix
    needs_satellites: bool = False  # the receiver may be coasting, so its word is not enough
    counted: int = 0  # satellites in use, by GGA or GNS
    listed: set[str] = field(default_factory=set)  # satellites in use, by GSA

    def report(self) -> Fix | NoFix:
        if self.fix is None:
            return NoFix(self.time_of_day)
        if self.counted:
            return replace(self.fix, satellites=self.counted)
        if not self.needs_satellites:
            return self.fix
        min_satellites = 1 if self.fix.quality == MANUAL else _MIN_SATELLITES
        if len(self.listed) >= min_satellites:
            return replace(self.fix, satellites=len(self.listed))
        return NoFix(self.time_of_day, provisional=True)


class NmeaDecoder:
    """Joins the sentences of each epoch. A fix is reported again whenever its epoch adds to it."""

    def __init__(self) -> None:
        self.sentences = 0
        self._unparsed = b""
        self._epoch = _Epoch(None)
        # What the last GGA or GNS said. It stands until the next, since RMC often comes first and hides it.
        self._counts_no_satellites = self._is_manual = False
        self._last_time: datetime | None = None

    def feed(self, data: bytes) -> Iterator[Report]:
        """Take any piece of the stream. Binary, and cut or damaged sentences, are passed over."""
        data = self._unparsed + data
        end = 0
        for match in _SENTENCE.finditer(data):
            end = match.end()
            try:
                sentence = pynmea2.parse(match[0].decode(), check=True)
                self.sentences += 1
                report = self._decode(sentence.talker, sentence.sentence_type, sentence.data)
            except ValueError, IndexError:
                continue
            if report:
                yield report
        self._unparsed = data[end:][-_MAX_SENTENCE_BYTES:]

    def _decode(self, talker: str, kind: str, cells: list[str]) -> Report | None:
        match kind, cells:
            case "GGA", [clock, lat, ns, lon, ew, code, used, hdop, alt, *_]:
                return self._position(clock, (lat, ns, lon, ew), _GGA_CODES.get(code), (used, hdop, alt))
            case "GNS", [clock, lat, ns, lon, ew, modes, used, hdop, alt, *_]:
                best = next((name for mode, name in _MODES.items() if mode in modes), None)
                return self._position(clock, (lat, ns, lon, ew), best, (used, hdop, alt))
            case "GLL", [lat, ns, lon, ew, clock, status, *more]:
                return self._position(clock, (lat, ns, lon, ew), _status_quality(status, more))
            case "RMC", [clock, status, lat, ns, lon, ew, _, _, day, _, _, *more]:
                report = self._position(clock, (lat, ns, lon, ew), _status_quality(status, more))
                if day and self._epoch.fix:
                    return self._set_date(clock, datetime.strptime(day, "%d%m%y").replace(tzinfo=UTC).date())
                return report
            case "GSA", [_, "2" | "3", *more]:
                return self._add_satellites(talker, more)
            case "ZDA", [clock, day, month, year, *_]:
                return self._set_date(clock, date(int(year), int(month), int(day)))
            case (("HDT" | "HDM"), [degrees, *_]):
                return Heading(_parse_number(degrees) % 360, true_north=kind == "HDT")
            case "HDG", [degrees, deviation, side, *_]:
                deviation_deg = _parse_number(deviation or "0") * (-1 if side == "W" else 1)
                return Heading((_parse_number(degrees) + deviation_deg) % 360, true_north=False)
        return None

    def _position(
        self,
        clock: str,
        cells: tuple[str, str, str, str],
        quality: str | None,
        detail: tuple[str, str, str] | None = None,
    ) -> Fix | NoFix:
        """Add a position to its epoch. `detail` is the satellites in use, the HDOP and the altitude."""
        time_of_day = _parse_time(clock) if clock else None
        epoch = self._epoch
        if epoch.time_of_day != time_of_day:
            epoch = _Epoch(time_of_day, follows_manual=epoch.is_manual)
        # One sentence that denies an epoch's fix outweighs the others.
        if not (quality and time_of_day and all(cells)) or epoch.is_denied:
            return self._deny_fix(time_of_day)
        lat = _parse_degrees(*cells[:2], positive="N", negative="S")
        lon = _parse_degrees(*cells[2:], positive="E", negative="W")
        if not is_position(lat, lon):
            return self._deny_fix(time_of_day)
        fix = epoch.fix
        if fix is None:
            moment = nearest_moment(time_of_day, self._last_time)
            fix = Fix(time_of_day=time_of_day, time=moment, lat=lat, lon=lon, quality=quality)
        if detail:
            used, hdop, alt_m = (_parse_number(cell) if cell else None for cell in detail)
            fix = replace(fix, quality=quality, hdop=hdop, alt_m=alt_m)
            # Furuno's GGA counts only GPS satellites, and its GNS all of them.
            epoch.counted = max(epoch.counted, int(used or 0))
            self._counts_no_satellites = used == 0 and not epoch.counted
            self._is_manual = quality == MANUAL
        epoch.is_manual = epoch.is_manual or quality == MANUAL
        if epoch.is_manual or epoch.follows_manual or self._is_manual:
            fix = replace(fix, quality=MANUAL)
        epoch.fix = fix
        epoch.needs_satellites = self._counts_no_satellites or fix.quality == MANUAL
        self._epoch = epoch
        self._last_time = fix.time
        return epoch.report()

    def _deny_fix(self, time_of_day: time | None) -> NoFix:
        self._epoch = _Epoch(time_of_day, is_denied=True)
        self._last_time = None
        return NoFix(time_of_day)

    def _add_satellites(self, talker: str, cells: list[str]) -> Fix | NoFix | None:
        """Add a GSA's satellites to the epoch under way, as GSA has no time. Each system numbers its own."""
        numbers, system = cells[:12], "".join(cells[15:])
        before = self._epoch.report()
        for number in numbers:
            if number.isdecimal() and int(number):
                self._epoch.listed.add(f"{talker} {system} {int(number)}")
        after = self._epoch.report()
        return None if after == before else after

    def _set_date(self, clock: str, day: date) -> Fix | NoFix | None:
        """Date the current fix. Without one, a receiver's date is often its factory default."""
        fix = self._epoch.fix
        if fix is None:
            return None
        self._last_time = nearest_moment(fix.time_of_day, datetime.combine(day, _parse_time(clock)))
        self._epoch.fix = replace(fix, time=self._last_time)
        return self._epoch.report()


def _status_quality(status: str, more: list[str]) -> str | None:
    """The quality that an RMC or GLL gives its position, or None if that is no fix.

    The mode letter came with NMEA 2.3. What follows it is for ships, and is `V` in most good fixes.
    """
    mode = more[0] if more else ""
    quality = _MODES.get(mode or "A")
    # A held position is no measurement, so a receiver may give it the status V.
    return quality if status == "A" or quality == MANUAL else None


def _parse_number(cell: str) -> float:
    if not re.fullmatch(r"[-+]?\d{1,6}(\.\d*)?", cell):
        raise ValueError(cell)
    return float(cell)


def _parse_degrees(cell: str, side: str, *, positive: str, negative: str) -> float:
    """Signed degrees from NMEA's dddmm.mmmm and the letter of its hemisphere."""
    degrees, minutes = divmod(_parse_number(cell), 100)
    if degrees < 0 or minutes >= 60 or side not in (positive, negative):
        raise ValueError(cell)
    magnitude_deg = degrees + minutes / 60
    return magnitude_deg if side == positive else -magnitude_deg


def _parse_time(clock: str) -> time:
    return time.fromisoformat(clock).replace(tzinfo=UTC)
