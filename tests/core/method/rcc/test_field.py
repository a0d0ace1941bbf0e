"""Values worked from the RCC method's annexes А and Б."""

import pytest

from core.method.rcc import field
from core.method.tables.carrier_to_noise import CarrierToNoise
from tests.support.records import reading


def test_the_field_is_the_voltage_plus_the_antennas_and_the_cables_factor():
    assert field.field_dbuvm(40, 14.5, 2.5) == 57


def test_a_dipoles_antenna_factor():
    """In 50 Ω the factor is 9.73 / (λ √G), which for a dipole at a wavelength of 0.5 m is 15.2 / m."""
    assert field.antenna_factor_db(2.15, 599.585e6) == pytest.approx(23.63, abs=0.01)


@pytest.mark.parametrize(("sigma_sp_db", "correction_db"), [(1, -3.7), (3, 0), (4.5, 2.775)])
def test_the_correction_for_sigma(sigma_sp_db, correction_db):
    """Table Б.9 less table Б.5 is 3.7 dB for 256-QAM 4/5 with PP1."""
    required = CarrierToNoise(gauss_db=24.4, rayleigh_db=28.1)
    assert field.sigma_correction_db(sigma_sp_db, required) == pytest.approx(correction_db)


@pytest.mark.parametrize(("sigma_sp_db", "e_norm_dbuvm"), [(2, 56.8), (3, 55), (0, 60.4), (6, 49.6)])
def test_normalising_is_not_clamped(sigma_sp_db, e_norm_dbuvm):
    assert reading(55, sigma_sp_db).e_norm_dbuvm == pytest.approx(e_norm_dbuvm)


def test_channel_types():
    assert [field.channel_type(db) for db in (1, 1.01, 2.99, 3)] == ["Gauss", "Rice", "Rice", "Rayleigh"]
