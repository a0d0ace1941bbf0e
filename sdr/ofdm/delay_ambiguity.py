"""Pilots give a delay only within a period. An echo repeats the data too, which says in which period."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, power
from sdr.ofdm.motion import SNAPSHOT_S
from sdr.ofdm.pilot_sync import Grid

_LEAST_SHARE = 0.35
_CORRELATED_SAMPLES = 1 << 19
_OVERSAMPLING = 2


def unwrapped(grid: Grid, delays_s: Floats, gains: Cells, moments_s: Floats, period_s: float) -> Floats:
    """The main path comes first. NaN stands for a path that repeats no data.

    The autocorrelation at an echo's delay turns with the echo, so each moment's is turned back first.
    """
    far = np.flatnonzero(np.abs(delays_s) > 1.5 / grid.baseband.reach_hz)
    if not far.size:
        return delays_s
    longest_s = 0.9 / grid.spacing_hz
    reach = round(longest_s / period_s)
    choices_s = delays_s[far, None] + period_s * np.arange(reach, -reach - 1, -1)
    due = gains[far] * gains[0].conj()
    found, whole = np.zeros(choices_s.shape, complex), np.zeros((far.size, 1))
    for moment, blocks in _blocks(grid, moments_s if gains.shape[1] > 1 else None).items():
        found += len(blocks) * due[:, [moment]].conj() * _autocorrelation(grid, blocks, choices_s)
        whole += len(blocks) * power(due[:, [moment]])
    shares = np.abs(found) / whole * (np.abs(choices_s) < longest_s)

    # Two other paths can correlate at one of these lags too, so the nearest to the due share is taken.
    is_usual = (choices_s > 0) & (choices_s <= grid.layout.guard_s)
    best = np.argmin(np.abs(np.log(shares + 1e-9)) - 0.5 * is_usual - 0.05 * (choices_s > 0), axis=1)
    unwrapped_s = delays_s.copy()
    unwrapped_s[far] = np.where(
        shares.max(axis=1) > _LEAST_SHARE, choices_s[np.arange(far.size), best], np.nan
    )
    return unwrapped_s


def _blocks(grid: Grid, moments_s: Floats | None) -> dict[int, list[Cells]]:
    """Runs of samples, by the moment that each is nearest to. In still air any will do."""
    rate_hz = grid.baseband.rate_hz
    size = fast_size(4 * rate_hz / grid.spacing_hz)
    blocks, most = sliding_window_view(grid.baseband.samples, size), max(4, _CORRELATED_SAMPLES // size)
    if moments_s is None:
        return {0: list(blocks[::size][:most])}
    each = max(1, int(SNAPSHOT_S * rate_hz / size))
    offsets = size * (np.arange(each) - each / 2)
    firsts = np.clip(np.add.outer(moments_s * rate_hz, offsets), 0, len(blocks) - 1).astype(int)
    return {
        moment: [blocks[one] for one in some] for moment, some in enumerate(firsts[: max(1, most // each)])
    }


def _autocorrelation(grid: Grid, blocks: list[Cells], lags_s: Floats) -> Cells:
    """Scaled so that a path alone would have its power at no lag."""
    size, rate_hz = blocks[0].size, grid.baseband.rate_hz
    density = np.fft.fftshift(sum(power(np.fft.fft(block, norm="ortho")) for block in blocks) / len(blocks))
    low, high = (
        round(size * (0.5 + (grid.centre_hz + grid.spacing_hz * grid.in_view[end]) / rate_hz))
        for end in (0, -1)
    )
    taper = np.sin(np.linspace(0, np.pi, high - low, dtype=np.float32)) ** 2
    early = np.fft.rfft(density[low:high] * taper, _OVERSAMPLING * size, norm="forward")
    found = early.take(np.rint(np.abs(lags_s) * _OVERSAMPLING * rate_hz).astype(int), mode="clip")
    scale = _OVERSAMPLING * size / taper.sum() * grid.spacing_hz / rate_hz
    return np.asarray(np.where(lags_s > 0, found.conj(), found) * scale)
