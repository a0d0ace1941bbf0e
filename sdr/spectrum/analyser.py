"""The spectrum analyser: from IQ samples at one tuning to spectra.

It gives a Welch average of all samples, short-time snapshots, a fine spectrum and the ADC's state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.model.snapshots import SNAPSHOT_SEGMENTS, Rows, Snapshots
from core.model.spectrum import Band, Spectrum
from core.model.sweep import Sweep, SweepRequest
from sdr.samples import Components, SampleFormat
from sdr.spectrum.adc_monitor import AdcMonitor
from sdr.spectrum.averager import Averager
from sdr.spectrum.pilots import has_pilots

Read = Callable[[int], Components]

MAX_BIN_HZ = 10e3  # three bins to the 30 kHz filter that is built from them
_FINE_FACTOR = 32  # how many times finer the spectrum that shows the pilots is
_FINE_S = 0.05  # of signal in that spectrum
_FINE_SAMPLES_ALONE = 1 << 19  # at least, where one tuning makes the whole sweep


@dataclass(frozen=True, kw_only=True)
class BlockSpectrum:
    """The analysis of one unbroken block of samples at one tuning."""

    spectrum: Spectrum
    snapshots: Snapshots
    fine: Callable[[], Spectrum]
    """Works out a spectrum fine enough to show the pilots. Most hops are never asked for it."""
    rounding_density: float
    peak: float
    """The largest I or Q value, as a share of full scale."""
    clipped: bool
    underrange: bool
    underrange_if_calibrated: bool
    """The same, by the lower limit that holds where the receiver's noise is calibrated."""
    dropped: bool


def fft_size(rate_hz: float) -> int:
    return max(16, 1 << math.ceil(math.log2(max(1, rate_hz / MAX_BIN_HZ))))


class Analyser:
    """Averages every sample into a spectrum, and a spread of them into a finer one that shows the pilots."""

    def __init__(self, sample_format: SampleFormat, rate_hz: float, samples_to_come: int = 0) -> None:
        self._format = sample_format
        self._rate_hz = rate_hz
        self.fft_size = fft_size(rate_hz)
        self._coarse = Averager(self.fft_size, sample_format.full_scale, samples_to_come)
        self._fine = Averager(self.fft_size * _FINE_FACTOR, sample_format.full_scale, samples_to_come)
        self.min_samples = self._fine.size

    def analyse(self, read: Read, count: int, centre_hz: float, span: Band | None = None) -> BlockSpectrum:
        """Analyse the next `count` samples; `read(n)` gives n at a time. Only a whole sweep has a `span`."""
        bins = np.arange(-self.fft_size // 2, self.fft_size // 2)  # of the snapshots, counted from the tuning
        fine_samples = _FINE_S * self._rate_hz
        if span:
            freqs_hz = centre_hz + bins * self._rate_hz / self.fft_size
            bins = bins[np.abs(freqs_hz - span.centre_hz) <= span.width_hz / 2]
            fine_samples = max(_FINE_SAMPLES_ALONE, fine_samples)
        snapshots = []
        monitor = AdcMonitor(self._format)
        block_size = min(self._fine.batch_samples, count)
        blocks, left_over = divmod(count, block_size)
        fine_every = math.ceil(count / fine_samples)
        fine_blocks = []
        for number in range(blocks):
            block = read(block_size + (left_over if number == blocks - 1 else 0))
            monitor.add(block)
            snapshots.append(self._snapshot_powers(self._coarse.add(block), bins))
            if number % fine_every == 0:
                fine_blocks.append(block[: 2 * block_size])
        spectrum = self._coarse.take(centre_hz, self._rate_hz)
        mean_power = float(spectrum.density.mean()) * self._rate_hz
        densities = np.concatenate(snapshots)
        densities /= SNAPSHOT_SEGMENTS * self._rate_hz
        return BlockSpectrum(
            spectrum=spectrum,
            snapshots=Snapshots(centre_hz + float(bins[0]) * spectrum.bin_hz, spectrum.bin_hz, densities),
            fine=cache(lambda: self._fine_spectrum(fine_blocks, centre_hz)),
            rounding_density=monitor.quantisation_power / self._rate_hz,
            peak=monitor.peak,
            clipped=monitor.clipped,
            underrange=monitor.underrange(spectrum.power(spectrum.span)),
            underrange_if_calibrated=monitor.underrange(mean_power, noise_is_calibrated=True),
            dropped=monitor.has_lost_samples,
        )

    def sweep(self, read: Read, count: int, centre_hz: float, request: SweepRequest) -> Sweep:
        """A whole sweep from one tuning."""
        block = self.analyse(read, count, centre_hz, request.span)
        return Sweep(
            spectrum=block.spectrum,
            snapshots=block.snapshots.swept(request.span),
            duration_s=count / self._rate_hz,
            broadcast=has_pilots([(block.fine, request.band)], request.channel_width_hz),
            rounding_density=block.rounding_density,
            clipped=block.clipped,
            underrange=block.underrange,
            dropped=block.dropped,
        )

    def _snapshot_powers(self, sums: list[Rows], bins: NDArray[np.intp]) -> Rows:
        parts = sums[0] if len(sums) == 1 else np.concatenate(sums)
        if (groups := SNAPSHOT_SEGMENTS // self._coarse.group) > 1:
            parts = parts[: len(parts) // groups * groups].reshape(-1, groups, parts.shape[1]).sum(axis=1)
        return (parts[:, 0::2] + parts[:, 1::2]).take(bins, axis=1)

    def _fine_spectrum(self, blocks: list[Components], centre_hz: float) -> Spectrum:
        for block in blocks:
            self._fine.add(block)
        return self._fine.take(centre_hz, self._rate_hz)
