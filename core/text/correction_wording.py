"""A correction in words, the same on the plan page and in the reports."""

from core.model.campaign import Campaign
from core.model.correction import Correction
from core.model.message import Message
from core.model.signal import IDENTIFIERS
from core.model.transmitter import Transmitter

_SHOWN = (
    *("name", "role", "freq_hz", "width_hz", "mode", "lat", "lon", "erp_w", "polarisation", "aperture_m"),
    *("limit_dbuvm", "agreement", "protection_ratio_db", "height_m", "tilt_deg", "beamwidth_deg"),
    *IDENTIFIERS,
)


def changes(campaign: Campaign, correction: Correction) -> list[Message]:
    """Each thing that was changed, from what and to what."""
    if correction.withdrawn:
        return [Message("correction.withdrawn")]
    before, after = campaign.before_and_after(correction)
    return [
        Message("correction.change", what=_label(key), before=_value(before, key), after=_value(after, key))
        for key in _SHOWN
        if getattr(before, key) != getattr(after, key)
    ]


def consequences(campaign: Campaign, correction: Correction) -> list[Message]:
    """What a correction did to the places that had been measured before it."""
    places = [visit.place for visit in campaign.visits_under(correction) if visit.place]
    if places and correction.withdrawn:
        return [Message("correction.places_left_out", count=len(places))]
    figures = correction.mode_figures
    if not places or not figures:
        return []
    said = [Message("correction.places_judged_again", count=len(places))]
    for measured_hz in sorted({place.setup.bandwidth_hz for place in places} - {figures.bandwidth_hz}):
        measured_mhz, corrected_mhz = measured_hz / 1e6, figures.bandwidth_hz / 1e6
        said.append(Message("correction.other_bandwidth", measured_mhz=measured_mhz, mhz=corrected_mhz))
    return said


def _label(key: str) -> str:
    return key if key in IDENTIFIERS else Message(f"correction.{key}_label")


def _value(transmitter: Transmitter, key: str) -> str:
    value = getattr(transmitter, key)
    if value is None:
        return Message("result.not_stated")
    if key in ("role", "polarisation"):
        return Message(f"correction.{value}")
    if isinstance(value, str):
        return value
    return Message("correction.number", value=value / 1e6 if key.endswith("_hz") else value)
