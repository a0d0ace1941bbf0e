"""Which channels a post goes round, and what it expects on each."""

from dataclasses import dataclass, replace
from functools import cached_property

from core.method.emissions.transmitter import offset_uncertainty_hz
from core.method.estimators.identity import ExpectedStations
from core.method.rcc.interference import ge06_limit_dbuvm
from core.model.channel import Channel
from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from core.model.mode import is_auto
from core.model.monitoring import ChannelRole, WatchedChannel
from core.model.transmitter import Transmitter
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.config.transmitters import block_of, declared_transmitter
from edge.importers.toml import validate_table


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelTask:
    """One channel to watch."""

    watch: WatchedChannel
    block: ChannelSettings
    transmitter: Transmitter
    """Stands for all that are declared on the channel in its role."""
    limit_dbuvm: float | None
    expected: ExpectedStations
    is_auto: bool
    """The mode is taken from the air."""
    co_channel_interferer: Transmitter | None
    """Stands for the interferers that share a wanted channel."""
    co_channel_limit_dbuvm: float | None
    offset_error_hz: float
    """How far the post itself may be off in frequency."""

    @cached_property
    def note(self) -> Message | None:
        names = [transmitter.name for transmitter in self.expected.others]
        return Message("post.shared_channel", channel=self.watch.label, names=names) if names else None


def channels_of(settings: Settings) -> list[Channel]:
    """Those of the channel blocks, then any other that a transmitter is on."""
    channels: dict[float, Channel] = {}
    for block in [*settings.channels, *settings.transmitters]:
        if channels.setdefault(block.tuning.freq_hz, block.tuning) != block.tuning:
            raise InputError(Message("post.two_widths", freq_mhz=block.tuning.freq_hz / 1e6))
    return list(channels.values())


def task_on(channel: Channel, settings: Settings, stated: ChannelSettings | None = None) -> ChannelTask:
    """What to do on a channel. The `stated` keys override its block in the settings."""
    stated = stated or ChannelSettings.stated()
    with errors_prefixed_with(_frequency_name(channel)):
        block = _block_for(channel, settings, stated)
        declared = [
            declared_transmitter(transmitter, [block], needs_mode=False)
            for transmitter in settings.transmitters
            if transmitter.tuning == channel
        ]
        role = ChannelRole(block.role or _default_role(block, declared))
        is_wanted = role is ChannelRole.WANTED
        watched = [transmitter for transmitter in declared if transmitter.interferer != is_wanted]
        others = [transmitter for transmitter in declared if transmitter.interferer == is_wanted]
        transmitter = _watched_transmitter(watched, channel, block, role, stated.mode)
        limit_dbuvm = _limit_dbuvm(transmitter) if role is ChannelRole.INTERFERER else None
        interferer = _as_one(others, channel, interferer=True) if others and is_wanted else None
        own = [replace(station, mode=transmitter.mode or station.mode) for station in watched]
        own = own or [replace(transmitter, name="")]
        return ChannelTask(
            watch=WatchedChannel(
                freq_hz=channel.freq_hz,
                width_hz=channel.width_hz,
                channel=channel.number,
                role=role,
                transmitter=transmitter.name if watched else None,
            ),
            block=block,
            transmitter=transmitter,
            limit_dbuvm=limit_dbuvm,
            expected=ExpectedStations(tuple(own), tuple(others), strangers_are_own=not is_wanted),
            is_auto=is_auto(block.mode) and not transmitter.mode,
            co_channel_interferer=interferer,
            co_channel_limit_dbuvm=_limit_dbuvm(interferer) if interferer else None,
            offset_error_hz=_offset_error_hz(block, settings.receiver.reference_ppm),
        )


def _block_for(channel: Channel, settings: Settings, stated: ChannelSettings) -> ChannelSettings:
    own_block = block_of(channel, settings.channels)
    values = own_block.model_dump() if own_block else {"freq_mhz": channel.freq_hz / 1e6}
    values["width_mhz"] = channel.width_hz / 1e6
    for key, value in stated.stated_values.items():
        if key not in ("channel", "freq_mhz", "width_mhz"):
            values[key] = value
    return validate_table(ChannelSettings, values, Message("settings.channel"))


def _default_role(block: ChannelSettings, declared: list[Transmitter]) -> ChannelRole:
    if any(not transmitter.interferer for transmitter in declared):
        return ChannelRole.WANTED
    if declared or block.limit_dbuvm is not None:
        return ChannelRole.INTERFERER
    return ChannelRole.WANTED if block.mode else ChannelRole.QUIET


def _watched_transmitter(
    watched: list[Transmitter], channel: Channel, block: ChannelSettings, role: ChannelRole, mode: str | None
) -> Transmitter:
    """One transmitter for all that are watched, with the channel's limit. A stated `mode` comes first."""
    if block.limit_dbuvm is not None:
        watched = [replace(transmitter, limit_dbuvm=None) for transmitter in watched]
    transmitter = _as_one(watched, channel, interferer=role is not ChannelRole.WANTED)
    mode = mode or transmitter.mode or block.mode
    if role is ChannelRole.WANTED and not mode:
        raise InputError(Message("post.wanted_without_mode"))
    transmitter = replace(transmitter, mode=None if is_auto(mode) else mode)
    if block.limit_dbuvm is None:
        return transmitter
    if role is not ChannelRole.INTERFERER:
        raise InputError(Message("post.limit_without_interferer", role=role))
    return replace(transmitter, limit_dbuvm=block.limit_dbuvm, agreement=None)


def _as_one(transmitters: list[Transmitter], channel: Channel, *, interferer: bool) -> Transmitter:
    """One transmitter with what they all share. Several have no one position."""
    if len(transmitters) == 1:
        return transmitters[0]
    limits_dbuvm = {transmitter.limit_dbuvm for transmitter in transmitters}
    if len(limits_dbuvm) > 1:
        raise InputError(Message("post.different_limits"))
    return Transmitter(
        name=", ".join(transmitter.name for transmitter in transmitters) or _frequency_name(channel),
        interferer=interferer,
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        mode=_only({transmitter.mode for transmitter in transmitters}),
        limit_dbuvm=_only(limits_dbuvm),
        polarisation=_only({transmitter.polarisation for transmitter in transmitters}),
        protection_ratio_db=_only({transmitter.protection_ratio_db for transmitter in transmitters}),
        agreement=_only({transmitter.agreement for transmitter in transmitters}),
    )


def _only[Value](values: set[Value]) -> Value | None:
    return values.pop() if len(values) == 1 else None


def _limit_dbuvm(interferer: Transmitter) -> float:
    agreed_dbuvm = interferer.limit_dbuvm
    limit_dbuvm = ge06_limit_dbuvm(interferer.tuning) if agreed_dbuvm is None else agreed_dbuvm
    if limit_dbuvm is None:
        raise InputError(Message("post.no_ge06_limit"))
    return limit_dbuvm


def _offset_error_hz(block: ChannelSettings, reference_ppm: float | None) -> float:
    if block.offset_hz is None:
        return 0.0
    if reference_ppm is None:
        raise InputError(Message("post.no_reference_error"))
    error_hz = offset_uncertainty_hz(block.tuning.freq_hz, reference_ppm, is_live=True)
    if error_hz >= block.offset_hz:
        raise InputError(Message("post.offset_within_error", error_hz=error_hz))
    return error_hz


def _frequency_name(channel: Channel) -> str:
    return f"{channel.freq_hz / 1e6:.9g} MHz"
