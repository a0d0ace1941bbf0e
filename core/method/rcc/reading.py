"""One reading: from a sweep to U, E, σsp, Enorm and the flags (RCC method, 9.1)."""

from dataclasses import replace
from math import log10

import numpy as np

from core.method.estimators import envelope
from core.method.estimators.channel_level import ChannelLevel, level_in
from core.method.rcc.field import best_case_normalised_dbuvm, field_dbuvm, normalised_dbuvm
from core.method.tables.carrier_to_noise import CarrierToNoise
from core.model.flags import Flag, in_stored_order, raised_flags, shows_level
from core.model.reading import Envelope, Reading, is_valid
from core.model.setup import Setup
from core.model.spectrum import RBW_HZ, Band, Spectrum, noise_bandwidth_hz
from core.model.sweep import Linearity, Sweep

_FAINT_RATIO = 5.0  # a power under so many times the noise is faint


def take_reading(sweep: Sweep, setup: Setup, stamp: Reading) -> Reading:
    """Fill in a reading that has only its time and position so far."""
    flags = _source_flags(sweep, setup, stamp)
    level = ChannelLevel(sweep.spectrum.power(signal_band(setup)), set())
    u_dbuv = indicative_dbuv = None
    if shows_level(flags) and level.power:
        level = level_in(sweep, setup.tuning, setup.bandwidth_hz)
        flags |= level.flags
        if _may_be_hidden(sweep, setup, level.power):
            flags.add(Flag.NONLINEAR)
        if shows_level(flags):
            u_dbuv = _voltage_dbuv(level.power, setup)
            indicative_dbuv = _indicative_dbuv(level.power, sweep)
    if indicative_dbuv is not None:
        flags.add(Flag.INDICATIVE)
    reading = replace(
        stamp,
        gain_db=sweep.gain_db,
        linearity=sweep.linearity,
        temperature_c=sweep.temperature_c,
        level_dbfs=_level_dbfs(level.power),
        noise_dbfs=_level_dbfs(level.noise_power),
        u_dbuv=u_dbuv,
        sigma_sp_db=level.sigma_sp_db,
        indicative_dbuv=indicative_dbuv,
        indicative_dbuvm=_field_dbuvm(indicative_dbuv, setup),
        offset_hz=level.offset_hz,
        flags=in_stored_order(flags),
        envelope=_stored_envelope(sweep, setup, level.swept),
    )
    return with_fields(reading, setup)


def with_fields(reading: Reading, setup: Setup) -> Reading:
    """Work out a reading's E from its U and, if it is valid, its Enorm from its σsp. A table states E."""
    e_dbuvm = reading.e_dbuvm if setup.from_table else _field_dbuvm(reading.u_dbuv, setup)
    required = required_cn(setup)
    if e_dbuvm is None or required is None or reading.sigma_sp_db is None or not is_valid(reading):
        return replace(reading, e_dbuvm=e_dbuvm, e_norm_dbuvm=None)
    e_norm_dbuvm = normalised_dbuvm(e_dbuvm, reading.sigma_sp_db, required)
    return replace(reading, e_dbuvm=e_dbuvm, e_norm_dbuvm=e_norm_dbuvm)


def required_cn(setup: Setup) -> CarrierToNoise | None:
    """The C/N that the setup's mode needs. None if it has no mode."""
    if setup.cn_gauss_db is None or setup.cn_rayleigh_db is None:
        return None
    return CarrierToNoise(setup.cn_gauss_db, setup.cn_rayleigh_db)


def signal_band(setup: Setup) -> Band:
    """The band whose power is U (А.4)."""
    return Band(setup.freq_hz, setup.bandwidth_hz)


def _source_flags(sweep: Sweep, setup: Setup, stamp: Reading) -> set[Flag]:
    """The flags that are known before the spectrum is looked at."""
    is_unchecked_broadcast = sweep.linearity is Linearity.TOO_WEAK and sweep.broadcast
    is_nonlinear = sweep.linearity is Linearity.NONLINEAR or is_unchecked_broadcast
    expires = setup.calibration_expires
    conditions = {
        Flag.OVERLOAD: sweep.clipped,
        Flag.NONLINEAR: is_nonlinear and not sweep.clipped,
        Flag.UNDERRANGE: sweep.underrange,
        Flag.PARTIAL: not sweep.spectrum.span.holds(signal_band(setup)),
        Flag.UNCALIBRATED: not setup.is_calibrated,
        Flag.CALIBRATION_EXPIRED: expires is not None and stamp.time[:10] > expires,
        Flag.DROPPED_SAMPLES: sweep.dropped,
        Flag.UNSTEADY: sweep.unsteady,
        Flag.NO_SIGNAL: not sweep.broadcast,
        Flag.SHORT: sweep.short,
    }
    return raised_flags(conditions)


def _may_be_hidden(sweep: Sweep, setup: Setup, bound_power: float) -> bool:
    """Whether strong signals forced the gain so low that a wanted broadcast may have been missed."""
    if sweep.broadcast or sweep.linearity not in (Linearity.REDUCED, Linearity.TOO_WEAK):
        return False
    required = required_cn(setup)
    bound_dbuvm = _field_dbuvm(_voltage_dbuv(bound_power, setup), setup)
    if required is None or setup.emed_dbuvm is None or bound_dbuvm is None:
        return False
    # Something just over the noise that has no pilots may be a compressed broadcast under products.
    is_faint = sweep.noise is not None and bound_power < _FAINT_RATIO * sweep.noise.power(signal_band(setup))
    if sweep.linearity is Linearity.REDUCED and is_faint:
        return True
    return best_case_normalised_dbuvm(bound_dbuvm, required) >= setup.emed_dbuvm


def _stored_envelope(sweep: Sweep, setup: Setup, swept: Spectrum | None) -> Envelope:
    """The channel as the method's analyser would show it. `swept` is already through the filter."""
    freqs_hz = envelope.points_hz(setup.freq_hz, setup.width_hz / 2, envelope.STORED_STEP_HZ)
    if swept:
        densities = np.interp(freqs_hz, swept.freqs_hz, swept.density, left=np.nan, right=np.nan)
    else:
        densities = sweep.spectrum.resolved(freqs_hz, RBW_HZ)
    with np.errstate(divide="ignore"):
        levels_dbfs = 10 * np.log10(densities * noise_bandwidth_hz(RBW_HZ))
    return Envelope.of(envelope.STORED_STEP_HZ, levels_dbfs + (setup.full_scale_dbuv or 0))


def _level_dbfs(power: float) -> float | None:
    return 10 * log10(power) if power > 0 else None


def _voltage_dbuv(power: float, setup: Setup) -> float | None:
    return None if setup.full_scale_dbuv is None else 10 * log10(power) + setup.full_scale_dbuv


def _indicative_dbuv(power: float, sweep: Sweep) -> float | None:
    if sweep.indicative_full_scale_dbuv is None:
        return None
    return 10 * log10(power) + sweep.indicative_full_scale_dbuv


def _field_dbuvm(u_dbuv: float | None, setup: Setup) -> float | None:
    if u_dbuv is None or setup.antenna_factor_db is None:
        return None
    return field_dbuvm(u_dbuv, setup.antenna_factor_db, setup.cable_loss_db)
