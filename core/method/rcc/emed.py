"""Emed: the least median field strength for reception at a share of locations (RCC method, annex В)."""

from dataclasses import dataclass
from enum import StrEnum
from math import hypot, log10, pi
from statistics import NormalDist

from core.method.rcc.field import LIGHT_M_PER_S
from core.method.tables.carrier_to_noise import carrier_to_noise
from core.model.channel import Channel, TvBand
from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.mode import Mode

OUTDOOR_SIGMA_DB = 5.5  # the spread of the field between locations (В.1.6)
BAND_III_MAN_MADE_NOISE_DB = 1  # table В.14

_PORTABLE_DB = 7.0  # what portable reception adds to Emin (table В.10)
_NOISE_FIGURE_DB = 6  # our default, since В2 gives none
_KT0_J = 1.38e-23 * 290
_DIPOLE_GAIN = 1.64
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
        in_range(self.noise_figure_db, 0, 30, Message("emed.noise_figure"), "dB")
        in_range(self.gain_dbd, -30, 30, Message("emed.antenna_gain"), "dBd")
        in_range(self.feeder_loss_db, 0, 30, Message("emed.feeder_loss"), "dB")


@dataclass(frozen=True)
class _BandFigures:
    reference_hz: float  # table В.10
    emin_over_cn_db: float  # table В.10, fixed reception
    man_made_noise_db: float  # table В.14
    building_loss_db: float  # table В.15
    building_sigma_db: float  # table В.15
    gain_dbd: float  # table 1
    feeder_loss_db: float  # table 1


_BAND_FIGURES = {
    TvBand.III: _BandFigures(200e6, 18, BAND_III_MAN_MADE_NOISE_DB, 8, 3.0, 7, 2),
    TvBand.IV: _BandFigures(500e6, 24, 0, 7, 6.2, 10, 3),
    TvBand.V: _BandFigures(800e6, 28, 0, 7, 6.2, 12, 5),
}


def default_budget(channel: Channel) -> LinkBudget:
    """The viewer's installation where none is stated, with the antenna and feeder of the method's table 1."""
    band = _band_figures(channel)
    return LinkBudget(_NOISE_FIGURE_DB, band.gain_dbd, band.feeder_loss_db)


def emed_dbuvm(
    mode: Mode,
    channel: Channel,
    reception: Reception,
    locations_percent: float,
    budget: LinkBudget | None = None,
) -> float:
    """Emed = Emin + Pmmn + Cl, and indoors + Lb (formulas В.1 to В.3). Only DVB-T2 uses the budget.

    It is for the Rayleigh channel, to which Enorm is referred.
    """
    band = _band_figures(channel)
    if mode.is_t2:
        emin_dbuvm = _t2_emin_dbuvm(mode, channel, reception, budget or default_budget(channel))
    else:
        emin_dbuvm = _t_emin_dbuvm(mode, channel, reception, band)
    building_loss_db = band.building_loss_db if reception is Reception.PORTABLE_INDOOR else 0.0
    correction_db = location_correction_db(locations_percent, location_sigma_db(channel, reception))
    return emin_dbuvm + band.man_made_noise_db + building_loss_db + correction_db


def location_sigma_db(channel: Channel, reception: Reception) -> float:
    """The spread of a field between locations. Indoors it includes that of the building's loss (В.1.6)."""
    if reception is Reception.PORTABLE_INDOOR:
        return hypot(OUTDOOR_SIGMA_DB, _band_figures(channel).building_sigma_db)
    return OUTDOOR_SIGMA_DB


def location_correction_db(locations_percent: float, sigma_db: float) -> float:
    """The correction Cl from 50 % of locations to this share (В.1.6).

    >>> round(location_correction_db(99, 5.5), 1)
    12.8
    """
    # Under 1, a fraction was meant, and as a percentage it would lower Emed by 20 dB.
    if not 1 <= locations_percent < 100:
        raise InputError(Message("emed.locations_out_of_range", percent=locations_percent))
    return NormalDist().inv_cdf(locations_percent / 100) * sigma_db


def _t_emin_dbuvm(mode: Mode, channel: Channel, reception: Reception, band: _BandFigures) -> float:
    """DVB-T's Emin: table В.10, carried from the band's reference frequency to the channel's (В.1.3)."""
    at_reference_dbuvm = carrier_to_noise(mode).rayleigh_db + band.emin_over_cn_db
    decades = log10(channel.freq_hz / band.reference_hz)
    if reception is Reception.FIXED:
        return at_reference_dbuvm + 20 * decades
    return at_reference_dbuvm + (_PORTABLE_DB + 30 * decades)


def _t2_emin_dbuvm(mode: Mode, channel: Channel, reception: Reception, budget: LinkBudget) -> float:
    """DVB-T2's Emin, by the link budget of В2: its Pn, Aa and φmin in turn."""
    if reception is not Reception.FIXED:
        raise InputError(Message("emed.t2_needs_fixed_reception", reception=reception))
    wavelength_m = LIGHT_M_PER_S / channel.freq_hz
    noise_dbw = budget.noise_figure_db + 10 * log10(_KT0_J * channel.scaled_hz(mode.bandwidth_hz))
    aperture_dbm2 = budget.gain_dbd + 10 * log10(_DIPOLE_GAIN * wavelength_m**2 / (4 * pi))
    flux_dbwm2 = carrier_to_noise(mode).rayleigh_db + noise_dbw - aperture_dbm2 + budget.feeder_loss_db
    return flux_dbwm2 + _DBUVM_PER_DBWM2


def _band_figures(channel: Channel) -> _BandFigures:
    if channel.tv_band is None:
        vhf = f"{TvBand.III.low_hz / 1e6:g}–{TvBand.III.high_hz / 1e6:g}"
        uhf = f"{TvBand.IV.low_hz / 1e6:g}–{TvBand.V.high_hz / 1e6:g}"
        freq_mhz = channel.freq_hz / 1e6
        raise InputError(Message("emed.outside_tv_bands", freq_mhz=freq_mhz, ranges_mhz=[vhf, uhf]))
    return _BAND_FIGURES[channel.tv_band]
