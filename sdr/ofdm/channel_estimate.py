"""Channel estimation from the scattered pilots.

The pilots of a locked run give a gain and a noise power for each carrier that has them. A static channel is
averaged over time, and a time-varying one is followed by Wiener interpolation.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, phasor, power
from sdr.ofdm.pilot_sync import PilotLock
from sdr.ofdm.standards import Ints

SNAPSHOT_S = 0.02  # between two estimates of a time-varying channel

_TRACKABLE_RATIO = 300.0  # the SNR of one symbol's pilots together, from which its phase can be measured
_MOST_STEPS, _SETTLED_CYCLES = 12, 0.01  # a weak lock settles slowly
_DOPPLER_SPREAD_HZ = 7.0  # of a Gaussian spectrum; it follows an echo of 10 Hz that also fades at 10 Hz
_SPREAD_SHARE = 0.11  # of the rate at which a pilot recurs, beyond which motion would alias
_ASSUMED_NOISE = 3e-4  # low, so that a quick path is not read weaker than a slow one
_FAINTEST_MOTION = 1e-4  # of the channel's power


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelEstimate:
    """The channel's frequency response on every carrier that has pilots, in rising order."""

    carriers: Ints
    gains: Cells
    """A row for each snapshot if the channel moves, or else one row with the mean."""
    noise: Floats
    """The noise power in one data cell."""
    errors: Floats
    """The error variance of each gain."""
    moments_s: Floats
    """When each snapshot stands in the baseband."""
    snapshots: Cells
    """The gains at each of those moments, even if the channel is static."""
    snapshot_error: float
    change_per_s2: float = 0.0
    """The mean power of the gains' derivative."""

    @property
    def is_moving(self) -> bool:
        return len(self.gains) > 1

    @property
    def times_s(self) -> Floats:
        """The time of each row of gains, from the middle of the run."""
        return self.moments_s - self.moments_s.mean() if self.is_moving else np.zeros(1)


class _WienerInterpolator:
    """Fits each carrier's pilots with slow sinusoids, weighted by an assumed Gaussian Doppler spectrum."""

    def __init__(self, lock: PilotLock) -> None:
        spread_hz = min(_DOPPLER_SPREAD_HZ, _SPREAD_SHARE / lock.pilot_interval_s)
        step_hz = 1 / (float(np.ptp(lock.times_s)) + 1 / spread_hz)  # so the end says nothing of the start
        self._freqs_hz = np.arange(step_hz / 2, 5 * spread_hz, step_hz)
        powers = np.exp(-((self._freqs_hz / spread_hz) ** 2) / 2)
        self._amplitudes = np.sqrt(powers / powers.sum())

    def basis(self, times_s: Floats) -> Floats:
        angles = 2 * np.pi * np.outer(times_s, self._freqs_hz)
        return np.hstack([self._amplitudes * np.cos(angles), self._amplitudes * np.sin(angles)])

    def fit(self, times_s: Floats) -> Floats:
        """The matrix that takes pilots at those times to the coefficients of the basis."""
        basis = self.basis(times_s)
        normal = basis.T @ basis + _ASSUMED_NOISE * np.eye(basis.shape[1])
        return np.asarray(np.linalg.solve(normal, basis.T), np.float64)


