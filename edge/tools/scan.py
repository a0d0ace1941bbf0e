"""A quick look at many channels, to find the occupied ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf, log10
from pathlib import Path

from core.method.estimators import trace_maths
from core.method.rcc.reading import signal_band
from core.method.rcc.trace_reading import is_filled
from core.model.channel import Channel, TvBand, raster
from core.model.errors import InputError
from core.model.flags import Flag, shows_level
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.spectrum import Band
from core.model.sweep import Linearity, Sweep
from core.model.trace import Detector, Trace
from edge.config.setup import Chain, FilePath
from edge.importers.curves import OutsideTableError
from edge.importers.traces import TraceOptions, is_trace, read_trace
from edge.instrument.analyser_trace import trace_reading, trace_setup
from edge.instrument.measuring import Progress, request_for, system_clock, take_stamped
from edge.instrument.sources import Opened, open_source, own_channel, setup_for
from sdr.live import LiveSource
from sdr.recordings import HopRecording

_LOOK_S = 0.5
_OTHER_SIGNAL_DB = 10.0
_SPILL_DB = 20.0  # a channel this far under its neighbour may hold only that one's skirt and aliases


@dataclass(frozen=True, kw_only=True)
class OccupiedChannel:
    """An occupied channel."""

    channel: int | None
    """Its number on the raster of this width."""
    freq_mhz: float
    width_mhz: float
    measure_with: str
    """The flags that name this channel to the other commands."""
    broadcast: bool | None
    """DVB-T or T2; otherwise some other signal. A trace cannot tell."""
    level_dbfs: float | None
    u_dbuv: float | None
    e_dbuvm: float | None
    flags: tuple[Flag, ...]


@dataclass(frozen=True)
class Scan:
    """What was found, and where it was looked for."""

    channels: list[OccupiedChannel]
    scanned_mhz: list[float]
    width_mhz: float
    notes: list[str]


@dataclass(frozen=True)
class _ScannedChannel:
    setup: Setup
    reading: Reading
    noise_dbfs: float | None

    @property
    def level_dbfs(self) -> float:
        return -inf if self.reading.level_dbfs is None else self.reading.level_dbfs


def scan(
    source: FilePath,
    chain: Chain,
    numbers: Sequence[int] | None = None,
    *,
    facts: TraceOptions,
    width_mhz: float | None = None,
    progress: Progress | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
) -> Scan:
    wanted = _wanted(numbers, 8 if width_mhz is None else width_mhz)
    if not sample_format and is_trace(source):
        return _scan_trace(read_trace(Path(source), facts), wanted, chain)
    notes: set[str] = set()
    looks = []
    opening = open_source(
        source, chain, None, rate_msps=rate_msps, centre_mhz=centre_mhz, sample_format=sample_format
    )
    with opening as opened:
        channels = _in_view(opened, wanted)
        if width_mhz is not None and channels[0].width_hz != wanted[0].width_hz:
            raise InputError(
                f"{source} holds only one {channels[0].width_hz / 1e6:g} MHz channel; leave out --width"
            )
        for channel in channels:
            setup = replace(
                _setup(partial(setup_for, opened, channel, None), chain, notes), reading_s=_LOOK_S
            )
            sweep = next(opened.sweeps(request_for(setup)))
            looks.append(
                _ScannedChannel(
                    setup, take_stamped(sweep, setup, system_clock(), None), _noise_dbfs(sweep, setup)
                )
            )
            if progress:
                progress(len(looks), len(channels))
    return _result(_occupied(looks), channels, [*sorted(notes), *_overload_notes(looks)])


def _wanted(numbers: Sequence[int] | None, width_mhz: float) -> list[Channel]:
    channels = raster(width_mhz * 1e6)
    for number in numbers or ():
        if number not in channels:
            raise InputError(
                f"there is no channel {number} on the {width_mhz:g} MHz raster; "
                "give 6–12 or 21–69, or 5–12 with --width 7"
            )
    return [channels[number] for number in numbers or channels]


def _result(found: list[OccupiedChannel], scanned: list[Channel], notes: list[str]) -> Scan:
    width_mhz = scanned[0].width_hz / 1e6
    # Pilots show only on the right raster. Without them, the level may be that of a part of a broadcast.
    if any(not one.broadcast and Channel(one.freq_mhz * 1e6).tv_band is TvBand.III for one in found):
        other_mhz = 7 if width_mhz == 8 else 8
        notes = [
            *notes,
            f"Band III has two rasters. A signal there may be a broadcast on the other one, "
            f"and its level is then wrong; compare with --width {other_mhz}.",
        ]
    return Scan(found, [channel.freq_hz / 1e6 for channel in scanned], width_mhz, notes)


def _signal_band(channel: Channel) -> Band:
    return Band(channel.freq_hz, channel.scaled_hz(DEFAULT_BANDWIDTH_HZ))


def _scan_trace(trace: Trace, wanted: list[Channel], chain: Chain) -> Scan:
    """It needs no unit and no RBW to find the channels, only to give their levels."""
    bands = {one: _signal_band(one) for one in wanted}
    if not (channels := [one for one, band in bands.items() if trace_maths.covers(trace, band)]):
        raise InputError(
            f"{trace.notes[0]} That holds none of those channels in enough points; sweep a TV band"
        )
    has_levels, notes, found = trace.rbw_hz and trace.detector in (None, Detector.RMS), set[str](), []
    for channel in (one for one in channels if is_filled(trace, bands[one])):
        setup = _setup(partial(trace_setup, trace, channel, None), chain, notes)
        reading = (
            trace_reading(trace, setup) if has_levels else Reading(time="", time_source="", duration_s=0)
        )
        found.append(replace(_found(_ScannedChannel(setup, reading, None)), broadcast=None))
    notes |= set() if has_levels else {"Levels need an RBW (--rbw) and an RMS detector."}
    return _result(found, channels, [*trace.notes, *sorted(notes)])


def _in_view(source: Opened, channels: list[Channel]) -> list[Channel]:
    if isinstance(source, LiveSource):
        return channels
    if isinstance(source, HopRecording):
        return [own_channel(source, None)]
    if whole := [one for one in channels if source.holds(_signal_band(one))]:
        return whole
    raise InputError(
        f"{source.name} holds none of those channels whole; "
        f"record at {channels[0].width_hz / 1e6:g} MS/s or more, or check --centre and --width"
    )


def _setup(set_up: Callable[[Chain], Setup], chain: Chain, notes: set[str]) -> Setup:
    """Where the antenna's or the cable's table ends, the level at the receiver is still worth having."""
    try:
        setup = set_up(chain)
    except OutsideTableError:
        notes.add("Where the antenna's or the cable's table does not reach a channel, it has no E.")
        bare = Chain(calibration=chain.calibration, full_scale_dbuv=chain.full_scale_dbuv)
        setup = set_up(bare)
    if setup.full_scale_dbuv is None:
        notes.add("Where no calibration covers a channel, its level is only relative.")
    return setup


def _noise_dbfs(sweep: Sweep, setup: Setup) -> float | None:
    return 10 * log10(sweep.noise.power(signal_band(setup))) if sweep.noise else None


def _occupied(looks: list[_ScannedChannel]) -> list[OccupiedChannel]:
    """Broadcasts, and whatever else stands well above the noise."""
    return [
        _found(look) for look in looks if Flag.NO_SIGNAL not in look.reading.flags or _stands_out(look, looks)
    ]


def _overload_notes(looks: list[_ScannedChannel]) -> list[str]:
    hidden_mhz = [
        f"{look.setup.freq_hz / 1e6:g}"
        for look in looks
        if Flag.NO_SIGNAL in look.reading.flags and look.reading.linearity not in (None, Linearity.LINEAR)
    ]
    if not hidden_mhz:
        return []
    return [
        f"At {', '.join(hidden_mhz)} MHz strong signals overload the receiver, so a weak one may be missed. "
        "Put a filter before it."
    ]


def _found(look: _ScannedChannel) -> OccupiedChannel:
    reading, channel = look.reading, Channel(look.setup.freq_hz, look.setup.width_hz)
    return OccupiedChannel(
        channel=channel.raster_number,
        freq_mhz=channel.freq_hz / 1e6,
        width_mhz=channel.width_hz / 1e6,
        measure_with=_flags_for(channel),
        broadcast=Flag.NO_SIGNAL not in reading.flags,
        level_dbfs=reading.level_dbfs if shows_level(reading.flags) else None,
        u_dbuv=reading.u_dbuv,
        e_dbuvm=reading.e_dbuvm,
        flags=tuple(flag for flag in reading.flags if flag not in (Flag.NO_SIGNAL, Flag.SHORT, Flag.COARSE)),
    )


def _flags_for(channel: Channel) -> str:
    if channel.number is not None:
        return f"--channel {channel.number}"
    return f"--freq {channel.freq_hz / 1e6:.9g} --width {channel.width_hz / 1e6:g}"


def _stands_out(look: _ScannedChannel, looks: list[_ScannedChannel]) -> bool:
    if Flag.NONLINEAR in look.reading.flags:
        return False  # what it holds may be products alone
    # A calibration may leave out the high gains, so its channels have a floor of their own.
    alike = [one for one in looks if (one.setup.calibration is None) == (look.setup.calibration is None)]
    beside = [one for one in looks if abs(one.setup.freq_hz - look.setup.freq_hz) <= look.setup.width_hz]
    floor_dbfs = min(one.level_dbfs for one in alike) if look.noise_dbfs is None else look.noise_dbfs
    return look.level_dbfs > max(
        floor_dbfs + _OTHER_SIGNAL_DB, *(one.level_dbfs - _SPILL_DB for one in beside)
    )
