"""From a voltage to a field strength, and on to the normalised field (annexes А and Б)."""

from math import hypot, log10

from core.method.tables.carrier_to_noise import CarrierToNoise

MAX_UNCERTAINTY_DB = 3.0
DIPOLE_GAIN_DBI = 2.15


def antenna_factor_db(gain_dbi: float, freq_hz: float) -> float:
    """The antenna factor in 50 Ω.

    >>> round(antenna_factor_db(DIPOLE_GAIN_DBI, 100e6), 1)
    8.1
    """
    return 20 * log10(freq_hz / 1e6) - gain_dbi - 29.78


def field_dbuvm(u_dbuv: float, antenna_factor_db: float, cable_loss_db: float) -> float:
    """E of А.1."""
    return u_dbuv + antenna_factor_db + cable_loss_db


def channel_type(sigma_sp_db: float) -> str:
    """Table Б.1."""
    if sigma_sp_db <= 1:
        return "Gauss"
    return "Rice" if sigma_sp_db < 3 else "Rayleigh"


def sigma_correction_db(sigma_sp_db: float, required: CarrierToNoise) -> float:
    """Cσ of Б.2, which the method does not clamp."""
    return (required.rayleigh_db - required.gauss_db) / 2 * (sigma_sp_db - 3)


def normalised_dbuvm(field_dbuvm: float, sigma_sp_db: float, required: CarrierToNoise) -> float:
    """Enorm of Б.3: the field referred to the Rayleigh channel."""
    return field_dbuvm - sigma_correction_db(sigma_sp_db, required)


def uncertainty_db(*errors_db: float) -> float:
    """The root sum of squares of А.2."""
    return hypot(*errors_db)
