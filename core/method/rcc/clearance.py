"""Aids to siting: the least distance from a mast, and the space that a path needs (RCC method, Г)."""

from math import radians, sqrt, tan
from typing import NamedTuple

from core.method.rcc.field import LIGHT_M_PER_S
from core.model.transmitter import Transmitter

FRESNEL_SHARE = 0.6  # of the first Fresnel zone's radius (formula Г.2)

_OBSTACLES_AHEAD_M = (10, 100)  # a roof's edge, and the next house or trees


class Clearance(NamedTuple):
    """The radius around the line of sight that must be clear, at a distance from the measuring antenna."""

    ahead_m: float
    radius_m: float


def least_distance_m(transmitter: Transmitter) -> float | None:
    """Rmin: where the main lobe's lower edge meets flat ground (clause Г.2).

    Nearer, side lobes give the field. None unless the height, the tilt and the beamwidth are all declared.
    """
    if transmitter.height_m is None or transmitter.tilt_deg is None or transmitter.beamwidth_deg is None:
        return None
    lower_edge_deg = transmitter.tilt_deg + transmitter.beamwidth_deg / 2
    return transmitter.height_m / tan(radians(lower_edge_deg))


def clear_radius_m(ahead_m: float, path_m: float, freq_hz: float) -> float:
    """RD = 0.6 RF1, at `ahead_m` from one end of a path (formula Г.2).

    >>> round(clear_radius_m(5e3, 10e3, 600e6), 1)
    21.2
    """
    wavelength_m = LIGHT_M_PER_S / freq_hz
    return FRESNEL_SHARE * sqrt(wavelength_m * ahead_m * (path_m - ahead_m) / path_m)


def clearances(path_m: float, freq_hz: float) -> list[Clearance]:
    """The clear radius near the measuring antenna and then at mid-path, where it is largest."""
    middle_m = path_m / 2
    distances_m = [*(ahead_m for ahead_m in _OBSTACLES_AHEAD_M if ahead_m < middle_m), middle_m]
    return [Clearance(ahead_m, clear_radius_m(ahead_m, path_m, freq_hz)) for ahead_m in distances_m]
