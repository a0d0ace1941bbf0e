"""The transmitters of the settings, and the service that each is held against."""

from collections.abc import Sequence

from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.mode import is_auto, is_bare, mode_parts
from core.model.signal import IDENTIFIERS
from core.model.transmitter import Transmitter
from edge.config import settings
from edge.config.setup import Service, service_emed_dbuvm
from edge.importers import cells


def service_for(transmitter: Transmitter, channels: Sequence[settings.ChannelSettings]) -> Service | None:
    if not transmitter.mode or is_bare(transmitter.mode):
        return None
    if transmitter.interferer:
        return Service(transmitter.mode)
    channel = transmitter.tuning
    entry = _entry_for(channel, channels)
    service = entry.service(transmitter.mode) if entry else Service(transmitter.mode)
    service_emed_dbuvm(service, channel)  # refuses a channel that could never get a verdict
    return service


def declared_transmitter(
    stated: settings.TransmitterSettings,
    channels: Sequence[settings.ChannelSettings],
    *,
    needs_mode: bool = True,
) -> Transmitter:
    """A transmitter of the settings or the page, as a campaign keeps it."""
    name = cells.text(stated.name, "a transmitter's name")
    channel = stated.tuning
    is_wanted = stated.role == "wanted"
    entry = _entry_for(channel, channels)
    mode = stated.mode or (entry.mode if entry and is_wanted else None)
    mode = None if is_auto(mode) else mode
    if is_wanted and not mode and needs_mode:
        raise InputError(f'"{name}" has no mode, so it has no Emed; add one like "DVB-T 64-QAM 2/3"')
    return Transmitter(
        **stated.model_dump(
            include={"lat", "lon", "erp_w", "polarisation", "aperture_m", "limit_dbuvm", *IDENTIFIERS}
        ),
        name=name,
        interferer=not is_wanted,
        freq_hz=channel.freq_hz,
        width_hz=channel.width_hz,
        channel=channel.number,
        mode=mode and (mode_parts(mode)["standard"] if is_bare(mode) else str(parse_mode(mode))),
        agreement=stated.agreement and cells.text(stated.agreement, "the agreement", cells.MAX_NOTE),
    )


def _entry_for(
    channel: Channel, channels: Sequence[settings.ChannelSettings]
) -> settings.ChannelSettings | None:
    return next((entry for entry in channels if entry.tuning == channel), None)
