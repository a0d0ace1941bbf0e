"""What lies between a transmitter and the instrument, applied across a trace."""

from dataclasses import dataclass, replace
from math import log10
from pathlib import Path

import numpy as np

from core.method.estimators import trace_maths
from core.model.errors import InputError, in_range
from core.model.spectrum import Band, Floats
from core.model.trace import Trace, Unit
from edge.config.setup import Correction, stated_decibels
from edge.importers.curves import Quantity, read_curve
from edge.importers.traces import TraceOptions, read_trace


@dataclass(frozen=True, kw_only=True)
class MeasuringPath:
    """What lies between the transmitter and the instrument, and the instrument's own floor."""

    coupler_db: Correction | None = None
    cable_loss_db: Correction | None = None
    filter_db: Correction | None = None
    floor: Correction | None = None
    """A level in the trace's own unit and RBW, or a trace that was taken with a load on the input."""


def within(trace: Trace, band: Band) -> Trace:
    kept = trace_maths.inside(trace, band)
    if kept.sum() < 2:
        span = Band((trace.freqs_hz[0] + trace.freqs_hz[-1]) / 2, float(np.ptp(trace.freqs_hz)))
        raise InputError(
            f"{trace.name} spans {span}, and has no points in the channel; check --freq or --channel"
        )
    return trace.only(kept)


def with_floor(trace: Trace, bench: MeasuringPath, facts: TraceOptions) -> Trace:
    if bench.floor is None:
        return trace
    if trace.unit is Unit.RELATIVE and not trace.is_exact_in_frequency:
        raise InputError("--floor belongs to a trace; a receiver's comes from its calibration")
    if (level_db := stated_decibels(bench.floor)) is not None:
        return replace(
            trace,
            floor=np.full(
                trace.powers.size, trace_maths.linear(in_range(level_db, -300, 200, "the floor", "dB"))
            ),
        )
    loaded = read_trace(Path(str(bench.floor)), facts)
    is_covering = (
        loaded.freqs_hz[0] - loaded.step_hz
        <= trace.freqs_hz[0]
        < trace.freqs_hz[-1]
        <= loaded.freqs_hz[-1] + loaded.step_hz
    )
    if (loaded.rbw_hz, loaded.unit) != (trace.rbw_hz, trace.unit) or not is_covering:
        raise InputError(
            f"{loaded.name} has another RBW, unit or span than {trace.name}; take it with the same settings"
        )
    return replace(
        trace, floor=np.interp(trace.freqs_hz, loaded.freqs_hz, trace_maths.running_mean(loaded.powers, 9))
    )


def corrected(trace: Trace, bench: MeasuringPath) -> Trace:
    """A point that a table does not reach is dropped."""
    gains = trace_maths.linear(losses_db(bench, trace.freqs_hz))
    if np.isnan(gains).sum() > gains.size - 2:
        raise InputError("the coupler's or the cable's table does not reach the channel; give one that does")
    floor = None if trace.floor is None else trace.floor * gains
    return replace(trace, powers=trace.powers * gains, floor=floor).only(~np.isnan(gains))


def losses_db(bench: MeasuringPath, freqs_hz: Floats) -> Floats:
    return across(bench.coupler_db, Quantity.LOSS, freqs_hz) + across(
        bench.cable_loss_db, Quantity.LOSS, freqs_hz
    )


def across(correction: Correction | None, quantity: Quantity, freqs_hz: Floats) -> Floats:
    """NaN where its table does not reach."""
    if (stated_db := stated_decibels(correction or 0)) is not None:
        least_db = 0 if quantity is Quantity.LOSS else -40
        return np.full(freqs_hz.size, in_range(stated_db, least_db, 120, f"the {quantity}", "dB"))
    curve = read_curve(Path(str(correction)), quantity)
    return np.interp(freqs_hz, curve.freqs_hz, curve.values_db, np.nan, np.nan)


def added_filter_db(response: Correction | None, freqs_hz: Floats, signal: Band) -> Floats:
    """What the filter takes from each point, beyond what it takes from the signal."""
    if response is None:
        return np.zeros(freqs_hz.size)
    if stated_decibels(response) is not None:
        raise InputError("a filter is not one number; give the table of its response")
    taken_db = across(response, Quantity.LOSS, freqs_hz)
    passed = trace_maths.linear(-taken_db[np.abs(freqs_hz - signal.centre_hz) <= signal.width_hz / 2])
    if not passed.size or np.isnan(passed).any():
        raise InputError(
            f"{response} does not cover the channel; give the filter's response over the mask's span"
        )
    return taken_db + 10 * log10(passed.mean())


def named(correction: Correction | None) -> str | None:
    if correction is None:
        return None
    return Path(str(correction)).name if (db := stated_decibels(correction)) is None else f"{db:g} dB"
