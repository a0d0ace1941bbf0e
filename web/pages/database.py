"""The pages that show what a database holds. `dvbfield serve` and `dvbfield hub` offer these alone."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from flask import Blueprint

from core.model.message import Message
from storage.readings import Store
from web.app import PageLink, Pages
from web.pages.channels import channel_routes, channels_tab
from web.pages.downloads import REPORTS_TAB, ReportSource, download_routes
from web.pages.events import acknowledgement_routes
from web.pages.fleet import (
    FleetSource,
    RunningHub,
    alarms_for_every_page,
    all_posts_page,
    fleet_routes,
    set_aside_routes,
)
from web.pages.holdings import holds
from web.pages.inspections import inspection_routes, inspections_tab
from web.pages.map import MAP_TAB, MapFiles, map_routes
from web.pages.monthly import monthly_routes
from web.pages.post import post_routes
from web.pages.status import STATUS_TAB, status_page, status_routes

_NO_MAP_FILES = MapFiles()


def database_pages(
    db: Path,
    reports: ReportSource,
    status_path: str | None = None,
    map_files: MapFiles = _NO_MAP_FILES,
    hub: RunningHub | None = None,
) -> Pages:
    """They open on all posts, or else on the latest readings.

    A mode that has a first page of its own gives `status_path`, where the latest readings are to be.
    """
    fleet = FleetSource(db, hub)

    def head_office_page() -> str | None:
        return all_posts_page(fleet) if fleet.is_head_office() else None

    def shows_readings() -> bool:
        """Among many posts, the last round of one of them says little. A crew's zones are listed there."""
        return not fleet.is_head_office() or holds(db, lambda store: any(store.zones()))

    first_page = Blueprint("first", __name__)
    if status_path is None:
        first_page.add_url_rule("/", "page", lambda: head_office_page() or status_page(db))

    post_tab = partial(PageLink, always=False, when=lambda: hub is not None or holds(db, Store.holds_posts))
    return Pages(
        blueprints=[
            first_page,
            status_routes(db, status_path or "/status"),
            fleet_routes(fleet),
            set_aside_routes(fleet),
            post_routes(db, reports, "/post", all_posts_page=head_office_page),
            acknowledgement_routes(db),
            inspection_routes(db, reports),
            download_routes(db, reports),
            monthly_routes(db, reports),
            channel_routes(db),
            map_routes(db, reports, map_files, fleet=fleet),
        ],
        tabs=[
            post_tab("post.overview_page", Message("page.posts_link"), icon="post"),
            post_tab("post.events_page", Message("page.events_link"), icon="events"),
            channels_tab(db),
            replace(STATUS_TAB, always=False, when=shows_readings),
            MAP_TAB,
            REPORTS_TAB,
            inspections_tab(db),
        ],
        alarms=partial(alarms_for_every_page, fleet),
        accepts_forms=hub is not None,
    )
