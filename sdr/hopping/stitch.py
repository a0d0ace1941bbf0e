"""Join hops into one sweep, as an ideal wideband receiver would have seen it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median_low

import numpy as np

from sdr.hopping import plan
from sdr.hopping.hop import Hop
from sdr.hopping.response import Response, curve_at
from sdr.pilots import has_pilots
from sdr.source import Request, Sweep
from sdr.spectrum import Band, Floats, Spectrum

_SEAM_HZ = 120e3
_MAX_SEAM_STEP = 10 ** (1 / 10)
# What two views of one seam may differ by in any case: shares of the noise, and of the strongest bin.
_NOISE_SLACK, _ALIAS_SLACK = 0.2, 0.003


@dataclass(frozen=True)
class _Part:
    """One tuning's spectrum and noise, referred to the lowest gain and a flat passband."""

    centre_hz: float
    spectrum: Spectrum
    noise: Spectrum

    def excess(self, band: Band) -> float:
        return float(self.spectrum.within(band).mean() - self.noise.within(band).mean())

    def slack(self, band: Band) -> float:
        return float(
            _NOISE_SLACK * self.noise.within(band).mean() + _ALIAS_SLACK * self.spectrum.density.max()
        )


def stitch(hops: Sequence[Hop], response: Response, request: Request, duration_s: float) -> Sweep:
    """Each frequency comes from the nearest tuning; repeats of a tuning are averaged."""
    rate_hz = hops[0].look.spectrum.span.width_hz
    by_tuning = groupby(sorted(hops, key=lambda hop: hop.centre_hz), lambda hop: hop.centre_hz)
    parts = [_referred(list(repeats), response, rate_hz) for _, repeats in by_tuning]
    view = plan.view(request.channel, [one.centre_hz for one in parts], rate_hz)
    seams_hz = _seams_hz(parts)
    shares = {
        one.centre_hz: Band((low_hz + high_hz) / 2, high_hz - low_hz).shared_with(request.band)
        for one, (low_hz, high_hz) in zip(
            parts, pairwise([view.low_hz, *seams_hz, view.high_hz]), strict=True
        )
    }
    looks, calibrated = [hop.look for hop in hops], response.certificate is not None
    clipped = any(look.clipped for look in looks)
    return Sweep(
        spectrum=_joined([one.spectrum for one in parts], seams_hz, view),
        noise=_joined([one.noise for one in parts], seams_hz, view) if response.noise_db else None,
        duration_s=duration_s,
        broadcast=has_pilots(
            [(hop.look.fine, shares[hop.centre_hz]) for hop in hops], request.channel_width_hz
        ),
        flat=calibrated,
        gain_db=median_low(hop.gain_db for hop in hops),
        clipped=clipped,
        unsteady=calibrated and not clipped and not all(_agree(*pair) for pair in pairwise(parts)),
        underrange=any(look.underrange for look in looks),
        dropped=any(look.dropped for look in looks),
    )


def joined(hops: Sequence[Hop], response: Response, view: Band) -> tuple[Spectrum, Spectrum]:
    """The spectrum and the noise of rising tunings, over any span."""
    parts = [_referred([hop], response, hop.look.spectrum.span.width_hz) for hop in hops]
    seams_hz = _seams_hz(parts)
    return _joined([one.spectrum for one in parts], seams_hz, view), _joined(
        [one.noise for one in parts], seams_hz, view
    )


def _seams_hz(parts: Sequence[_Part]) -> list[float]:
    return [(below.centre_hz + above.centre_hz) / 2 for below, above in pairwise(parts)]


def _referred(repeats: Sequence[Hop], response: Response, rate_hz: float) -> _Part:
    centre_hz, grid = repeats[0].centre_hz, repeats[0].look.spectrum
    offsets_hz = grid.freqs_hz - centre_hz
    passband = curve_at(response.passband_db, offsets_hz, rate_hz)
    density, noise = np.zeros((2, offsets_hz.size))
    for hop in repeats:
        scale = len(repeats) * passband * 10 ** (response.gains_db[hop.gain_db] / 10)
        density += hop.without_spurs(response.spurs_hz).density / scale
        if response.noise_db:
            noise += curve_at(response.noise_db[hop.gain_db], offsets_hz, rate_hz) / scale
    return _Part(centre_hz, *(Spectrum(grid.first_hz, grid.bin_hz, values) for values in (density, noise)))


def _joined(spectra: Sequence[Spectrum], seams_hz: Sequence[float], view: Band) -> Spectrum:
    bin_hz = spectra[0].bin_hz
    bins = int(view.width_hz / 2 / bin_hz)
    freqs_hz: Floats = view.centre_hz + bin_hz * np.arange(-bins, bins + 1, dtype=np.float64)
    parts = np.split(freqs_hz, np.searchsorted(freqs_hz, seams_hz))
    density = [np.interp(part, one.freqs_hz, one.density) for part, one in zip(parts, spectra, strict=True)]
    return Spectrum(float(freqs_hz[0]), bin_hz, np.concatenate(density))


def _agree(below: _Part, above: _Part) -> bool:
    """Whether two hops saw their seam alike. If not, the level moved or a tuning failed, and σsp is false."""
    seam = Band((below.centre_hz + above.centre_hz) / 2, _SEAM_HZ)
    lower, higher = sorted([below.excess(seam), above.excess(seam)])
    return higher <= _MAX_SEAM_STEP * lower + max(below.slack(seam), above.slack(seam))
