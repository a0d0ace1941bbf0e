"""Positions on the WGS84 ellipsoid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.model.errors import InputError, in_range
from core.model.message import Message

PHONE = "phone"
"""The `fix` of a position, and the `compass` of an azimuth, that the crew's phone gave."""
MAX_PHONE_ERROR_M = 30.0  # a zone is 100 m wide, and a position from masts or Wi-Fi is seldom better
MAX_PHONE_ERROR_DEG = 15.0  # all that the method allows a signal to be off its bearing


class Point(NamedTuple):
    """A latitude and a longitude, in WGS84 degrees."""

    lat: float
    lon: float


@dataclass(frozen=True)
class Location:
    """Where a sweep was taken, in WGS84 degrees and metres above sea level, and how that is known."""

    lat: float
    lon: float
    fix: str
    alt_m: float | None = None
    hdop: float | None = None
    fix_age_s: float | None = None

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)


@dataclass(frozen=True, kw_only=True)
class Located:
    """Something whose position may be known."""

    lat: float | None = None
    lon: float | None = None

    @property
    def point(self) -> Point | None:
        return None if self.lat is None or self.lon is None else Point(self.lat, self.lon)


def is_position(lat_deg: float, lon_deg: float) -> bool:
    """Whether this can be a fix. Receivers and recorders write 0, 0 when they have none.

    >>> is_position(53.9, 27.56), is_position(0, 0), is_position(127.56, 53.9)
    (True, False, False)
    """
    return abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and (lat_deg, lon_deg) != (0, 0)


def stated_location(position: Sequence[float]) -> Location:
    """The location that a user gave as a latitude, a longitude and perhaps an altitude."""
    if isinstance(position, str) or len(position) not in (2, 3) or not is_position(*position[:2]):
        raise InputError(Message("position.not_a_position", position=repr(position)))
    alt_m = None
    if len(position) == 3:
        alt_m = in_range(position[2], -500, 9000, Message("position.altitude"), "m")
    return Location(position[0], position[1], "stated", alt_m)
