import numpy as np
import pytest

from core.method.rcc.reading import take_reading
from core.model.reading import Reading
from core.model.spectrum import Spectrum
from core.model.sweep import Sweep
from tests.support.records import SETUP


def test_u_is_the_power_in_the_signals_band():
    """A flat −100 dBFS/Hz gives −31.19 dBFS in 7.61 MHz (RCC method, А.4). Full scale is 80 dBµV."""
    offsets_hz = 5e3 * np.arange(-1000, 1001)
    density = np.where(np.abs(offsets_hz) <= 3.805e6, 1e-10, 1e-16)
    sweep = Sweep(spectrum=Spectrum(621e6, 5e3, density), duration_s=2, broadcast=True)
    stamp = Reading(time="2026-06-01T09:00:00.000Z", time_source="recording", duration_s=2)
    reading = take_reading(sweep, SETUP, stamp)
    assert (reading.u_dbuv, reading.flags) == (pytest.approx(80 - 31.19, abs=0.01), ())
