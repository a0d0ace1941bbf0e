"""From a stream of samples to spectra."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sdr.averager import Averager
from sdr.converter import ConverterWatch
from sdr.pilots import has_pilots
from sdr.samples import Components, SampleFormat
from sdr.source import Request, Sweep
from sdr.spectrum import Spectrum

_MAX_BIN_HZ = 10e3  # three bins to the 30 kHz filter that is built from them
_FINE_FACTOR = 32
_FINE_S = 0.05
_FINE_SAMPLES_ALONE = 1 << 19


@dataclass(frozen=True, kw_only=True)
class Look:
    """What one stretch of samples at one tuning shows."""

    spectrum: Spectrum
    fine: Callable[[], Spectrum]
    """Works out a spectrum fine enough to show the pilots. Most hops are never asked for it."""
    rounding_density: float
    peak: float
    """The largest I or Q value, as a share of full scale."""
    clipped: bool
    underrange: bool
    dropped: bool


def fft_size(rate_hz: float) -> int:
    return max(16, 1 << math.ceil(math.log2(max(1, rate_hz / _MAX_BIN_HZ))))


class Analyser:
    """Averages every sample into a spectrum, and a spread of them into a finer one that shows the pilots."""

    def __init__(self, sample_format: SampleFormat, rate_hz: float, samples_to_come: int = 0) -> None:
        self._format = sample_format
        self._rate_hz = rate_hz
        self.fft_size = fft_size(rate_hz)
        self._coarse = Averager(self.fft_size, sample_format.full_scale, samples_to_come)
        self._fine = Averager(self.fft_size * _FINE_FACTOR, sample_format.full_scale)

    @property
    def min_samples(self) -> int:
        return self._fine.size

    def look(
        self, read: Callable[[int], Components], count: int, centre_hz: float, fine_samples: int = 0
    ) -> Look:
        """Analyse the next `count` samples; `read(n)` gives n of them at a time."""
        watch = ConverterWatch(self._format)
        block_size = min(self._fine.batch_samples, count)
        blocks, left_over = divmod(count, block_size)
        fine_every = math.ceil(count / max(fine_samples, _FINE_S * self._rate_hz))
        kept = []
        for number in range(blocks):
            block = read(block_size + (left_over if number == blocks - 1 else 0))
            watch.see(block)
            self._coarse.add(block)
            if number % fine_every == 0:
                kept.append(block[: 2 * block_size])
        spectrum = self._coarse.take(centre_hz, self._rate_hz)
        return Look(
            spectrum=spectrum,
            fine=lambda: self._fine_spectrum(kept, centre_hz),
            rounding_density=watch.rounding_power / self._rate_hz,
            peak=watch.peak,
            clipped=watch.clipped,
            underrange=watch.underrange(spectrum.power(spectrum.span)),
            dropped=watch.dead,
        )

    def sweep(
        self, read: Callable[[int], Components], count: int, centre_hz: float, request: Request
    ) -> Sweep:
        """Make a sweep of a single look."""
        look = self.look(read, count, centre_hz, _FINE_SAMPLES_ALONE)
        return Sweep(
            spectrum=look.spectrum,
            duration_s=count / self._rate_hz,
            broadcast=has_pilots([(look.fine, request.band)], request.channel_width_hz),
            rounding_density=look.rounding_density,
            clipped=look.clipped,
            underrange=look.underrange,
            dropped=look.dropped,
        )

    def _fine_spectrum(self, blocks: list[Components], centre_hz: float) -> Spectrum:
        for block in blocks:
            self._fine.add(block)
        return self._fine.take(centre_hz, self._rate_hz)
