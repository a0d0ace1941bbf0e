"""The channel's impulse response, as a few discrete paths.

The peaks of the channel estimate's power delay profile are taken in turn, and all delays are refined together
by least squares. Each echo is then checked against the signal's autocorrelation.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, Grid, fast_size, phasor, power
from sdr.ofdm.channel_estimate import ChannelEstimate, noise_threshold
from sdr.ofdm.delay_ambiguity import resolve_delays

_MOST_PATHS = 14
_FAINTEST_PATH = 10 ** (-30 / 10)  # of the strongest path's power
_LEAST_SEPARATION = 0.4  # of the reciprocal of the bandwidth
_MOST_COHERENCE = 0.9
_MOST_RESIDUAL, _STRONG_ECHO = 0.01, 0.1  # of the main path's power
_SHORT_RUN_S = 0.08
_MOST_ITERATIONS = 12
_SETTLED_STEP, _MOST_DELAY_STEP = 1e-3, 0.25  # of the reciprocal of the bandwidth


@dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """Delays after the main path, which comes first, and the power of each within the FFT window."""

    delays_s: Floats
    powers: Floats
    shift_s: float
    """The main path's own delay on the grid."""
    foreign_power: float
    """The power of paths with the same pilots but other data: another station in the same mode."""
    doppler_hz: float
    """The main path's Doppler shift on the grid, at the centre carrier."""
    drift: float
    """How fast all delays grow, which is what is left of the sampling clock offset."""
    is_main_clear: bool
    """False if an echo is so close that its motion could be taken for the main path's."""


def delay_phasors(freqs_hz: Floats, delays_s: Floats) -> Cells:
    """The frequency response of a unit path at each delay, in a column for each."""
    return phasor(-np.outer(freqs_hz, delays_s))


def fit_gains(freqs_hz: Floats, channel: Cells, delays_s: Floats) -> Cells:
    """The paths' least-squares gains: a column for each column of the channel, if it has several."""
    return _least_squares(delay_phasors(freqs_hz, delays_s), channel).astype(np.complex64)


def window_share(grid: Grid, delays_s: Floats) -> Floats:
    """The share of each path's symbol that lies in the FFT window, and so of its amplitude that shows."""
    outside_s = _outside_guard_s(delays_s, grid.advance_s, grid.layout.guard_s)
    return np.maximum(1 - outside_s * grid.spacing_hz, 0.05)


def best_advance_s(grid: Grid, paths: ImpulseResponse) -> float:
    """The FFT window's position: the middle of those that lose the least power."""
    choices_s = np.linspace(0, grid.layout.guard_s, 65)
    lost = _outside_guard_s(paths.delays_s, choices_s[:, None], choices_s[-1]) @ paths.powers
    # The taper needs room too.
    return float(np.clip(choices_s[lost <= lost.min() * 1.001].mean(), choices_s[4], choices_s[-5]))


def _outside_guard_s(delays_s: Floats, advance_s: Floats | float, guard_s: float) -> Floats:
    return np.maximum(0, np.maximum(-advance_s - delays_s, delays_s + advance_s - guard_s))


def _wrap(delays_s: Any, period_s: float) -> Any:
    """A delay, or an array of them, brought within half a period of zero."""
    return (delays_s + period_s / 2) % period_s - period_s / 2


def find_paths(grid: Grid, estimate: ChannelEstimate) -> ImpulseResponse | None:
    """The paths in a channel estimate. None if not even one stands above the noise."""
    freqs_hz = grid.freqs_hz(estimate.carriers)
    period_s = 1 / np.diff(freqs_hz).min()
    if not (fit := _fit_paths(freqs_hz, estimate, period_s)):
        return None
    powers = power(fit.gains).mean(axis=1)
    order = np.argsort(-powers)
    main_s, powers, gains = fit.delays_s[order[0]], powers[order], fit.gains[order]
    delays_s = _wrap(fit.delays_s[order] - main_s, period_s)
    delays_s = resolve_delays(grid, delays_s, gains, estimate.moments_s, period_s)
    is_ours = ~np.isnan(delays_s)
    # The guards' correlation, by which the grid was placed, peaks among the strong paths.
    middle_s = np.average(delays_s[is_ours], weights=powers[is_ours])
    is_explained = bool(power(fit.residual).mean() < 2 * estimate.errors.mean() + _MOST_RESIDUAL * powers[0])
    is_close = np.abs(delays_s[1:]) < 1 / np.ptp(freqs_hz)
    has_close_echo = bool((powers[1:][is_close] > _STRONG_ECHO * powers[0]).any())
    return ImpulseResponse(
        delays_s=delays_s[is_ours],
        powers=powers[is_ours],
        shift_s=_wrap(main_s + middle_s, period_s) - middle_s,
        foreign_power=float(powers[~is_ours].sum()),
        doppler_hz=_doppler_hz(estimate.times_s, gains[0]) + fit.drift * freqs_hz.mean(),
        drift=fit.drift,
        is_main_clear=is_explained and not (has_close_echo and np.ptp(estimate.moments_s) < _SHORT_RUN_S),
    )


