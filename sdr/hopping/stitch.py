"""Stitching: joins hops into one sweep, as an ideal wideband receiver would have seen it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from operator import attrgetter
from statistics import median_low

import numpy as np

from core.model.snapshots import Snapshots
from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep, SweepRequest
from sdr.hopping import plan
from sdr.hopping.hop import CorrectedHop, Hop
from sdr.hopping.overlap import hops_agree
from sdr.hopping.response import ReceiverResponse
from sdr.hopping.temperature import heat_allowance
from sdr.spectrum.pilots import has_pilots

_EMPTY = 2.0  # times the noise


def stitch(
    hops: Sequence[Hop], response: ReceiverResponse, request: SweepRequest, duration_s: float
) -> Sweep:
    """Correct some hops, which are in the order of time, and make one sweep of them."""
    return stitch_corrected([hop.corrected(response) for hop in hops], response, request, duration_s)


def stitch_corrected(
    hops: Sequence[CorrectedHop], response: ReceiverResponse, request: SweepRequest, duration_s: float
) -> Sweep:
    """One sweep from hops in the order of time. Each frequency comes from the nearest tuning.

    In the snapshots, each repeat of a tuning fills a strip of its own, so that every hop's moment counts.
    """
    raw_hops = [corrected.hop for corrected in hops]
    slots = sorted(range(len(hops)), key=lambda slot: raw_hops[slot].centre_hz)
    rising = [hops[slot] for slot in slots]
    times_s = [slot * duration_s / len(hops) for slot in slots]
    repeats = _by_tuning(rising)
    view = plan.view(request.channel, list(repeats), rising[0].spectrum.span.width_hz)
    shares = dict(zip(repeats, plan.shares(view, list(repeats)), strict=True))
    strips: list[Band] = []
    for centre_hz, same in repeats.items():
        edges_hz = np.linspace(shares[centre_hz].low_hz, shares[centre_hz].high_hz, len(same) + 1).tolist()
        strips += [Band.between(low_hz, high_hz) for low_hz, high_hz in pairwise(edges_hz)]
    spectrum, noise = join_hops(rising, view)

    blocks = [hop.block for hop in raw_hops]
    calibrated, knows_noise = response.certificate is not None, bool(response.noise_db)
    clipped = any(block.clipped for block in blocks)
    underranges = [block.underrange_if_calibrated if knows_noise else block.underrange for block in blocks]
    pilot_views = [(hop.block.fine, shares[hop.centre_hz].shared_with(request.band)) for hop in raw_hops]
    broadcast = has_pilots(pilot_views, request.channel_width_hz)
    # An empty channel has no shape to spoil, and holds traces of products that differ from hop to hop.
    is_only_noise = knows_noise and spectrum.power(request.band) < _EMPTY * noise.power(request.band)
    is_compared = calibrated and not clipped and (broadcast or not is_only_noise)
    return Sweep(
        spectrum=spectrum,
        snapshots=_join_snapshots(rising, strips, spectrum).filtered(),
        snapshot_share=len(repeats) / len(hops),
        noise=noise if knows_noise else None,
        duration_s=duration_s,
        broadcast=broadcast,
        flat=calibrated,
        indicative_full_scale_dbuv=response.indicative.full_scale_dbuv if response.indicative else None,
        gain_db=median_low(hop.gain_db for hop in raw_hops),
        temperature_c=response.temperature_c,
        heat=heat_allowance(response.heat, response.temperature_c) if calibrated else None,
        clipped=clipped,
        unsteady=is_compared and not hops_agree(rising, strips, times_s, request.band),
        underrange=any(underranges),
        dropped=any(block.dropped for block in blocks),
    )


def join_hops(hops: Sequence[CorrectedHop], view: Band) -> tuple[Spectrum, Spectrum]:
    """The spectrum and the noise over any span, from hops in rising order. Repeats are averaged."""
    repeats = _by_tuning(hops)
    shares = plan.shares(view, list(repeats))
    spectra = [_mean([hop.spectrum for hop in same]) for same in repeats.values()]
    noises = [_mean([hop.noise for hop in same]) for same in repeats.values()]
    return _join(spectra, shares, view), _join(noises, shares, view)


def _by_tuning(hops: Sequence[CorrectedHop]) -> dict[float, list[CorrectedHop]]:
    return {centre_hz: list(same) for centre_hz, same in groupby(hops, attrgetter("hop.centre_hz"))}


def _mean(spectra: Sequence[Spectrum]) -> Spectrum:
    total = sum((spectrum.density for spectrum in spectra), np.zeros(1))
    return replace(spectra[0], density=total / len(spectra))


def _split(freqs_hz: Floats, bands: Sequence[Band]) -> list[Floats]:
    return np.split(freqs_hz, np.searchsorted(freqs_hz, [band.high_hz for band in bands[:-1]]))


def _join(spectra: Sequence[Spectrum], shares: Sequence[Band], view: Band) -> Spectrum:
    bin_hz = spectra[0].bin_hz
    bins = int(view.width_hz / 2 / bin_hz)
    freqs_hz: Floats = view.centre_hz + bin_hz * np.arange(-bins, bins + 1, dtype=np.float64)
    pieces = zip(_split(freqs_hz, shares), spectra, strict=True)
    density = [np.interp(own_hz, spectrum.freqs_hz, spectrum.density) for own_hz, spectrum in pieces]
    return Spectrum(float(freqs_hz[0]), bin_hz, np.concatenate(density))


def _join_snapshots(hops: Sequence[CorrectedHop], strips: Sequence[Band], grid: Spectrum) -> Snapshots:
    rows = min(len(hop.snapshots.densities) for hop in hops)
    pieces = zip(_split(grid.freqs_hz, strips), (hop.snapshots for hop in hops), strict=True)
    densities = [snapshots.densities[:rows, snapshots.columns_at(own_hz)] for own_hz, snapshots in pieces]
    return Snapshots(grid.first_hz, grid.bin_hz, np.concatenate(densities, axis=1))
