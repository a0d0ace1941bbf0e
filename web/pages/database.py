"""The pages that show what a database holds. `dvbfield serve` offers these alone."""

from pathlib import Path

from core.model.message import Message
from web.app import PageLink, Pages
from web.pages.downloads import ReportSource, download_routes
from web.pages.inspections import inspection_routes
from web.pages.post import post_routes
from web.pages.status import status_routes


def database_pages(db: Path, reports: ReportSource, status_path: str = "/") -> Pages:
    return Pages(
        blueprints=[
            status_routes(db, status_path),
            post_routes(db, reports, "/post"),
            inspection_routes(db, reports),
            download_routes(db, reports),
        ],
        tabs=[
            PageLink("post.overview_page", Message("page.posts_link"), always=False),
            PageLink("post.events_page", Message("page.events_link"), always=False),
            PageLink("status.page", Message("page.status_link")),
            PageLink("inspections.page", Message("page.inspections_link"), always=False),
        ],
    )
