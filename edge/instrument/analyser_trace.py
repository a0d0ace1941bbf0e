"""Measuring and scanning with an analyser's trace in place of a receiver."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from core.method.estimators import trace_maths
from core.method.rcc.reading import signal_band
from core.method.rcc.trace_reading import read_channel
from core.method.rcc.verdicts import judge_place
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.position import Location
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.spectrum import RBW_HZ
from core.model.times import iso_time
from core.model.trace import Detector, Trace, Unit
from edge.config.setup import Chain, Service, make_setup
from edge.importers.traces import with_rbw
from edge.instrument.measuring import Measurement, system_clock
from edge.instrument.writers import ReadingWriter


def trace_setup(trace: Trace, channel: Channel, service: Service | None, chain: Chain) -> Setup:
    """Its "full scale" is what refers the trace's levels to dBµV."""
    if trace.unit is Unit.DBUVM:
        if (chain.antenna_factor_db, chain.antenna_gain_dbi, chain.cable_loss_db) != (None, None, None):
            raise InputError(f"{trace.name} is in dBµV/m already; leave out the antenna and the cable")
        chain = replace(chain, full_scale_dbuv=0, antenna_factor_db=0)
    elif trace.unit and trace.unit.dbuv is not None:
        chain = replace(chain, full_scale_dbuv=trace.unit.dbuv)
    setup = make_setup(channel, service, chain)
    return replace(setup, rbw_hz=max(RBW_HZ, trace.rbw_hz or 0))


def trace_reading(trace: Trace, setup: Setup, location: Location | None = None) -> Reading:
    stamp = Reading(
        time=iso_time(system_clock()),
        time_source="replay",
        duration_s=0,
        **(asdict(location) if location else {}),
    )
    return read_channel(trace, *with_rbw(trace), setup, stamp)


def check_measurable(trace: Trace, setup: Setup) -> None:
    missing = ["its resolution bandwidth (RBW); give --rbw in kHz"] * (trace.rbw_hz is None)
    missing += ["the unit of its levels; give --unit, such as dBm"] * (
        not trace.unit and setup.full_scale_dbuv is None
    )
    if missing:
        raise InputError(f"{trace.name} does not state {', nor '.join(missing)}")
    if trace.detector not in (None, Detector.RMS):
        raise InputError(
            f"{trace.name} comes from the {trace.detector} detector, which misreads the power; use RMS"
        )
    if not trace_maths.inside(trace, signal_band(setup)).any():
        ends_mhz = f"{trace.freqs_hz[0] / 1e6:g} to {trace.freqs_hz[-1] / 1e6:g} MHz"
        raise InputError(
            f"{trace.name} spans {ends_mhz}, and has no point in the channel; check --freq or --channel"
        )


def measure_trace(
    trace: Trace, setup: Setup, location: Location | None, logs: Sequence[ReadingWriter], notes: Sequence[str]
) -> Measurement:
    """A trace is one reading of unknown length, so its place is never complete."""
    reading = trace_reading(trace, setup, location)
    result = judge_place([reading], setup)
    for log in logs:
        log.add(reading, result)
    assumed = ["The detector is taken to be RMS."] * (trace.detector is None)
    assumed += ["Its levels are relative; --full-scale-dbuv gives the dBµV of its 0 dB."] * (
        setup.full_scale_dbuv is None
    )
    readings = (replace(reading, envelope=None),)
    return Measurement(**vars(result), setup=setup, readings=readings, notes=(*trace.notes, *assumed, *notes))
