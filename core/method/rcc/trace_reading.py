"""A reading from an analyser's trace, where only the shape can say that there is a broadcast."""

from dataclasses import replace

import numpy as np

from core.method.estimators import envelope, trace_maths
from core.method.estimators.noise_floor import NEAR_NOISE_RATIO, without
from core.method.rcc.reading import signal_band, with_fields
from core.model.flags import Flag
from core.model.reading import Envelope, Reading
from core.model.setup import Setup
from core.model.spectrum import RBW_HZ, WIDTH_PER_SIGMA, Band, Floats
from core.model.trace import Trace

_FLOOR_REACH_HZ, _FLOOR_STRETCH_HZ = 60e6, 100e3
_LEAST_RISE_DB, _SURE_SIGMAS, _LEAST_FILLED = 2.0, 3.0, 0.7
_WIDEST_RBW_HZ = 110e3  # the method allows 30 to 100 kHz


def floor_beside(trace: Trace, signal: Band) -> float | None:
    """The lowest stretch near the channel. None if the trace holds nothing but the channel."""
    near = trace_maths.inside(trace, Band(signal.centre_hz, 2 * _FLOOR_REACH_HZ))
    smooth = trace_maths.running_mean(trace.powers[near], max(3, _FLOOR_STRETCH_HZ / trace.step_hz))
    beside = smooth[~trace_maths.inside(trace, signal)[near]]
    return float(beside.min()) if beside.size else None


def is_filled(trace: Trace, signal: Band) -> bool:
    """Whether most of the channel stands above the floor. A deep fade may take the rest."""
    if (floor := floor_beside(trace, signal)) is None:
        return False
    near = trace_maths.db(
        trace.powers[trace_maths.inside(trace, Band(signal.centre_hz, 2 * _FLOOR_REACH_HZ))]
    )
    rise_db = max(_LEAST_RISE_DB, _SURE_SIGMAS * float(np.median(trace_maths.scatter_db(near, 1))))
    return bool(
        np.mean(trace.powers[trace_maths.inside(trace, signal)] > floor * trace_maths.linear(rise_db))
        >= _LEAST_FILLED
    )


def read_channel(trace: Trace, rbw_hz: float, noise_hz: float, setup: Setup, stamp: Reading) -> Reading:
    band, flags = signal_band(setup), {Flag.SHORT}
    flags |= (
        {Flag.UNCALIBRATED} if setup.full_scale_dbuv is None or setup.antenna_factor_db is None else set()
    )
    if not trace_maths.covers(trace, band):
        return replace(stamp, flags=tuple(flag for flag in Flag if flag in {*flags, Flag.PARTIAL}))
    # A coarse trace smears the signal's edges beyond its band, but not far beyond its channel.
    is_coarse = max(rbw_hz, trace.step_hz) > _WIDEST_RBW_HZ
    power = trace_maths.band_power(trace, setup.tuning.band if is_coarse else band, noise_hz)
    sigma_sp_db, noise_power = None, 0.0
    if is_filled(trace, band):
        floor = floor_beside(trace, band) or 0
        noise_power = floor * band.width_hz / noise_hz
        power = float(without(np.array(power), np.array(noise_power)))
        flags |= {Flag.NEAR_NOISE} if power < NEAR_NOISE_RATIO * noise_power else set()
        shape = None if is_coarse else _plateau(trace, rbw_hz, setup)
        sigma_sp_db = None if shape is None else envelope.sigma_sp_db(without(shape, np.array(floor)))
        flags |= {Flag.COARSE} if shape is None else _shape_flags(shape)
    else:
        flags.add(Flag.NO_SIGNAL)
    level_db, offset_db = float(trace_maths.db(power)), setup.full_scale_dbuv
    reading = replace(
        stamp,
        level_dbfs=level_db,
        noise_dbfs=float(trace_maths.db(noise_power)) if noise_power else None,
        u_dbuv=None if offset_db is None else level_db + offset_db,
        sigma_sp_db=sigma_sp_db,
        flags=tuple(flag for flag in Flag if flag in flags),
        envelope=_envelope(trace, rbw_hz, setup.rbw_hz / noise_hz, setup),
    )
    return with_fields(reading, setup)


def _smoothed(trace: Trace, rbw_hz: float, offsets_hz: Floats, setup: Setup) -> Floats:
    """Through the method's filter, of which the analyser's own is already a part."""
    kept = trace_maths.inside(trace, Band(setup.freq_hz, 1.1 * setup.width_hz))
    powers = trace.powers[kept]
    sigma = np.sqrt(max(0, RBW_HZ**2 - rbw_hz**2)) / WIDTH_PER_SIGMA / trace.step_hz
    if sigma > 0.3:
        weights = np.exp(-0.5 * (np.arange(-round(4 * sigma), round(4 * sigma) + 1) / sigma) ** 2)
        powers = np.convolve(powers, weights, "same") / np.convolve(np.ones(powers.size), weights, "same")
    return np.interp(setup.freq_hz + offsets_hz, trace.freqs_hz[kept], powers, np.nan, np.nan)


def _plateau(trace: Trace, rbw_hz: float, setup: Setup) -> Floats | None:
    """At the trace's own points, since interpolating would smooth it. None if they miss too much."""
    if rbw_hz < 0.9 * RBW_HZ and trace.step_hz > RBW_HZ / 2:
        return None
    offsets_hz = trace.freqs_hz - setup.freq_hz
    # A wider filter brings the signal's edges further in.
    reach_hz = 3.8e6 * setup.width_hz / 8e6 - max(0, rbw_hz - RBW_HZ)
    return _smoothed(trace, rbw_hz, offsets_hz[np.abs(offsets_hz) <= reach_hz], setup)


def _shape_flags(plateau: Floats) -> set[Flag]:
    even = np.interp(np.linspace(0, plateau.size - 1, 761), np.arange(plateau.size), plateau)
    raised = {Flag.OFF_CHANNEL: envelope.has_cliff(even), Flag.NARROWBAND: envelope.has_narrow_peaks(even)}
    return {flag for flag, is_raised in raised.items() if is_raised}


def _envelope(trace: Trace, rbw_hz: float, scale: float, setup: Setup) -> Envelope:
    points = int(setup.width_hz / 2 // envelope.STORED_STEP_HZ)
    powers = _smoothed(trace, rbw_hz, envelope.STORED_STEP_HZ * np.arange(-points, points + 1.0), setup)
    return Envelope.of(envelope.STORED_STEP_HZ, trace_maths.db(scale * powers) + (setup.full_scale_dbuv or 0))
