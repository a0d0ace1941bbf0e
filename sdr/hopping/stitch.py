"""Join hops into one sweep, as an ideal wideband receiver would have seen it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median_low

import numpy as np

from core.model.snapshots import Snapshots
from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep, SweepRequest
from sdr.hopping import plan
from sdr.hopping.correction import CorrectedHop, correct_hop
from sdr.hopping.heat import heat_allowance
from sdr.hopping.hop import Hop
from sdr.hopping.response import ReceiverResponse
from sdr.hopping.seams import hops_agree
from sdr.spectrum.analyser import BlockSpectrum
from sdr.spectrum.pilots import has_pilots

_EMPTY = 2.0  # times the noise
_LEAST_RMS_STEPS = 0.55  # rounding then changes a level by 0.2 dB at most


def stitch(
    hops: Sequence[Hop], response: ReceiverResponse, request: SweepRequest, duration_s: float
) -> Sweep:
    """The hops are in the order of time. Each frequency comes from the nearest tuning.

    Repeats of a tuning are averaged in the spectrum. In the snapshots each has a strip of its own, as an
    analyser would have reached that strip at that time.
    """
    slots = sorted(range(len(hops)), key=lambda slot: hops[slot].centre_hz)
    parts = [correct_hop(hops[slot], response) for slot in slots]
    times_s = [slot * duration_s / len(hops) for slot in slots]
    repeats = {hz: list(same) for hz, same in groupby(parts, lambda part: part.hop.centre_hz)}
    view = plan.view(request.channel, list(repeats), parts[0].spectrum.span.width_hz)
    shares = dict(zip(repeats, plan.shares(view, list(repeats)), strict=True))
    strips = [strip for hz, same in repeats.items() for strip in _divided(shares[hz], len(same))]
    spectra = [_mean([part.spectrum for part in same]) for same in repeats.values()]
    noises = [_mean([part.noise for part in same]) for same in repeats.values()]
    spectrum = _joined(spectra, list(shares.values()), view)
    looks, calibrated = [hop.look for hop in hops], response.certificate is not None
    clipped = any(look.clipped for look in looks)
    pilot_views = [(hop.look.fine, shares[hop.centre_hz].shared_with(request.band)) for hop in hops]
    broadcast = has_pilots(pilot_views, request.channel_width_hz)
    noise = _joined(noises, list(shares.values()), view) if response.noise_db else None
    # An empty channel has no shape to spoil, and holds traces of products that differ from hop to hop.
    is_empty = noise and not broadcast and spectrum.power(request.band) < _EMPTY * noise.power(request.band)
    is_compared = calibrated and not clipped and not is_empty
    return Sweep(
        spectrum=spectrum,
        snapshots=_joined_snapshots(parts, strips, spectrum).filtered(),
        snapshot_share=len(repeats) / len(parts),
        noise=noise,
        duration_s=duration_s,
        broadcast=broadcast,
        flat=calibrated,
        gain_db=median_low(hop.gain_db for hop in hops),
        temperature_c=response.temperature_c,
        heat=heat_allowance(response.heat, response.temperature_c) if calibrated else None,
        clipped=clipped,
        unsteady=is_compared and not hops_agree(parts, strips, times_s, request.band),
        underrange=any(_is_underrange(look, response) for look in looks),
        dropped=any(look.dropped for look in looks),
    )


def joined(hops: Sequence[Hop], response: ReceiverResponse, view: Band) -> tuple[Spectrum, Spectrum]:
    """The spectrum and the noise of rising tunings, over any span."""
    parts = [correct_hop(hop, response) for hop in hops]
    shares = plan.shares(view, [hop.centre_hz for hop in hops])
    spectrum = _joined([part.spectrum for part in parts], shares, view)
    return spectrum, _joined([part.noise for part in parts], shares, view)


def _is_underrange(look: BlockSpectrum, response: ReceiverResponse) -> bool:
    """A calibrated noise has been through the same rounding, so a little less will do."""
    if not (look.underrange and response.noise_db and look.rounding_density):
        return look.underrange
    rms_steps = math.sqrt(look.spectrum.density.mean() / look.rounding_density / 12)
    return rms_steps < _LEAST_RMS_STEPS


def _divided(band: Band, count: int) -> list[Band]:
    edges_hz = np.linspace(band.low_hz, band.high_hz, count + 1).tolist()
    return [Band.between(low_hz, high_hz) for low_hz, high_hz in pairwise(edges_hz)]


def _mean(spectra: Sequence[Spectrum]) -> Spectrum:
    return replace(spectra[0], density=sum((one.density for one in spectra), np.zeros(1)) / len(spectra))


def _split(freqs_hz: Floats, bands: Sequence[Band]) -> list[Floats]:
    return np.split(freqs_hz, np.searchsorted(freqs_hz, [band.high_hz for band in bands[:-1]]))


def _joined(spectra: Sequence[Spectrum], shares: Sequence[Band], view: Band) -> Spectrum:
    bin_hz = spectra[0].bin_hz
    bins = int(view.width_hz / 2 / bin_hz)
    freqs_hz: Floats = view.centre_hz + bin_hz * np.arange(-bins, bins + 1, dtype=np.float64)
    pieces = zip(_split(freqs_hz, shares), spectra, strict=True)
    density = [np.interp(own_hz, spectrum.freqs_hz, spectrum.density) for own_hz, spectrum in pieces]
    return Spectrum(float(freqs_hz[0]), bin_hz, np.concatenate(density))


def _joined_snapshots(parts: Sequence[CorrectedHop], strips: Sequence[Band], grid: Spectrum) -> Snapshots:
    rows = min(len(part.snapshots.densities) for part in parts)
    pieces = zip(_split(grid.freqs_hz, strips), (part.snapshots for part in parts), strict=True)
    densities = [snapshots.densities[:rows, snapshots.columns_at(own_hz)] for own_hz, snapshots in pieces]
    return Snapshots(grid.first_hz, grid.bin_hz, np.concatenate(densities, axis=1))
