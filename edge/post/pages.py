"""The pages that a running post offers."""

from pathlib import Path

from core.model.message import Message
from web.app import PageLink, Pages
from web.pages.downloads import ReportSource, download_routes
from web.pages.inspections import inspection_routes
from web.pages.metrics import metrics_routes
from web.pages.overview import RunningPost
from web.pages.post import post_routes
from web.pages.status import status_routes


def post_pages(db: Path, reports: ReportSource, post: RunningPost) -> Pages:
    return Pages(
        blueprints=[
            post_routes(db, reports, "/", post),
            status_routes(db, "/status", post, lists_downloads=False),
            inspection_routes(db, reports),
            download_routes(db, reports),
            metrics_routes(db, post),
        ],
        tabs=[
            PageLink("post.overview_page", Message("page.post_link")),
            PageLink("post.events_page", Message("page.events_link")),
            PageLink("status.page", Message("page.status_link")),
            PageLink("inspections.page", Message("page.inspections_link"), always=False),
        ],
        threads=2,  # each one more competes with the readings
    )