def track_channel(lock: PilotLock) -> tuple[PilotLock, ChannelEstimate]:
    """Fit the frequency and clock offsets to the whole run, and drop any symbol of another frame.

    Echoes with a Doppler shift bias both, which only a fit of the paths can undo.
    """
    carriers, pilots = lock.pilots()
    fits = np.vecdot(_time_average(lock, pilots), pilots).real
    kept = fits > np.median(fits) / 2
    if not kept.all() and kept.sum() > 2 * lock.pattern.dy:
        lock, carriers, pilots = replace(lock, symbols=lock.symbols[kept]), carriers[kept], pilots[kept]
    steps, middle = lock.symbols - lock.symbols.mean(), float(carriers.mean())
    # A frequency offset adds phase with time; a clock offset, with time × carrier.
    terms = np.array(np.broadcast_arrays(steps[:, None], steps[:, None] * (carriers - middle)), np.float32)
    flat = terms.reshape(2, -1)
    for _ in range(_MOST_STEPS):
        gains = _time_average(lock, pilots)
        powers = power(gains)
        phase_errors = (pilots * gains.conj()).imag.ravel() / (2 * np.pi)
        normal = (flat * (powers / powers.mean()).ravel() @ flat.T).astype(float)
        at_middle, slope = np.linalg.lstsq(normal, flat @ phase_errors / powers.mean(), 1e-15)[0]
        cycles = float(at_middle) * terms[0] + float(slope) * terms[1]
        pilots = pilots * phasor(-cycles)
        lock = lock.corrected(at_middle - slope * middle, slope)
        if np.abs(cycles).max() < _SETTLED_CYCLES:
            break
    return lock, estimate_channel(lock, carriers, pilots)


def estimate_channel(lock: PilotLock, carriers: Ints, pilots: Cells) -> ChannelEstimate:
    """The static estimate, unless the pilots show that the channel varies."""
    static = _static_estimate(lock, carriers, _remove_common_phase(pilots, _time_average(lock, pilots)))
    if not _has_moved(static.snapshots, static.gains[0]):
        return static
    return _varying_estimate(lock, carriers, _remove_common_phase(pilots, _wiener_smooth(lock, pilots)))


def can_follow(pilot_interval_s: float) -> bool:
    """Whether the pilots recur often enough for the Doppler spread. PP8's do not in 16K and 32K."""
    return _SPREAD_SHARE / pilot_interval_s > 0.75 * _DOPPLER_SPREAD_HZ


def noise_threshold(snapshots: int) -> float:
    """How far over its mean the power of noise may reach, when it is averaged over so many snapshots."""
    return (1 + 3 / math.sqrt(snapshots)) ** 2


def _has_moved(snapshots: Cells, mean: Cells) -> bool:
    """Whether the channel varies: its changes then gather at some delay, while noise spreads over all."""
    size = fast_size(2 * mean.size)
    profile = sum((power(np.fft.ifft(row - mean, size, norm="forward")) for row in snapshots), np.zeros(size))
    peak = profile.max() / len(snapshots) / mean.size**2
    stands_out = profile.max() > noise_threshold(len(snapshots) - 1) * np.median(profile)
    return bool(stands_out and peak > _FAINTEST_MOTION * power(mean).mean())


def _static_estimate(lock: PilotLock, carriers: Ints, pilots: Cells) -> ChannelEstimate:
    gains = _time_average(lock, pilots)
    known, firsts, which, counts = np.unique_all(carriers)
    residuals = np.bincount(which.ravel(), power(pilots - gains).ravel())
    # A carrier that was seen once shows no scatter, and takes the others'.
    pooled_noise = residuals.sum() / max(1, int((counts - 1).sum()))
    noise = np.where(counts > 1, residuals / np.maximum(counts - 1, 1), pooled_noise)
    moments_s, wiener = _moments_s(lock), _WienerInterpolator(lock)
    snapshots, noise_gains = [], []
    for rows in _rows_by_phase(lock):
        weights = wiener.basis(moments_s) @ wiener.fit(lock.times_s[rows])
        # They must sum to 1, or rare pilots would show motion in a static channel.
        weights = weights + (1 - weights.sum(axis=1, keepdims=True)) / rows.size
        snapshots.append(_real_product(weights, pilots[rows]))
        noise_gains.append(np.square(weights).sum(axis=1))
    return ChannelEstimate(
        carriers=known,
        gains=gains.ravel()[None, firsts],
        noise=noise * lock.pattern.boost**2,
        errors=noise / counts,
        moments_s=moments_s,
        snapshots=_interleave(snapshots),
        snapshot_error=float(noise.mean() * np.mean(noise_gains)),
    )


