"""Emed: the least median field strength that gives reception at a share of locations (annex В)."""

from dataclasses import dataclass
from enum import StrEnum
from math import hypot, log10, pi
from statistics import NormalDist

from core.method.tables.carrier_to_noise import carrier_to_noise
from core.model.channel import Channel, TvBand
from core.model.errors import InputError, in_range
from core.model.mode import Mode

_OUTDOOR_SIGMA_DB = 5.5
_PORTABLE_DB = 7.0
_KT0_J = 1.38e-23 * 290
_LIGHT_M_PER_S = 299_792_458
_DBUVM_PER_DBWM2 = 120 + 10 * log10(120 * pi)


class Reception(StrEnum):
    """The class of receiving installation."""

    FIXED = "fixed"
    PORTABLE_OUTDOOR = "portable-outdoor"
    PORTABLE_INDOOR = "portable-indoor"


@dataclass(frozen=True)
class LinkBudget:
    """The viewer's installation that DVB-T2's Emed assumes."""

    noise_figure_db: float
    gain_dbd: float
    feeder_loss_db: float

    def __post_init__(self) -> None:
        in_range(self.noise_figure_db, 0, 30, "the viewer's noise figure", "dB")
        in_range(self.gain_dbd, -30, 30, "the viewer's antenna gain", "dBd")
        in_range(self.feeder_loss_db, 0, 30, "the viewer's feeder loss", "dB")


@dataclass(frozen=True)
class _Planning:
    reference_hz: float
    field_over_cn_db: float
    man_made_noise_db: float
    building_loss_db: float
    building_sigma_db: float
    budget: LinkBudget


_PLANNING = {
    TvBand.III: _Planning(200e6, 18, 1, 8, 3.0, LinkBudget(6, 7, 2)),
    TvBand.IV: _Planning(500e6, 24, 0, 7, 6.2, LinkBudget(6, 10, 3)),
    TvBand.V: _Planning(800e6, 28, 0, 7, 6.2, LinkBudget(6, 12, 5)),
}


def default_budget(channel: Channel) -> LinkBudget:
    """A noise figure of 6 dB, with the antenna and feeder of the method's table 1."""
    return _planning(channel).budget


def emed_dbuvm(
    mode: Mode,
    channel: Channel,
    reception: Reception,
    locations_percent: float,
    budget: LinkBudget | None = None,
) -> float:
    """Emed in the Rayleigh channel, to which Enorm is referred. Only DVB-T2 uses the budget."""
    planning = _planning(channel)
    if mode.is_t2:
        emin_dbuvm = _t2_emin_dbuvm(mode, channel, reception, budget or planning.budget)
    else:
        emin_dbuvm = _t_emin_dbuvm(mode, channel, reception, planning)
    indoors = reception is Reception.PORTABLE_INDOOR
    sigma_db = hypot(_OUTDOOR_SIGMA_DB, planning.building_sigma_db if indoors else 0)
    building_db = planning.building_loss_db if indoors else 0
    return (
        emin_dbuvm
        + planning.man_made_noise_db
        + building_db
        + location_correction_db(locations_percent, sigma_db)
    )


def location_correction_db(locations_percent: float, sigma_db: float) -> float:
    """Cl of В.1.6.

    >>> round(location_correction_db(99, 5.5), 1)
    12.8
    """
    # Under 1, a fraction was meant, and as a percentage it would lower Emed by 20 dB.
    if not 1 <= locations_percent < 100:
        raise InputError(
            f"{locations_percent:g} % of locations cannot be meant; give from 1 to under 100, as in 95"
        )
    return NormalDist().inv_cdf(locations_percent / 100) * sigma_db


def _t_emin_dbuvm(mode: Mode, channel: Channel, reception: Reception, planning: _Planning) -> float:
    """Table В.10, carried from the band's reference frequency to the channel's."""
    decades = log10(channel.freq_hz / planning.reference_hz)
    class_db = 20 * decades if reception is Reception.FIXED else _PORTABLE_DB + 30 * decades
    return carrier_to_noise(mode).rayleigh_db + planning.field_over_cn_db + class_db


def _t2_emin_dbuvm(mode: Mode, channel: Channel, reception: Reception, budget: LinkBudget) -> float:
    """The link budget of В2."""
    if reception is not Reception.FIXED:
        raise InputError(f"the method gives no {reception} Emed for DVB-T2; use fixed reception")
    noise_dbw = budget.noise_figure_db + 10 * log10(_KT0_J * channel.scaled_hz(mode.bandwidth_hz))
    aperture_dbm2 = budget.gain_dbd + 10 * log10(1.64 * (_LIGHT_M_PER_S / channel.freq_hz) ** 2 / (4 * pi))
    flux_dbwm2 = carrier_to_noise(mode).rayleigh_db + noise_dbw - aperture_dbm2 + budget.feeder_loss_db
    return flux_dbwm2 + _DBUVM_PER_DBWM2


def _planning(channel: Channel) -> _Planning:
    if channel.tv_band is None:
        raise InputError(
            f"{channel.freq_hz / 1e6:g} MHz is outside the TV bands, so it has no Emed; "
            "give 174–230 or 470–862 MHz"
        )
    return _PLANNING[channel.tv_band]