@dataclass(frozen=True, eq=False)
class _PathFit:
    """A model in which each path keeps its delay, and has a gain of its own in each snapshot."""

    delays_s: Floats
    drift: float
    gains: Cells
    residual: Cells
    """What the paths do not explain, in a column for each snapshot."""


def _fit_paths(freqs_hz: Floats, estimate: ChannelEstimate, period_s: float) -> _PathFit | None:
    """Add the strongest path in the residual and refine them all, for as long as one is above the noise."""
    size, snapshots = fast_size(4 * freqs_hz.size), len(estimate.gains)
    places = np.rint((freqs_hz - freqs_hz[0]) * period_s).astype(int)
    fit = _PathFit(np.zeros(0), 0.0, np.zeros((0, snapshots), np.complex64), estimate.gains.T)
    # Two paths that stand in for three moving ones may look like one that is split, so a third is tried.
    most_splits = 1 if estimate.is_moving else 0
    accepted = fit
    while fit.delays_s.size < _MOST_PATHS and fit.delays_s.size - accepted.delays_s.size <= most_splits:
        on_grid, delay_profile = np.zeros(places[-1] + 1, np.complex64), np.zeros(size)
        for residual in fit.residual.T:
            on_grid[places] = residual
            delay_profile += power(np.fft.ifft(on_grid, size)) * ((size / freqs_hz.size) ** 2 / snapshots)
        median_share = math.log(2) ** (1 / snapshots)  # of the mean of noise, nearly
        noise = max(estimate.errors.mean() / freqs_hz.size, np.median(delay_profile) / median_share)
        strongest = power(fit.gains).mean(axis=1).max(initial=0)
        if delay_profile.max() < max(noise_threshold(snapshots) * noise, _FAINTEST_PATH * strongest):
            break
        delays_s = np.append(fit.delays_s, delay_profile.argmax() / size * period_s)
        fit = _refine_paths(freqs_hz - freqs_hz.mean(), estimate, delays_s, fit.drift)
        if not _splits_a_path(fit, _LEAST_SEPARATION / np.ptp(freqs_hz), period_s):
            accepted = fit
    return accepted if accepted.delays_s.size else None


def _splits_a_path(fit: _PathFit, nearest_s: float, period_s: float) -> bool:
    """Whether two paths are so close, and vary so alike, that they only describe the receiver's filter."""
    apart_s = np.abs(_wrap(fit.delays_s[:, None] - fit.delays_s, period_s))
    motions = fit.gains / (np.linalg.norm(fit.gains, axis=1, keepdims=True) + 1e-30)
    move_as_one = np.abs(motions @ motions.conj().T) > _MOST_COHERENCE
    return bool(np.triu((apart_s < nearest_s) & move_as_one, 1).any())


def _refine_paths(freqs_hz: Floats, estimate: ChannelEstimate, delays_s: Floats, drift: float) -> _PathFit:
    """Gauss–Newton by variable projection: a small delay looks like a gain that grows with frequency."""
    width_hz, count, times_s = freqs_hz[-1] - freqs_hz[0], delays_s.size, estimate.times_s
    ramp = -2j * np.pi * freqs_hz[:, None] / width_hz
    for _ in range(_MOST_ITERATIONS):
        channel = estimate.gains.T * phasor(np.outer(freqs_hz, drift * times_s))
        vectors = delay_phasors(freqs_hz, delays_s).astype(np.complex128)
        slopes = vectors * ramp
        solved = _least_squares(vectors, np.hstack([slopes, channel]))
        slopes -= vectors @ solved[:, :count]
        gains = solved[:, count:]
        fit = _PathFit(delays_s, drift, gains, channel - vectors @ gains)
        # How much of each path's slope is added to each snapshot by each delay, and then by the drift.
        effects = np.concatenate([np.eye(count)[:, :, None] * gains, [gains * times_s]])
        flat = effects.reshape(count + 1, -1).conj()
        normal = flat @ (slopes.conj().T @ slopes @ effects).reshape(count + 1, -1).T
        steps = np.linalg.lstsq(normal.real, (flat @ (slopes.conj().T @ fit.residual).ravel()).real, 1e-12)[0]
        if max(np.abs(steps[:-1]).max(), abs(steps[-1] * times_s[-1])) < _SETTLED_STEP:
            break
        delays_s = delays_s + np.clip(steps[:-1], -_MOST_DELAY_STEP, _MOST_DELAY_STEP) / width_hz
        drift += np.clip(steps[-1], -2, 2) / width_hz
    return fit


def _doppler_hz(times_s: Floats, gains: Cells) -> float:
    if times_s.size < 2:
        return 0.0
    return float(np.polyfit(times_s, np.unwrap(np.angle(gains)), 1)[0] / (2 * np.pi))


def _least_squares(columns: np.typing.NDArray[np.inexact], wanted: np.typing.NDArray[np.inexact]) -> Cells:
    """Least squares by the normal equations, which is several times quicker for so few columns."""
    exact = columns.astype(np.complex128, copy=False)
    return np.asarray(np.linalg.lstsq(exact.conj().T @ exact, exact.conj().T @ wanted, 1e-12)[0])
