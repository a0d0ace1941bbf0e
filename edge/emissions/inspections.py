"""Masks, spurious emissions and cabinet radiation."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.method.emissions import limits
from core.method.emissions.mask_check import check_mask
from core.method.emissions.masks import Mask
from core.method.emissions.out_of_band import signal_centre_hz
from core.method.emissions.sweep_check import check_sweeps
from core.method.estimators import trace_maths
from core.model.channel import Channel
from core.model.errors import InputError, in_range
from core.model.inspection import Inspection
from core.model.message import Message
from core.model.spectrum import Band
from core.model.trace import Detector, Trace, Unit
from edge.config.setup import Chain, Correction
from edge.emissions import measuring_path
from edge.emissions.measuring_path import MeasuringPath
from edge.importers.curves import Quantity
from edge.importers.masks import read_mask
from edge.importers.traces import TraceOptions, is_trace, read_trace, with_rbw
from edge.instrument.sources import open_source
from sdr.receivers import is_receiver
from sdr.recordings import HopRecording

_CRYSTAL_ERROR = 80e-6


def inspect_mask(
    source: str,
    centre_hz: float | None,
    name: str,
    bench: MeasuringPath,
    facts: TraceOptions,
    *,
    power_w: float | None = None,
    analogue_w: float | None = None,
    calibration: str | None = None,
    **file_facts: Any,
) -> Inspection:
    stated_mask = read_mask(name)
    mask = stated_mask.for_power(checked_watts(power_w), checked_watts(analogue_w))
    trace, centre_hz = _trace_about(source, centre_hz, stated_mask, facts, calibration, file_facts)
    rbw_hz, noise_hz = with_rbw(trace)
    reach_hz = 1.1 * stated_mask.reach_hz
    trace = measuring_path.corrected(
        measuring_path.with_floor(measuring_path.within(trace, Band(centre_hz, 2 * reach_hz)), bench, facts),
        bench,
    )
    found_hz, notes = signal_centre_hz(trace, centre_hz, mask, _CRYSTAL_ERROR * centre_hz), list(trace.notes)
    if found_hz != centre_hz:
        notes.append(
            f"The signal lies {(found_hz - centre_hz) / 1e3:+.0f} kHz off, which is put down to the receiver."
        )
    if trace.detector not in (None, Detector.RMS):
        notes.append("The detector is not RMS. It is taken to read the signal and its skirts alike.")
    if trace.range_db:
        notes.append(
            f"This receiver is trusted to {trace.range_db:g} dB under the plateau. A pass takes an analyser."
        )
    if trace.step_hz > 1.5 * rbw_hz:
        notes.append("The points are further apart than the RBW. The detector is taken to cover the gaps.")
    if mask.low_power_w and (measured_w := _output_w(trace, centre_hz, mask, bench)) and power_w:
        notes.append(
            f"The trace gives an output of {measured_w:.3g} W, and {power_w:g} W is stated and used."
        )
    filter_db = measuring_path.added_filter_db(
        bench.filter_db, trace.freqs_hz, Band(centre_hz, mask.signal_hz)
    )
    inspection = check_mask(
        trace, found_hz, mask, rbw_hz, noise_hz, filter_db, conducted=bench.coupler_db is not None
    )
    stated = {"Power": power_w and f"{power_w:g} W", "Analogue power": analogue_w and f"{analogue_w:g} W"}
    return _described(inspection, [trace], centre_hz, bench, stated, notes)


def inspect_spurious(
    sources: Sequence[str],
    channel: Channel,
    standard: str,
    power_w: float,
    bench: MeasuringPath,
    facts: TraceOptions,
) -> Inspection:
    if bench.coupler_db is None:
        raise InputError(
            "the limits hold at the transmitter's output; give --coupler, or 0 if the trace allows for it"
        )
    checked_watts(power_w)
    sweeps = []
    for trace in _sweeps(sources, bench, facts):
        if (to_dbm := trace.unit.dbm if trace.unit else None) is None:
            raise InputError(f"{trace.name} does not state a level in dBm or dBµV; give --unit")
        sweeps.append((trace, to_dbm + measuring_path.losses_db(bench, trace.freqs_hz)))
    title = f"{limits.TITLES[standard]}: spurious emissions"
    inspection = check_sweeps(
        "spurious", title, sweeps, limits.spurious_limits(standard, channel, power_w), "dBm"
    )
    return _described(
        inspection, [one for one, _ in sweeps], channel.freq_hz, bench, {"Power": f"{power_w:g} W"}
    )


def inspect_cabinet(
    sources: Sequence[str],
    channel: Channel,
    power_w: float,
    distance_m: float,
    antenna_factor_db: Correction | None,
    bench: MeasuringPath,
    facts: TraceOptions,
) -> Inspection:
    checked_watts(power_w)
    in_range(distance_m, 0.5, 100, "the distance", "m")
    sweeps = []
    for trace in _sweeps(sources, bench, facts):
        is_field = trace.unit is Unit.DBUVM
        if (to_dbuv := 0 if is_field else trace.unit.dbuv if trace.unit else None) is None:
            raise InputError(f"{trace.name} does not state a level in dBm, dBµV or dBµV/m; give --unit")
        if is_field == (antenna_factor_db is not None):
            raise InputError(
                f"{trace.name} is in {trace.unit}; {'leave out' if is_field else 'give'} --antenna-factor"
            )
        factors_db = measuring_path.across(antenna_factor_db, Quantity.FACTOR, trace.freqs_hz)
        sweeps.append((trace, to_dbuv + factors_db + measuring_path.losses_db(bench, trace.freqs_hz)))
    title = f"{limits.TITLES[limits.EMISSION_LIMITS]}: cabinet radiation"
    inspection = check_sweeps(
        "cabinet", title, sweeps, limits.cabinet_limits(channel, power_w, distance_m), "dBµV/m"
    )
    notes = [note for one, _ in sweeps for note in one.notes]
    notes.append("Whatever stands out is taken for the transmitter's. Check a failure with it switched off.")
    notes += ["Under 10 m is the near field. In a dispute, 10 m decides."] * (distance_m < 10)
    stated = {
        "Power": f"{power_w:g} W",
        "Distance": f"{distance_m:g} m",
        "Antenna factor": measuring_path.named(antenna_factor_db),
    }
    return _described(inspection, [one for one, _ in sweeps], channel.freq_hz, bench, stated, notes)


def checked_watts(power_w: float | None) -> float | None:
    return None if power_w is None else in_range(power_w, 1e-4, 1e6, "the power", "W")


def _trace_about(
    source: str,
    centre_hz: float | None,
    mask: Mask,
    facts: TraceOptions,
    calibration: str | None,
    file_facts: dict[str, Any],
) -> tuple[Trace, float]:
    if is_trace(source):
        if centre_hz is None:
            raise InputError(Message("error.no_channel"))
        return read_trace(Path(source), facts), centre_hz
    channel = None if centre_hz is None else Channel(max(centre_hz, 1e6))
    with (
        open_source(source, Chain(calibration=calibration), channel, **file_facts) as opened,
    ):
        if isinstance(opened, HopRecording):
            raise InputError(
                f"{opened.name} holds hops of the channel alone; check the mask on the receiver itself"
            )
        if not (centre_hz := centre_hz or getattr(opened, "centre_hz", None)):
            raise InputError(Message("error.no_channel"))
        span = Band(centre_hz, 2 * mask.reach_hz * 1.005 if is_receiver(source) else mask.signal_hz)
        return opened.trace(span, mask.bandwidth_hz), centre_hz


def _sweeps(sources: Sequence[str], bench: MeasuringPath, facts: TraceOptions) -> list[Trace]:
    if other := next((source for source in sources if not is_trace(source)), None):
        raise InputError(f"{other} is no trace; give an analyser's exports that cover the range")
    found = [measuring_path.with_floor(read_trace(Path(source), facts), bench, facts) for source in sources]
    for trace in found:
        with_rbw(trace)
    return found


def _output_w(trace: Trace, centre_hz: float, mask: Mask, bench: MeasuringPath) -> float | None:
    if bench.coupler_db is None or not trace.unit or trace.unit.dbm is None:
        return None
    power = trace_maths.band_power(trace, Band(centre_hz, mask.channel_hz), with_rbw(trace)[1])
    return power * float(trace_maths.linear(trace.unit.dbm - 30))


def _described(
    inspection: Inspection,
    sources: Sequence[Trace],
    centre_hz: float,
    bench: MeasuringPath,
    stated: dict[str, Any],
    notes: Sequence[str] | None = None,
) -> Inspection:
    settings = {"Source": ", ".join(one.name for one in sources), **stated} | {
        "Coupler": measuring_path.named(bench.coupler_db),
        "Cable loss": measuring_path.named(bench.cable_loss_db),
        "Output filter": bench.filter_db and f"{measuring_path.named(bench.filter_db)}, added by calculation",
        "Floor": measuring_path.named(bench.floor),
    }
    return replace(
        inspection,
        freq_hz=centre_hz,
        time=sources[0].time or "",
        settings={name: str(value) for name, value in settings.items() if value},
        notes=tuple(notes or (note for one in sources for note in one.notes)),
    )
