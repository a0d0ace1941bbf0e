"""The pages that a running post offers."""

from pathlib import Path

from core.model.message import Message
from core.text import post_state
from edge.post.loop import Post
from web.app import PageLink, Pages, RaisedAlarm
from web.pages.downloads import ReportSource, download_routes
from web.pages.inspections import inspection_routes, inspections_tab
from web.pages.map import MAP_TAB, MapFiles, map_routes
from web.pages.metrics import metrics_routes
from web.pages.monthly import monthly_routes
from web.pages.post import post_routes
from web.pages.status import STATUS_TAB, status_routes

_OVERVIEW = "post.overview_page"


def post_pages(db: Path, reports: ReportSource, post: Post, map_files: MapFiles | None = None) -> Pages:
    def alarms() -> list[RaisedAlarm]:
        return [RaisedAlarm(title, _OVERVIEW) for title in post_state.titles_for_every_page(post.health())]

    return Pages(
        blueprints=[
            post_routes(db, reports, "/", post),
            status_routes(db, "/status", post),
            map_routes(db, reports, map_files or MapFiles(), transmitters=post.transmitters),
            inspection_routes(db, reports),
            download_routes(db, reports),
            monthly_routes(db, reports, post),
            metrics_routes(db, post),
        ],
        tabs=[
            PageLink(_OVERVIEW, Message("page.post_link"), icon="post"),
            PageLink("post.events_page", Message("page.events_link"), icon="events"),
            MAP_TAB,
            STATUS_TAB,
            inspections_tab(db),
        ],
        alarms=alarms,
        threads=2,  # each one more competes with the readings
    )
