"""Reads the survey's forms, and turns them into calls on the survey."""

from collections.abc import Callable
from functools import partial

from core.model.correction import ChangeNote
from core.model.errors import Error, InputError, errors_prefixed_with
from core.model.message import Message
from core.model.transmitter import Transmitter
from edge.config.tables import TransmitterSettings
from edge.config.transmitters import declared_transmitter
from edge.importers import cells
from edge.importers.plans import parse_plan
from edge.survey import form_fields as fields
from edge.survey.form_fields import Form
from edge.survey.phone_form import phone_fix, phone_heading
from edge.survey.roster import WriteSettings
from edge.survey.session import SurveySession
from edge.survey.transmitter_form import transmitter_block
from edge.survey.visit_draft import Observation
from web.pages.map import Crew
from web.pages.survey_transmitter import transmitter_fields
from web.pages.survey_view import SurveyView

Declare = Callable[[str, TransmitterSettings | None], None]
"""Writes the transmitter of this name to the settings file or, given None, removes it there."""


class SurveyForms:
    """The pages' `RunningSurvey`."""

    def __init__(self, session: SurveySession, declare: Declare | None = None) -> None:
        self._session, self._declare = session, declare

    def view(self) -> SurveyView:
        return self._session.view()

    def faults(self) -> list[str]:
        return self._session.faults()

    def crew(self) -> Crew | None:
        here = self._session.here()
        return Crew(here, self._session.heading_deg()) if here else None

    def submit(self, form: Form, upload: bytes | None) -> str | None:
        try:
            with self._session.editor.translate_errors():
                self._dispatch(form, upload)
        except Error as error:
            return error.message
        return None

    def hear_phone(self, form: Form) -> str | None:
        try:
            self._session.phone.report(form.get("sender", "")[:64], phone_fix(form), phone_heading(form))
        except InputError as error:
            return error.message
        return None

    def _dispatch(self, form: Form, upload: bytes | None) -> None:
        session = self._session
        match form.get("action"):
            case "start":
                is_from_page = "form_name" in form  # a script cannot be asked
                session.start(_observation(form), ask_first=is_from_page)
            case "log-anomalous":
                session.log_anomalous()
            case "start-without-azimuth":
                session.start_without_azimuth()
            case "aim-again":
                session.drop_question()
            case "stop":
                session.cancel()
            case "choose":
                session.choose(form.get("name", ""))
            case "repeat":
                session.repeat(_serial(form), _reason(form))
            case "exclude" | "reinstate" as action:
                session.set_exclusion(_serial(form), _reason(form), counts=action == "reinstate")
            case "open-zone":
                session.open_zone(form.get("name", ""))
            case "add-zone":
                self._add_zone(form)
            case "import-zones":
                self._import_zones(upload)
            case "new-transmitter":
                self._add_transmitter(form)
            case "add-transmitter":
                self._add_or_replace_transmitter(form)
            case "correct-transmitter":
                known = session.roster.named(form.get("corrects", ""))
                self._correct_transmitter(known, {**transmitter_fields(known), **form})
            case "withdraw-transmitter":
                self._withdraw_transmitter(form)
            case _:
                raise InputError(Message("form.unknown_action"))

    def _add_zone(self, form: Form) -> None:
        name, centre = fields.required_text(form, "name", Message("form.zone_name")), fields.position(form)
        if not centre and not self._session.here():
            raise fields.refused("lat", Message("survey.no_fix"))
        with self._session.while_idle(), fields.blaming("name"):
            self._session.add_zone(name, centre)

    def _import_zones(self, upload: bytes | None) -> None:
        with fields.blaming("file"):
            if not upload:
                raise InputError(Message("form.no_file"))
            with errors_prefixed_with(Message("form.nothing_imported")):
                self._session.add_plan(parse_plan(upload))

    def _add_transmitter(self, form: Form) -> None:
        block, transmitter = self._read_transmitter(form, None)
        with self._session.changing_transmitters() as roster:
            roster.add(transmitter, self._settings_writer(transmitter.name, block))

    def _add_or_replace_transmitter(self, form: Form) -> None:
        """A script corrects a transmitter by adding it again."""
        roster, name = self._session.roster, fields.typed(form, "name")
        known = roster.find(name)
        if not known:
            self._add_transmitter(form)
        elif roster.is_in_settings(name) and not self._declare:
            raise fields.refused("name", Message("form.transmitter_from_settings", name=name))
        else:
            self._correct_transmitter(known, form, unstated_reason=Message("correction.added_again"))

    def _correct_transmitter(
        self, known: Transmitter, form: Form, unstated_reason: str | None = None
    ) -> None:
        block, transmitter = self._read_transmitter(form, known)
        note = self._note(form, known, unstated_reason if transmitter.mode == known.mode else None)
        with self._session.changing_transmitters() as roster:
            roster.correct(known.name, transmitter, note, self._settings_writer(known.name, block))

    def _withdraw_transmitter(self, form: Form) -> None:
        known = self._session.roster.named(form.get("corrects", ""))
        note = self._note(form, known)
        with self._session.changing_transmitters() as roster:
            roster.withdraw(known.name, note, self._settings_writer(known.name, None))

    def _read_transmitter(
        self, form: Form, known: Transmitter | None
    ) -> tuple[TransmitterSettings, Transmitter]:
        block = transmitter_block(form)
        with fields.blaming("mode"):
            transmitter = declared_transmitter(block, self._session.settings.channels)
        with fields.blaming("name"):
            self._session.roster.check_name(transmitter.name, known)
        with fields.blaming("role" if known and known.role != transmitter.role else "channel"):
            if known:
                self._session.editor.check_same_signal(known, transmitter)
            self._session.roster.setup_for(transmitter)
        return block, transmitter

    def _note(self, form: Form, known: Transmitter, unstated_reason: str | None = None) -> ChangeNote:
        """A change to a transmitter that has been measured needs its reason."""
        reason = fields.text(form, "reason", Message("form.reason"), cells.MAX_NOTE) or unstated_reason
        if not reason and self._session.editor.is_measured(known.name):
            reason = _reason(form)
        operator = fields.text(form, "operator", Message("form.operator"), cells.MAX_NOTE)
        return self._session.roster.note(reason, operator)

    def _settings_writer(self, name: str, block: TransmitterSettings | None) -> WriteSettings | None:
        return partial(self._declare, name, block) if self._declare else None


def _observation(form: Form) -> Observation:
    return Observation(
        azimuth_deg=fields.number(form, "azimuth", 0, 360, Message("form.azimuth"), "°"),
        true_north=form.get("north") == "true",
        height_m=fields.number(form, "height", 0, 100, Message("form.height"), "m"),
        on_roof=form.get("above") == "roof",
        obstructed="obstructed" in form,
        alone="alone" in form,
        notes=fields.text(form, "notes", Message("form.note"), cells.MAX_NOTE),
    )


def _serial(form: Form) -> int:
    name, unit = Message("form.measurement"), Message("form.measurement_unit")
    return int(cells.number(form.get("serial", ""), 1, 1e9, name, unit))


def _reason(form: Form) -> str:
    return fields.required_text(form, "reason", Message("form.reason"), cells.MAX_NOTE)
