"""A quick measurement of many channels, to find the occupied ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from core.method.rcc.trace_reading import shows_broadcast
from core.model.channel import Channel, TvBand, raster
from core.model.errors import InputError
from core.model.flags import Flag, shows_level
from core.model.message import Message
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.spectrum import RBW_HZ
from core.model.sweep import Linearity
from core.model.trace import Detector
from edge.config.chain import Chain
from edge.config.settings import Settings
from edge.importers.curves import OutsideTableError
from edge.instrument.instrument import Instrument
from edge.instrument.measuring import Progress
from edge.instrument.opening import FileOptions, open_instrument
from edge.instrument.recordings import usual_signal_band

_READING_S = 0.5
_OTHER_SIGNAL_DB = 10.0
_SPILL_DB = 20.0  # a channel this far under its neighbour may hold only that one's shoulder and aliases


@dataclass(frozen=True, kw_only=True)
class OccupiedChannel:
    """A channel with a broadcast or some other signal on it."""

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
    indicative_dbuv: float | None = None
    indicative_dbuvm: float | None = None
    indicative_error_db: float | None = None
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

    @property
    def has_broadcast(self) -> bool:
        return Flag.NO_SIGNAL not in self.reading.flags


def scan_source(
    settings: Settings,
    file: FileOptions,
    numbers: Sequence[int] | None = None,
    width_mhz: float | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Open the settings' source, and scan the channels of these numbers, or all."""
    wanted = numbered_channels(numbers, 8 if width_mhz is None else width_mhz)
    with open_instrument(settings, file) as instrument:
        channels = instrument.channels_in_view(wanted)
        if width_mhz is not None and channels[0].width_hz != wanted[0].width_hz:
            own_mhz = channels[0].width_hz / 1e6
            raise InputError(Message("scan.other_width", source=settings.source, width_mhz=own_mhz))
        return scan(instrument, channels, settings.chain, progress)


def numbered_channels(numbers: Sequence[int] | None, width_mhz: float) -> list[Channel]:
    channels = raster(width_mhz * 1e6)
    for number in numbers or ():
        if number not in channels:
            raise InputError(Message("scan.no_such_channel", number=number, width_mhz=width_mhz))
    return [channels[number] for number in numbers or channels]


def scan(
    instrument: Instrument, channels: list[Channel], chain: Chain, progress: Progress | None = None
) -> Scan:
    if instrument.gives_identity:
        occupied, notes = _scan_by_pilots(instrument, channels, chain, progress)
    else:
        occupied, notes = _scan_by_shape(instrument, channels, chain)
    width_mhz = channels[0].width_hz / 1e6
    # Pilots show only on the right raster. Without them, the level may be that of a part of a broadcast.
    unknown_signals = [Channel(channel.freq_mhz * 1e6) for channel in occupied if not channel.broadcast]
    if any(channel.tv_band is TvBand.III for channel in unknown_signals):
        notes.append(Message("scan.two_rasters", other_mhz=7 if width_mhz == 8 else 8))
    if errors_db := [channel.indicative_error_db for channel in occupied if channel.indicative_error_db]:
        notes.append(Message("indicative.scan_note", error_db=max(errors_db)))
    return Scan(occupied, [channel.freq_hz / 1e6 for channel in channels], width_mhz, notes)


def _scan_by_pilots(
    instrument: Instrument, channels: list[Channel], chain: Chain, progress: Progress | None
) -> tuple[list[OccupiedChannel], list[str]]:
    """Find broadcasts, and whatever else stands well above the noise."""
    notes: set[str] = set()
    scanned = []
    for channel in channels:
        setup = replace(_setup(instrument, channel, chain, notes), reading_s=_READING_S)
        taken = next(instrument.readings(setup))
        scanned.append(_ScannedChannel(setup, taken.reading, taken.calibrated_noise_dbfs))
        if progress:
            progress(len(scanned), len(channels))
    occupied = [
        _occupied(result.setup, result.reading, result.has_broadcast)
        for result in scanned
        if result.has_broadcast or _stands_out(result, scanned)
    ]
    return occupied, [*sorted(notes), *_overload_notes(scanned)]


