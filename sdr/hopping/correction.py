"""Correction of a hop for the receiver's gain, passband and spurs."""

from dataclasses import dataclass, replace

import numpy as np

from core.model.snapshots import Snapshots
from core.model.spectrum import Band, Spectrum
from sdr.hopping.hop import Hop
from sdr.hopping.response import ReceiverResponse, curve_at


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


def correct_hop(hop: Hop, response: ReceiverResponse) -> CorrectedHop:
    spectrum, snapshots = hop.without_spurs(response.spurs_hz), hop.snapshots_without_spurs(response.spurs_hz)
    offsets_hz, rate_hz = spectrum.freqs_hz - hop.centre_hz, spectrum.span.width_hz
    gain = 10 ** (response.gain_db(hop.gain_db, hop.centre_hz) / 10)
    scale = gain * curve_at(response.passband_db, offsets_hz, rate_hz)
    noise = np.zeros(scale.size)
    if (noise_db := response.noise_curve_db(hop.gain_db, hop.centre_hz)) is not None:
        noise = curve_at(noise_db, offsets_hz, rate_hz)
    densities = np.divide(snapshots.densities, scale[: snapshots.densities.shape[1]], dtype=np.float32)
    return CorrectedHop(
        hop,
        replace(spectrum, density=spectrum.density / scale),
        replace(spectrum, density=noise / scale),
        replace(snapshots, densities=densities),
    )
