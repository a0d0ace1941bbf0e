"""A reading from an analyser's trace, where only the shape can say that there is a broadcast."""

from dataclasses import replace

import numpy as np

from core.method.estimators import envelope, trace_maths
from core.method.estimators.channel_level import ChannelLevel
from core.method.estimators.noise_floor import NEAR_NOISE_RATIO, subtract_noise
from core.method.rcc.reading import signal_band, with_fields
from core.model.flags import Flag, in_stored_order, raised_flags
from core.model.reading import Envelope, Reading
from core.model.setup import READING_S, Setup
from core.model.spectrum import RBW_HZ, WIDTH_PER_SIGMA, Band, Floats
from core.model.trace import Trace

_FLOOR_SPAN_HZ = 120e6  # round the channel, in which its floor is sought
_FLOOR_STRETCH_HZ = 100e3
_LEAST_RISE_DB = 2.0
_LEAST_RISE_SIGMAS = 3.0  # of the trace's scatter
_LEAST_FILLED_SHARE = 0.7
_WIDEST_RBW_HZ = 110e3  # the RCC method allows 30 to 100 kHz (А.3)
_LEAST_SWEEP_SHARE = 0.95  # of a reading's length, since a logger's pace wavers
_PLATEAU_POINTS = envelope.points_hz(0, envelope.SIGMA_REACH_HZ).size


def reading_from_trace(trace: Trace, rbw_hz: float, noise_hz: float, setup: Setup, stamp: Reading) -> Reading:
    """Fill in a reading from a trace. `noise_hz` is the noise bandwidth of the analyser's filter."""
    is_short = is_short_sweep(stamp.duration_s)
    flags = raised_flags({Flag.SHORT: is_short, Flag.UNCALIBRATED: not setup.is_calibrated})
    if not trace_maths.covers(trace, signal_band(setup)):
        return replace(stamp, flags=in_stored_order(flags | {Flag.PARTIAL}))
    level = _channel_level(trace, rbw_hz, noise_hz, setup)
    level_db = float(trace_maths.db(level.power))
    reading = replace(
        stamp,
        level_dbfs=level_db,
        noise_dbfs=float(trace_maths.db(level.noise_power)) if level.noise_power else None,
        u_dbuv=None if setup.full_scale_dbuv is None else level_db + setup.full_scale_dbuv,
        sigma_sp_db=level.sigma_sp_db,
        flags=in_stored_order(flags | level.flags),
        envelope=_stored_envelope(trace, rbw_hz, noise_hz, setup),
    )
    return with_fields(reading, setup)


def is_short_sweep(duration_s: float) -> bool:
    """Whether a sweep was quicker than the method's (А.3)."""
    return duration_s < _LEAST_SWEEP_SHARE * READING_S


def shows_broadcast(trace: Trace, signal: Band) -> bool:
    """Whether most of the channel stands above the floor. A deep fade may take the rest."""
    return _floor_under_broadcast(trace, signal) is not None


def _floor_under_broadcast(trace: Trace, signal: Band) -> float | None:
    """The power of the lowest stretch beside the channel, if most of the channel stands above it."""
    is_near = trace_maths.inside(trace, Band(signal.centre_hz, _FLOOR_SPAN_HZ))
    is_signal = trace_maths.inside(trace, signal)
    smoothed = trace_maths.running_mean(trace.powers[is_near], max(3, _FLOOR_STRETCH_HZ / trace.step_hz))
    beside = smoothed[~is_signal[is_near]]
    if not beside.size:  # the trace holds nothing but the channel
        return None
    floor = float(beside.min())
    scatter_db = float(np.median(trace_maths.scatter_db(trace_maths.db(trace.powers[is_near]), 1)))
    rise_db = max(_LEAST_RISE_DB, _LEAST_RISE_SIGMAS * scatter_db)
    filled_share = np.mean(trace.powers[is_signal] > floor * trace_maths.linear(rise_db))
    return floor if filled_share >= _LEAST_FILLED_SHARE else None


def _channel_level(trace: Trace, rbw_hz: float, noise_hz: float, setup: Setup) -> ChannelLevel:
    """The channel's power and σsp, less the floor beside it."""
    band = signal_band(setup)
    # A coarse trace smears the signal's edges beyond its band, but not far beyond its channel.
    is_coarse = max(rbw_hz, trace.step_hz) > _WIDEST_RBW_HZ
    total_power = trace_maths.band_power(trace, setup.tuning.band if is_coarse else band, noise_hz)
    floor = _floor_under_broadcast(trace, band)
    if floor is None:
        return ChannelLevel(total_power, {Flag.NO_SIGNAL})

    noise_power = floor * band.width_hz / noise_hz
    power = float(subtract_noise(np.array(total_power), np.array(noise_power)))
    flags = raised_flags({Flag.NEAR_NOISE: power < NEAR_NOISE_RATIO * noise_power})
    has_gaps = rbw_hz < 0.9 * RBW_HZ and trace.step_hz > RBW_HZ / 2  # a narrow filter in wide steps
    if is_coarse or has_gaps:
        return ChannelLevel(power, flags | {Flag.COARSE}, noise_power)

    # σsp is of the trace's own points, since interpolating would smooth them.
    offsets_hz = trace.freqs_hz - setup.freq_hz
    blur_hz = max(0, rbw_hz - RBW_HZ)  # a wider filter brings the signal's edges further in
    reach_hz = setup.tuning.scaled_hz(envelope.SIGMA_REACH_HZ) - blur_hz
    plateau = _filtered_powers(trace, rbw_hz, offsets_hz[np.abs(offsets_hz) <= reach_hz], setup)
    sigma_sp_db = envelope.sigma_sp_db(subtract_noise(plateau, np.array(floor)))

    # The tests for shapes that no echo gives need as many points as a receiver has.
    powers = np.interp(np.linspace(0, plateau.size - 1, _PLATEAU_POINTS), np.arange(plateau.size), plateau)
    shape = {Flag.OFF_CHANNEL: envelope.has_cliff(powers), Flag.NARROWBAND: envelope.has_narrow_peaks(powers)}
    return ChannelLevel(power, flags | raised_flags(shape), noise_power, sigma_sp_db)


def _filtered_powers(trace: Trace, rbw_hz: float, offsets_hz: Floats, setup: Setup) -> Floats:
    """The powers at these offsets through the method's filter, of which the analyser's own is a part."""
    kept = trace_maths.inside(trace, Band(setup.freq_hz, 1.1 * setup.width_hz))
    powers = trace.powers[kept]
    sigma_steps = np.sqrt(max(0, RBW_HZ**2 - rbw_hz**2)) / WIDTH_PER_SIGMA / trace.step_hz
    if sigma_steps > 0.3:  # a narrower kernel would change nothing
        reach = round(4 * sigma_steps)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma_steps) ** 2)
        powers = trace_maths.weighted_running_mean(powers, weights)
    return np.interp(setup.freq_hz + offsets_hz, trace.freqs_hz[kept], powers, np.nan, np.nan)


def _stored_envelope(trace: Trace, rbw_hz: float, noise_hz: float, setup: Setup) -> Envelope:
    offsets_hz = envelope.points_hz(0, setup.width_hz / 2, envelope.STORED_STEP_HZ)
    powers = setup.rbw_hz / noise_hz * _filtered_powers(trace, rbw_hz, offsets_hz, setup)
    return Envelope.of(envelope.STORED_STEP_HZ, trace_maths.db(powers) + (setup.full_scale_dbuv or 0))
