"""The paths by which a station arrives: fitted to its pilots, and checked against the autocorrelation."""

import math
from dataclasses import dataclass

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, power, turn
from sdr.ofdm.channel_estimate import ChannelEstimate
from sdr.ofdm.delay_ambiguity import unwrapped
from sdr.ofdm.motion import noise_peak
from sdr.ofdm.pilot_sync import Grid

_MOST_PATHS = 14
_FAINTEST = 10 ** (-30 / 10)
_NEAREST = 0.4  # of the reciprocal of the bandwidth
_MOST_COHERENCE = 0.9
_MOST_LEFT, _STRONG = 0.01, 0.1  # of the main path's power
_SHORT_RUN_S = 0.08


@dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """Delays after the main path, which comes first, and the powers with which the window sees each."""

    delays_s: Floats
    powers: Floats
    shift_s: float
    """The main path's own delay on the grid."""
    foreign_power: float
    """Of pilots that are like the station's, but bring other data: another station in the same mode."""
    doppler_hz: float
    """How fast the main path turns on the grid, at the centre carrier."""
    drift: float
    """How fast all delays grow, which is what is left of the clock's error."""
    is_main_clear: bool
    """False if an echo is so close that its motion could be taken for the main path's."""


def steering(freqs_hz: Floats, delays_s: Floats) -> Cells:
    return turn(-np.outer(freqs_hz, delays_s))


def gains_of(freqs_hz: Floats, channel: Cells, delays_s: Floats) -> Cells:
    """A column of gains for each column of the channel, if it has several."""
    return _solved(steering(freqs_hz, delays_s), channel).astype(np.complex64)


def seen_share(grid: Grid, delays_s: Floats) -> Floats:
    """The part of a path's symbol that lies in the window, which is the share of its amplitude that shows."""
    outside_s = np.maximum(
        0, np.maximum(-grid.early_s - delays_s, delays_s + grid.early_s - grid.layout.guard_s)
    )
    return np.maximum(1 - outside_s * grid.spacing_hz, 0.05)


def best_early_s(grid: Grid, paths: ImpulseResponse) -> float:
    """The middle of the window's places that lose least."""
    choices_s = np.linspace(0, grid.layout.guard_s, 65)[:, None]
    outside_s = np.maximum(
        0, np.maximum(-choices_s - paths.delays_s, paths.delays_s + choices_s - choices_s[-1])
    )
    lost = outside_s @ paths.powers
    # The taper needs room too.
    return float(np.clip(choices_s[lost <= lost.min() * 1.001, 0].mean(), choices_s[4, 0], choices_s[-5, 0]))


def find_paths(grid: Grid, response: ChannelEstimate) -> ImpulseResponse | None:
    freqs_hz = grid.freqs_hz(response.numbers)
    period_s = 1 / np.diff(freqs_hz).min()
    if not (fit := _fitted(freqs_hz, response, period_s)):
        return None
    powers = power(fit.gains).mean(axis=1)
    order = np.argsort(-powers)
    main_s, powers, gains = fit.delays_s[order[0]], powers[order], fit.gains[order]
    delays_s = (fit.delays_s[order] - main_s + period_s / 2) % period_s - period_s / 2
    delays_s = unwrapped(grid, delays_s, gains, response.moments_s, period_s)
    is_ours = ~np.isnan(delays_s)
    # The guards' correlation, by which the grid was placed, peaks among the strong paths.
    middle_s = np.average(delays_s[is_ours], weights=powers[is_ours])
    is_explained = bool(power(fit.left).mean() < 2 * response.errors.mean() + _MOST_LEFT * powers[0])
    is_close = np.abs(delays_s[1:]) < 1 / np.ptp(freqs_hz)
    has_neighbour = bool((powers[1:][is_close] > _STRONG * powers[0]).any())
    return ImpulseResponse(
        delays_s=delays_s[is_ours],
        powers=powers[is_ours],
        shift_s=(main_s + middle_s + period_s / 2) % period_s - period_s / 2 - middle_s,
        foreign_power=float(powers[~is_ours].sum()),
        doppler_hz=_doppler_hz(response.times_s, gains[0]) + fit.drift * freqs_hz.mean(),
        drift=fit.drift,
        is_main_clear=is_explained and not (has_neighbour and np.ptp(response.moments_s) < _SHORT_RUN_S),
    )


@dataclass(frozen=True, eq=False)
class _Fit:
    """Each path keeps its delay, and has a gain of its own in each snapshot."""

    delays_s: Floats
    drift: float
    gains: Cells
    left: Cells
    """What the paths do not explain, in a column for each snapshot."""