def _scan_by_shape(
    instrument: Instrument, channels: list[Channel], chain: Chain
) -> tuple[list[OccupiedChannel], list[str]]:
    """Find the channels that a trace shows as filled. Only their levels need its unit and RBW."""
    trace = instrument.trace(channels[0].band, channels[0].band, RBW_HZ)
    has_levels = trace.rbw_hz and trace.detector in (None, Detector.RMS)
    notes: set[str] = set() if has_levels else {Message("scan.no_levels")}
    occupied = []
    for channel in channels:
        if shows_broadcast(trace, usual_signal_band(channel)):
            setup = _setup(instrument, channel, chain, notes)
            reading = Reading(time="", time_source="", duration_s=0)
            if has_levels:
                reading = next(instrument.readings(setup)).reading
            occupied.append(_occupied(setup, reading, None))
    return occupied, [*trace.notes, *sorted(notes)]


def _setup(instrument: Instrument, channel: Channel, chain: Chain, notes: set[str]) -> Setup:
    """Where the antenna's or the cable's table ends, the level at the receiver is still worth having."""
    try:
        setup = instrument.setup(channel, None, chain)
    except OutsideTableError:
        notes.add(Message("scan.outside_table"))
        receiver_alone = Chain(calibration=chain.calibration, full_scale_dbuv=chain.full_scale_dbuv)
        setup = instrument.setup(channel, None, receiver_alone)
    if setup.full_scale_dbuv is None and setup.indicative_error_db is None:
        notes.add(Message("scan.relative_levels"))
    return setup


def _stands_out(candidate: _ScannedChannel, scanned: list[_ScannedChannel]) -> bool:
    """Whether a channel is well over the noise, and holds more than its neighbours' spill."""
    if Flag.NONLINEAR in candidate.reading.flags:
        return False  # what it holds may be intermodulation alone
    setup, floor_dbfs = candidate.setup, candidate.noise_dbfs
    if floor_dbfs is None:
        # A calibration may leave out the high gains, so its channels have a floor of their own.
        alike = [other for other in scanned if bool(other.setup.calibration) == bool(setup.calibration)]
        floor_dbfs = min(other.level_dbfs for other in alike)
    beside = [other for other in scanned if abs(other.setup.freq_hz - setup.freq_hz) <= setup.width_hz]
    spill_dbfs = max(other.level_dbfs for other in beside) - _SPILL_DB
    return candidate.level_dbfs > max(floor_dbfs + _OTHER_SIGNAL_DB, spill_dbfs)


def _overload_notes(scanned: list[_ScannedChannel]) -> list[Message]:
    hidden_mhz = [
        f"{result.setup.freq_hz / 1e6:g}"
        for result in scanned
        if not result.has_broadcast and result.reading.linearity not in (None, Linearity.LINEAR)
    ]
    return [Message("scan.overloaded", frequencies_mhz=hidden_mhz)] if hidden_mhz else []


def _occupied(setup: Setup, reading: Reading, broadcast: bool | None) -> OccupiedChannel:
    channel = setup.tuning
    return OccupiedChannel(
        channel=channel.raster_number,
        freq_mhz=channel.freq_hz / 1e6,
        width_mhz=channel.width_hz / 1e6,
        measure_with=_flags_for(channel),
        broadcast=broadcast,
        level_dbfs=reading.level_dbfs if shows_level(reading.flags) else None,
        u_dbuv=reading.u_dbuv,
        e_dbuvm=reading.e_dbuvm,
        indicative_dbuv=reading.indicative_dbuv,
        indicative_dbuvm=reading.indicative_dbuvm,
        indicative_error_db=setup.indicative_error_db,
        flags=tuple(flag for flag in reading.flags if flag not in (Flag.NO_SIGNAL, Flag.SHORT, Flag.COARSE)),
    )


def _flags_for(channel: Channel) -> str:
    if channel.number is not None:
        return f"--channel {channel.number}"
    return f"--freq {channel.freq_hz / 1e6:.9g} --width {channel.width_hz / 1e6:g}"
