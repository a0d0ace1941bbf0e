"""Reads the survey page's forms, and turns them into calls on the survey."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from core.model.errors import Error, InputError, errors_prefixed_with
from core.model.message import Message
from core.model.position import Point
from core.model.signal import IDENTIFIERS
from core.model.transmitter import MAX_STATED_RATIO_DB, MIN_STATED_RATIO_DB
from edge.config.tables import TransmitterSettings
from edge.config.transmitters import declared_transmitter
from edge.importers import cells
from edge.importers.plans import parse_plan
from edge.importers.toml import validate_table
from edge.survey.session import Observation, SurveySession
from web.pages.survey import SurveyView

Form = Mapping[str, str]
Declare = Callable[[str, TransmitterSettings | None], None]
"""Writes the transmitter of this name to the settings file or, given None, removes it there."""


class SurveyForms:
    """The page's `RunningSurvey`."""

    def __init__(self, session: SurveySession, declare: Declare | None = None) -> None:
        self._session, self._declare = session, declare

    def view(self) -> SurveyView:
        return self._session.view()

    def submit(self, form: Form, upload: bytes | None) -> str | None:
        try:
            with self._session.editor.translate_errors():
                self._dispatch(form, upload)
        except Error as error:
            return error.message
        return None

    def _dispatch(self, form: Form, upload: bytes | None) -> None:
        session = self._session
        name = form.get("name", "")
        match form.get("action"):
            case "start":
                session.start(_observation(form))
            case "stop":
                session.cancel()
            case "choose":
                session.choose(name)
            case "repeat":
                session.repeat(*_serial_and_reason(form))
            case "exclude" | "reinstate" as action:
                session.set_exclusion(*_serial_and_reason(form), counts=action == "reinstate")
            case "open-zone":
                session.open_zone(name)
            case "add-zone":
                session.add_zone(cells.text(name, Message("form.zone_name")), _position(form))
            case "import-zones" if upload:
                with errors_prefixed_with(Message("form.nothing_imported")):
                    session.add_plan(parse_plan(upload))
            case "import-zones":
                raise InputError(Message("form.no_file"))
            case "add-transmitter":
                values = _transmitter_values(form)
                block = validate_table(TransmitterSettings, values, Message("settings.transmitter"))
                transmitter = declared_transmitter(block, session.settings.channels)
                if any(transmitter.name == configured.name for configured in session.settings.transmitters):
                    raise InputError(Message("form.transmitter_from_settings", name=transmitter.name))
                session.add_transmitter(transmitter)
            case _:
                raise InputError(Message("form.unknown_action"))


def _text(form: Form, key: str) -> str:
    return form.get(key, "").strip()


def _number(form: Form, key: str, low: float, high: float, name: Message, unit: str) -> float | None:
    return cells.number(form[key], low, high, name, unit) if _text(form, key) else None


def _position(form: Form) -> Point | None:
    lat, lon = _text(form, "lat"), _text(form, "lon")
    return cells.position(lat, lon) if lat or lon else None


def _identifier(form: Form, key: str) -> int | None:
    text = _text(form, key).lower()
    if not text:
        return None
    if not re.fullmatch(r"[0-9]{1,5}|0x[0-9a-f]{1,4}", text):
        raise InputError(Message("form.bad_identifier", name=key))
    return int(text, 16 if "x" in text else 10)


def _observation(form: Form) -> Observation:
    has_notes = bool(_text(form, "notes"))
    return Observation(
        azimuth_deg=_number(form, "azimuth", 0, 360, Message("form.azimuth"), "°"),
        true_north=form.get("north") == "true",
        height_m=_number(form, "height", 0, 100, Message("form.height"), "m"),
        on_roof=form.get("above") == "roof",
        obstructed="obstructed" in form,
        alone="alone" in form,
        notes=cells.text(form["notes"], Message("form.note"), cells.MAX_NOTE) if has_notes else None,
    )


def _serial_and_reason(form: Form) -> tuple[int, str]:
    name, unit = Message("form.measurement"), Message("form.measurement_unit")
    serial = int(cells.number(form.get("serial", ""), 1, 1e9, name, unit))
    return serial, cells.text(form.get("reason", ""), Message("form.reason"), cells.MAX_NOTE)


def _transmitter_values(form: Form) -> dict[str, Any]:
    """The form as a [[transmitters]] table of the settings file."""
    values: dict[str, Any] = {
        **{key: _text(form, key) or None for key in ("mode", "polarisation", "agreement")},
        "name": _text(form, "name"),
        "role": form.get("role", "wanted"),
        "erp_w": _number(form, "ERP", 1e-3, 1e7, Message("form.erp"), "W"),
        "limit_dbuvm": _number(form, "limit", 0, 120, Message("form.limit"), "dBµV/m"),
        "protection_ratio_db": _number(
            form, "ratio", MIN_STATED_RATIO_DB, MAX_STATED_RATIO_DB, Message("interference.the_ratio"), "dB"
        ),
        "height_m": _number(form, "mast", 1, 3000, Message("form.mast"), "m"),
        "tilt_deg": _number(form, "tilt", 0, 30, Message("form.tilt"), "°"),
        "beamwidth_deg": _number(form, "beamwidth", 0.1, 90, Message("form.beamwidth"), "°"),
        **{key: _identifier(form, key) for key in IDENTIFIERS},
    }
    if position := _position(form):
        values |= position._asdict()
    channel_or_mhz = cells.number(form.get("channel", ""), 1, 6000, Message("form.channel"), "MHz")
    if channel_or_mhz < 100 and channel_or_mhz.is_integer():
        return values | {"channel": int(channel_or_mhz)}
    return values | {"freq_mhz": channel_or_mhz}
