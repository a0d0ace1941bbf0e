"""Which channels a post goes round, and what it expects on each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from edge import station
from edge.errors import InputError
from edge.files.text import naming
from edge.method.channels import Channel
from edge.method.emissions.transmitter import offset_doubt_hz
from edge.method.identity import Expected
from edge.method.interference import ge06_limit_dbuvm
from edge.method.modes import is_auto
from edge.rig import declared
from storage.campaign import Transmitter
from storage.post import Role, Watch


@dataclass(frozen=True, kw_only=True, eq=False)
class Duty:
    """One channel to watch. `transmitter` stands for all that are declared on it."""

    watch: Watch
    transmitter: Transmitter
    entry: station.ChannelEntry
    limit_dbuvm: float | None
    note: str | None
    expected: Expected
    is_auto: bool
    """The mode is taken from the air."""
    rival: Transmitter | None
    """The interferers that share a wanted channel."""
    rival_limit_dbuvm: float | None
    offset_doubt_hz: float
    """How far the post itself may be off in frequency."""


def channels_of(settings: station.Station) -> list[Channel]:
    """Those of the channel blocks, then any other that a transmitter is on."""
    found: dict[float, Channel] = {}
    for block in [*settings.channels, *settings.transmitters]:
        if found.setdefault(block.tuning.freq_hz, block.tuning) != block.tuning:
            raise InputError(f"{block.tuning.freq_hz / 1e6:g} MHz is given with two widths; keep one")
    return list(found.values())


def duty_on(channel: Channel, settings: station.Station, flags: Mapping[str, Any]) -> Duty:
    """`flags` are keys of a channel block, which override the settings."""
    with naming(f"{channel.freq_hz / 1e6:.9g} MHz"):
        block = next((one for one in settings.channels if one.tuning == channel), None)
        stated = block.model_dump() if block else {"freq_mhz": channel.freq_hz / 1e6}
        entry = station.typed(station.ChannelEntry, {**stated, "width_mhz": channel.width_hz / 1e6, **flags})
        on_air = [
            declared(one, [entry], needs_mode=False) for one in settings.transmitters if one.tuning == channel
        ]
        role = Role(entry.role or _role(entry, on_air))
        ours = [one for one in on_air if one.interferer == (role is not Role.WANTED)]
        others = [one for one in on_air if one not in ours]
        transmitter = _standing_for(ours, channel, entry, role, flags.get("mode"))
        limit_dbuvm = _limit_dbuvm(transmitter, channel) if role is Role.INTERFERER else None
        rival = _together(others, channel, interferer=True) if others and role is Role.WANTED else None
        rival_limit_dbuvm = _limit_dbuvm(rival, channel) if rival else None
        doubt_hz = _offset_doubt_hz(entry, settings.receiver.reference_ppm)
    own = [replace(one, mode=transmitter.mode or one.mode) for one in ours] or [replace(transmitter, name="")]
    watch = Watch(
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        role=role,
        transmitter=transmitter.name if ours else None,
    )
    names = ", ".join(one.name for one in others)
    note = f"{watch.label} is shared with {names}. A station that is much weaker than the other is not seen."
    return Duty(
        watch=watch,
        transmitter=transmitter,
        entry=entry,
        limit_dbuvm=limit_dbuvm,
        note=note if others else None,
        expected=Expected(tuple(own), tuple(others), strangers_are_own=role is not Role.WANTED),
        is_auto=is_auto(entry.mode) and not transmitter.mode,
        rival=rival,
        rival_limit_dbuvm=rival_limit_dbuvm,
        offset_doubt_hz=doubt_hz,
    )


def _offset_doubt_hz(entry: station.ChannelEntry, reference_ppm: float | None) -> float:
    if entry.offset_hz is None:
        return 0.0
    if reference_ppm is None:
        raise InputError("a frequency is judged only with the receiver's own error; add its reference_ppm")
    if (doubt_hz := offset_doubt_hz(entry.tuning.freq_hz, reference_ppm, is_live=True)) >= entry.offset_hz:
        raise InputError(f"the receiver may itself be {doubt_hz:.0f} Hz off; give an offset_hz above that")
    return doubt_hz


def _role(entry: station.ChannelEntry, on_air: list[Transmitter]) -> Role:
    if any(not one.interferer for one in on_air):
        return Role.WANTED
    if on_air or entry.limit_dbuvm is not None:
        return Role.INTERFERER
    return Role.WANTED if entry.mode else Role.QUIET


def _standing_for(
    ours: list[Transmitter], channel: Channel, entry: station.ChannelEntry, role: Role, mode: str | None
) -> Transmitter:
    if entry.limit_dbuvm is not None:
        ours = [replace(one, limit_dbuvm=None) for one in ours]
    transmitter = _together(ours, channel, interferer=role is not Role.WANTED)
    mode = mode or transmitter.mode or entry.mode
    if role is Role.WANTED and not mode:
        raise InputError('a wanted channel needs one mode; add one like "DVB-T 64-QAM 2/3", or "auto"')
    transmitter = replace(transmitter, mode=None if is_auto(mode) else mode)
    if entry.limit_dbuvm is None:
        return transmitter
    if role is not Role.INTERFERER:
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
