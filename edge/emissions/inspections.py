"""Masks, spurious emissions and cabinet radiation."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
from edge.config.chain import Correction
from edge.config.settings import Settings
from edge.emissions import measuring_path
from edge.emissions.analogue import applied_mask
from edge.emissions.measuring_path import MeasuringPath
from edge.importers.curves import Quantity
from edge.importers.masks import mask_names, read_mask
from edge.importers.traces import TraceOptions, is_trace, read_trace, required_bandwidths_hz
from edge.instrument.opening import FileOptions, open_instrument

_CRYSTAL_ERROR = 80e-6
_DBM_AT_1_W = 30


def inspect_mask(
    settings: Settings,
    file: FileOptions,
    centre_hz: float | None,
    name: str,
    path: MeasuringPath,
    *,
    power_w: float | None = None,
    analogue_w: float | None = None,
) -> Inspection:
    """Hold the settings' source against the mask of this name."""
    stated_mask = read_mask(name)
    applied = applied_mask(stated_mask, checked_watts(power_w), checked_watts(analogue_w))
    mask = applied.mask
    trace, centre_hz = _trace_about(settings, file, centre_hz, stated_mask)
    rbw_hz, noise_hz = required_bandwidths_hz(trace)
    trace = measuring_path.cut_to_band(trace, Band(centre_hz, 2 * (1.1 * stated_mask.reach_hz)))
    trace = measuring_path.correct_for_losses(measuring_path.with_floor(trace, path, file.trace), path)
    found_hz = signal_centre_hz(trace, centre_hz, mask, _CRYSTAL_ERROR * centre_hz)
    notes = [applied.explanation] if applied.explanation else []
    if found_hz != centre_hz:
        notes.append(Message("bench.signal_offset", offset_khz=(found_hz - centre_hz) / 1e3))
    if trace.detector not in (None, Detector.RMS):
        notes.append(Message("bench.not_rms"))
    if trace.range_db:
        notes.append(Message("bench.receiver_range", range_db=trace.range_db))
    if trace.step_hz > 1.5 * rbw_hz:
        notes.append(Message("bench.sparse_points"))
    measured_w = _output_w(trace, centre_hz, mask, path) if mask.low_power_w else None
    if measured_w and power_w:
        notes.append(Message("bench.measured_power", measured_w=measured_w, power_w=power_w))
    signal = Band(centre_hz, mask.signal_hz)
    filter_db = measuring_path.added_filter_db(path.filter_db, trace.freqs_hz, signal)
    is_conducted = path.coupler_db is not None
    inspection = check_mask(trace, found_hz, mask, rbw_hz, noise_hz, filter_db, conducted=is_conducted)
    inspection = replace(inspection, analogue_correction_db=applied.correction_db)
    stated = {
        # A user's file may bear any title, so the result says that the mask is not a packaged one.
        Message("bench.mask_file"): None if name.lower() in mask_names() else Path(name).name,
        Message("bench.power"): _watts(power_w),
        Message("bench.analogue_power"): _watts(analogue_w),
        Message("bench.analogue_correction"): applied.summary,
    }
    return _with_conditions(inspection, [trace], centre_hz, path, stated, notes)


def inspect_spurious(
    sources: Sequence[str],
    channel: Channel,
    standard: str,
    power_w: float,
    path: MeasuringPath,
    options: TraceOptions,
) -> Inspection:
    if path.coupler_db is None:
        raise InputError(Message("bench.no_coupler"))
    checked_watts(power_w)
    traces, sweeps = _read_traces(sources, path, options), []
    for trace in traces:
        if not trace.unit or trace.unit.dbm is None:
            raise InputError(Message("bench.no_power_unit", name=trace.name))
        sweeps.append((trace, trace.unit.dbm + measuring_path.losses_db(path, trace.freqs_hz)))
    title = Message("bench.spurious_title", standard=limits.TITLES[standard])
    bands = limits.spurious_limits(standard, channel, power_w)
    inspection = check_sweeps("spurious", title, sweeps, bands, "dBm")
    stated = {Message("bench.power"): _watts(power_w)}
    return _with_conditions(inspection, traces, channel.freq_hz, path, stated, [_limits_note(bands)])


def _limits_note(bands: Sequence[limits.EmissionLimit]) -> Message:
    """Each limit with its bandwidth, without which nobody could follow a margin from the trace."""
    parts = []
    for band in bands:
        assert band.bandwidth_hz
        ends = {"low_mhz": band.low_hz / 1e6, "high_mhz": band.high_hz / 1e6}
        level = {"level_dbm": band.level_db, "bandwidth_khz": band.bandwidth_hz / 1e3}
        parts.append(Message("bench.limit_in_band", **level, **ends))
    return Message("bench.limits_applied", limits=Message("common.clauses", parts=parts))


