"""The antenna's and the cable's corrections in a setup."""

from math import log10

import pytest

from core.model.errors import InputError
from tests.support.sample_files import (
    setup_at,
)


def test_gain_becomes_a_factor(tmp_path):
    (tmp_path / "gain.csv").write_text("MHz,dBd\n600,7.85\n700,7.85\n")
    for gain in (10, "10,0", tmp_path / "gain.csv"):
        assert setup_at(626, antenna_gain_dbi=gain).antenna_factor_db == pytest.approx(
            20 * log10(626) - 39.78
        )


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        ({"antenna_factor_db": 14, "antenna_gain_dbi": 10}, "keep one"),
        ({"antenna_factor_db": "nan"}, "antenna factor"),
        ({"cable_loss_db": -3}, "cable loss"),
        ({"cable_loss_db": "absent.csv"}, "No such file"),
        ({"full_scale_dbuv": 80, "receiver_error_db": 1}, "lacks the antenna's error"),
    ],
)
def test_a_chain_that_cannot_be_meant(chain, cause):
    with pytest.raises(InputError, match=cause):
        setup_at(626, **chain)
