"""The limit on an interfering field, the viewer's antenna, and sums of powers (RCC method, 3.1, 10.3)."""

from collections.abc import Iterable
from math import inf, log10

from core.model.channel import Channel, TvBand

# ITU-R BT.419: the angle up to which the viewer's antenna rejects nothing, and what it rejects from 60°.
_DIRECTIVITY = {TvBand.III: (27, 12), TvBand.IV: (20, 16), TvBand.V: (20, 16)}
_FULL_REJECTION_DEG = 60

GE06_PLACES_PERCENT = 95  # the share of places that the limit's figures allow for (10.3)

CROSS_POLAR_DISCRIMINATION_DB = 16.0
"""What a roof antenna rejects of the other polarisation, from any side (ITU-R BT.419, as GE06 applies it).

It includes the directivity: the two are not added.
"""


def ge06_limit_dbuvm(channel: Channel) -> float | None:
    """GE06's limit on an interfering field at an allotment's boundary (10.3). None outside the TV bands.

    >>> ge06_limit_dbuvm(Channel(200e6)), ge06_limit_dbuvm(Channel(650e6))
    (35.0, 46.0)
    """
    if channel.tv_band is None:
        return None
    if channel.tv_band is TvBand.III:
        return 35 + 30 * log10(channel.freq_hz / 200e6)
    return 46 + 30 * log10(channel.freq_hz / 650e6)


def discrimination_db(angle_deg: float | None, channel: Channel) -> float:
    """What a roof antenna rejects of a signal from aside (ITU-R BT.419). An unknown angle earns nothing.

    >>> [discrimination_db(angle_deg, Channel(626e6)) for angle_deg in (20, 40, 180)]
    [0.0, 8.0, 16.0]
    """
    if angle_deg is None or channel.tv_band is None:
        return 0.0
    from_deg, most_db = _DIRECTIVITY[channel.tv_band]
    share = (angle_deg - from_deg) / (_FULL_REJECTION_DEG - from_deg)
    return most_db * min(max(share, 0.0), 1.0)


def power_sum_db(levels_db: Iterable[float]) -> float:
    """The level of the sum of the powers; −∞ for none.

    >>> round(power_sum_db([50, 50]), 2)
    53.01
    """
    return _decibels(sum(10 ** (level_db / 10) for level_db in levels_db))


def power_less_db(total_db: float, part_db: float) -> float:
    """The level that is left when a part of the power is taken out; −∞ if nothing is left."""
    if part_db == -inf:
        return total_db
    return _decibels(10 ** (total_db / 10) - 10 ** (part_db / 10))


def _decibels(power: float) -> float:
    return 10 * log10(power) if power > 0 else -inf
