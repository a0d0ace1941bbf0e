"""The channel that a station's pilots show, whether it stands still or moves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm import motion
from sdr.ofdm.baseband import Cells, power, turn
from sdr.ofdm.pilot_sync import PilotLock
from sdr.ofdm.standards import Ints

Values = TypeVar("Values", Cells, Floats)

_TRACKABLE_RATIO = 300.0
_MOST_STEPS, _SETTLED_CYCLES = 12, 0.01  # a weak lock settles slowly


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelEstimate:
    """The channel on every carrier that has pilots, in rising order."""

    numbers: Ints
    gains: Cells
    """A row for each snapshot if the channel moves, or else one row with the mean."""
    noise: Floats
    """The power by which one data cell strays."""
    errors: Floats
    """The power by which each gain may be wrong."""
    moments_s: Floats
    """When each snapshot stands in the baseband."""
    snapshots: Cells
    snapshot_error: float
    change_per_s2: float = 0.0
    """The mean power of the gains' derivative."""

    @property
    def is_moving(self) -> bool:
        return len(self.gains) > 1

    @property
    def times_s(self) -> Floats:
        """Of each row of gains, from the middle of the run."""
        return self.moments_s - self.moments_s.mean() if self.is_moving else np.zeros(1)


def tracked(lock: PilotLock) -> tuple[PilotLock, ChannelEstimate]:
    """Fit the frequency and the clock to the whole run, and drop any symbol that is of another frame.

    Paths that turn pull both, which only a fit of the paths can undo.
    """
    numbers, pilots = lock.pilots()
    fits = np.vecdot(_averaged(lock, pilots), pilots).real
    if (~(kept := fits > np.median(fits) / 2)).any() and kept.sum() > 2 * lock.pattern.along:
        lock, numbers, pilots = replace(lock, symbols=lock.symbols[kept]), numbers[kept], pilots[kept]
    steps, middle = lock.symbols - lock.symbols.mean(), float(numbers.mean())
    terms = np.array(np.broadcast_arrays(steps[:, None], steps[:, None] * (numbers - middle)), np.float32)
    flat = terms.reshape(2, -1)
    for _ in range(_MOST_STEPS):
        gains = _averaged(lock, pilots)
        strays = (pilots * gains.conj()).imag.ravel() / (2 * np.pi)
        normal = flat * (power(gains) / power(gains).mean()).ravel() @ flat.T
        at_middle, slope = np.linalg.lstsq(normal.astype(float), flat @ strays / power(gains).mean(), 1e-15)[
            0
        ]
        cycles = float(at_middle) * terms[0] + float(slope) * terms[1]
        pilots = pilots * turn(-cycles)
        lock = lock.turned(at_middle - slope * middle, slope)
        if np.abs(cycles).max() < _SETTLED_CYCLES:
            break
    return lock, response_of(lock, numbers, pilots)


def response_of(lock: PilotLock, numbers: Ints, pilots: Cells) -> ChannelEstimate:
    still = _still(lock, numbers, _steadied(pilots, _averaged(lock, pilots)))
    if not motion.has_moved(still.snapshots, still.gains[0]):
        return still
    return _moving(lock, numbers, _steadied(pilots, _smoothed(lock, pilots)))


def _still(lock: PilotLock, numbers: Ints, pilots: Cells) -> ChannelEstimate:
    gains = _averaged(lock, pilots)
    known, firsts, which, counts = np.unique(
        numbers, return_index=True, return_inverse=True, return_counts=True
    )
    strays = np.bincount(which.ravel(), power(pilots - gains).ravel())
    # A carrier that was seen once shows no scatter, and takes the others'.
    noise = np.where(
        counts > 1, strays / np.maximum(counts - 1, 1), strays.sum() / max(1, (counts - 1).sum())
    )
    moments_s, waves = _moments_s(lock), _interpolator(lock)
    weights = [(rows, waves.waves(moments_s) @ waves.fit(lock.times_s[rows])) for rows in _turns(lock)]
    # They must sum to 1, or rare pilots would show motion in still air.
    weights = [(rows, one + (1 - one.sum(axis=1, keepdims=True)) / rows.size) for rows, one in weights]
    return ChannelEstimate(
        numbers=known,
        gains=gains.ravel()[None, firsts],
        noise=noise * lock.pattern.boost**2,
        errors=noise / counts,
        moments_s=moments_s,
        snapshots=_interleaved([_weighted(one, pilots[rows]) for rows, one in weights]),
        snapshot_error=float(noise.mean() * np.mean([np.square(one).sum(axis=1) for _, one in weights])),
    )


