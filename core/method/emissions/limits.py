"""The limits on spurious emissions and on cabinet radiation."""

from dataclasses import dataclass, replace
from math import log10

from core.model.channel import Channel, TvBand
from core.model.errors import InputError
from core.model.message import Message

GOST, EMISSION_LIMITS = "gost", "emission"
TITLES = {GOST: Message("emission.gost_title"), EMISSION_LIMITS: Message("emission.limits_title")}

_MASK_REACH_HZ = 12e6  # GOST R 55696, 5.6, and the emission limits' definition of a spurious emission
_LOW_POWER_W = 25  # in both documents
CABINET_DISTANCE_M = 10


@dataclass(frozen=True)
class EmissionLimit:
    """A level in a reference bandwidth, from above one frequency up to another."""

    low_hz: float
    high_hz: float
    level_db: float
    bandwidth_hz: float | None


def spurious_limits(standard: str, channel: Channel, power_w: float) -> list[EmissionLimit]:
    """The limits in dBm at the transmitter's output, outside the reach of its mask."""
    limits = _gost_table_10(channel, power_w) if standard == GOST else _emission_table_1(power_w)
    return _outside(limits, channel.freq_hz, _MASK_REACH_HZ)


def cabinet_limits(channel: Channel, power_w: float, distance_m: float) -> list[EmissionLimit]:
    """The limits in dBµV/m outside the channel (emission limits, table 4, which names no bandwidth).

    >>> [round(limit.level_db) for limit in cabinet_limits(Channel(626e6), 200, 10)]
    [50, 57, 57]
    """
    at_10_m_dbuvm = min(max(60 + 10 * log10(power_w / 2000), 30), 70)
    level_dbuvm = at_10_m_dbuvm + 20 * log10(CABINET_DISTANCE_M / distance_m)
    up_to_230_mhz = EmissionLimit(30e6, 230e6, level_dbuvm, None)
    above_230_mhz = EmissionLimit(230e6, 4.5e9, level_dbuvm + 7, None)
    return _outside([up_to_230_mhz, above_230_mhz], channel.freq_hz, channel.width_hz / 2)


def watts_to_dbm(power_w: float) -> float:
    return 10 * log10(power_w) + 30


def _gost_table_10(channel: Channel, power_w: float) -> list[EmissionLimit]:
    """GOST R 55696, 5.7 and table 10, in the bandwidths of 7.4.5."""
    if not channel.tv_band:
        raise InputError(Message("emission.outside_gost_bands"))
    is_band_iii = channel.tv_band is TvBand.III
    if power_w > _LOW_POWER_W:
        level_dbm = watts_to_dbm(power_w) - 60
    else:
        cap_w = 10e-6 if is_band_iii and power_w <= 0.1 else 25e-6
        level_dbm = min(watts_to_dbm(power_w) - 40, watts_to_dbm(cap_w))
    return [
        EmissionLimit(30e6, 1e9, level_dbm, 100e3),
        EmissionLimit(1e9, 3e9 if is_band_iii else 4e9, level_dbm, 1e6),
    ]


def _emission_table_1(power_w: float) -> list[EmissionLimit]:
    """Emission limits, table 1. Its limits in dBc hold from 25 W to 1 kW, and those in dBm continue them."""
    in_4_khz_dbm = -82 if power_w <= _LOW_POWER_W else watts_to_dbm(min(power_w, 1000)) - 126
    return [
        EmissionLimit(9e3, 174e6, -36, 100e3),
        EmissionLimit(174e6, 400e6, in_4_khz_dbm, 4e3),
        EmissionLimit(400e6, 790e6, -36, 100e3),
        EmissionLimit(790e6, 862e6, in_4_khz_dbm + 6, 4e3),
        EmissionLimit(862e6, 1e9, -36, 100e3),
        EmissionLimit(1e9, 4.5e9, -30, 100e3),
    ]


def _outside(limits: list[EmissionLimit], centre_hz: float, reach_hz: float) -> list[EmissionLimit]:
    """The parts of the limits that lie more than `reach_hz` from the centre."""
    parts = []
    for limit in limits:
        parts.append(replace(limit, high_hz=min(limit.high_hz, centre_hz - reach_hz)))
        parts.append(replace(limit, low_hz=max(limit.low_hz, centre_hz + reach_hz)))
    return [part for part in parts if part.low_hz < part.high_hz]
