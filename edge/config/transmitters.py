"""The transmitters of the settings, and the service that each is held against."""

from collections.abc import Sequence

from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message
from core.model.mode import is_auto, mode_parts, names_only_standard
from core.model.transmitter import Transmitter
from edge.config.service import Service, service_emed_dbuvm
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings, TransmitterSettings
from edge.importers import cells


def declared_transmitters(settings: Settings, *, needs_mode: bool = False) -> list[Transmitter]:
    blocks = settings.transmitters
    return [declared_transmitter(block, settings.channels, needs_mode=needs_mode) for block in blocks]


def declared_transmitter(
    block: TransmitterSettings, channels: Sequence[ChannelSettings], *, needs_mode: bool = True
) -> Transmitter:
    """A transmitter of the settings or of a form, as a campaign keeps it."""
    name = cells.text(block.name, Message("settings.transmitter_name"))
    channel = block.tuning
    is_wanted = block.role == "wanted"
    mode = block.mode
    if is_wanted and not mode:
        channel_block = block_of(channel, channels)
        mode = channel_block.mode if channel_block else None
    if is_wanted and not mode and needs_mode:
        raise InputError(Message("settings.transmitter_without_mode", name=name))
    if is_auto(mode):
        mode = None
    return Transmitter(
        name=name,
        interferer=not is_wanted,
        lat=block.lat,
        lon=block.lon,
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        mode=mode and _standard_spelling(mode),
        erp_w=block.erp_w,
        polarisation=block.polarisation,
        aperture_m=block.aperture_m,
        limit_dbuvm=block.limit_dbuvm,
        agreement=block.agreement
        and cells.text(block.agreement, Message("settings.agreement"), cells.MAX_NOTE),
        cell_id=block.cell_id,
        network_id=block.network_id,
        t2_system_id=block.t2_system_id,
        protection_ratio_db=block.protection_ratio_db,
        height_m=block.height_m,
        tilt_deg=block.tilt_deg,
        beamwidth_deg=block.beamwidth_deg,
    )


def service_for(transmitter: Transmitter, channels: Sequence[ChannelSettings]) -> Service | None:
    """The transmitter's mode, with the reception of its channel's block. None if it has no whole mode."""
    if not transmitter.mode or names_only_standard(transmitter.mode):
        return None
    if transmitter.interferer:
        return Service(transmitter.mode)
    block = block_of(transmitter.tuning, channels)
    service = block.service_in(transmitter.mode) if block else Service(transmitter.mode)
    service_emed_dbuvm(service, transmitter.tuning)  # refuses a channel that could never get a verdict
    return service


def block_of(channel: Channel, channels: Sequence[ChannelSettings]) -> ChannelSettings | None:
    return next((block for block in channels if block.tuning == channel), None)


def _standard_spelling(mode: str) -> str:
    return mode_parts(mode)["standard"] if names_only_standard(mode) else str(parse_mode(mode))
