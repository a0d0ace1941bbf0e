"""Resolving the aliasing of echo delays.

Pilots give a delay only modulo a period, the reciprocal of their spacing. An echo repeats the data too, so
the signal's autocorrelation shows which of the possible delays is the true one.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, Grid, fast_size, power
from sdr.ofdm.channel_estimate import SNAPSHOT_S

_LEAST_SHARE = 0.35  # of the autocorrelation that the echo should cause
_IN_GUARD_BONUS, _LATE_BONUS = 0.5, 0.05  # favour the delays at which echoes usually lie
_CORRELATED_SAMPLES = 1 << 19
_OVERSAMPLING = 2


def resolve_delays(grid: Grid, delays_s: Floats, gains: Cells, moments_s: Floats, period_s: float) -> Floats:
    """The true delays, the main path's first. NaN stands for a path that repeats no data.

    The autocorrelation at an echo's delay rotates with the echo, so each moment's is rotated back first.
    """
    far = np.flatnonzero(np.abs(delays_s) > 1.5 / grid.baseband.reach_hz)
    if not far.size:
        return delays_s
    longest_s = 0.9 / grid.spacing_hz
    reach = round(longest_s / period_s)
    choices_s = delays_s[far, None] + period_s * np.arange(reach, -reach - 1, -1)
    expected = gains[far] * gains[0].conj()
    measured, expected_power = np.zeros(choices_s.shape, complex), np.zeros((far.size, 1))
    for moment, blocks in _blocks_by_moment(grid, moments_s if gains.shape[1] > 1 else None).items():
        measured += len(blocks) * expected[:, [moment]].conj() * _autocorrelation(grid, blocks, choices_s)
        expected_power += len(blocks) * power(expected[:, [moment]])
    shares = np.abs(measured) / expected_power * (np.abs(choices_s) < longest_s)

    # Two other paths can correlate at one of these lags too, so the nearest to the expected share is taken.
    is_late = choices_s > 0
    is_in_guard = is_late & (choices_s <= grid.layout.guard_s)
    costs = np.abs(np.log(shares + 1e-9)) - _IN_GUARD_BONUS * is_in_guard - _LATE_BONUS * is_late
    best_s = choices_s[np.arange(far.size), costs.argmin(axis=1)]
    resolved_s = delays_s.copy()
    resolved_s[far] = np.where(shares.max(axis=1) > _LEAST_SHARE, best_s, np.nan)
    return resolved_s


def _blocks_by_moment(grid: Grid, moments_s: Floats | None) -> dict[int, list[Cells]]:
    """Blocks of samples, by the moment that each is nearest to. In a static channel any will do."""
    rate_hz = grid.baseband.rate_hz
    size = fast_size(4 * rate_hz / grid.spacing_hz)
    blocks, most = sliding_window_view(grid.baseband.samples, size), max(4, _CORRELATED_SAMPLES // size)
    if moments_s is None:
        return {0: list(blocks[::size][:most])}
    per_moment = max(1, int(SNAPSHOT_S * rate_hz / size))
    offsets = size * (np.arange(per_moment) - per_moment / 2)
    firsts = np.clip(np.add.outer(moments_s * rate_hz, offsets), 0, len(blocks) - 1).astype(int)
    firsts = firsts[: max(1, most // per_moment)]
    return {moment: [blocks[first] for first in row] for moment, row in enumerate(firsts)}


def _autocorrelation(grid: Grid, blocks: list[Cells], lags_s: Floats) -> Cells:
    """The autocorrelation at these lags, scaled so that a path alone would have its power at lag 0."""
    size, rate_hz = blocks[0].size, grid.baseband.rate_hz
    density = np.fft.fftshift(sum(power(np.fft.fft(block, norm="ortho")) for block in blocks) / len(blocks))
    edges_hz = (grid.centre_hz + grid.spacing_hz * grid.in_view[end] for end in (0, -1))
    low, high = (round(size * (0.5 + edge_hz / rate_hz)) for edge_hz in edges_hz)
    taper = np.sin(np.linspace(0, np.pi, high - low, dtype=np.float32)) ** 2
    correlation = np.fft.rfft(density[low:high] * taper, _OVERSAMPLING * size, norm="forward")
    measured = correlation.take(np.rint(np.abs(lags_s) * _OVERSAMPLING * rate_hz).astype(int), mode="clip")
    scale = _OVERSAMPLING * size / taper.sum() * grid.spacing_hz / rate_hz
    return np.asarray(np.where(lags_s > 0, measured.conj(), measured) * scale)
