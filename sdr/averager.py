"""The hot loop: windowed FFTs, averaged in power."""

import numpy as np

from sdr.samples import Components
from sdr.spectrum import Spectrum

_BATCH_SAMPLES = 1 << 16  # as large as stays in the cache
_DC_BINS = [-1, 0, 1]  # a constant reaches no other bin through a Hann window


class Averager:
    """Welch's estimate without overlap, fed block by block, with the receiver's DC offset removed."""

    def __init__(self, size: int, full_scale: float) -> None:
        self.size = size
        self.batch_samples = max(_BATCH_SAMPLES, 2 * size)
        rows = self.batch_samples // size
        # Shifted by half a sample, so that no sample has a weight of zero.
        window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
        leakage = np.fft.fft(window)[_DC_BINS]
        self._dc_leakage = (leakage / leakage[1]).astype(np.complex64)
        window /= np.sqrt(np.mean(window**2)) * full_scale
        self._window = np.tile(np.repeat(window, 2).astype(np.float32), (rows, 1))
        self._work = np.empty_like(self._window)
        self._sum = np.zeros(2 * size)
        self._segments = 0

    def add(self, block: Components) -> None:
        """Take at least `size` samples. A last segment reaches back to take in any left over."""
        width = 2 * self.size
        segments = block[: block.size // width * width].reshape(-1, width)
        for first in range(0, len(segments), len(self._work)):
            self._add_segments(segments[first : first + len(self._work)])
        if block.size % width:
            self._add_segments(block[-width:].reshape(1, width))

    def _add_segments(self, segments: Components) -> None:
        work = self._work[: len(segments)]
        np.copyto(work, segments, casting="unsafe")
        work *= self._window[: len(work)]
        bins: Components = work.view(np.complex64)
        # With any other `norm`, numpy leaves single precision and runs several times slower.
        np.fft.fft(bins, norm="ortho", out=bins)
        bins[:, _DC_BINS] -= bins[:, 0].sum() / len(bins) * self._dc_leakage
        self._sum += np.einsum("ij,ij->j", work, work)
        self._segments += len(work)

    def take(self, centre_hz: float, rate_hz: float) -> Spectrum:
        """The average so far; the next starts afresh."""
        density = np.fft.fftshift(self._sum[0::2] + self._sum[1::2]) / (self._segments * rate_hz)
        self._sum[:], self._segments = 0, 0
        # The bin at half the sample rate stands for both ends of the span.
        return Spectrum(centre_hz - rate_hz / 2, rate_hz / self.size, np.append(density, density[0]))
