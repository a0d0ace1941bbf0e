"""The pages that a survey offers."""

from pathlib import Path

from core.model.message import Message
from web.app import PageLink, Pages
from web.pages.database import database_pages
from web.pages.downloads import ReportSource
from web.pages.survey import RunningSurvey, survey_routes


def survey_pages(db: Path, reports: ReportSource, survey: RunningSurvey) -> Pages:
    stored = database_pages(db, reports, status_path="/status")
    return Pages(
        blueprints=[survey_routes(survey), *stored.blueprints],
        tabs=stored.tabs,
        footer_links=[
            PageLink("survey.page", Message("page.survey_link")),
            PageLink("status.page", Message("page.charts_link")),
        ],
        accepts_forms=True,
        accepts_uploads=True,
    )
