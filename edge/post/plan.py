"""Which channels a post goes round, and what it expects on each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from core.method.emissions.transmitter import offset_doubt_hz
from core.method.estimators.identity import ExpectedStations
from core.method.rcc.interference import ge06_limit_dbuvm
from core.model.channel import Channel
from core.model.errors import InputError, errors_prefixed_with
from core.model.mode import is_auto
from core.model.monitoring import ChannelRole, WatchedChannel
from core.model.transmitter import Transmitter
from edge.config.settings import ChannelSettings, Settings, typed
from edge.config.transmitters import declared_transmitter


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelTask:
    """One channel to watch. `transmitter` stands for all that are declared on it."""

    watch: WatchedChannel
    transmitter: Transmitter
    entry: ChannelSettings
    limit_dbuvm: float | None
    note: str | None
    expected: ExpectedStations
    is_auto: bool
    """The mode is taken from the air."""
    rival: Transmitter | None
    """The interferers that share a wanted channel."""
    rival_limit_dbuvm: float | None
    offset_doubt_hz: float
    """How far the post itself may be off in frequency."""


def channels_of(settings: Settings) -> list[Channel]:
    """Those of the channel blocks, then any other that a transmitter is on."""
    found: dict[float, Channel] = {}
    for block in [*settings.channels, *settings.transmitters]:
        if found.setdefault(block.tuning.freq_hz, block.tuning) != block.tuning:
            raise InputError(f"{block.tuning.freq_hz / 1e6:g} MHz is given with two widths; keep one")
    return list(found.values())


def duty_on(channel: Channel, settings: Settings, flags: Mapping[str, Any]) -> ChannelTask:
    """`flags` are keys of a channel block, which override the settings."""
    with errors_prefixed_with(f"{channel.freq_hz / 1e6:.9g} MHz"):
        block = next((one for one in settings.channels if one.tuning == channel), None)
        stated = block.model_dump() if block else {"freq_mhz": channel.freq_hz / 1e6}
        entry = typed(ChannelSettings, {**stated, "width_mhz": channel.width_hz / 1e6, **flags})
        on_air = [
            declared_transmitter(one, [entry], needs_mode=False)
            for one in settings.transmitters
            if one.tuning == channel
        ]
        role = ChannelRole(entry.role or _role(entry, on_air))
        ours = [one for one in on_air if one.interferer == (role is not ChannelRole.WANTED)]
        others = [one for one in on_air if one not in ours]
        transmitter = _standing_for(ours, channel, entry, role, flags.get("mode"))
        limit_dbuvm = _limit_dbuvm(transmitter, channel) if role is ChannelRole.INTERFERER else None
        rival = _together(others, channel, interferer=True) if others and role is ChannelRole.WANTED else None
        rival_limit_dbuvm = _limit_dbuvm(rival, channel) if rival else None
        doubt_hz = _offset_doubt_hz(entry, settings.receiver.reference_ppm)
    own = [replace(one, mode=transmitter.mode or one.mode) for one in ours] or [replace(transmitter, name="")]
    watch = WatchedChannel(
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        role=role,
        transmitter=transmitter.name if ours else None,
    )
    names = ", ".join(one.name for one in others)
    note = f"{watch.label} is shared with {names}. A station that is much weaker than the other is not seen."
    return ChannelTask(
        watch=watch,
        transmitter=transmitter,
        entry=entry,
        limit_dbuvm=limit_dbuvm,
        note=note if others else None,
        expected=ExpectedStations(
            tuple(own), tuple(others), strangers_are_own=role is not ChannelRole.WANTED
        ),
        is_auto=is_auto(entry.mode) and not transmitter.mode,
        rival=rival,
        rival_limit_dbuvm=rival_limit_dbuvm,
        offset_doubt_hz=doubt_hz,
    )


def _offset_doubt_hz(entry: ChannelSettings, reference_ppm: float | None) -> float:
    if entry.offset_hz is None:
        return 0.0
    if reference_ppm is None:
        raise InputError("a frequency is judged only with the receiver's own error; add its reference_ppm")
    if (doubt_hz := offset_doubt_hz(entry.tuning.freq_hz, reference_ppm, is_live=True)) >= entry.offset_hz:
        raise InputError(f"the receiver may itself be {doubt_hz:.0f} Hz off; give an offset_hz above that")
    return doubt_hz


def _role(entry: ChannelSettings, on_air: list[Transmitter]) -> ChannelRole:
    if any(not one.interferer for one in on_air):
        return ChannelRole.WANTED
    if on_air or entry.limit_dbuvm is not None:
        return ChannelRole.INTERFERER
    return ChannelRole.WANTED if entry.mode else ChannelRole.QUIET


def _standing_for(
    ours: list[Transmitter], channel: Channel, entry: ChannelSettings, role: ChannelRole, mode: str | None
) -> Transmitter:
    if entry.limit_dbuvm is not None:
        ours = [replace(one, limit_dbuvm=None) for one in ours]
    transmitter = _together(ours, channel, interferer=role is not ChannelRole.WANTED)
    mode = mode or transmitter.mode or entry.mode
    if role is ChannelRole.WANTED and not mode:
        raise InputError('a wanted channel needs one mode; add one like "DVB-T 64-QAM 2/3", or "auto"')
    transmitter = replace(transmitter, mode=None if is_auto(mode) else mode)
    if entry.limit_dbuvm is None:
        return transmitter
    if role is not ChannelRole.INTERFERER:
        raise InputError(f"only an interferer has a limit, and this channel is {role}; set its role")
    return replace(transmitter, limit_dbuvm=entry.limit_dbuvm, agreement=None)


def _together(some: list[Transmitter], channel: Channel, *, interferer: bool) -> Transmitter:
    """Several have no one position."""
    if len(some) == 1:
        return some[0]
    if len({one.limit_dbuvm for one in some}) > 1:
        raise InputError("its interferers have different limits; give them one, or the channel a limit_dbuvm")
    return Transmitter(
        name=", ".join(one.name for one in some) or f"{channel.freq_hz / 1e6:.9g} MHz",
        interferer=interferer,
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        mode=_shared({one.mode for one in some}),
        limit_dbuvm=_shared({one.limit_dbuvm for one in some}),
        agreement=_shared({one.agreement for one in some}),
    )


def _shared(values: set[Any]) -> Any:
    return values.pop() if len(values) == 1 else None


def _limit_dbuvm(transmitter: Transmitter, channel: Channel) -> float:
    limit_dbuvm = ge06_limit_dbuvm(channel) if transmitter.limit_dbuvm is None else transmitter.limit_dbuvm
    if limit_dbuvm is None:
        raise InputError("GE06 has no limit outside the TV bands; give the agreed one")
    return limit_dbuvm
