"""The check that every hop worked: neighbours must show the same level where they overlap.

The tolerance grows with the fading that the bursts show. The pilots then reveal a retune that failed.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from core.model.spectrum import Band, Floats
from sdr.hopping.hop import CorrectedHop, Hop
from sdr.spectrum.pilots import fine_ripple

# An overlap's width, and the change within a burst that is only scatter. The first sees an echo's ripple, and
# the second mostly does not.
_OVERLAPS = ((120e3, 0.13), (600e3, 0.07))
_STILL_STEP_DB, _MOST_STEP_DB = 0.7, 15.0  # between neighbours: allowed in a static channel, and at most
_UNSEEN_DB_PER_S = 1.5  # a drift that is lost in that scatter
# What two views of one overlap may differ by in any case: shares of the noise, and of the strongest bin.
_NOISE_SLACK, _ALIAS_SLACK = 0.2, 0.003
_STEP_OVER_RMS = 2.0
_LEAST_SNAPSHOTS = 6
_CLEAR_SHARE = 0.7  # of the sample rate, beyond which aliases come in
_TREND_HZ = 2.5e3  # so narrow that it takes out the ripple of any echo, and leaves the pilots
_SAME_PATTERN = 0.1  # the least correlation
_CLEARLY_MORE = 1.2  # the scattered pilots repeat, so some spacings look a little like none
_TUNING_ERROR_BINS = 3


def hops_agree(
    hops: Sequence[CorrectedHop], strips: Sequence[Band], times_s: Sequence[float], signal: Band
) -> bool:
    """False if a tuning or a gain failed or a transmitter switched, so that the spectrum's shape is false."""
    is_moving = False
    for width_hz, scatter_db in _OVERLAPS:
        watched = [Band(strip.centre_hz, strip.width_hz + width_hz).shared_with(signal) for strip in strips]
        drifts = [_drift_db_per_s(*pair, width_hz, scatter_db) for pair in zip(hops, watched, strict=True)]
        # A change inside one burst alone may be the very fault that is sought, so it excuses nothing.
        drift = sorted([0.0, *drifts])[-2]  # the second largest
        is_moving |= median(drifts) > 0
        for number, (below, above) in enumerate(pairwise(hops)):
            apart_s = abs(times_s[number + 1] - times_s[number])
            allowed_db = _STILL_STEP_DB + (_UNSEEN_DB_PER_S + _STEP_OVER_RMS * drift) * apart_s
            overlap = Band(strips[number].high_hz, width_hz)
            if not _levels_agree(below, above, overlap, min(allowed_db, _MOST_STEP_DB)):
                return False
    # If the signal fades, levels no longer show a tuning that did not happen.
    return not (is_moving and _tuning_stuck([corrected.hop for corrected in hops]))


def _levels_agree(below: CorrectedHop, above: CorrectedHop, overlap: Band, allowed_db: float) -> bool:
    lower, higher = sorted([below.signal_in(overlap), above.signal_in(overlap)])
    slack = max(
        _NOISE_SLACK * hop.noise_in(overlap) + _ALIAS_SLACK * hop.spectrum.density.max()
        for hop in (below, above)
    )
    return bool(higher <= 10 ** (allowed_db / 10) * max(lower, 0) + slack)


def _drift_db_per_s(hop: CorrectedHop, watched: Band, width_hz: float, scatter_db: float) -> float:
    """How fast the power in any band of this width changed, rms, from a burst's first third to its last."""
    snapshots = hop.snapshots.within(watched)
    densities, third = snapshots.densities, len(snapshots.densities) // 3
    if len(densities) < _LEAST_SNAPSHOTS or not densities.all():
        return 0.0
    band = np.ones(round(width_hz / snapshots.bin_hz))
    # The even and the odd snapshots share the change, and not the scatter.
    changes_db = []
    for parity in (0, 1):
        first, last = densities[:third][parity::2], densities[-third:][parity::2]
        before, after = (np.convolve(rows.sum(axis=0), band, "valid") for rows in (first, last))
        changes_db.append(10 * np.log10(after / before))
    change_db = math.sqrt(max(0, float(np.mean(changes_db[0] * changes_db[1])) - scatter_db**2))
    return change_db / ((len(densities) - third) * snapshots.interval_s)


def _tuning_stuck(hops: Sequence[Hop]) -> bool:
    """Whether two tunings show the same pilots at the same offsets. No echo or fade moves the pilots."""
    if hops[0].centre_hz == hops[-1].centre_hz:
        return False
    patterns = []
    for hop in hops:
        fine = hop.block.fine()
        patterns.append(fine_ripple(fine, Band(hop.centre_hz, _CLEAR_SHARE * fine.span.width_hz), _TREND_HZ))
    for (below, below_pattern), (above, above_pattern) in pairwise(zip(hops, patterns, strict=True)):
        planned = round((above.centre_hz - below.centre_hz) / fine.bin_hz)
        unmoved = _correlation(below_pattern, above_pattern, 0)
        if planned and unmoved > _SAME_PATTERN:
            shifts = range(planned - _TUNING_ERROR_BINS, planned + _TUNING_ERROR_BINS + 1)
            moved = max(_correlation(below_pattern, above_pattern, shift) for shift in shifts)
            if unmoved > _CLEARLY_MORE * moved:
                return True
    return False


def _correlation(below: Floats, above: Floats, shift_bins: int) -> float:
    """The correlation of two patterns where they overlap, if their tunings lie so many bins apart."""
    size = min(below.size, above.size) - shift_bins
    below, above = below[shift_bins:][:size], above[:size]
    return float(below @ above / (np.linalg.norm(below) * np.linalg.norm(above) or 1))
