"""A quick look at many channels, to find the occupied ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf, log10
from pathlib import Path

from edge.errors import InputError
from edge.files.curves import OutsideTableError
from edge.files.traces import TraceFacts, is_trace, read_trace
from edge.measuring import Progress, request_for, system_clock, take_stamped
from edge.method import traces
from edge.method.channels import NUMBERS, Channel, channel_centre_hz
from edge.method.modes import DEFAULT_BANDWIDTH_HZ
from edge.method.reading import shows_level, signal_band
from edge.method.trace_reading import is_filled
from edge.settings import Chain, FilePath
from edge.sources import Opened, open_source, own_channel, public_errors, setup_for
from edge.tracing import trace_reading, trace_setup
from sdr.hopping.live import LiveSource
from sdr.recordings import HopRecording
from sdr.source import Sweep
from sdr.spectrum import Band
from sdr.trace import Detector, Trace
from storage.flags import Flag
from storage.records import Reading, Setup

_LOOK_S = 0.5
_OTHER_SIGNAL_DB = 10.0
_SPILL_DB = 20.0  # a channel this far under its neighbour may hold only that one's skirt and aliases


@dataclass(frozen=True, kw_only=True)
class Found:
    """An occupied channel."""

    channel: int | None
    freq_mhz: float
    broadcast: bool | None
    """DVB-T or T2; otherwise some other signal. A trace cannot tell."""
    level_dbfs: float | None
    u_dbuv: float | None
    e_dbuvm: float | None
    flags: tuple[Flag, ...]


@dataclass(frozen=True)
class Scan:
    """What was found, and where it was looked for."""

    channels: list[Found]
    scanned_mhz: list[float]
    notes: list[str]


@dataclass(frozen=True)
class _Look:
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
    facts: TraceFacts,
    progress: Progress | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
) -> Scan:
    wanted = [Channel(channel_centre_hz(number)) for number in numbers or NUMBERS]
    if not sample_format and is_trace(source):
        return _scan_trace(read_trace(Path(source), facts), wanted, chain)
    notes: set[str] = set()
    looks = []
    opening = open_source(
        source, chain, None, rate_msps=rate_msps, centre_mhz=centre_mhz, sample_format=sample_format
    )
    with public_errors(), opening as opened:
        channels = _in_view(opened, wanted)
        for channel in channels:
            setup = replace(
                _setup(partial(setup_for, opened, channel, None), chain, notes), reading_s=_LOOK_S
            )
            sweep = next(opened.sweeps(request_for(setup)))
            looks.append(
                _Look(setup, take_stamped(sweep, setup, system_clock(), None), _noise_dbfs(sweep, setup))
            )
            if progress:
                progress(len(looks), len(channels))
    return Scan(_occupied(looks), [channel.freq_hz / 1e6 for channel in channels], sorted(notes))


def _scan_trace(trace: Trace, wanted: list[Channel], chain: Chain) -> Scan:
    """It needs no unit and no RBW to find the channels, only to give their levels."""
    bands = {one: Band(one.freq_hz, DEFAULT_BANDWIDTH_HZ) for one in wanted}
    if not (channels := [one for one, band in bands.items() if traces.covers(trace, band)]):
        raise InputError(
            f"{trace.notes[0]} That holds none of those channels in enough points; sweep a TV band"
        )
    has_levels, notes, found = trace.rbw_hz and trace.detector in (None, Detector.RMS), set[str](), []
    for channel in (one for one in channels if is_filled(trace, bands[one])):
        setup = _setup(partial(trace_setup, trace, channel, None), chain, notes)
        reading = (
            trace_reading(trace, setup) if has_levels else Reading(time="", time_source="", duration_s=0)
        )
        found.append(replace(_found(_Look(setup, reading, None)), broadcast=None))
    notes |= set() if has_levels else {"Levels need an RBW (--rbw) and an RMS detector."}
    return Scan(found, [channel.freq_hz / 1e6 for channel in channels], [*trace.notes, *sorted(notes)])


def _in_view(source: Opened, channels: list[Channel]) -> list[Channel]:
    if isinstance(source, LiveSource):
        return channels
    if isinstance(source, HopRecording):
        return [own_channel(source, None)]
    if whole := [one for one in channels if source.holds(Band(one.freq_hz, DEFAULT_BANDWIDTH_HZ))]:
        return whole
    raise InputError(
        f"{source.name} holds none of those channels whole; record at 8 MS/s or more, or check --centre"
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


def _occupied(looks: list[_Look]) -> list[Found]:
    """Broadcasts, and whatever else stands well above the noise."""
    return [
        _found(look) for look in looks if Flag.NO_SIGNAL not in look.reading.flags or _stands_out(look, looks)
    ]


def _found(look: _Look) -> Found:
    reading = look.reading
    return Found(
        channel=look.setup.channel,
        freq_mhz=look.setup.freq_hz / 1e6,
        broadcast=Flag.NO_SIGNAL not in reading.flags,
        level_dbfs=reading.level_dbfs if shows_level(reading.flags) else None,
        u_dbuv=reading.u_dbuv,
        e_dbuvm=reading.e_dbuvm,
        flags=tuple(flag for flag in reading.flags if flag not in (Flag.NO_SIGNAL, Flag.SHORT, Flag.COARSE)),
    )


def _stands_out(look: _Look, looks: list[_Look]) -> bool:
    # A calibration may leave out the high gains, so its channels have a floor of their own.
    alike = [one for one in looks if (one.setup.calibration is None) == (look.setup.calibration is None)]
    beside = [one for one in looks if abs(one.setup.freq_hz - look.setup.freq_hz) <= look.setup.width_hz]
    floor_dbfs = min(one.level_dbfs for one in alike) if look.noise_dbfs is None else look.noise_dbfs
    return look.level_dbfs > max(
        floor_dbfs + _OTHER_SIGNAL_DB, *(one.level_dbfs - _SPILL_DB for one in beside)
    )
