"""Welch's estimate of the power spectral density: Hann-windowed FFTs, averaged in power. The hot loop."""

import numpy as np

from core.model.snapshots import SNAPSHOT_SEGMENTS, Rows
from core.model.spectrum import Spectrum
from sdr.samples import Components
from sdr.spectrum.fft import transform_for

_BATCH_SAMPLES = 1 << 16  # as large as stays in the cache


class Averager:
    """Averages segments without overlap, fed block by block, with the receiver's DC offset removed."""

    def __init__(self, size: int, full_scale: float, samples_to_come: int = 0) -> None:
        self.size = size
        self.batch_samples = max(_BATCH_SAMPLES, 2 * size)
        rows = self.batch_samples // size
        self.group = min(rows, SNAPSHOT_SEGMENTS)
        self._transform = transform_for(rows, size, samples_to_come)
        # Shifted by half a sample, so that no sample has a weight of zero.
        window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
        leakage = np.fft.fft(window)
        # A constant reaches no other bin through a Hann window.
        self._dc_leakage = {index: np.complex64(leakage[index] / leakage[0]) for index in (-1, 0, 1)}
        window /= np.sqrt(np.mean(window**2)) * full_scale * self._transform.gain
        self._window = np.repeat(window, 2).astype(np.float32)
        self._sums = np.zeros(2 * size)
        self._segments = 0

    def add(self, block: Components) -> list[Rows]:
        """Add at least `size` samples. A last segment overlaps, to take in any left over.

        Returns the squares of the bins' real and imaginary parts, summed over each `group` segments.
        """
        rows, width = self._transform.work.shape
        segments = block[: block.size // width * width].reshape(-1, width)
        sums = [self._add_segments(segments[first : first + rows]) for first in range(0, len(segments), rows)]
        if block.size % width:
            self._add_segments(block[-width:].reshape(1, width))
        return sums

    def _add_segments(self, segments: Components) -> Rows:
        rows = len(segments)
        work = self._transform.work[:rows]
        if segments.dtype != work.dtype:  # quicker than casting inside the product
            np.copyto(work, segments, casting="unsafe")
            segments = work
        np.multiply(segments, self._window, out=work)
        bins = self._transform(rows)
        dc = bins[:, 0].sum() / rows
        for index, share in self._dc_leakage.items():
            bins[:, index] -= dc * share
        parts = bins.view(np.float32)
        in_groups = rows - rows % self.group
        groups = parts[:in_groups].reshape(-1, self.group, 2 * self.size)
        sums: Rows = np.einsum("gij,gij->gj", groups, groups)
        self._sums += sums.sum(axis=0)
        if in_groups < rows:
            self._sums += np.einsum("ij,ij->j", parts[in_groups:], parts[in_groups:])
        self._segments += rows
        return sums

    def take(self, centre_hz: float, rate_hz: float) -> Spectrum:
        """Return the average so far, and start a new one."""
        density = np.fft.fftshift(self._sums[0::2] + self._sums[1::2]) / (self._segments * rate_hz)
        self._sums[:], self._segments = 0, 0
        # The bin at half the sample rate stands for both ends of the span.
        return Spectrum(centre_hz - rate_hz / 2, rate_hz / self.size, np.append(density, density[0]))
