"""The settings' transmitters for a campaign that is taken up again.

A survey takes any difference between the settings and its campaign as a correction. So the settings must
first be given that campaign's transmitters, or it would be corrected to those of another.
"""

from core.model.campaign import Campaign
from core.model.transmitter import Transmitter
from edge.config.settings import Settings
from edge.config.tables import TransmitterSettings
from edge.config.transmitters import declared_transmitter
from storage.campaigns import whole_campaigns
from storage.readings import Store


def transmitters_to_resume(store: Store, resumed: Campaign, settings: Settings) -> list[TransmitterSettings]:
    """The campaign's own. One that no campaign has stored yet stays too, since it would be lost."""
    own: list[Transmitter] = []
    stored_names: set[str] = set()
    for campaign in whole_campaigns(store):
        stored_names.update(transmitter.name for transmitter in campaign.transmitters)
        if campaign.uuid == resumed.uuid:
            own = list(campaign.transmitters_by_name.values())
    blocks = {
        declared_transmitter(block, settings.channels, needs_mode=False): block
        for block in settings.transmitters
    }
    unstored = [block for transmitter, block in blocks.items() if transmitter.name not in stored_names]
    return [*(blocks.get(transmitter) or _block_of(transmitter) for transmitter in own), *unstored]


def _block_of(transmitter: Transmitter) -> TransmitterSettings:
    values = {
        key: value for key, value in vars(transmitter).items() if key in TransmitterSettings.model_fields
    }
    values["role"] = transmitter.role
    if not transmitter.mode and not transmitter.interferer:
        values["mode"] = "auto"
    if not transmitter.channel:
        values |= {"freq_mhz": transmitter.freq_hz / 1e6, "width_mhz": transmitter.width_hz / 1e6}
    return TransmitterSettings.model_validate(
        {key: value for key, value in values.items() if value is not None}
    )
