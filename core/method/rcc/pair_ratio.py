"""The protection ratio between a wanted transmitter and an interferer: as stated, or from the tables."""

from collections.abc import Sequence
from typing import NamedTuple

from core.method import protection
from core.method.protection.case import SAME_CHANNEL_MHZ
from core.method.rcc.emed import Reception
from core.model.transmitter import Transmitter


class PairRatio(NamedTuple):
    """A pair's protection ratio for the service's class of reception, and for the Rayleigh channel."""

    ratio_db: float
    rayleigh_db: float
    table: str | None
    """None if the user stated the ratio."""


def stated_ratio(
    wanted: Transmitter, interferer: Transmitter, all_wanted: Sequence[Transmitter]
) -> PairRatio | None:
    """The ratio that is stated for an interferer, if it holds for this wanted transmitter.

    A ratio belongs to one offset in frequency, so it holds only on the wanted channel that is nearest.
    """
    ratio_db = interferer.protection_ratio_db
    nearest_mhz = min(_apart_mhz(other, interferer) for other in all_wanted)
    if ratio_db is None or _apart_mhz(wanted, interferer) > nearest_mhz + SAME_CHANNEL_MHZ:
        return None
    return PairRatio(ratio_db, ratio_db, None)


def tabled_ratio(wanted: Transmitter, interferer: Transmitter, reception: str | None) -> PairRatio | None:
    """The pair's ratio, if the tables have one that can be trusted."""
    for_reception = _look_up(wanted, interferer, reception)
    # The tables' figures for portable reception are those of the Rayleigh channel.
    rayleigh = _look_up(wanted, interferer, Reception.PORTABLE_OUTDOOR)
    if for_reception is None or rayleigh is None:
        return None
    return PairRatio(for_reception.ratio_db, rayleigh.ratio_db, for_reception.table)


def _look_up(
    wanted: Transmitter, interferer: Transmitter, reception: str | None
) -> protection.ProtectionRatio | None:
    if not wanted.mode or wanted.width_hz != interferer.width_hz:
        return None
    # An interferer of unknown system has a ratio only where either system would give the same.
    systems = [interferer.mode] if interferer.mode else ["DVB-T", "DVB-T2"]
    ratios = set()
    for system in systems:
        try:
            case = protection.ProtectionCase(
                protection.parse_system(wanted.mode),
                protection.parse_system(system),
                offset_mhz=(interferer.freq_hz - wanted.freq_hz) / 1e6,
                width_mhz=wanted.width_hz / 1e6,
                reception=reception,
            )
            ratios.add(protection.protection_ratio(case))
        except protection.NotCoveredError:
            return None
        if case.channels is None:  # the annex's ratio for a partial overlap would hide real harm
            return None
    return ratios.pop() if len(ratios) == 1 else None


def _apart_mhz(first: Transmitter, second: Transmitter) -> float:
    return abs(first.freq_hz - second.freq_hz) / 1e6
