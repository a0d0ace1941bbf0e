"""The tour: the finished survey at the root, a survey to walk under /survey, and a post under /post."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from flask import Blueprint

from core.model.message import Message
from core.model.monitoring import ChannelRole
from edge.demo.folder import make_room_for
from edge.demo.inspection import store_inspection
from edge.demo.post import DemoPost
from edge.demo.walk import open_walk
from edge.post.pages import post_pages
from edge.reporting.campaign_reader import CampaignReader
from edge.survey.forms import SurveyForms
from edge.survey.pages import survey_pages
from storage import history
from storage.database import open_store
from web.app import Pages
from web.pages.database import database_pages
from web.pages.tour import TOUR_TAB, TourStop, tour_routes, way_back_routes

_WALK, _POST = "/survey", "/post"


@dataclass(frozen=True)
class Tour:
    """The pages at the root, and those under each prefix."""

    pages: Pages
    mounts: Mapping[str, Pages]


@contextmanager
def open_tour(db: Path) -> Iterator[Tour]:
    """Start the tour round the finished survey's database. Its other files go into the same folder."""
    walk_db, post_db = db.with_name("demo-walk.db"), db.with_name("demo-post.db")
    make_room_for(walk_db)
    make_room_for(post_db)
    store_inspection(db, db.with_name("demo-trace.csv"))
    reports = CampaignReader()
    with open_walk(walk_db) as session, closing(DemoPost(post_db)) as demo_post:
        month_url = _month_url(post_db)
        root = database_pages(db, reports, status_path="/status")
        walk = survey_pages(walk_db, reports, SurveyForms(session))
        post = post_pages(post_db, reports, demo_post.post)
        tour = Tour(
            _with_tour(root, tour_routes(lambda: _stops(demo_post, month_url))),
            {_WALK: _with_tour(walk, way_back_routes()), _POST: _with_tour(post, way_back_routes())},
        )
        demo_post.start()
        yield tour


def _with_tour(pages: Pages, routes: Blueprint) -> Pages:
    return replace(pages, blueprints=[*pages.blueprints, routes], tabs=[TOUR_TAB, *pages.tabs], demo=True)


def _month_url(post_db: Path) -> str:
    """The page with the interferer's month."""
    with open_store(post_db) as store:
        (watch,) = (watch for watch in history.watches(store) if watch.role is ChannelRole.INTERFERER)
    return f"{_POST}/history/{watch.id}/month"


def _stops(post: DemoPost, month_url: str) -> list[TourStop]:
    prepared = None if post.is_ready else post.share_written
    return [
        TourStop("survey", f"{_WALK}/", Message("demo.walk"), Message("demo.walk_shows")),
        TourStop("map", "/map", Message("map.link"), Message("demo.map_shows")),
        TourStop("reports", "/reports", Message("frame.reports_tab"), Message("demo.reports_show")),
        TourStop("post", f"{_POST}/", Message("demo.post"), Message("demo.post_shows"), prepared),
        TourStop("readings", month_url, Message("demo.month"), Message("demo.month_shows"), prepared),
        TourStop("inspections", "/inspections", Message("demo.inspection"), Message("demo.inspection_shows")),
    ]
