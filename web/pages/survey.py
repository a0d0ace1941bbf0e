"""The survey's screen and its plan. They show a running survey, and pass the crew's forms on to it."""

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from core.method.rcc.azimuth import MAX_DEVIATION_DEG
from core.method.rcc.verdicts import PLACES_PER_ZONE, READINGS_PER_PLACE
from core.model.message import Message
from core.model.position import MAX_PHONE_ERROR_DEG, MAX_PHONE_ERROR_M
from core.model.setup import READING_S
from core.text import correction_wording, interference_wording, siting_wording
from web.app import MAX_UPLOAD_BYTES, PageLink
from web.frame.language import request_language
from web.pages import survey_screen
from web.pages.survey_transmitter import modes_on_air, offered_fields, transmitter_fields
from web.pages.survey_view import FieldRefusal, RunningSurvey, SurveyView, new_zone_name

__all__ = ["SURVEY_TABS", "RunningSurvey", "survey_routes"]

SURVEY_TABS = (
    PageLink("survey.page", Message("page.survey_link"), icon="survey"),
    PageLink("survey.plan_page", Message("survey.plan_link"), icon="plan"),
)

_PLAN_ACTIONS = ("open-zone", "add-zone", "import-zones", "exclude", "reinstate", "repeat")
_TRANSMITTER_ACTIONS = ("new-transmitter", "add-transmitter", "correct-transmitter", "withdraw-transmitter")
_THEN_MEASURE = ("choose", "open-zone", "add-zone", "repeat", "new-transmitter")

_TEMPLATE_VALUES = {
    "correction_wording": correction_wording,
    "interference_wording": interference_wording,
    "siting_wording": siting_wording,
    "screen": survey_screen,
    "modes_on_air": modes_on_air,
    "places_per_zone": PLACES_PER_ZONE,
    "place_duration_s": READINGS_PER_PLACE * READING_S,
    "max_deviation_deg": MAX_DEVIATION_DEG,
    "max_upload_mb": MAX_UPLOAD_BYTES >> 20,
}


def survey_routes(survey: RunningSurvey) -> Blueprint:
    routes = Blueprint("survey", __name__)

    @routes.app_context_processor
    def phone_limits() -> dict[str, object]:
        """Any page that finds these may include the script which keeps the phone's position coming."""
        return {"phone_limits": {"error_m": MAX_PHONE_ERROR_M, "error_deg": MAX_PHONE_ERROR_DEG}}

    @routes.get("/")
    def page() -> str:
        return _screen(survey.view())

    @routes.get("/plan")
    def plan_page() -> str:
        return _render("survey/plan.html", survey.view())

    @routes.get("/plan/transmitter")
    def transmitter_page() -> str:
        view, name = survey.view(), request.args.get("name")
        if name is not None and name not in view.results.campaign.transmitters_by_name:
            abort(404, Message("survey.no_such_transmitter", name=name))
        return _transmitter_page(view, name)

    @routes.post("/")
    @routes.post("/plan", endpoint="submit_plan")
    @routes.post("/plan/transmitter", endpoint="submit_transmitter")
    def submit() -> ResponseReturnValue:
        """Any form may be sent to any of the pages."""
        upload = request.files.get("file")
        if refusal := survey.submit(request.form, upload.read() if upload else None):
            return _refused(survey.view(), refusal), 400
        to_screen = request.endpoint == "survey.submit" or request.form["action"] in _THEN_MEASURE
        return redirect(url_for(".page" if to_screen else ".plan_page"), 303)

    @routes.post("/api/phone")
    def phone() -> ResponseReturnValue:
        if refusal := survey.hear_phone(request.form):
            abort(400, refusal)
        return "", 204

    return routes


def _refused(view: SurveyView, refusal: str) -> str:
    """The page that has the refused form."""
    action = request.form.get("action")
    if action in _TRANSMITTER_ACTIONS:
        return _transmitter_page(view, request.form.get("corrects"), refusal)
    if action in _PLAN_ACTIONS:
        return _render("survey/plan.html", view, refusal)
    return _screen(view, refusal)


def _screen(view: SurveyView, refusal: str | None = None) -> str:
    return _render("survey/screen.html" if view.target else "survey/first_steps.html", view, refusal)


def _transmitter_page(view: SurveyView, name: str | None, refusal: str | None = None) -> str:
    """The form of a known transmitter, or of a new one, which starts from a channel of the settings."""
    known = view.results.campaign.transmitters_by_name.get(name or "")
    offer = request.args.get("offer", 0, type=int)
    if known:
        values = transmitter_fields(known)
    else:
        values = offered_fields(view.channels[offer]) if 0 <= offer < len(view.channels) else {}
    return _render("survey/transmitter.html", view, refusal, known=known, offer=offer, values=values)


def _render(template: str, view: SurveyView, refusal: str | None = None, **values: object) -> str:
    return render_template(
        template,
        view=view,
        refusal=refusal and Message("survey.not_done", reason=refusal),
        errors={refusal.field: refusal} if isinstance(refusal, FieldRefusal) else {},
        new_zone_name=new_zone_name(view.results.campaign.sites_by_name, request_language().word),
        **_TEMPLATE_VALUES,
        **values,
    )
