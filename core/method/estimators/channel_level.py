"""What a sweep shows of one channel: its power and σsp, relative to full scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.method.estimators import envelope, moving_air
from core.method.estimators.frequency_offset import signal_offset_hz
from core.method.estimators.noise_floor import NEAR_NOISE_RATIO, Noise, noise_beside, subtract_noise
from core.model.channel import Channel
from core.model.flags import Flag, raised_flags
from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep

_MAX_SIGMA_DOUBT_DB = 0.5  # what noise of unknown size may do to σsp
_SHOWN_SNAPSHOTS = 4  # averaged for the stored envelope


@dataclass(frozen=True)
class ChannelLevel:
    """A channel's power and σsp, less the noise. Where the noise was not found, the power still holds it."""

    power: float
    flags: set[Flag]
    noise_power: float = 0.0
    sigma_sp_db: float | None = None
    offset_hz: float | None = None
    swept: Spectrum | None = None  # in moving air: the envelope as the analyser would draw it, filtered


def level_in(sweep: Sweep, channel: Channel, bandwidth_hz: float) -> ChannelLevel:
    """Measure a channel about its signal's centre: still air from the average, moving air from snapshots."""
    offset_hz = signal_offset_hz(sweep.spectrum, channel, bandwidth_hz) if sweep.broadcast else 0.0
    channel = replace(channel, freq_hz=channel.freq_hz + offset_hz)
    band = Band(channel.freq_hz, bandwidth_hz)
    total_power = sweep.spectrum.power(band)
    if not sweep.spectrum.span.holds(band):
        return ChannelLevel(total_power, {Flag.PARTIAL})

    plateau = envelope.plateau(sweep.spectrum, channel)
    # Hops at different gains have different noise, and a step in that is no edge of a signal.
    floor = envelope.plateau(sweep.noise, channel) if sweep.noise else np.zeros(1)
    flags = raised_flags({Flag.OFF_CHANNEL: envelope.has_cliff(plateau - floor + floor.max())})
    if not (sweep.broadcast and sweep.flat):
        # An upper bound, which is never under the noise; or a shape that is partly the receiver's own.
        return ChannelLevel(max(total_power, sweep.noise.power(band) if sweep.noise else 0), flags)
    if envelope.has_narrow_peaks(plateau):
        flags.add(Flag.NARROWBAND)

    noise = Noise(floor, floor) if sweep.noise else noise_beside(sweep, channel, plateau)
    snapshots = sweep.snapshots.within(envelope.plateau_band(channel)) if sweep.snapshots else None
    swept = None
    if sweep.snapshots and snapshots and moving_air.is_moving(snapshots, sweep.spectrum):
        swept = sweep.snapshots.mean(_SHOWN_SNAPSHOTS)
        if not sweep.snapshot_share:  # a recording, which can be swept just as the analyser would
            total_power = sweep.snapshots.mean().power(band)
        sigma_sp_db, doubt_db = _sigma_and_doubt_db(partial(moving_air.sigma_sp_db, snapshots), noise)
        if not flags and envelope.has_cliff(snapshots.mean().density + floor.max()):
            flags.add(Flag.UNSTEADY)  # the signal came or went while the sweep crossed it
    else:
        sigma_sp_db, doubt_db = _sigma_and_doubt_db(partial(_still_air_sigma_db, plateau), noise)
        if snapshots and sweep.snapshot_share:
            # A hop sees each frequency so briefly that its scatter would pass for ripple.
            scatter_db2 = sweep.snapshot_share * moving_air.scatter_of_mean(snapshots, noise.known)
            sigma_sp_db = math.sqrt(max(0, sigma_sp_db**2 - scatter_db2))

    noise_power = float(noise.known.mean()) * band.width_hz
    power = float(subtract_noise(np.array(total_power), np.array(noise_power)))
    flags |= _noise_flags(power / band.width_hz, doubt_db, noise)
    return ChannelLevel(power, flags, noise_power, sigma_sp_db, offset_hz, swept)


def _still_air_sigma_db(plateau: Floats, noise: Floats) -> float:
    return envelope.sigma_sp_db(subtract_noise(plateau, noise))


def _sigma_and_doubt_db(sigma_db_less: Callable[[Floats], float], noise: Noise) -> tuple[float, float]:
    """σsp less the known noise, and how much more it would be if the noise were at its upper limit."""
    sigma_db = sigma_db_less(noise.known)
    if np.array_equal(noise.known, noise.at_most):
        return sigma_db, 0.0
    return sigma_db, sigma_db_less(noise.at_most) - sigma_db


def _noise_flags(signal_density: float, sigma_doubt_db: float, noise: Noise) -> set[Flag]:
    is_near_noise = signal_density < NEAR_NOISE_RATIO * float(noise.at_most.mean())
    is_level_in_doubt = signal_density < NEAR_NOISE_RATIO * float((noise.at_most - noise.known).mean())
    is_in_doubt = is_level_in_doubt or sigma_doubt_db > _MAX_SIGMA_DOUBT_DB
    return raised_flags({Flag.NEAR_NOISE: is_near_noise, Flag.NOISE_UNKNOWN: is_in_doubt})