def _varying_estimate(lock: PilotLock, carriers: Ints, pilots: Cells) -> ChannelEstimate:
    moments_s, wiener = _moments_s(lock), _WienerInterpolator(lock)
    at_moments, instant_s = wiener.basis(moments_s), 1e-4
    derivatives = (wiener.basis(moments_s + instant_s) - at_moments) / instant_s
    snapshots, noises, errors, changes = [], [], [], []
    for rows in _rows_by_phase(lock):
        at_pilots, fit = wiener.basis(lock.times_s[rows]), wiener.fit(lock.times_s[rows])
        coefficients = _real_product(fit, pilots[rows])
        # The fit takes up some of the noise, so the residuals hold that of fewer pilots.
        freedom = np.square(np.eye(rows.size) - at_pilots @ fit).sum()
        noise = power(pilots[rows] - _real_product(at_pilots, coefficients)).sum(axis=0) / freedom
        snapshots.append(_real_product(at_moments, coefficients))
        noises.append(noise)
        errors.append(noise * np.square(at_moments @ fit).sum(axis=1).mean())
        changes.append(power(_real_product(derivatives, coefficients)).mean())
    gains = _interleave(snapshots)
    return ChannelEstimate(
        carriers=np.unique(carriers),
        gains=gains,
        noise=_interleave(noises) * lock.pattern.boost**2,
        errors=_interleave(errors),
        moments_s=moments_s,
        snapshots=gains,
        snapshot_error=float(np.mean(errors)),
        change_per_s2=float(np.mean(changes)),
    )


def _remove_common_phase(pilots: Cells, gains: Cells) -> Cells:
    """Remove each symbol's common phase error, which oscillators cause and every receiver tracks."""
    if power(gains).mean() * pilots.shape[1] > _TRACKABLE_RATIO * power(pilots - gains).mean():
        return pilots * phasor(-np.angle(np.vecdot(gains, pilots)) / (2 * np.pi))[:, None]
    return pilots


def _time_average(lock: PilotLock, pilots: Cells) -> Cells:
    """Each pilot's mean over the symbols that share its carrier."""
    means = np.empty_like(pilots)
    for rows in _rows_by_phase(lock):
        means[rows] = pilots[rows].mean(axis=0)
    return means


def _wiener_smooth(lock: PilotLock, pilots: Cells) -> Cells:
    smoothed, wiener = np.empty_like(pilots), _WienerInterpolator(lock)
    for rows in _rows_by_phase(lock):
        times_s = lock.times_s[rows]
        coefficients = _real_product(wiener.fit(times_s), pilots[rows])
        smoothed[rows] = _real_product(wiener.basis(times_s), coefficients)
    return smoothed


def _rows_by_phase(lock: PilotLock) -> Iterator[Ints]:
    """For each phase of the pilot pattern, the rows of its symbols."""
    phases = lock.symbols % lock.pattern.dy
    return (np.flatnonzero(phases == phase) for phase in np.unique(phases))


def _moments_s(lock: PilotLock) -> Floats:
    """The snapshots' times: where every carrier has a pilot before and after, as far as the run allows."""
    first_s, last_s = lock.times_s[[0, -1]]
    margin_s = min(lock.pilot_interval_s - lock.grid.symbol_s, (last_s - first_s) / 4)
    steps = max(1, math.floor((last_s - first_s - 2 * margin_s) / SNAPSHOT_S))
    return np.linspace(first_s + margin_s, last_s - margin_s, steps + 1)


def _real_product(weights: Floats, cells: Cells) -> Cells:
    """`weights @ cells`, in real numbers, which takes half the work."""
    product: Cells = (weights.astype(np.float32) @ cells.view(np.float32)).view(np.complex64)
    return product


def _interleave[Array: (Cells, Floats)](phases: list[Array]) -> Array:
    """Merge the carriers of all pattern phases, in rising order."""
    return np.stack(phases, axis=-1).reshape(*phases[0].shape[:-1], -1)
