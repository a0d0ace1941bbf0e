"""Fading detection: whether a station's level is steady enough to stand for a whole measurement.

The level is estimated in each channel snapshot. Its variance and slope are tested against its errors.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import phasor, power
from sdr.ofdm.channel_estimate import ChannelEstimate, estimate_channel, noise_threshold
from sdr.ofdm.impulse_response import delay_phasors, window_share
from sdr.ofdm.pilot_sync import PilotLock
from sdr.ofdm.standards import DVB_T

_UNRESOLVED_S = 0.13e-6  # even the whole channel cannot separate paths that are closer
_STEADY_DB, _STEADY_DB_PER_S = 0.6, 0.5  # the rms swing and the slope of a level that counts as steady
_END_RUN_S = 0.02
_TIMING_DRIFTS = np.linspace(-1, 1, 41)  # of the reciprocal of the bandwidth


@dataclass(frozen=True, eq=False)
class CellLevels:
    """The power of a data cell at some moments, and the standard error of each."""

    moments_s: Floats
    powers: Floats
    errors: Floats


def estimate_levels(lock: PilotLock, estimate: ChannelEstimate, delays_s: Floats) -> CellLevels:
    """The level that the whole channel would show, in each snapshot.

    All paths interfere in a narrow view, but in the whole channel only the closest do, so only theirs counts.
    """
    vectors = delay_phasors(lock.grid.freqs_hz(estimate.carriers), delays_s).astype(np.complex128)
    overlaps = vectors.conj().T @ vectors
    inverse, shares = np.linalg.pinv(overlaps, hermitian=True), window_share(lock.grid, delays_s)
    gains = inverse @ (vectors.conj().T @ estimate.snapshots.T)
    is_close = np.abs(delays_s[:, None] - delays_s) < _UNRESOLVED_S
    counted = overlaps * is_close / np.outer(shares, shares) / len(vectors)
    slopes = counted @ gains
    powers = np.vecdot(gains.T, slopes.T).real
    noise = estimate.snapshot_error * np.trace(counted @ inverse).real
    variances = 2 * estimate.snapshot_error * np.vecdot(slopes.T, (inverse @ slopes).T).real
    return CellLevels(estimate.moments_s, np.maximum(powers - noise, powers / 4 + 1e-30), np.sqrt(variances))


def levels_at_slice_ends(lock: PilotLock, delays_s: Floats, data_symbols: int | None) -> list[CellLevels]:
    """The levels at both ends of the slice, if the symbols there are known. A run misses a slow fade."""
    grid, dy = lock.grid, lock.pattern.dy
    if lock.standard == DVB_T:
        period_s = lock.pilot_interval_s
    elif data_symbols is not None:
        period_s = grid.frame_s(data_symbols)
    else:
        return []
    count = max(3 * dy, round(_END_RUN_S / grid.symbol_s))
    last, first = (replace(lock, symbols=ends) for ends in (lock.symbols[-count:], lock.symbols[:count]))
    earlier = math.floor((last.times_s[0] - grid.symbol_s) / period_s)
    later = math.floor((grid.baseband.duration_s - first.times_s[-1] - grid.symbol_s) / period_s)
    levels = []
    for part, periods in ((last, -earlier), (first, later)):
        moved = replace(part, grid=replace(grid, start_s=grid.start_s + periods * period_s))
        if not lock.times_s[0] <= moved.times_s.mean() <= lock.times_s[-1]:
            estimate = estimate_channel(moved, *moved.pilots())
            drift_s = _timing_drift_s(moved, estimate, delays_s)
            levels.append(estimate_levels(moved, estimate, delays_s + drift_s))
    return levels


def is_fading(parts: list[CellLevels]) -> bool:
    """Whether the level swings or drifts by more than its errors explain."""
    moments_s, powers, errors = np.hstack([[part.moments_s, part.powers, part.errors] for part in parts])
    levels_db = 10 * np.log10(powers / powers.mean())
    error_db = 10 / math.log(10) * math.sqrt(np.square(errors).mean()) / powers.mean()
    if levels_db.var(ddof=1) > _STEADY_DB**2 + noise_threshold(2 * (powers.size - 1)) * error_db**2:
        return True
    # A slow fade hardly swings in so short a time, but its slope is plain.
    times_s = moments_s - moments_s.mean()
    slope_db_per_s = times_s @ levels_db / (times_s @ times_s)
    scatter_db = max(error_db, (levels_db - slope_db_per_s * times_s).std() / 2)  # a fade also bends
    return bool(abs(slope_db_per_s) > _STEADY_DB_PER_S + 3 * scatter_db / np.linalg.norm(times_s))


def _timing_drift_s(lock: PilotLock, estimate: ChannelEstimate, delays_s: Floats) -> float:
    """How far the symbol timing has drifted since the locked run."""
    freqs_hz = lock.grid.freqs_hz(estimate.carriers)
    basis = np.linalg.qr(delay_phasors(freqs_hz, delays_s))[0].conj()
    drifts_s = _TIMING_DRIFTS / np.ptp(freqs_hz)
    fits = [power(estimate.snapshots * phasor(freqs_hz * drift_s) @ basis).sum() for drift_s in drifts_s]
    return float(drifts_s[np.argmax(fits)])
