"""The paths by which a station arrives: fitted to its pilots, and checked against the autocorrelation."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sdr.ofdm.baseband import Cells, fast_size, power, turn
from sdr.ofdm.lock import Grid, Response
from sdr.spectrum import Floats

_MOST_PATHS = 14
_FAINTEST = 10 ** (-30 / 10)
_LEAST_RATIO = 16.0
_NEAREST = 0.4  # of the reciprocal of the bandwidth
_LEAST_SHARE = 0.35
_CORRELATED_SAMPLES = 1 << 19


@dataclass(frozen=True, eq=False)
class Paths:
    """Delays after the main path, which comes first, and the gains with which the window sees each."""

    delays_s: Floats
    gains: Cells
    shift_s: float
    """The main path's own delay on the grid."""
    foreign_power: float
    """Of pilots that are like the station's, but bring other data: another station in the same mode."""


def steering(freqs_hz: Floats, delays_s: Floats) -> Cells:
    return turn(-np.outer(freqs_hz, delays_s))


def gains_of(freqs_hz: Floats, channel: Cells, delays_s: Floats) -> Cells:
    return _solved(steering(freqs_hz, delays_s), channel).astype(np.complex64)


def seen_share(grid: Grid, delays_s: Floats) -> Floats:
    """The part of a path's symbol that lies in the window, which is the share of its amplitude that shows."""
    outside_s = np.maximum(
        0, np.maximum(-grid.early_s - delays_s, delays_s + grid.early_s - grid.layout.guard_s)
    )
    return np.maximum(1 - outside_s * grid.spacing_hz, 0.05)


def best_early_s(grid: Grid, paths: Paths) -> float:
    """The middle of the window's places that lose least."""
    choices_s = np.linspace(0, grid.layout.guard_s, 65)[:, None]
    outside_s = np.maximum(
        0, np.maximum(-choices_s - paths.delays_s, paths.delays_s + choices_s - choices_s[-1])
    )
    lost = outside_s @ power(paths.gains)
    # The taper needs room too.
    return float(np.clip(choices_s[lost <= lost.min() * 1.001, 0].mean(), choices_s[4, 0], choices_s[-5, 0]))


def find_paths(grid: Grid, response: Response) -> Paths | None:
    freqs_hz = grid.freqs_hz(response.numbers)
    period_s = 1 / np.diff(freqs_hz).min()
    delays_s, gains = _fitted(freqs_hz, response.gains, float(response.errors.mean()), period_s)
    if not delays_s.size:
        return None
    order = np.argsort(-np.abs(gains))
    main_s, powers = delays_s[order[0]], power(gains[order])
    delays_s = _unwrapped(
        grid, (delays_s[order] - main_s + period_s / 2) % period_s - period_s / 2, powers, period_s
    )
    is_ours = ~np.isnan(delays_s)
    # The guards' correlation, by which the grid was placed, peaks among the strong paths.
    middle_s = np.average(delays_s[is_ours], weights=powers[is_ours])
    shift_s = (main_s + middle_s + period_s / 2) % period_s - period_s / 2 - middle_s
    return Paths(delays_s[is_ours], gains[order][is_ours], shift_s, float(powers[~is_ours].sum()))


def _fitted(freqs_hz: Floats, channel: Cells, error: float, period_s: float) -> tuple[Floats, Cells]:
    """Add the strongest path that is left, and adjust them all, for as long as one stands out."""
    width_hz, size = freqs_hz[-1] - freqs_hz[0], fast_size(8 * freqs_hz.size)
    places, centred_hz = np.rint((freqs_hz - freqs_hz[0]) * period_s).astype(int), freqs_hz - freqs_hz.mean()
    delays_s, gains, left = np.zeros(0), np.zeros(0, np.complex64), channel
    while delays_s.size < _MOST_PATHS:
        (spread := np.zeros(places[-1] + 1, np.complex64))[places] = left
        profile = power(np.fft.ifft(spread, size) * (size / freqs_hz.size))
        noise = max(error / freqs_hz.size, float(np.median(profile)) / math.log(2))
        if profile.max() < max(_LEAST_RATIO * noise, _FAINTEST * power(gains).max(initial=0)):
            break
        tried_s = _adjusted(centred_hz, channel, np.append(delays_s, profile.argmax() / size * period_s))
        apart_s = np.diff(np.sort(tried_s % period_s), append=(tried_s % period_s).min() + period_s)
        if (
            apart_s.min() < _NEAREST / width_hz
        ):  # two paths so close would only be describing the receiver's filter
            break
        delays_s, gains = tried_s, gains_of(centred_hz, channel, tried_s)
        left = channel - steering(centred_hz, delays_s) @ gains
    return delays_s, gains


