"""One reading: from a sweep to U, E, σsp, Enorm and the flags (9.1)."""

from dataclasses import replace
from math import log10

import numpy as np

from core.method.estimators import envelope
from core.method.estimators.channel_level import ChannelLevel, level_in
from core.method.rcc.field import field_dbuvm, normalised_dbuvm
from core.method.tables.carrier_to_noise import CarrierToNoise
from core.model.flags import Flag, shows_level
from core.model.reading import Envelope, Reading, is_valid
from core.model.setup import Setup
from core.model.spectrum import RBW_HZ, Band, Spectrum, noise_bandwidth_hz
from core.model.sweep import Linearity, Sweep

_FAINT = 5.0  # times the noise


def take_reading(sweep: Sweep, setup: Setup, stamp: Reading) -> Reading:
    """Fill in a reading that has only its time and position so far."""
    flags = _source_flags(sweep, setup, stamp)
    level = ChannelLevel(sweep.spectrum.power(signal_band(setup)), set())
    u_dbuv = None
    if shows_level(flags) and level.power:
        level = level_in(sweep, setup.tuning, setup.bandwidth_hz)
        if _may_be_hidden(sweep, setup, level.power):
            level = replace(level, flags=level.flags | {Flag.NONLINEAR})
        if setup.full_scale_dbuv is not None and shows_level(level.flags):
            u_dbuv = 10 * log10(level.power) + setup.full_scale_dbuv
    reading = replace(
        stamp,
        gain_db=sweep.gain_db,
        linearity=sweep.linearity,
        temperature_c=sweep.temperature_c,
        level_dbfs=_db(level.power),
        noise_dbfs=_db(level.noise_power),
        u_dbuv=u_dbuv,
        sigma_sp_db=level.sigma_sp_db,
        offset_hz=level.offset_hz,
        flags=tuple(flag for flag in Flag if flag in flags | level.flags),
        envelope=_stored_envelope(sweep, setup, level.swept),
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


def required_cn(setup: Setup) -> CarrierToNoise | None:
    if setup.cn_gauss_db is None or setup.cn_rayleigh_db is None:
        return None
    return CarrierToNoise(setup.cn_gauss_db, setup.cn_rayleigh_db)


def signal_band(setup: Setup) -> Band:
    return Band(setup.freq_hz, setup.bandwidth_hz)


def _source_flags(sweep: Sweep, setup: Setup, stamp: Reading) -> set[Flag]:
    is_unchecked = sweep.linearity is Linearity.TOO_WEAK and sweep.broadcast
    raised = {
        Flag.OVERLOAD: sweep.clipped,
        Flag.NONLINEAR: not sweep.clipped and (sweep.linearity is Linearity.NONLINEAR or is_unchecked),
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


def _may_be_hidden(sweep: Sweep, setup: Setup, bound_power: float) -> bool:
    """Whether strong signals forced the gain so low that a wanted broadcast may have been missed."""
    if sweep.broadcast or sweep.linearity not in (Linearity.REDUCED, Linearity.TOO_WEAK):
        return False
    required = required_cn(setup)
    if not required or setup.emed_dbuvm is None:
        return False
    if setup.full_scale_dbuv is None or setup.antenna_factor_db is None:
        return False
    # Something just over the noise that has no pilots may be a compressed broadcast under products.
    is_faint = sweep.noise and bound_power < _FAINT * sweep.noise.power(signal_band(setup))
    if sweep.linearity is Linearity.REDUCED and is_faint:
        return True
    u_dbuv = 10 * log10(bound_power) + setup.full_scale_dbuv
    e_dbuvm = field_dbuvm(u_dbuv, setup.antenna_factor_db, setup.cable_loss_db)
    return normalised_dbuvm(e_dbuvm, 0, required) >= setup.emed_dbuvm


def _stored_envelope(sweep: Sweep, setup: Setup, swept: Spectrum | None) -> Envelope:
    freqs_hz = envelope.points_hz(setup.freq_hz, setup.width_hz / 2, envelope.STORED_STEP_HZ)
    if swept:
        densities = np.interp(freqs_hz, swept.freqs_hz, swept.density, left=np.nan, right=np.nan)
    else:
        densities = sweep.spectrum.resolved(freqs_hz, RBW_HZ)
    with np.errstate(divide="ignore"):
        levels_dbfs = 10 * np.log10(densities * noise_bandwidth_hz(RBW_HZ))
    return Envelope.of(envelope.STORED_STEP_HZ, levels_dbfs + (setup.full_scale_dbuv or 0))


def _db(power: float) -> float | None:
    return 10 * log10(power) if power > 0 else None
