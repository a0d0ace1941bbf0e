"""What lies between a transmitter and the instrument, applied across a trace."""

from dataclasses import dataclass, replace
from math import log10
from pathlib import Path

import numpy as np

from core.method.estimators import trace_maths
from core.model.errors import InputError, in_range
from core.model.message import Message
from core.model.spectrum import Band, Floats
from core.model.trace import Trace, Unit
from edge.config.chain import Correction, stated_decibels
from edge.importers.curves import Quantity, read_curve
from edge.importers.traces import TraceOptions, read_trace

_FLOOR_SMOOTHING_POINTS = 9


@dataclass(frozen=True, kw_only=True)
class MeasuringPath:
    """What lies between the transmitter and the instrument, and the instrument's own floor."""

    coupler_db: Correction | None = None
    cable_loss_db: Correction | None = None
    filter_db: Correction | None = None
    floor: Correction | None = None
    """A level in the trace's own unit and RBW, or a trace that was taken with a load on the input."""


def cut_to_band(trace: Trace, band: Band) -> Trace:
    kept = trace_maths.inside(trace, band)
    if kept.sum() < 2:
        span = Band.between(trace.freqs_hz[0], trace.freqs_hz[-1])
        raise InputError(Message("emission.no_points_in_channel", name=trace.name, span=span))
    return trace.subset(kept)


def with_floor(trace: Trace, path: MeasuringPath, options: TraceOptions) -> Trace:
    """The trace with the instrument's floor at each point, if the user has given one."""
    if path.floor is None:
        return trace
    if trace.unit is Unit.RELATIVE and not trace.is_exact_in_frequency:
        raise InputError(Message("emission.floor_needs_trace"))
    level_db = stated_decibels(path.floor)
    if level_db is not None:
        level_db = in_range(level_db, -300, 200, Message("emission.the_floor"), "dB")
        return replace(trace, floor=np.full(trace.powers.size, trace_maths.linear(level_db)))
    floor = read_trace(Path(str(path.floor)), options)
    low_hz, high_hz = floor.freqs_hz[0] - floor.step_hz, floor.freqs_hz[-1] + floor.step_hz
    covers_trace = low_hz <= trace.freqs_hz[0] < trace.freqs_hz[-1] <= high_hz
    if floor.rbw_hz != trace.rbw_hz or floor.unit != trace.unit or not covers_trace:
        raise InputError(Message("emission.floor_trace_differs", floor=floor.name, name=trace.name))
    powers = trace_maths.running_mean(floor.powers, _FLOOR_SMOOTHING_POINTS)
    return replace(trace, floor=np.interp(trace.freqs_hz, floor.freqs_hz, powers))


def correct_for_losses(trace: Trace, path: MeasuringPath) -> Trace:
    """The trace as at the transmitter's output. A point that a table does not reach is dropped."""
    gains = trace_maths.linear(losses_db(path, trace.freqs_hz))
    is_known = ~np.isnan(gains)
    if is_known.sum() < 2:
        raise InputError(Message("emission.table_misses_channel"))
    floor = None if trace.floor is None else trace.floor * gains
    return replace(trace, powers=trace.powers * gains, floor=floor).subset(is_known)


def losses_db(path: MeasuringPath, freqs_hz: Floats) -> Floats:
    """The coupler's and the cable's loss at each frequency (GOST R 55696, 7.4.5)."""
    coupler_db = correction_db_at(path.coupler_db, Quantity.LOSS, freqs_hz)
    return coupler_db + correction_db_at(path.cable_loss_db, Quantity.LOSS, freqs_hz)


def correction_db_at(correction: Correction | None, quantity: Quantity, freqs_hz: Floats) -> Floats:
    """A loss or an antenna factor at each frequency, in dB. It is NaN where its table does not reach."""
    stated_db = stated_decibels(correction or 0)
    if stated_db is None:
        curve = read_curve(Path(str(correction)), quantity)
        return np.interp(freqs_hz, curve.freqs_hz, curve.values_db, np.nan, np.nan)
    if quantity is Quantity.LOSS:
        return np.full(freqs_hz.size, in_range(stated_db, 0, 120, Message("emission.the_loss"), "dB"))
    return np.full(freqs_hz.size, in_range(stated_db, -40, 120, Message("emission.the_antenna_factor"), "dB"))


def added_filter_db(response: Correction | None, freqs_hz: Floats, signal: Band) -> Floats:
    """What the filter takes from each point, beyond what it takes from the signal (GOST R 55696, 7.4.4)."""
    if response is None:
        return np.zeros(freqs_hz.size)
    if stated_decibels(response) is not None:
        raise InputError(Message("emission.filter_needs_table"))
    attenuation_db = correction_db_at(response, Quantity.LOSS, freqs_hz)
    in_signal = np.abs(freqs_hz - signal.centre_hz) <= signal.width_hz / 2
    passband_gains = trace_maths.linear(-attenuation_db[in_signal])
    if not passband_gains.size or np.isnan(passband_gains).any():
        raise InputError(Message("emission.filter_misses_channel", name=response))
    return attenuation_db + 10 * log10(passband_gains.mean())


def describe_correction(correction: Correction | None) -> str | None:
    """A correction as a report lists it: its decibels, or the name of its file."""
    if correction is None:
        return None
    stated_db = stated_decibels(correction)
    if stated_db is None:
        return Path(str(correction)).name
    return Message("emission.stated_decibels", value_db=stated_db)
