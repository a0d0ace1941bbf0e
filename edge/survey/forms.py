"""The page's forms, read and turned into calls on the kit."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from core.model.errors import Error, InputError, errors_prefixed_with
from core.model.signal import IDENTIFIERS
from edge.config.settings import TransmitterSettings, typed
from edge.config.transmitters import declared_transmitter
from edge.importers import cells
from edge.importers.plans import parse_plan
from edge.survey.session import Observation, SurveySession
from web.pages.survey import SurveyView

Form = Mapping[str, str]


class SurveyForms:
    """The `Crew` that the page is handed. `configured` names the transmitters that the settings file owns."""

    def __init__(self, kit: SurveySession, configured: Collection[str]) -> None:
        self._kit, self._configured = kit, configured

    def view(self) -> SurveyView:
        return self._kit.view()

    def act(self, form: Form, upload: bytes | None) -> str | None:
        try:
            with self._kit.logbook.failures():
                self._obey(form, upload)
        except Error as error:
            return str(error)
        return None

    def _obey(self, form: Form, upload: bytes | None) -> None:
        kit, name = self._kit, form.get("name", "")
        match form.get("action"):
            case "start":
                kit.start(_observation(form))
            case "stop":
                kit.cancel()
            case "choose":
                kit.choose(name)
            case "repeat":
                kit.repeat(*_ruling(form))
            case "exclude" | "reinstate" as action:
                kit.rule(*_ruling(form), counts=action == "reinstate")
            case "open-zone":
                kit.open_zone(name)
            case "add-zone":
                lat, lon = _typed(form, "lat"), _typed(form, "lon")
                kit.add_zone(
                    cells.text(name, "the zone's name"), cells.position(lat, lon) if lat or lon else None
                )
            case "import-zones" if upload:
                with errors_prefixed_with("nothing was imported"):
                    kit.add_plan(parse_plan(upload))
            case "import-zones":
                raise InputError("no file was sent, or it is empty; choose one")
            case "add-transmitter":
                transmitter = declared_transmitter(
                    typed(TransmitterSettings, _transmitter(form)), kit.rig.channels
                )
                if transmitter.name in self._configured:
                    raise InputError(f'"{transmitter.name}" comes from the settings file; correct it there')
                kit.add_transmitter(transmitter)
            case _:
                raise InputError("there is no such action; reload the page")


def _typed(form: Form, key: str) -> str:
    return form.get(key, "").strip()


def _number(form: Form, key: str, low: float, high: float, unit: str) -> float | None:
    return cells.number(form[key], low, high, f"the {key}", unit) if _typed(form, key) else None


def _identifier(form: Form, key: str) -> int | None:
    if not (text := _typed(form, key).lower()):
        return None
    if not re.fullmatch(r"[0-9]{1,5}|0x[0-9a-f]{1,4}", text):
        raise InputError(f"{key} is no whole number; write it like 12421 or 0x3085")
    return int(text, 16 if "x" in text else 10)


def _observation(form: Form) -> Observation:
    return Observation(
        azimuth_deg=_number(form, "azimuth", 0, 360, "°"),
        true_north=form.get("north") == "true",
        height_m=_number(form, "height", 0, 100, "m"),
        on_roof=form.get("above") == "roof",
        obstructed="obstructed" in form,
        alone="alone" in form,
        notes=cells.text(form["notes"], "the note", cells.MAX_NOTE) if _typed(form, "notes") else None,
    )


def _ruling(form: Form) -> tuple[int, str]:
    serial = int(cells.number(form.get("serial", ""), 1, 1e9, "the measurement", "numbers"))
    return serial, cells.text(form.get("reason", ""), "the reason", cells.MAX_NOTE)


def _transmitter(form: Form) -> dict[str, Any]:
    values: dict[str, Any] = {key: _typed(form, key) or None for key in ("mode", "polarisation", "agreement")}
    values |= {"name": _typed(form, "name"), "role": form.get("role", "wanted")}
    values |= {
        "erp_w": _number(form, "ERP", 1e-3, 1e7, "W"),
        "limit_dbuvm": _number(form, "limit", 0, 120, "dBµV/m"),
    }
    values |= {key: _identifier(form, key) for key in IDENTIFIERS}
    if _typed(form, "lat") or _typed(form, "lon"):
        values |= cells.position(_typed(form, "lat"), _typed(form, "lon"))._asdict()
    tuning = cells.number(form.get("channel", ""), 1, 6000, "the channel", "MHz")
    return values | (
        {"channel": int(tuning)} if tuning < 100 and tuning.is_integer() else {"freq_mhz": tuning}
    )
