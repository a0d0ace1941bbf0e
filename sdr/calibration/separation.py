"""Separates a receiver's passband from the ripple of the signal that it was swept across.

In decibels, each bin of each hop is a sum of three things: the passband at that offset from the tuning, the
signal at that frequency, and the steps of the filter switches below the tuning. The passband moves with the
tuning and the signal does not, so overlapping tunings tell them apart, by weighted least squares. Even a
tilt is told apart, because all the hops have the same gain. Nothing is assumed of the signal's shape.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.model.spectrum import Band, Floats, Spectrum
from sdr.calibration.hop_taker import HopTaker
from sdr.calibration.surroundings import Surroundings
from sdr.hopping.hop import Hop

_SCATTER = 0.035  # of one bin's power in one hop
_DC_BINS = 2
_SMOOTHNESS = 1.0  # the weight of each of the passband's second differences, where a clean bin's is 1
_BROAD_HZ = 200e3


@dataclass(frozen=True, kw_only=True)
class Separation:
    """The parts of a sweep, and what they leave unexplained."""

    passband_db: Floats
    switches_db: dict[float, float]
    signal: Spectrum
    """Its shape only."""
    misfit_db: float
    """The rms of what is left in each bin. It grows if the signal changed from hop to hop."""
    broad_misfit_db: float
    """The same of averages over many bins, which are free of scatter."""


@dataclass(frozen=True)
class _Observations:
    """The used bins of all the hops, in one row."""

    tunings_hz: Floats
    freqs_hz: Floats
    levels_db: Floats
    weights: Floats
    hop_numbers: NDArray[np.intp]


def separate(taker: HopTaker, hops: Sequence[Hop], plateau: Band, around: Surroundings) -> Separation:
    """Fit hops of one gain, whose tunings are whole bins apart, where they lie on the signal's plateau."""
    seen = _observe(taker, hops, plateau, around)
    bin_hz, first_hz = hops[0].block.spectrum.bin_hz, float(seen.freqs_hz.min())
    freq_bins = np.rint((seen.freqs_hz - first_hz) / bin_hz).astype(np.intp)
    points_hz = taker.curve_offsets_hz()
    crossed = Band.between(seen.tunings_hz.min(), seen.tunings_hz.max())
    switches_hz = [
        hz for hz in taker.description.filter_switches_hz if crossed.low_hz < hz <= crossed.high_hz
    ]

    # One column for each unknown: the points of the passband's curve, then the switches' steps.
    columns = [np.interp(seen.freqs_hz - seen.tunings_hz, points_hz, unit) for unit in np.eye(points_hz.size)]
    columns += [(seen.tunings_hz >= switch_hz).astype(np.float64) for switch_hz in switches_hz]
    unknowns_db = _solve(columns, seen, freq_bins, points_hz.size)

    receiver_db = sum(column * db for column, db in zip(columns, unknowns_db, strict=True))
    signal_db = _means(seen.levels_db - receiver_db, seen.weights, freq_bins)
    residuals_db = seen.levels_db - receiver_db - signal_db[freq_bins]
    broad_bins = freq_bins // round(_BROAD_HZ / bin_hz)
    _, stretches = np.unique(broad_bins * len(hops) + seen.hop_numbers, return_inverse=True)
    broad_residuals_db = _means(residuals_db, seen.weights, stretches)[stretches]
    steps_db = unknowns_db[points_hz.size :].round(3).tolist()
    return Separation(
        passband_db=unknowns_db[: points_hz.size],
        switches_db=dict(zip(switches_hz, steps_db, strict=True)),
        signal=Spectrum(first_hz, bin_hz, 10 ** (signal_db / 10)),
        misfit_db=_rms(residuals_db, seen.weights),
        broad_misfit_db=_rms(broad_residuals_db, seen.weights),
    )


def _observe(taker: HopTaker, hops: Sequence[Hop], plateau: Band, around: Surroundings) -> _Observations:
    """Each bin counts for less, the more of it may be aliases or the converter's noise."""
    reach_hz = taker.curve_offsets_hz()[-1]
    parts = []
    for number, hop in enumerate(hops):
        spectrum = hop.without_spurs(taker.nominal.spurs_hz)
        distances_hz = np.abs(spectrum.freqs_hz - hop.centre_hz)
        is_used = (distances_hz > _DC_BINS * spectrum.bin_hz) & (distances_hz <= reach_hz)
        is_used &= np.abs(spectrum.freqs_hz - plateau.centre_hz) <= plateau.width_hz / 2
        freqs_hz, densities = spectrum.freqs_hz[is_used], spectrum.density[is_used]
        alias_shares = around.aliases_at(freqs_hz, hop.centre_hz) / around.density_at(freqs_hz)
        noise_shares = around.floor_density / densities
        weights = _SCATTER**2 / (_SCATTER**2 + alias_shares**2 + noise_shares**2)
        tunings_hz, numbers = np.full(freqs_hz.size, hop.centre_hz), np.full(freqs_hz.size, number)
        parts.append((tunings_hz, freqs_hz, 10 * np.log10(densities), weights, numbers))
    return _Observations(*map(np.concatenate, zip(*parts, strict=True)))


def _solve(
    columns: Sequence[Floats], seen: _Observations, freq_bins: NDArray[np.intp], points: int
) -> Floats:
    """Find the receiver's unknowns. Taking out each frequency's mean takes the signal out of the problem."""

    def without_signal(values: Floats) -> Floats:
        return (values - _means(values, seen.weights, freq_bins)[freq_bins]) * np.sqrt(seen.weights)

    design = np.array([without_signal(column) for column in columns])
    # Smoothness carries the curve over the points that were hardly seen.
    bends = np.diff(np.eye(points, len(columns)), n=2, axis=0)
    normal = design @ design.T + _SMOOTHNESS * bends.T @ bends
    normal[:points, :points] += 1  # a constant could belong to either, so the passband's mean is held at 0
    return np.linalg.solve(normal, design @ without_signal(seen.levels_db))


def _means(values: Floats, weights: Floats, groups: NDArray[np.intp]) -> Floats:
    """The weighted mean of each group."""
    return np.bincount(groups, values * weights) / np.bincount(groups, weights)


def _rms(values: Floats, weights: Floats) -> float:
    return float(np.sqrt(np.average(values**2, weights=weights)))
