"""Tell a DVB-T or T2 broadcast from noise of any level or shape.

Both standards boost their scattered pilots and put them only on every third carrier, or a multiple
of that. The spectrum therefore carries a fine comb, which shows as a peak in its Fourier transform
at a third of the useful symbol time. The guard interval's peak is not used: it survives in the
intermodulation that a strong neighbour spills into an empty channel, and the comb does not.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from core.model.spectrum import Band, Floats, Spectrum

# FFT sizes 1K to 16K in an 8 MHz channel. 32K has pilots at most every sixth carrier, and peaks as 16K does.
_LAGS_S = [size * 7 / 64e6 / 3 for size in (1024, 2048, 4096, 8192, 16384)]
_CLOCK_ERROR = 150e-6
_TREND_HZ = 100e3  # the width of the moving average that is the spectrum's trend
_MAX_RIPPLE = 10.0  # times the trend
_REFERENCE_S = 300e-6  # the span of lags that gives the noise
# Noise passes this multiple of its mean power at one lag in e^25, summed over any number of views.
_THRESHOLD, _THRESHOLD_PER_VIEW = 22.0, 3.0


def has_pilots(views: Sequence[tuple[Callable[[], Spectrum], Band]], channel_width_hz: float) -> bool:
    """Whether the comb stands in these bands of these spectra, whose bins are about 300 Hz wide, or less."""
    sums = accumulate(_comb_strengths(fine(), band, channel_width_hz) for fine, band in views)
    return any(so_far.max() > _THRESHOLD + _THRESHOLD_PER_VIEW * len(views) for so_far in sums)


def _comb_strengths(fine: Spectrum, band: Band, channel_width_hz: float) -> Floats:
    """The power at each FFT size's lag, over that of the noise."""
    density = fine.within(band)
    if density.size * fine.bin_hz < 2 * _TREND_HZ or not density.any():
        return np.zeros(len(_LAGS_S))
    ripple = fine_ripple(fine, band)
    size = 2 << ripple.size.bit_length()
    power = np.abs(np.fft.rfft(ripple.astype(np.float32), size, norm="ortho")) ** 2
    lag_step_s = 1 / (size * fine.bin_hz)
    lags = (lag_s * 8e6 / channel_width_hz / lag_step_s for lag_s in _LAGS_S)
    return np.array([_peak_to_noise(power, lag, round(_REFERENCE_S / lag_step_s)) for lag in lags])


def fine_ripple(fine: Spectrum, band: Band, trend_hz: float = _TREND_HZ) -> Floats:
    """The spectrum relative to its trend, with carriers and spurs limited."""
    density, trend_bins = fine.within(band), round(trend_hz / fine.bin_hz)
    level = np.log(density + density.max() * 1e-15 + 1e-300)
    total = np.cumsum(level)
    trend = (total[trend_bins:] - total[:-trend_bins]) / trend_bins
    ripple: Floats = np.minimum(np.exp(level[trend_bins // 2 :][: trend.size] - trend), _MAX_RIPPLE)
    return ripple - float(ripple.mean())


def _peak_to_noise(power: Floats, lag: float, reference_lags: int) -> float:
    slack = 0.5 + lag * _CLOCK_ERROR
    peak = power[round(lag - slack) : round(lag + slack) + 1].max()
    # The median of noise powers is ln 2 of their mean, and other peaks do not move it.
    noise = np.median(power[round(lag / 2) :][:reference_lags]) / np.log(2)
    return float(peak / noise) if noise else 0.0
