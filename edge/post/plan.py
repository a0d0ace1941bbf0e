"""Which channels a post goes round, and what it expects on each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from edge import station
from edge.errors import InputError
from edge.files.text import naming
from edge.method.channels import Channel
from edge.method.interference import ge06_limit_dbuvm
from edge.rig import declared
from storage.campaign import Transmitter
from storage.post import Role, Watch


@dataclass(frozen=True)
class Duty:
    """One channel to watch. `transmitter` stands for all that are declared on it."""

    watch: Watch
    transmitter: Transmitter
    entry: station.ChannelEntry
    limit_dbuvm: float | None
    note: str | None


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
        on_air = [declared(one, [entry]) for one in settings.transmitters if one.tuning == channel]
        role = Role(entry.role or _role(entry, on_air))
        ours = [one for one in on_air if one.interferer == (role is not Role.WANTED)]
        transmitter = _standing_for(ours, channel, entry, role, flags.get("mode"))
        limit_dbuvm = _limit_dbuvm(transmitter, channel) if role is Role.INTERFERER else None
    watch = Watch(
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        role=role,
        transmitter=transmitter.name if ours else None,
    )
    others = ", ".join(one.name for one in on_air if one not in ours)
    note = f"{watch.label}: the field includes whatever {others} adds to it, and is judged only as {role}."
    return Duty(watch, transmitter, entry, limit_dbuvm, note if others else None)


def _role(entry: station.ChannelEntry, on_air: list[Transmitter]) -> Role:
    if any(not one.interferer for one in on_air):
        return Role.WANTED
    if on_air or entry.limit_dbuvm is not None:
        return Role.INTERFERER
    return Role.WANTED if entry.mode else Role.QUIET


def _standing_for(
    ours: list[Transmitter], channel: Channel, entry: station.ChannelEntry, role: Role, mode: str | None
) -> Transmitter:
    if len(ours) == 1:
        transmitter = ours[0]
    else:  # one antenna cannot tell them apart, so they have no position
        transmitter = Transmitter(
            name=", ".join(one.name for one in ours) or f"{channel.freq_hz / 1e6:.9g} MHz",
            interferer=role is not Role.WANTED,
            freq_hz=channel.freq_hz,
            width_hz=channel.width_hz,
            channel=channel.number,
            mode=_shared({one.mode for one in ours}),
            limit_dbuvm=_shared({one.limit_dbuvm for one in ours}),
            agreement=_shared({one.agreement for one in ours}),
        )
        if len({one.limit_dbuvm for one in ours}) > 1 and entry.limit_dbuvm is None:
            raise InputError("its interferers have different limits; give the channel a limit_dbuvm")
    transmitter = replace(transmitter, mode=mode or transmitter.mode or entry.mode)
    if role is Role.WANTED and not transmitter.mode:
        raise InputError('a wanted channel needs one mode; add one like "DVB-T 64-QAM 2/3"')
    if entry.limit_dbuvm is None:
        return transmitter
    if role is not Role.INTERFERER:
        raise InputError(f"only an interferer has a limit, and this channel is {role}; set its role")
    return replace(transmitter, limit_dbuvm=entry.limit_dbuvm, agreement=None)


def _shared(values: set[Any]) -> Any:
    return values.pop() if len(values) == 1 else None


def _limit_dbuvm(transmitter: Transmitter, channel: Channel) -> float:
    limit_dbuvm = ge06_limit_dbuvm(channel) if transmitter.limit_dbuvm is None else transmitter.limit_dbuvm
    if limit_dbuvm is None:
        raise InputError("GE06 has no limit outside the TV bands; give the agreed one")
    return limit_dbuvm
