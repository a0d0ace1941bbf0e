import pytest

from core.method.rcc.interference import discrimination_db, ge06_limit_dbuvm
from core.model.channel import Channel


def test_the_ge06_limit_and_the_antennas_pattern():
    limits_dbuvm = [ge06_limit_dbuvm(Channel(mhz * 1e6)) for mhz in (178, 474, 858, 100)]
    assert limits_dbuvm == pytest.approx([33.48, 41.89, 49.62, None], abs=0.01)
    assert [discrimination_db(angle_deg, Channel(202e6)) for angle_deg in (20, 60, 180, None)] == [
        0,
        12,
        12,
        0,
    ]


@pytest.mark.parametrize(("angle_deg", "rejected_db"), [(0, 0), (20, 0), (30, 4), (60, 16), (180, 16)])
@pytest.mark.parametrize("freq_mhz", [500, 800])
def test_the_antennas_pattern_in_bands_iv_and_v(freq_mhz, angle_deg, rejected_db):
    assert discrimination_db(angle_deg, Channel(freq_mhz * 1e6)) == rejected_db
