import sys

import numpy as np
import pytest
import scipy.signal

from core.model.spectrum import Band
from core.model.sweep import SweepRequest
from sdr.samples import SampleFormat
from sdr.spectrum.analyser import Analyser
from sdr.spectrum.averager import Averager
from tests.support.ofdm import RATE_HZ, noise, ofdm

CHANNEL = Band(0, 7.61e6)


def sweep_of(samples, rate_hz=RATE_HZ):
    stream = [samples.astype(np.complex64).view(np.float32)]

    def read(count):
        block, stream[0] = stream[0][: 2 * count], stream[0][2 * count :]
        return block

    return Analyser(SampleFormat.parse("cf32"), rate_hz).sweep(
        read, samples.size, 0, SweepRequest(CHANNEL, 8e6, 2)
    )


@pytest.mark.parametrize(("samples_to_come", "has_fftw"), [(0, True), (10**9, True), (10**9, False)])
def test_the_average_is_welchs(random, monkeypatch, samples_to_come, has_fftw):
    if not has_fftw:
        monkeypatch.setitem(sys.modules, "pyfftw", None)
    samples = scipy.signal.lfilter([1, 0.5j], 1, noise(300 * 1024, random)).astype(np.complex64)
    averager = Averager(1024, 1.0, samples_to_come)
    averager.add(samples.view(np.float32) + 2)
    _, expected = scipy.signal.welch(samples, 1e6, "hann", 1024, 0, detrend=False, return_onesided=False)
    assert averager.take(0, 1e6).density[:-1] == pytest.approx(np.fft.fftshift(expected), rel=0.03)


@pytest.mark.parametrize("where", [0, 70_000, 131_071, 199_000, 200_002])
def test_every_sample_is_used(where, random):
    samples = 1e-9 * noise(200_003, random)
    quiet = sweep_of(samples).spectrum.density.sum()
    samples[where] = 1
    assert sweep_of(samples).spectrum.density.sum() > 10 * quiet


@pytest.mark.parametrize("rate_hz", [2.4e6, 8e6, RATE_HZ, 10e6, 10.3e6, 20e6])
def test_the_filter_is_30_khz_wide_at_any_rate(rate_hz):
    spectrum = sweep_of(np.exp(2j * np.pi * 401_234 / rate_hz * np.arange(200_000)), rate_hz).spectrum
    response = spectrum.resolved(401_234 + 100 * np.arange(-500.0, 501), 30e3)
    assert 100 * np.sum(response > response.max() / 2) == pytest.approx(30e3, rel=0.03)
    assert spectrum.power(CHANNEL) == pytest.approx(1, rel=1e-3)


def test_a_dc_offset_adds_no_power(random):
    assert sweep_of(0.01 * noise(1 << 19, random) + 0.3 - 0.2j).spectrum.power(Band(0, 8e6)) == pytest.approx(
        1e-4 * 8e6 / RATE_HZ, rel=0.01
    )


@pytest.mark.parametrize(
    ("size", "guard", "pattern"),
    [(1024, 1 / 8, 2), (2048, 1 / 4, 1), (4096, 1 / 32, 7), (8192, 1 / 16, 8), (16384, 19 / 256, 5)]
    + [(32768, 1 / 16, pattern) for pattern in (2, 4, 6, 7, 8)],
)
@pytest.mark.slow
def test_pilots_are_found_at_the_noises_own_level(size, guard, pattern, random):
    assert sweep_of(ofdm(size, guard, pattern, 1 << 20, random) + noise(1 << 20, random)).broadcast


@pytest.mark.slow
def test_noise_of_any_shape_has_no_pilots(random):
    for _ in range(40):
        taps = np.convolve(scipy.signal.firwin(201, 3.8e6, fs=RATE_HZ), noise(random.integers(1, 20), random))
        carrier = random.uniform(0, 3) * np.exp(1j * random.uniform(-2, 2) * np.arange(1 << 18))
        assert not sweep_of(scipy.signal.oaconvolve(noise(1 << 18, random), taps, "same") + carrier).broadcast
