"""A sweep is referred to the bandwidth of its limit."""

import numpy as np
import pytest

from core.method.emissions.limits import EmissionLimit
from core.method.emissions.sweep_check import check_sweeps
from core.model.trace import Trace, Unit


@pytest.mark.parametrize(("noise_dbm", "verdict"), [(-47, "pass"), (-45, "fail")])
def test_noise_in_10_khz_counts_10_db_more_in_100_khz(noise_dbm, verdict):
    freqs_hz = np.arange(100e6, 110e6 + 1, 10e3)
    floor = np.full(freqs_hz.size, 1e-10)
    powers = floor + np.where(abs(freqs_hz - 105e6) < 1e6, 10 ** (noise_dbm / 10), 0)
    trace = Trace(
        name="", freqs_hz=freqs_hz, powers=powers, unit=Unit.DBM, rbw_hz=10e3, noise_bandwidth_hz=10e3
    )
    limits = [EmissionLimit(100e6, 110e6, -36, 100e3)]
    result = check_sweeps("spurious", "", [(trace, np.zeros(freqs_hz.size))], limits, "dBm")
    assert (result.verdict, result.worst_margin_db) == (verdict, pytest.approx(-46 - noise_dbm, abs=0.01))
