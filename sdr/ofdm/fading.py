"""A station's level from moment to moment, and whether it holds still enough to stand for a measurement."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import power, turn
from sdr.ofdm.channel_estimate import ChannelEstimate, response_of
from sdr.ofdm.impulse_response import seen_share, steering
from sdr.ofdm.motion import noise_peak
from sdr.ofdm.pilot_sync import PilotLock
from sdr.ofdm.standards import DVB_T

_UNRESOLVED_S = 0.13e-6  # by the whole channel
_STEADY_DB, _STEADY_DB_PER_S = 0.6, 0.5
_REVISIT_S = 0.02
_SLIPS = np.linspace(-1, 1, 41)  # of the reciprocal of the bandwidth


@dataclass(frozen=True, eq=False)
class Levels:
    """The power of a data cell at some moments, and the standard error of each."""

    moments_s: Floats
    powers: Floats
    errors: Floats


def levels_of(lock: PilotLock, response: ChannelEstimate, delays_s: Floats) -> Levels:
    """Paths beat in a narrow view. In the whole channel only the closest do, so only their beats count."""
    vectors = steering(lock.grid.freqs_hz(response.numbers), delays_s).astype(np.complex128)
    overlaps = vectors.conj().T @ vectors
    inverse, shares = np.linalg.pinv(overlaps, hermitian=True), seen_share(lock.grid, delays_s)
    gains = inverse @ (vectors.conj().T @ response.snapshots.T)
    is_close = np.abs(delays_s[:, None] - delays_s) < _UNRESOLVED_S
    counted = overlaps * is_close / np.outer(shares, shares) / len(vectors)
    slopes = counted @ gains
    powers = np.vecdot(gains.T, slopes.T).real
    noise = response.snapshot_error * np.trace(counted @ inverse).real
    variances = 2 * response.snapshot_error * np.vecdot(slopes.T, (inverse @ slopes).T).real
    return Levels(response.moments_s, np.maximum(powers - noise, powers / 4 + 1e-30), np.sqrt(variances))


def revisited(lock: PilotLock, delays_s: Floats, data_symbols: int | None) -> list[Levels]:
    """At both ends of the slice, if the symbols there are known. A run is too short to show a slow fade."""
    grid, along = lock.grid, lock.pattern.along
    if lock.standard == DVB_T:
        period_s = lock.pilot_interval_s
    elif data_symbols is not None:
        period_s = (
            grid.layout.p2_symbols + data_symbols
        ) * grid.symbol_s + grid.layout.preamble_s * grid.stretch
    else:
        return []
    count = max(3 * along, round(_REVISIT_S / grid.symbol_s))
    last, first = (replace(lock, symbols=some) for some in (lock.symbols[-count:], lock.symbols[:count]))
    earlier = math.floor((last.times_s[0] - grid.symbol_s) / period_s)
    later = math.floor((grid.baseband.duration_s - first.times_s[-1] - grid.symbol_s) / period_s)
    found = []
    for part, periods in ((last, -earlier), (first, later)):
        moved = replace(part, grid=replace(grid, start_s=grid.start_s + periods * period_s))
        if not lock.times_s[0] <= moved.times_s.mean() <= lock.times_s[-1]:
            response = response_of(moved, *moved.pilots())
            found.append(levels_of(moved, response, delays_s + _slip_s(moved, response, delays_s)))
    return found


def is_fading(parts: list[Levels]) -> bool:
    """Whether the level swings or drifts by more than its errors explain."""
    moments_s, powers, errors = np.hstack([[one.moments_s, one.powers, one.errors] for one in parts])
    levels_db = 10 * np.log10(powers / powers.mean())
    error_db = 10 / math.log(10) * math.sqrt(np.square(errors).mean()) / powers.mean()
    if levels_db.var(ddof=1) > _STEADY_DB**2 + noise_peak(2 * (powers.size - 1)) * error_db**2:
        return True
    # A slow fade hardly swings in so short a time, but its slope is plain.
    times_s = moments_s - moments_s.mean()
    slope_db_per_s = times_s @ levels_db / (times_s @ times_s)
    scatter_db = max(error_db, (levels_db - slope_db_per_s * times_s).std() / 2)  # a fade also bends
    return bool(abs(slope_db_per_s) > _STEADY_DB_PER_S + 3 * scatter_db / np.linalg.norm(times_s))


def _slip_s(lock: PilotLock, response: ChannelEstimate, delays_s: Floats) -> float:
    """How far the clock has slipped since the run."""
    freqs_hz = lock.grid.freqs_hz(response.numbers)
    basis, slips_s = np.linalg.qr(steering(freqs_hz, delays_s))[0].conj(), _SLIPS / np.ptp(freqs_hz)
    fits = [power(response.snapshots * turn(freqs_hz * one) @ basis).sum() for one in slips_s]
    return float(slips_s[np.argmax(fits)])
