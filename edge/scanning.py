"""A quick look at many channels, to find the occupied ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log10

from edge.errors import InputError
from edge.files.curves import OutsideTableError
from edge.measuring import Progress, request_for, system_clock, take_stamped
from edge.method.channels import NUMBERS, Channel, channel_centre_hz
from edge.method.reading import shows_level, signal_band
from edge.settings import Chain, FilePath
from edge.sources import Opened, open_source, own_channel, public_errors, setup_for
from sdr.hopping.live import LiveSource
from sdr.recordings import HopRecording
from sdr.source import Sweep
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
    broadcast: bool
    """DVB-T or T2; otherwise some other signal."""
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


def scan(
    source: FilePath,
    chain: Chain,
    numbers: Sequence[int] | None = None,
    *,
    progress: Progress | None = None,
    rate_msps: float | None = None,
    centre_mhz: float | None = None,
    sample_format: str | None = None,
) -> Scan:
    wanted = [Channel(channel_centre_hz(number)) for number in numbers or NUMBERS]
    notes: dict[str, None] = {}
    looks = []
    options = {"rate_msps": rate_msps, "centre_mhz": centre_mhz}
    with public_errors(), open_source(source, chain, None, sample_format=sample_format, **options) as opened:
        channels = _in_view(opened, wanted, chain)
        for channel in channels:
            setup = replace(_setup(opened, channel, chain, notes), reading_s=_LOOK_S)
            sweep = next(opened.sweeps(request_for(setup)))
            looks.append((setup, take_stamped(sweep, setup, system_clock(), None), _noise_dbfs(sweep, setup)))
            if progress:
                progress(len(looks), len(channels))
    return Scan(_occupied(looks), [channel.freq_hz / 1e6 for channel in channels], list(notes))


def _in_view(source: Opened, channels: list[Channel], chain: Chain) -> list[Channel]:
    if isinstance(source, LiveSource):
        return channels
    if isinstance(source, HopRecording):
        return [own_channel(source, None)]
    bare = Chain(full_scale_dbuv=chain.full_scale_dbuv)
    if whole := [one for one in channels if source.holds(signal_band(setup_for(source, one, None, bare)))]:
        return whole
    raise InputError(
        f"{source.name} holds none of those channels whole; record at 8 MS/s or more, or check --centre"
    )


def _setup(source: Opened, channel: Channel, chain: Chain, notes: dict[str, None]) -> Setup:
    """Where the antenna's or the cable's table ends, the level at the receiver is still worth having."""
    bare = setup_for(
        source, channel, None, Chain(calibration=chain.calibration, full_scale_dbuv=chain.full_scale_dbuv)
    )
    if bare.full_scale_dbuv is None:
        notes["Where no calibration covers a channel, its level is only relative."] = None
    try:
        return setup_for(source, channel, None, chain)
    except OutsideTableError:
        notes["Where the antenna's or the cable's table does not reach a channel, it has no E."] = None
        return bare


def _noise_dbfs(sweep: Sweep, setup: Setup) -> float | None:
    return 10 * log10(sweep.noise.power(signal_band(setup))) if sweep.noise else None


def _occupied(looks: list[tuple[Setup, Reading, float | None]]) -> list[Found]:
    """Broadcasts, and whatever stands well above the noise or the quietest channel."""
    levels_dbfs = {setup.freq_hz: reading.level_dbfs or 0.0 for setup, reading, _ in looks}
    found = []
    for setup, reading, noise_dbfs in looks:
        level_dbfs, broadcast = levels_dbfs[setup.freq_hz], Flag.NO_SIGNAL not in reading.flags
        beside_dbfs = max(
            levels_dbfs.get(setup.freq_hz + side * setup.width_hz, level_dbfs) for side in (-1, 1)
        )
        other = level_dbfs > max(
            (noise_dbfs or min(levels_dbfs.values())) + _OTHER_SIGNAL_DB, beside_dbfs - _SPILL_DB
        )
        if broadcast or other:
            found.append(
                Found(
                    channel=setup.channel,
                    freq_mhz=setup.freq_hz / 1e6,
                    broadcast=broadcast,
                    level_dbfs=level_dbfs if shows_level(reading.flags) else None,
                    u_dbuv=reading.u_dbuv,
                    e_dbuvm=reading.e_dbuvm,
                    flags=tuple(flag for flag in reading.flags if flag not in (Flag.NO_SIGNAL, Flag.SHORT)),
                )
            )
    return found
