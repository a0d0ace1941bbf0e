"""Spectra of a few milliseconds each. A moving echo keeps its ripple in them, and loses it in an average."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from core.model.spectrum import RBW_HZ, Band, Floats, Spectrum, filter_sigma_bins

Rows = NDArray[np.float32]
Columns = NDArray[np.intp]

SNAPSHOT_SEGMENTS = 32  # the FFT segments in one snapshot; with bins of 5 to 10 kHz, they last 3 to 6 ms

_SWEPT_ROWS = 6  # enough to tell the air's ripple from the scatter of one snapshot
_KERNEL_SIGMAS = 4


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Densities like a `Spectrum`'s, in one row for each moment. The moments follow without a break."""

    first_hz: float
    bin_hz: float
    densities: Rows

    @property
    def freqs_hz(self) -> Floats:
        return self.first_hz + self.bin_hz * np.arange(self.densities.shape[1], dtype=np.float64)

    @property
    def interval_s(self) -> float:
        return SNAPSHOT_SEGMENTS / self.bin_hz

    def columns_at(self, freqs_hz: Floats) -> Columns:
        """The nearest bin to each frequency."""
        nearest = np.rint((freqs_hz - self.first_hz) / self.bin_hz).astype(np.intp)
        columns: Columns = np.clip(nearest, 0, self.densities.shape[1] - 1)
        return columns

    def columns_in(self, band: Band) -> Columns:
        """The bins whose centres lie in the band."""
        return np.flatnonzero(np.abs(self.freqs_hz - band.centre_hz) <= band.width_hz / 2)

    def within(self, band: Band) -> Self:
        """Only the bins whose centres lie in the band."""
        first, last = self.columns_in(band)[[0, -1]].tolist()
        densities = self.densities[:, first : last + 1]
        return replace(self, first_hz=self.first_hz + first * self.bin_hz, densities=densities)

    def mean(self, rows: int | None = None) -> Spectrum:
        """The mean spectrum of all the rows, or of the first so many."""
        return Spectrum(self.first_hz, self.bin_hz, self.densities[:rows].mean(axis=0, dtype=np.float64))

    def filtered(self) -> Self:
        """Each row through the Gaussian filter of 30 kHz."""
        return self._filtered_at(np.arange(len(self.densities))[:, None])

    def swept(self, span: Band) -> Self:
        """What an analyser that sweeps the span once in this time would see, through the same filter."""
        count = len(self.densities)
        kept = min(count, _SWEPT_ROWS)  # each frequency keeps only the moments at which the sweep passes it
        passed_at = count * (self.freqs_hz - span.low_hz) / span.width_hz
        first_rows = np.clip(np.rint(passed_at - kept / 2).astype(np.intp), 0, count - kept)
        return self._filtered_at(first_rows + np.arange(kept)[:, None])

    def _filtered_at(self, rows: NDArray[np.intp]) -> Self:
        columns = np.arange(self.densities.shape[1])
        sigma_bins = filter_sigma_bins(RBW_HZ, self.bin_hz)
        reach = math.ceil(_KERNEL_SIGMAS * sigma_bins)
        offsets = np.arange(-reach, reach + 1)
        kernel = np.exp(-0.5 * (offsets / sigma_bins) ** 2)
        around = np.clip(columns[:, None] + offsets, 0, columns.size - 1)
        weights = (kernel / kernel.sum()).astype(np.float32)
        return replace(self, densities=self.densities[rows[..., None], around] @ weights)