def _adjusted(freqs_hz: Floats, channel: Cells, delays_s: Floats) -> Floats:
    """Gauss–Newton: a small delay looks like a second gain that grows with frequency."""
    width_hz, count = freqs_hz[-1] - freqs_hz[0], delays_s.size
    for _ in range(12):
        vectors = steering(freqs_hz, delays_s)
        gains = _solved(vectors, channel)
        slopes = vectors * (-2j * np.pi * freqs_hz / width_hz).astype(np.complex64)[:, None] * gains
        every = np.hstack([vectors, 1j * vectors, slopes])
        steps = _solved(np.vstack([every.real, every.imag]), np.concatenate([channel.real, channel.imag]))[
            -count:
        ]
        delays_s = delays_s + np.clip(steps, -0.25, 0.25) / width_hz
        if np.abs(steps).max() < 2e-3:
            break
    return delays_s


def _solved(columns: np.typing.NDArray[np.inexact], wanted: np.typing.NDArray[np.inexact]) -> Cells:
    """Least squares by the normal equations, which is several times quicker for so few columns."""
    exact = columns.astype(np.promote_types(columns.dtype, np.float64))
    return np.asarray(np.linalg.lstsq(exact.conj().T @ exact, exact.conj().T @ wanted, 1e-12)[0])


def _unwrapped(grid: Grid, delays_s: Floats, powers: Floats, period_s: float) -> Floats:
    """Pilots give a delay only within a period. An echo repeats the data too, which says in which period.

    NaN stands for a path that repeats none.
    """
    baseband, useful_s = grid.baseband, 1 / grid.spacing_hz
    is_far = np.abs(delays_s) > 1.5 / baseband.reach_hz
    if not is_far.any():
        return delays_s
    size = fast_size(4 * useful_s * baseband.rate_hz)
    blocks = sliding_window_view(baseband.samples, size)[::size][: max(4, _CORRELATED_SAMPLES // size)]
    density = np.fft.fftshift(sum(power(np.fft.fft(block, norm="ortho")) for block in blocks) / len(blocks))
    freqs_hz = np.fft.fftshift(np.fft.fftfreq(size, 1 / baseband.rate_hz))
    low_hz, high_hz = (grid.centre_hz + grid.spacing_hz * grid.in_view[end] for end in (0, -1))
    taper = np.sin(np.pi * np.clip((freqs_hz - low_hz) / (high_hz - low_hz), 0, 1)) ** 2
    repeated = np.abs(np.fft.ifft((density * taper).astype(np.complex64), 4 * size)) * 4 * size / taper.sum()
    repeated *= grid.spacing_hz / baseband.rate_hz  # so that a path alone would have its power at no lag

    unwrapped_s, reach = delays_s.copy(), round(0.9 * useful_s / period_s)
    for index in np.flatnonzero(is_far):
        choices_s = delays_s[index] + period_s * np.arange(reach, -reach - 1, -1)
        choices_s = choices_s[np.abs(choices_s) < 0.9 * useful_s]
        found = repeated[np.rint(np.abs(choices_s) * 4 * baseband.rate_hz).astype(int)]
        shares = found / math.sqrt(powers[0] * powers[index])
        # Two other paths can correlate at one of these lags too, so the nearest to the due share is taken.
        is_usual = (choices_s > 0) & (choices_s <= grid.layout.guard_s)
        best = int(np.argmin(np.abs(np.log(shares + 1e-9)) - 0.5 * is_usual - 0.05 * (choices_s > 0)))
        unwrapped_s[index] = choices_s[best] if shares.max() > _LEAST_SHARE else np.nan
    return unwrapped_s
