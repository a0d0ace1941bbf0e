import numpy as np
import pytest

from core.method.estimators import envelope
from core.model.channel import Channel


def test_sigma_is_of_the_levels_in_decibels_and_divides_by_n_less_1():
    """Formula Б.1 of the RCC method: 0, 10 and 20 dB give √(200 / 2)."""
    assert envelope.sigma_sp_db(np.array([1.0, 10.0, 100.0])) == pytest.approx(10)


@pytest.mark.parametrize(("width_mhz", "reach_mhz"), [(8, 3.8), (7, 3.325)])
def test_sigma_reaches_3_8_mhz_to_either_side(width_mhz, reach_mhz):
    band = envelope.plateau_band(Channel(626e6, width_mhz * 1e6))
    assert (band.low_hz / 1e6, band.high_hz / 1e6) == pytest.approx((626 - reach_mhz, 626 + reach_mhz))
