"""From a voltage to a field strength, and on to the normalised field (RCC method, annexes А and Б)."""

from math import hypot, log10

from core.method.tables.carrier_to_noise import CarrierToNoise

MAX_UNCERTAINTY_DB = 3.0  # 2.2
DIPOLE_GAIN_DBI = 2.15
LIGHT_M_PER_S = 299_792_458

# The σsp up to which a channel is Gauss, and from which it is Rayleigh (table Б.1).
_GAUSS_SIGMA_DB = 1
_RAYLEIGH_SIGMA_DB = 3


def antenna_factor_db(gain_dbi: float, freq_hz: float) -> float:
    """The factor of an antenna of this gain, in 50 Ω.

    >>> round(antenna_factor_db(DIPOLE_GAIN_DBI, 100e6), 1)
    8.1
    """
    return 20 * log10(freq_hz / 1e6) - gain_dbi - 29.78


def field_dbuvm(u_dbuv: float, antenna_factor_db: float, cable_loss_db: float) -> float:
    """The field strength E (formula А.1, whose Кк is the antenna factor with the cable's loss)."""
    return u_dbuv + antenna_factor_db + cable_loss_db


def channel_type(sigma_sp_db: float) -> str:
    """The type of the reception channel, as it is stored (table Б.1)."""
    if sigma_sp_db <= _GAUSS_SIGMA_DB:
        return "Gauss"
    if sigma_sp_db < _RAYLEIGH_SIGMA_DB:
        return "Rice"
    return "Rayleigh"


def sigma_correction_db(sigma_sp_db: float, required: CarrierToNoise) -> float:
    """The correction Cσ (formula Б.2), which the method does not clamp."""
    return (required.rayleigh_db - required.gauss_db) / 2 * (sigma_sp_db - _RAYLEIGH_SIGMA_DB)


def normalised_dbuvm(field_dbuvm: float, sigma_sp_db: float, required: CarrierToNoise) -> float:
    """Enorm: the field referred to the Rayleigh channel (formula Б.3)."""
    return field_dbuvm - sigma_correction_db(sigma_sp_db, required)


def best_case_normalised_dbuvm(field_dbuvm: float, required: CarrierToNoise) -> float:
    """The most that Enorm can be where σsp is not known: that of a flat spectrum."""
    return normalised_dbuvm(field_dbuvm, 0, required)


def uncertainty_db(*errors_db: float) -> float:
    """The uncertainty of E: the root sum of squares of its errors (А.7, formula А.2)."""
    return hypot(*errors_db)