def _moving(lock: PilotLock, numbers: Ints, pilots: Cells) -> ChannelEstimate:
    moments_s, waves = _moments_s(lock), _interpolator(lock)
    at_moments, instant_s = waves.waves(moments_s), 1e-4
    derivatives = (waves.waves(moments_s + instant_s) - at_moments) / instant_s
    snapshots, noises, errors, changes = [], [], [], []
    for rows in _turns(lock):
        at_pilots, fit = waves.waves(lock.times_s[rows]), waves.fit(lock.times_s[rows])
        weights = _weighted(fit, pilots[rows])
        # The fit takes up some of the noise, so the strays hold that of fewer pilots.
        freedom = np.square(np.eye(rows.size) - at_pilots @ fit).sum()
        noise = power(pilots[rows] - _weighted(at_pilots, weights)).sum(axis=0) / freedom
        snapshots.append(_weighted(at_moments, weights))
        noises.append(noise)
        errors.append(noise * np.square(at_moments @ fit).sum(axis=1).mean())
        changes.append(power(_weighted(derivatives, weights)).mean())
    gains = _interleaved(snapshots)
    return ChannelEstimate(
        numbers=np.unique(numbers),
        gains=gains,
        noise=_interleaved(noises) * lock.pattern.boost**2,
        errors=_interleaved(errors),
        moments_s=moments_s,
        snapshots=gains,
        snapshot_error=float(np.mean(errors)),
        change_per_s2=float(np.mean(changes)),
    )


def _steadied(pilots: Cells, gains: Cells) -> Cells:
    """An oscillator's phase wanders, and every receiver follows that from symbol to symbol."""
    if power(gains).mean() * pilots.shape[1] > _TRACKABLE_RATIO * power(pilots - gains).mean():
        return pilots * turn(-np.angle(np.vecdot(gains, pilots)) / (2 * np.pi))[:, None]
    return pilots


def _averaged(lock: PilotLock, pilots: Cells) -> Cells:
    """Each pilot's mean over the symbols that share its carrier."""
    means = np.empty_like(pilots)
    for rows in _turns(lock):
        means[rows] = pilots[rows].mean(axis=0)
    return means


def _smoothed(lock: PilotLock, pilots: Cells) -> Cells:
    smoothed, waves = np.empty_like(pilots), _interpolator(lock)
    for rows in _turns(lock):
        times_s = lock.times_s[rows]
        smoothed[rows] = _weighted(waves.waves(times_s), _weighted(waves.fit(times_s), pilots[rows]))
    return smoothed


def _turns(lock: PilotLock) -> Iterator[Ints]:
    """For each turn of the pattern, the rows of its symbols."""
    turns = lock.symbols % lock.pattern.along
    return (np.flatnonzero(turns == one) for one in np.unique(turns))


def _interpolator(lock: PilotLock) -> motion.Interpolator:
    return motion.interpolator(float(np.ptp(lock.times_s)), lock.pilot_interval_s)


def _moments_s(lock: PilotLock) -> Floats:
    """Where every carrier has a pilot before and after, as far as the run allows."""
    first_s, last_s = lock.times_s[[0, -1]]
    margin_s = min(lock.pilot_interval_s - lock.grid.symbol_s, (last_s - first_s) / 4)
    steps = max(1, math.floor((last_s - first_s - 2 * margin_s) / motion.SNAPSHOT_S))
    return np.linspace(first_s + margin_s, last_s - margin_s, steps + 1)


def _weighted(weights: Floats, cells: Cells) -> Cells:
    """A real matrix takes half the work of a complex one."""
    return (weights.astype(np.float32) @ cells.view(np.float32)).view(np.complex64)


def _interleaved(turns: list[Values]) -> Values:
    """The carriers of all turns, in rising order."""
    return np.stack(turns, axis=-1).reshape(*turns[0].shape[:-1], -1)
