"""Reading a transmitter's form."""

import re
from typing import Any

from core.model.channel import required_channel
from core.model.message import Message
from core.model.signal import IDENTIFIERS
from core.model.transmitter import MAX_STATED_RATIO_DB, MIN_STATED_RATIO_DB
from edge.config.mode_form import picked_mode
from edge.config.tables import TransmitterSettings
from edge.importers import cells
from edge.importers.toml import validate_table
from edge.survey import form_fields as fields
from edge.survey.form_fields import Form

_MOST_CHANNEL_NUMBER = 99  # anything above is in megahertz


def transmitter_block(form: Form) -> TransmitterSettings:
    """The form as a [[transmitters]] table of the settings file."""
    role = form.get("role", "wanted")
    is_wanted = role == "wanted"
    values: dict[str, Any] = {
        "name": fields.required_text(form, "name", Message("settings.transmitter_name"))
    }
    values |= {"role": role, **_channel(form), **_position(form, is_wanted), **_antenna(form)}
    values |= _interferer_only(form, is_wanted) | {key: _identifier(form, key) for key in IDENTIFIERS}
    with fields.blaming("mode"):
        values["mode"] = picked_mode(form, whole=is_wanted)
    stated = {key: value for key, value in values.items() if value is not None}
    return validate_table(TransmitterSettings, stated, Message("settings.transmitter"))


def _channel(form: Form) -> dict[str, Any]:
    number_or_mhz = fields.required_number(form, "channel", 1, 6000, Message("form.channel"), "MHz")
    is_number = number_or_mhz <= _MOST_CHANNEL_NUMBER and number_or_mhz.is_integer()
    number, freq_mhz = (int(number_or_mhz), None) if is_number else (None, number_or_mhz)
    width_mhz = fields.number(form, "width", 7, 8, Message("form.width"), "MHz")
    with fields.blaming("channel"):
        required_channel(freq_mhz, number, width_mhz)
    return {"channel": number, "freq_mhz": freq_mhz, "width_mhz": None if width_mhz == 8 else width_mhz}


def _position(form: Form, is_wanted: bool) -> dict[str, Any]:
    position = fields.position(form)
    if is_wanted and not position:
        raise fields.refused("lat", Message("settings.transmitter_position"))
    return position._asdict() if position else {}


def _antenna(form: Form) -> dict[str, Any]:
    return {
        "erp_w": fields.number(form, "ERP", 1e-3, 1e7, Message("form.erp"), "W"),
        "polarisation": fields.typed(form, "polarisation") or None,
        "height_m": fields.number(form, "mast", 1, 3000, Message("form.mast"), "m"),
        "aperture_m": fields.number(form, "aperture", 0.01, 100, Message("form.aperture"), "m"),
        "tilt_deg": fields.number(form, "tilt", 0, 30, Message("form.tilt"), "°"),
        "beamwidth_deg": fields.number(form, "beamwidth", 0.1, 90, Message("form.beamwidth"), "°"),
    }


def _interferer_only(form: Form, is_wanted: bool) -> dict[str, Any]:
    for key in ("limit", "agreement", "ratio"):
        if is_wanted and fields.typed(form, key):
            raise fields.refused(key, Message("form.only_for_interferer"))
    low_db, high_db = MIN_STATED_RATIO_DB, MAX_STATED_RATIO_DB
    ratio_db = fields.number(form, "ratio", low_db, high_db, Message("interference.the_ratio"), "dB")
    return {
        "limit_dbuvm": fields.number(form, "limit", 0, 120, Message("form.limit"), "dBµV/m"),
        "agreement": fields.text(form, "agreement", Message("settings.agreement"), cells.MAX_NOTE),
        "protection_ratio_db": ratio_db,
    }


def _identifier(form: Form, key: str) -> int | None:
    text = fields.typed(form, key).lower()
    if not text:
        return None
    if re.fullmatch(r"[0-9]{1,5}|0x[0-9a-f]{1,4}", text):
        identifier = int(text, 16 if "x" in text else 10)
        if identifier <= 0xFFFF:
            return identifier
    raise fields.refused(key, Message("form.bad_identifier", name=key))
