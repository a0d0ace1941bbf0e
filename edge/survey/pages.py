"""The pages that a survey offers."""

from dataclasses import replace
from pathlib import Path

from web.app import Pages, RaisedAlarm
from web.pages.downloads import REPORTS_TAB, ReportSource, download_routes
from web.pages.inspections import inspection_routes, inspections_tab
from web.pages.map import MAP_TAB, MapFiles, map_routes
from web.pages.post import post_routes
from web.pages.status import STATUS_TAB, status_routes
from web.pages.survey import SURVEY_TABS, RunningSurvey, survey_routes

_NO_MAP_FILES = MapFiles()


def survey_pages(
    db: Path, reports: ReportSource, survey: RunningSurvey, map_files: MapFiles = _NO_MAP_FILES
) -> Pages:
    return Pages(
        blueprints=[
            survey_routes(survey),
            status_routes(db, "/status"),
            post_routes(db, reports, "/post"),
            inspection_routes(db, reports),
            download_routes(db, reports),
            map_routes(db, reports, map_files, survey=survey),
        ],
        tabs=[*SURVEY_TABS, MAP_TAB, REPORTS_TAB, replace(STATUS_TAB, always=False), inspections_tab(db)],
        alarms=lambda: [RaisedAlarm(fault) for fault in survey.faults()],
        accepts_forms=True,
    )