def _fitted(freqs_hz: Floats, response: ChannelEstimate, period_s: float) -> _Fit | None:
    """Add the strongest path that is left, and adjust them all, for as long as one stands out."""
    size, snapshots = fast_size(4 * freqs_hz.size), len(response.gains)
    places, centred_hz = np.rint((freqs_hz - freqs_hz[0]) * period_s).astype(int), freqs_hz - freqs_hz.mean()
    fit = _Fit(np.zeros(0), 0.0, np.zeros((0, snapshots), np.complex64), response.gains.T)
    # Two paths that stand in for three moving ones may look like one that is split, so a third is tried.
    sound, most_splits = fit, 1 if response.is_moving else 0
    while fit.delays_s.size < _MOST_PATHS and fit.delays_s.size - sound.delays_s.size <= most_splits:
        spread, profile = np.zeros(places[-1] + 1, np.complex64), np.zeros(size)
        for left in fit.left.T:
            spread[places] = left
            profile += power(np.fft.ifft(spread, size)) * ((size / freqs_hz.size) ** 2 / snapshots)
        median_share = math.log(2) ** (1 / snapshots)  # of the mean of noise, nearly
        noise = max(response.errors.mean() / freqs_hz.size, np.median(profile) / median_share)
        strongest = power(fit.gains).mean(axis=1).max(initial=0)
        if profile.max() < max(noise_peak(snapshots) * noise, _FAINTEST * strongest):
            break
        delays_s = np.append(fit.delays_s, profile.argmax() / size * period_s)
        fit = _adjusted(centred_hz, response, delays_s, fit.drift)
        if not _splits_a_path(fit, _NEAREST / np.ptp(freqs_hz), period_s):
            sound = fit
    return sound if sound.delays_s.size else None


def _splits_a_path(fit: _Fit, nearest_s: float, period_s: float) -> bool:
    """Two paths that are so close, and that move as one, would only be describing the receiver's filter."""
    apart_s = np.abs((fit.delays_s[:, None] - fit.delays_s + period_s / 2) % period_s - period_s / 2)
    motions = fit.gains / (np.linalg.norm(fit.gains, axis=1, keepdims=True) + 1e-30)
    move_as_one = np.abs(motions @ motions.conj().T) > _MOST_COHERENCE
    return bool(np.triu((apart_s < nearest_s) & move_as_one, 1).any())


def _adjusted(freqs_hz: Floats, response: ChannelEstimate, delays_s: Floats, drift: float) -> _Fit:
    """Gauss–Newton by variable projection: a small delay looks like a gain that grows with frequency."""
    width_hz, count, times_s = freqs_hz[-1] - freqs_hz[0], delays_s.size, response.times_s
    ramp = -2j * np.pi * freqs_hz[:, None] / width_hz
    for _ in range(12):
        channel = response.gains.T * turn(np.outer(freqs_hz, drift * times_s))
        vectors = steering(freqs_hz, delays_s).astype(np.complex128)
        slopes = vectors * ramp
        solved = _solved(vectors, np.hstack([slopes, channel]))
        slopes -= vectors @ solved[:, :count]
        gains = solved[:, count:]
        fit = _Fit(delays_s, drift, gains, channel - vectors @ gains)
        # How much of each path's slope is added to each snapshot by each delay, and then by the drift.
        effects = np.concatenate([np.eye(count)[:, :, None] * gains, [gains * times_s]])
        flat = effects.reshape(count + 1, -1).conj()
        normal = flat @ (slopes.conj().T @ slopes @ effects).reshape(count + 1, -1).T
        steps = np.linalg.lstsq(normal.real, (flat @ (slopes.conj().T @ fit.left).ravel()).real, 1e-12)[0]
        if max(np.abs(steps[:-1]).max(), abs(steps[-1] * times_s[-1])) < 1e-3:
            break
        delays_s = delays_s + np.clip(steps[:-1], -0.25, 0.25) / width_hz
        drift += np.clip(steps[-1], -2, 2) / width_hz
    return fit


def _doppler_hz(times_s: Floats, gains: Cells) -> float:
    if times_s.size < 2:
        return 0.0
    return float(np.polyfit(times_s, np.unwrap(np.angle(gains)), 1)[0] / (2 * np.pi))


def _solved(columns: np.typing.NDArray[np.inexact], wanted: np.typing.NDArray[np.inexact]) -> Cells:
    """Least squares by the normal equations, which is several times quicker for so few columns."""
    exact = columns.astype(np.complex128, copy=False)
    return np.asarray(np.linalg.lstsq(exact.conj().T @ exact, exact.conj().T @ wanted, 1e-12)[0])
