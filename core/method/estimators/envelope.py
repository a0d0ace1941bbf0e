"""The spectrum envelope: σsp, and the shapes that no echo can give."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.channel import Channel
from core.model.spectrum import RBW_HZ, Band, Floats, Spectrum

SIGMA_REACH_HZ = 3.8e6  # σsp describes the plateau: this far to either side of the centre (RCC method, Б.1)

STEP_HZ = 10e3
STORED_STEP_HZ = 20e3  # still finer than the filter, and a reading then fits in a kilobyte

_CLIFF_DB = 15.0
_CLIFF_SIDE_POINTS, _CLIFF_GAP_POINTS = 15, 10
_PEAK_FACTOR = 10.0
_PEAK_SURROUND_POINTS = 61
_MAX_PEAK_SHARE = 0.05


def points_hz(centre_hz: float, reach_hz: float, step_hz: float = STEP_HZ) -> Floats:
    """Evenly spaced frequencies, from `reach_hz` below the centre to as far above."""
    points = int(reach_hz // step_hz)
    return centre_hz + step_hz * np.arange(-points, points + 1, dtype=np.float64)


def envelope(spectrum: Spectrum, centre_hz: float, reach_hz: float) -> Floats:
    """The density through the 30 kHz filter at those points."""
    return spectrum.resolved(points_hz(centre_hz, reach_hz), RBW_HZ)


def plateau_band(channel: Channel) -> Band:
    """The part of the channel that σsp describes."""
    return Band(channel.freq_hz, 2 * channel.scaled_hz(SIGMA_REACH_HZ))


def plateau(spectrum: Spectrum, channel: Channel) -> Floats:
    """The envelope over that part."""
    return envelope(spectrum, channel.freq_hz, channel.scaled_hz(SIGMA_REACH_HZ))


def sigma_sp_db(densities: Floats) -> float:
    """σsp: the sample standard deviation of the levels in decibels (RCC method, formula Б.1)."""
    return float(np.std(10 * np.log10(densities), ddof=1))


def has_cliff(densities: Floats) -> bool:
    """Whether one stretch stands far above a close neighbour. The flanks of an echo's null are gentler."""
    stretches = sliding_window_view(densities, _CLIFF_SIDE_POINTS)
    lowest = stretches.min(axis=1)
    far_above = stretches.max(axis=1) * 10 ** (_CLIFF_DB / 10)
    shift = _CLIFF_SIDE_POINTS + _CLIFF_GAP_POINTS
    rises = lowest[shift:] > far_above[:-shift]
    falls = lowest[:-shift] > far_above[shift:]
    return bool(rises.any() or falls.any())


def has_narrow_peaks(densities: Floats) -> bool:
    """Whether peaks far above their surroundings hold enough of the power to spoil the level."""
    padded = np.pad(densities, _PEAK_SURROUND_POINTS // 2, mode="reflect")
    independent = sliding_window_view(padded, _PEAK_SURROUND_POINTS)[:, :: round(RBW_HZ / STEP_HZ)]
    surroundings = np.median(independent, axis=1)
    excess = np.maximum(densities - _PEAK_FACTOR * surroundings, 0)
    return bool(excess.sum() > _MAX_PEAK_SHARE * densities.sum())
