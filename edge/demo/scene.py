"""The demo's transmitters. They are made up, and stand on both sides of a border that the map shows."""

from dataclasses import replace
from math import log10

from core.method.estimators.geodesy import course, destination
from core.model.channel import channel_centre_hz
from core.model.position import Point
from core.model.transmitter import Transmitter

DVBT, DVBT2 = "DVB-T 64-QAM 1/2 2K", "DVB-T2 64-QAM 3/4 8K-ext PP5"
ALTITUDE_M = 700.0  # of the plain

_DBUVM_OF_1_W_AT_1_KM = 76.9


def _transmitter(name: str, channel: int, mode: str, lat: float, lon: float, erp_w: float) -> Transmitter:
    tuned = Transmitter(name=name, freq_hz=channel_centre_hz(channel), channel=channel, mode=mode)
    return replace(tuned, lat=lat, lon=lon, erp_w=erp_w, polarisation="horizontal")


# The powers are small, since the method holds each against the field that it gives on an open path (Г.2).
MAIN = _transmitter("Demo Main", 40, DVBT2, 42.68, 74.94, erp_w=20)
RELAY = _transmitter("Demo Relay", 37, DVBT, 42.70, 74.68, erp_w=0.5)
TOWN = _transmitter("Demo Town", 42, DVBT2, 42.86, 74.97, erp_w=5)
ABROAD = replace(_transmitter("Demo Abroad", 40, DVBT2, 43.20, 75.20, erp_w=10), interferer=True)
DISTANT = replace(_transmitter("Demo Distant", 41, DVBT, 43.65, 75.35, erp_w=25), interferer=True)


def open_path_dbuvm(transmitter: Transmitter, point: Point) -> float:
    """A transmitter's field in free space, from 1 km outward."""
    assert transmitter.point
    assert transmitter.erp_w
    distance_km = max(1, course(point, transmitter.point).distance_m / 1e3)
    return _DBUVM_OF_1_W_AT_1_KM + 10 * log10(transmitter.erp_w) - 20 * log10(distance_km)


def bearing_deg(transmitter: Transmitter, point: Point) -> float:
    """The way to a transmitter, from true north."""
    assert transmitter.point
    _, azimuth_deg = course(point, transmitter.point)
    return azimuth_deg


def place_in_zone(centre: Point, number: int) -> Point:
    """The places wind outward from the zone's centre, like the seeds of a sunflower. 22 fit inside."""
    return destination(centre, 137.5 * number, 15 * number**0.5)
