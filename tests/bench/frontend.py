"""What a real tuner adds to an ideal one: stages that overload out of sight, band switches and heat."""

import functools
import math

import numpy as np

from tests.bench.scene import looped

STEP = 100e3
FREQS = np.arange(0, 2e9, STEP)
IIP3_DBUV = 99.5  # the R820T's -7.5 dBm at full LNA gain; it rises as that gain falls
IF_CORNER = 2.2e6
NEGLIGIBLE_UV2 = 1e-3  # 30 dB under the tuner's noise; such products are not worth making


class FrontEnd:
    def __init__(self, unit: int) -> None:
        random = np.random.default_rng([unit, 1])
        self.db_per_degree = random.uniform(-0.05, -0.02)
        self.switch_db = random.choice([-1, 1]) * random.uniform(0.7, 1.5)

    def gain_db(self, band: tuple[int, int], celsius: float) -> float:
        """`band` holds the registers of the tuner's input filter, which the library switches."""
        return self.switch_db * (sum(band) % 2) + self.db_per_degree * (celsius - 25)

    @functools.lru_cache(64)  # noqa: B019 (few are made)
    def _air(self, signals: tuple):
        """The power at the connector in each step, and its third-order products for an intercept of 1."""
        power = sum(
            (s.powers(np.append(FREQS, 2e9) - STEP / 2) * s.gain(FREQS, 0.0) for s in signals), 0 * FREQS
        )
        lags = np.fft.fft(power)
        return power, np.maximum(2 * np.fft.ifft(lags * np.abs(lags) ** 2).real, 0)

    @functools.lru_cache(256)  # noqa: B019
    def _products(self, signals: tuple, centre: float, rate: float, size: int = 1 << 18):
        near = self._air(signals)[1][np.abs(FREQS - centre) < rate]
        if near.sum() < NEGLIGIBLE_UV2 * 10 ** (IIP3_DBUV / 5):
            return np.zeros(size, np.complex64)
        density = np.interp(centre + np.fft.fftfreq(size, 1 / rate), FREQS, self._air(signals)[1]) / STEP
        lines = np.random.default_rng().standard_normal(2 * size).view(complex) * np.sqrt(
            density * rate / size / 2
        )
        return (np.fft.ifft(lines) * size).astype(np.complex64)

    def mixer(self, block, index, signals, centre: float, rate: float, lna_below_top_db: float):
        """Every signal on the antenna compresses the mixer, and they mix with each other. In microvolts."""
        intercept = 10 ** ((IIP3_DBUV + lna_below_top_db) / 10)
        squeeze = 1 / (1 + 2 * self._air(signals)[0].sum() / intercept)
        products = self._products(signals, centre, rate)
        return (block + looped(products, index) * np.float32(squeeze / intercept)) * np.float32(squeeze)

    @functools.lru_cache(256)  # noqa: B019
    def _at_converter(self, signals: tuple, centre: float) -> float:
        return float(np.sum(self._air(signals)[0] / (1 + ((FREQS - centre) / IF_CORNER) ** 6)))

    def converter(self, signals, centre: float, scale: float) -> tuple[float, float]:
        """The converter's gain and added noise power. It sees the whole IF, wider than the samples."""
        power = (
            self._at_converter(signals, centre) * scale**2 / 2 + 1e-12
        )  # of the real IF signal; full scale is 1
        limit = 1 / math.sqrt(2 * power)
        gain = math.erf(limit)
        out = power * gain + math.erfc(limit) - math.sqrt(2 * power / math.pi) * math.exp(-(limit**2))
        return gain, max(
            0, 2 * (out - gain**2 * power)
        ) / 4  # a quarter of the splatter falls in the samples' band
