import numpy as np
import pytest

from sdr.samples import SampleFormat
from sdr.spectrum.adc_monitor import AdcMonitor


@pytest.mark.parametrize(
    ("rms_steps", "expected"), [(0.54, [True, True]), (0.6, [True, False]), (0.63, [False, False])]
)
def test_a_calibrated_noise_lowers_the_limit_of_underrange(rms_steps, expected):
    monitor = AdcMonitor(SampleFormat.parse("ci8"))
    monitor.add(np.array([-1, 0, 1, 0], np.int8))
    power = 2 * (rms_steps / 128) ** 2  # of I and Q
    assert [monitor.underrange(power, noise_is_calibrated=known) for known in (False, True)] == expected
