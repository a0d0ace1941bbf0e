"""One reading: from a sweep to U, E, σsp, Enorm and the flags (9.1)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import log10

import numpy as np

from edge.method import envelope
from edge.method.channels import Channel
from edge.method.edges import signal_offset_hz
from edge.method.field import field_dbuvm, normalised_dbuvm
from edge.method.modes import CarrierToNoise
from edge.method.noise import NEAR_NOISE_RATIO, Noise, noise_under, without
from sdr.source import Sweep
from sdr.spectrum import Band, Floats, noise_bandwidth_hz
from storage.flags import Flag
from storage.records import Envelope, Reading, Setup

READING_S = 2.0
HARMLESS_FLAGS = frozenset({Flag.NO_SIGNAL, Flag.NEAR_NOISE, Flag.SHORT})
"""A reading with any other flag is stored, but enters no verdict."""

_NO_LEVEL_FLAGS = frozenset({Flag.OVERLOAD, Flag.UNDERRANGE, Flag.PARTIAL})
_MAX_SIGMA_DOUBT_DB = 0.5


@dataclass(frozen=True)
class _Signal:
    """What the spectrum shows of the channel, relative to full scale."""

    power: float
    flags: set[Flag]
    noise_power: float = 0.0
    sigma_sp_db: float | None = None
    offset_hz: float | None = None


def take_reading(sweep: Sweep, setup: Setup, stamp: Reading) -> Reading:
    """Fill in a reading that has only its time and position so far."""
    flags = _source_flags(sweep, setup, stamp)
    signal = _Signal(sweep.spectrum.power(signal_band(setup)), set())
    u_dbuv = None
    if shows_level(flags) and signal.power:
        signal = _signal(sweep, setup)
        if setup.full_scale_dbuv is not None and shows_level(signal.flags):
            u_dbuv = 10 * log10(signal.power) + setup.full_scale_dbuv
    reading = replace(
        stamp,
        gain_db=sweep.gain_db,
        level_dbfs=_db(signal.power),
        noise_dbfs=_db(signal.noise_power),
        u_dbuv=u_dbuv,
        sigma_sp_db=signal.sigma_sp_db,
        offset_hz=signal.offset_hz,
        flags=tuple(flag for flag in Flag if flag in flags | signal.flags),
        envelope=_stored_envelope(sweep, setup),
    )
    return with_fields(reading, setup)


def with_fields(reading: Reading, setup: Setup) -> Reading:
    """Work out E and Enorm from a reading's U, σsp and flags."""
    e_dbuvm = e_norm_dbuvm = None
    if reading.u_dbuv is not None and setup.antenna_factor_db is not None:
        e_dbuvm = field_dbuvm(reading.u_dbuv, setup.antenna_factor_db, setup.cable_loss_db)
        if is_valid(reading) and reading.sigma_sp_db is not None and (required := required_cn(setup)):
            e_norm_dbuvm = normalised_dbuvm(e_dbuvm, reading.sigma_sp_db, required)
    return replace(reading, e_dbuvm=e_dbuvm, e_norm_dbuvm=e_norm_dbuvm)


def is_valid(reading: Reading) -> bool:
    return HARMLESS_FLAGS.issuperset(reading.flags)


def shows_level(flags: Iterable[Flag]) -> bool:
    return _NO_LEVEL_FLAGS.isdisjoint(flags)


def required_cn(setup: Setup) -> CarrierToNoise | None:
    if setup.cn_gauss_db is None or setup.cn_rayleigh_db is None:
        return None
    return CarrierToNoise(setup.cn_gauss_db, setup.cn_rayleigh_db)


def signal_band(setup: Setup) -> Band:
    return Band(setup.freq_hz, setup.bandwidth_hz)


def _source_flags(sweep: Sweep, setup: Setup, stamp: Reading) -> set[Flag]:
    raised = {
        Flag.OVERLOAD: sweep.clipped,
        Flag.UNDERRANGE: sweep.underrange,
        Flag.PARTIAL: not sweep.spectrum.span.holds(signal_band(setup)),
        Flag.UNCALIBRATED: setup.full_scale_dbuv is None or setup.antenna_factor_db is None,
        Flag.CALIBRATION_EXPIRED: stamp.time[:10] > (setup.calibration_expires or "9999"),
        Flag.DROPPED_SAMPLES: sweep.dropped,
        Flag.UNSTEADY: sweep.unsteady,
        Flag.NO_SIGNAL: not sweep.broadcast,
        Flag.SHORT: sweep.short,
    }
    return {flag for flag, is_raised in raised.items() if is_raised}


def _signal(sweep: Sweep, setup: Setup) -> _Signal:
    channel = Channel(setup.freq_hz, setup.width_hz)
    offset_hz = signal_offset_hz(sweep.spectrum, channel, setup.bandwidth_hz) if sweep.broadcast else 0.0
    channel = replace(channel, freq_hz=channel.freq_hz + offset_hz)
    band = Band(channel.freq_hz, setup.bandwidth_hz)
    if not sweep.spectrum.span.holds(band):
        return _Signal(sweep.spectrum.power(band), {Flag.PARTIAL})
    plateau = envelope.plateau(sweep.spectrum, channel)
    flags = {Flag.OFF_CHANNEL} if envelope.has_cliff(plateau) else set()
    if not (sweep.broadcast and sweep.flat):
        # An upper bound, so the noise stays in; or a shape that is partly the receiver's own.
        return _Signal(sweep.spectrum.power(band), flags)
    noise = noise_under(sweep, channel, plateau)
    noise_power = float(noise.known.mean()) * band.width_hz
    power = float(without(np.array(sweep.spectrum.power(band)), np.array(noise_power)))
    sigma_sp_db = envelope.sigma_sp_db(without(plateau, noise.known))
    flags |= _noise_flags(power / band.width_hz, sigma_sp_db, plateau, noise)
    if envelope.has_narrow_peaks(plateau):
        flags.add(Flag.NARROWBAND)
    return _Signal(power, flags, noise_power, sigma_sp_db, offset_hz)


def _noise_flags(density: float, sigma_sp_db: float, plateau: Floats, noise: Noise) -> set[Flag]:
    level_in_doubt = density < NEAR_NOISE_RATIO * (noise.at_most - noise.known).mean()
    sigma_doubt_db = envelope.sigma_sp_db(without(plateau, noise.at_most)) - sigma_sp_db
    raised = {
        Flag.NEAR_NOISE: density < NEAR_NOISE_RATIO * noise.at_most.mean(),
        Flag.NOISE_UNKNOWN: level_in_doubt or sigma_doubt_db > _MAX_SIGMA_DOUBT_DB,
    }
    return {flag for flag, is_raised in raised.items() if is_raised}


def _stored_envelope(sweep: Sweep, setup: Setup) -> Envelope:
    densities = envelope.envelope(sweep.spectrum, setup.freq_hz, setup.width_hz / 2, envelope.STORED_STEP_HZ)
    with np.errstate(divide="ignore"):
        levels_dbfs = 10 * np.log10(densities * noise_bandwidth_hz(envelope.RBW_HZ))
    return Envelope.of(envelope.STORED_STEP_HZ, levels_dbfs + (setup.full_scale_dbuv or 0))


def _db(power: float) -> float | None:
    return 10 * log10(power) if power > 0 else None
