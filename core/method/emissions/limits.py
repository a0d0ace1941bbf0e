"""The limits far from the channel, as the standards give them."""

from dataclasses import dataclass
from math import log10

from core.model.channel import Channel, TvBand
from core.model.errors import InputError

GOST, EMISSION_LIMITS = "gost", "emission"
TITLES = {GOST: "GOST R 55696-2013", EMISSION_LIMITS: "DVB-T transmitter emission limits"}

_OUT_OF_BAND_REACH_HZ = 12e6


@dataclass(frozen=True)
class EmissionLimit:
    """A level in a reference bandwidth, from above one frequency up to another."""

    low_hz: float
    high_hz: float
    level_db: float
    bandwidth_hz: float | None


def spurious_limits(standard: str, channel: Channel, power_w: float) -> list[EmissionLimit]:
    """In dBm at the transmitter's output, outside the reach of its mask."""
    every = _gost(channel, power_w) if standard == GOST else _emission_limits(power_w)
    return _without(every, channel.freq_hz, _OUT_OF_BAND_REACH_HZ)


def cabinet_limits(channel: Channel, power_w: float, distance_m: float) -> list[EmissionLimit]:
    """In dBµV/m, outside the channel (table 4 of the emission limits, which names no bandwidth).

    >>> [round(one.level_db) for one in cabinet_limits(Channel(626e6), 200, 10)]
    [50, 57, 57]
    """
    level_dbuvm = min(max(60 + 10 * log10(power_w / 2000), 30), 70) + 20 * log10(10 / distance_m)
    every = [
        EmissionLimit(30e6, 230e6, level_dbuvm, None),
        EmissionLimit(230e6, 4.5e9, level_dbuvm + 7, None),
    ]
    return _without(every, channel.freq_hz, channel.width_hz / 2)


def _gost(channel: Channel, power_w: float) -> list[EmissionLimit]:
    """5.7, table 10 and 7.4.5."""
    if not channel.tv_band:
        raise InputError("GOST's limits are for Bands III to V; check the channel")
    power_dbm, is_vhf = _dbm(power_w), channel.tv_band is TvBand.III
    cap_w = 10e-6 if is_vhf and power_w <= 0.1 else 25e-6
    level_dbm = power_dbm - 60 if power_w > 25 else min(power_dbm - 40, _dbm(cap_w))
    return [
        EmissionLimit(30e6, 1e9, level_dbm, 100e3),
        EmissionLimit(1e9, 3e9 if is_vhf else 4e9, level_dbm, 1e6),
    ]


def _emission_limits(power_w: float) -> list[EmissionLimit]:
    """Table 1. Its limits in dBc hold from 25 W to 1 kW, and those in dBm continue them."""
    narrow_dbm = -82 if power_w <= 25 else _dbm(min(power_w, 1000)) - 126
    return [
        EmissionLimit(9e3, 174e6, -36, 100e3),
        EmissionLimit(174e6, 400e6, narrow_dbm, 4e3),
        EmissionLimit(400e6, 790e6, -36, 100e3),
        EmissionLimit(790e6, 862e6, narrow_dbm + 6, 4e3),
        EmissionLimit(862e6, 1e9, -36, 100e3),
        EmissionLimit(1e9, 4.5e9, -30, 100e3),
    ]


def _without(limits: list[EmissionLimit], centre_hz: float, reach_hz: float) -> list[EmissionLimit]:
    parts = (
        EmissionLimit(low_hz, high_hz, one.level_db, one.bandwidth_hz)
        for one in limits
        for low_hz, high_hz in (
            (one.low_hz, min(one.high_hz, centre_hz - reach_hz)),
            (max(one.low_hz, centre_hz + reach_hz), one.high_hz),
        )
    )
    return [one for one in parts if one.low_hz < one.high_hz]


def _dbm(power_w: float) -> float:
    return 10 * log10(power_w) + 30
