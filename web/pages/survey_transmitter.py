"""A transmitter's form: what its fields start with."""

from core.method.rcc.departures import mode_differences
from core.method.tables.carrier_to_noise import parse_mode
from core.model.campaign_results import CampaignResults
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.signal import IDENTIFIERS
from core.model.transmitter import Transmitter
from web.mode_lists import AUTO
from web.pages.survey_view import OfferedChannel


def transmitter_fields(transmitter: Transmitter) -> dict[str, str]:
    """The form that would declare this transmitter."""
    values = {
        "name": transmitter.name,
        "role": transmitter.role,
        "mode": transmitter.mode or (None if transmitter.interferer else AUTO),
        "lat": transmitter.lat,
        "lon": transmitter.lon,
        "ERP": transmitter.erp_w,
        "polarisation": transmitter.polarisation,
        "limit": transmitter.limit_dbuvm,
        "agreement": transmitter.agreement,
        "ratio": transmitter.protection_ratio_db,
        "mast": transmitter.height_m,
        "aperture": transmitter.aperture_m,
        "tilt": transmitter.tilt_deg,
        "beamwidth": transmitter.beamwidth_deg,
        **{key: getattr(transmitter, key) for key in IDENTIFIERS},
    }
    return _channel_fields(transmitter.tuning) | {key: _as_typed(value) for key, value in values.items()}


def offered_fields(offer: OfferedChannel) -> dict[str, str]:
    role = "interferer" if offer.interferer else "wanted"
    return _channel_fields(offer.tuning) | {"role": role, "mode": offer.mode or AUTO}


def modes_on_air(results: CampaignResults, name: str) -> list[str]:
    """The whole modes that a transmitter's places read from the signal, against the one that is stated."""
    modes = []
    for difference in mode_differences(results.zones):
        if difference.transmitter == name:
            try:
                modes.append(str(parse_mode(difference.on_air)))
            except InputError:
                continue  # only a part of it was read
    return modes


def _channel_fields(channel: Channel) -> dict[str, str]:
    number_or_mhz = channel.number or channel.freq_hz / 1e6
    return {"channel": _as_typed(number_or_mhz), "width": _as_typed(channel.width_hz / 1e6)}


def _as_typed(value: object) -> str:
    """Every digit is kept, so that a field which is left alone changes nothing."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)
