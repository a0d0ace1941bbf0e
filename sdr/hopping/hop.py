"""A hop: the spectrum of one burst of samples, at one tuning and one gain, and its correction."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from core.model.snapshots import Snapshots
from core.model.spectrum import Band, Floats, Spectrum
from sdr.hopping.response import ReceiverResponse, curve_at
from sdr.receivers.driver import Burst, ReceiverDescription
from sdr.samples import Components, SampleFormat
from sdr.source import IqSlice
from sdr.spectrum.analyser import Analyser, BlockSpectrum
from sdr.spectrum.slicing import make_slice

_SPUR_BINS = 2.6  # the Hann window's main lobe, and the crest of its first side lobe
_DC_BINS = 1.5
_AT_RAIL = 0.95  # of full scale
_OVER_CEILING_DB = 5.0  # for receivers whose filters round clipped peaks off


@dataclass(frozen=True)
class Hop:
    """A burst's analysis, with the tuning and the gain that it was taken at."""

    centre_hz: float
    gain_db: float
    block: BlockSpectrum

    @property
    def is_spoilt(self) -> bool:
        return self.block.clipped or self.block.dropped

    def without_spurs(self, spurs_hz: Iterable[float]) -> Spectrum:
        """The spectrum, interpolated across its centre and these spurs, which drift too much to subtract."""
        spectrum = self.block.spectrum
        freqs_hz = spectrum.freqs_hz
        is_clear = self._clear_of(spurs_hz, freqs_hz)
        return replace(spectrum, density=np.interp(freqs_hz, freqs_hz[is_clear], spectrum.density[is_clear]))

    def corrected(self, response: ReceiverResponse) -> CorrectedHop:
        """Correct for the receiver's gain, passband and spurs."""
        spectrum, snapshots = self.without_spurs(response.spurs_hz), self.block.snapshots
        offsets_hz, rate_hz = spectrum.freqs_hz - self.centre_hz, spectrum.span.width_hz
        gain = 10 ** (response.gain_db(self.gain_db, self.centre_hz) / 10)
        scale = gain * curve_at(response.passband_db, offsets_hz, rate_hz)
        noise = np.zeros(scale.size)
        if (noise_db := response.noise_curve_db(self.gain_db, self.centre_hz)) is not None:
            noise = curve_at(noise_db, offsets_hz, rate_hz)
        # In the snapshots, each bin near a spur is taken from the nearest clear one.
        bins = snapshots.densities.shape[1]
        clear = np.flatnonzero(self._clear_of(response.spurs_hz, snapshots.freqs_hz))
        nearest = np.rint(np.interp(np.arange(bins), clear, np.arange(clear.size))).astype(np.intp)
        densities = np.divide(snapshots.densities[:, clear[nearest]], scale[:bins], dtype=np.float32)
        return CorrectedHop(
            self,
            replace(spectrum, density=spectrum.density / scale),
            replace(spectrum, density=noise / scale),
            replace(snapshots, densities=densities),
        )

    def _clear_of(self, spurs_hz: Iterable[float], freqs_hz: Floats) -> NDArray[np.bool_]:
        bin_hz = self.block.spectrum.bin_hz
        is_clear: NDArray[np.bool_] = np.abs(freqs_hz - self.centre_hz) > _DC_BINS * bin_hz
        for spur_hz in spurs_hz:
            is_clear &= np.abs(freqs_hz - spur_hz) > _SPUR_BINS * bin_hz
        return is_clear


@dataclass(frozen=True)
class CorrectedHop:
    """Densities as they would be at the lowest gain, through a flat passband. Unknown noise is zero."""

    hop: Hop
    spectrum: Spectrum
    noise: Spectrum
    snapshots: Snapshots

    def noise_in(self, band: Band) -> float:
        return float(self.noise.within(band).mean())

    def signal_in(self, band: Band) -> float:
        """The mean density, less the noise."""
        return float(self.spectrum.within(band).mean()) - self.noise_in(band)


class HopAnalyser:
    """Analyses one receiver's bursts, live or recorded."""

    def __init__(self, description: ReceiverDescription) -> None:
        self._description = description
        self._format = SampleFormat.parse(description.datatype)
        self._analyser = Analyser(self._format, description.identity.rate_hz)
        self.min_samples = self._analyser.min_samples

    def analyse(self, burst: Burst) -> Hop:
        stream, sample_bytes = io.BytesIO(burst.data), self._format.sample_bytes

        def read(count: int) -> Components:
            return np.frombuffer(stream.read(count * sample_bytes), self._format.dtype)

        block = self._analyser.analyse(read, len(burst.data) // sample_bytes, burst.centre_hz)
        block = replace(block, clipped=self._is_overloaded(block), dropped=block.dropped or burst.lost)
        return Hop(burst.centre_hz, burst.gain_db, block)

    def slice(self, burst: Burst, response: ReceiverResponse, channel_hz: float) -> IqSlice:
        curve_db = response.noise_curve_db(burst.gain_db, burst.centre_hz)
        noise = 0.0 if curve_db is None else 10 ** (float(np.median(curve_db)) / 10)
        values, identity = np.frombuffer(burst.data, self._format.dtype), self._description.identity
        offset_hz = identity.tuned_hz(burst.centre_hz) - channel_hz
        gain_db = response.gain_db(burst.gain_db, burst.centre_hz)
        return make_slice(values, self._format, identity.rate_hz, offset_hz, gain_db, noise)

    def _is_overloaded(self, block: BlockSpectrum) -> bool:
        """Whether the ADC clipped. A strong carrier's values pile up too, so they must be at the rails."""
        most_power = 10 ** ((self._description.ceiling_dbfs + _OVER_CEILING_DB) / 10)
        is_at_rails = block.clipped and block.peak > _AT_RAIL
        is_over_limit = block.peak > (self._description.peak_limit or inf)
        return is_at_rails or is_over_limit or block.spectrum.power(block.spectrum.span) > most_power

    def power_dbfs(self, burst: Burst) -> float:
        """The total power, without the DC offset."""
        samples = np.frombuffer(burst.data, self._format.dtype).astype(np.float32).view(np.complex64)
        samples -= samples.mean()
        power = np.vdot(samples, samples).real / samples.size
        return float(10 * np.log10(power / self._format.full_scale**2 + 1e-15))