def inspect_cabinet(
    sources: Sequence[str],
    channel: Channel,
    power_w: float,
    distance_m: float,
    antenna_factor_db: Correction | None,
    path: MeasuringPath,
    options: TraceOptions,
) -> Inspection:
    checked_watts(power_w)
    in_range(distance_m, 0.5, 100, Message("bench.the_distance"), "m")
    traces, sweeps = _read_traces(sources, path, options), []
    for trace in traces:
        to_dbuv = _to_dbuv(trace, has_antenna_factor=antenna_factor_db is not None)
        factors_db = measuring_path.correction_db_at(antenna_factor_db, Quantity.FACTOR, trace.freqs_hz)
        sweeps.append((trace, to_dbuv + factors_db + measuring_path.losses_db(path, trace.freqs_hz)))
    title = Message("bench.cabinet_title", standard=limits.TITLES[limits.EMISSION_LIMITS])
    bands = limits.cabinet_limits(channel, power_w, distance_m)
    inspection = check_sweeps("cabinet", title, sweeps, bands, "dBµV/m")
    notes = [Message("bench.ambient_signals")]
    if distance_m < limits.CABINET_DISTANCE_M:
        notes.append(Message("bench.near_field", distance_m=limits.CABINET_DISTANCE_M))
    stated = {
        Message("bench.power"): _watts(power_w),
        Message("bench.distance"): Message("bench.metres", distance_m=distance_m),
        Message("bench.antenna_factor"): measuring_path.describe_correction(antenna_factor_db),
    }
    return _with_conditions(inspection, traces, channel.freq_hz, path, stated, notes)


def checked_watts(power_w: float | None) -> float | None:
    return None if power_w is None else in_range(power_w, 1e-4, 1e6, Message("bench.the_power"), "W")


def _trace_about(
    settings: Settings, file: FileOptions, centre_hz: float | None, mask: Mask
) -> tuple[Trace, float]:
    """The source's trace round the centre, and that centre, which a recording may give."""
    if is_trace(settings.source):
        file = replace(file, sample_format=None)
    default_hz = None if centre_hz is None else max(centre_hz, 1e6)
    with open_instrument(settings, file, default_centre_hz=default_hz, wait_for_thermometer=True) as source:
        centre_hz = centre_hz or source.centre_hz
        if not centre_hz:
            raise InputError(Message("error.no_channel"))
        signal, whole_mask = Band(centre_hz, mask.signal_hz), Band(centre_hz, 2 * mask.reach_hz * 1.005)
        return source.trace(signal, whole_mask, mask.bandwidth_hz), centre_hz


def _read_traces(sources: Sequence[str], path: MeasuringPath, options: TraceOptions) -> list[Trace]:
    for source in sources:
        if not is_trace(source):
            raise InputError(Message("bench.no_trace", source=source))
    traces = [measuring_path.with_floor(read_trace(Path(name), options), path, options) for name in sources]
    for trace in traces:
        required_bandwidths_hz(trace)  # refuses one that does not state it
    return traces


def _to_dbuv(trace: Trace, *, has_antenna_factor: bool) -> float:
    """What refers the trace's levels to dBµV. A trace in dBµV/m has its antenna factor already."""
    if trace.unit is Unit.DBUVM:
        if has_antenna_factor:
            raise InputError(Message("bench.factor_twice", name=trace.name, unit=trace.unit))
        return 0
    if not trace.unit or trace.unit.dbuv is None:
        raise InputError(Message("bench.no_field_unit", name=trace.name))
    if not has_antenna_factor:
        raise InputError(Message("bench.no_factor", name=trace.name, unit=trace.unit))
    return trace.unit.dbuv


def _output_w(trace: Trace, centre_hz: float, mask: Mask, path: MeasuringPath) -> float | None:
    if path.coupler_db is None or not trace.unit or trace.unit.dbm is None:
        return None
    _, noise_hz = required_bandwidths_hz(trace)
    power = trace_maths.band_power(trace, Band(centre_hz, mask.channel_hz), noise_hz)
    return power * float(trace_maths.linear(trace.unit.dbm - _DBM_AT_1_W))


def _watts(power_w: float | None) -> str | None:
    return Message("bench.watts", power_w=power_w) if power_w else None


def _with_conditions(
    inspection: Inspection,
    traces: Sequence[Trace],
    centre_hz: float,
    path: MeasuringPath,
    stated: dict[Message, str | None],
    remarks: Sequence[Message],
) -> Inspection:
    """Add what was measured, when, and through what."""
    filter_name = measuring_path.describe_correction(path.filter_db)
    conditions = {
        Message("bench.source"): ", ".join(trace.name for trace in traces),
        **stated,
        Message("bench.coupler"): measuring_path.describe_correction(path.coupler_db),
        Message("bench.cable_loss"): measuring_path.describe_correction(path.cable_loss_db),
        Message("bench.output_filter"): filter_name and Message("bench.added_filter", name=filter_name),
        Message("bench.floor"): measuring_path.describe_correction(path.floor),
    }
    settings: dict[str, str] = {label: value for label, value in conditions.items() if value}
    notes = (*(note for trace in traces for note in trace.notes), *remarks)
    return replace(inspection, freq_hz=centre_hz, time=traces[0].time or "", settings=settings, notes=notes)
