"""The survey page: it shows a running survey, and passes the crew's forms on to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from core.method.rcc.azimuth import MAX_DEVIATION_DEG
from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model import campaign_results
from core.model.campaign import Visit
from core.model.campaign_results import CampaignResults, CheckedVisit, ZoneAssessment
from core.model.flags import Flag
from core.model.setup import READING_S
from core.text import interference_wording, siting_wording
from core.text.result_wording import limit_colour
from web.app import MAX_UPLOAD_BYTES

Series = campaign_results.WantedSeries | campaign_results.InterfererSeries


@dataclass(frozen=True)
class AimingLevel:
    """The level for aiming, and the highest so far with the heading that gave it."""

    now_db: float | None
    unit: str
    flags: tuple[Flag, ...]
    peak_db: float | None
    peak_heading_deg: float | None


@dataclass(frozen=True)
class Measuring:
    """The place under way."""

    visit: Visit
    readings: int
    seconds_left: int


@dataclass(frozen=True, kw_only=True)
class SurveyView:
    """A survey at one moment."""

    results: CampaignResults
    rehearsal: bool
    fault: str | None
    notes: tuple[str, ...]
    fix: str | None
    course_to_zone: tuple[float, float] | None
    """Metres and true bearing to the zone's centre."""
    inside: bool
    zone: ZoneAssessment | None
    target: Series | None
    preview: CheckedVisit | None
    """The visit that would begin now."""
    declination_deg: float | None
    level: AimingLevel | None
    measuring: Measuring | None
    how_read: str | None
    """How the latest file of zones was read."""
    last: tuple[Series, CheckedVisit] | None


class RunningSurvey(Protocol):
    """A survey that is running."""

    def view(self) -> SurveyView: ...

    def submit(self, form: Mapping[str, str], upload: bytes | None) -> str | None:
        """Do what the form's `action` says, or give the reason why not."""


def survey_routes(survey: RunningSurvey) -> Blueprint:
    routes = Blueprint("survey", __name__)

    @routes.get("/")
    def page(refusal: str | None = None) -> str:
        return render_template(
            "survey.html",
            view=survey.view(),
            refusal=refusal,
            limit_colour=limit_colour,
            interference_wording=interference_wording,
            siting_wording=siting_wording,
            readings_per_place=READINGS_PER_PLACE,
            place_duration_s=READINGS_PER_PLACE * READING_S,
            max_deviation_deg=MAX_DEVIATION_DEG,
            max_upload_mb=MAX_UPLOAD_BYTES >> 20,
        )

    @routes.post("/")
    def submit() -> ResponseReturnValue:
        upload = request.files.get("file")
        if refusal := survey.submit(request.form, upload.read() if upload else None):
            return page(refusal), 400
        return redirect(url_for(".page"), 303)

    return routes
