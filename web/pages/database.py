"""The pages that show what a database holds. `dvbfield serve` offers these alone."""

from functools import partial
from pathlib import Path

from core.model.message import Message
from storage.database import StorageError, open_store
from storage.events import active_alarms
from storage.readings import Store
from web.app import PageLink, Pages, RaisedAlarm
from web.pages.downloads import REPORTS_TAB, ReportSource, download_routes
from web.pages.events import acknowledgement_routes
from web.pages.fleet import RunningHub
from web.pages.holdings import holds
from web.pages.inspections import inspection_routes, inspections_tab
from web.pages.map import MAP_TAB, MapFiles, map_routes
from web.pages.post import post_routes
from web.pages.status import STATUS_TAB, status_routes

_NO_MAP_FILES = MapFiles()


def database_pages(
    db: Path,
    reports: ReportSource,
    status_path: str = "/",
    map_files: MapFiles = _NO_MAP_FILES,
    hub: RunningHub | None = None,
) -> Pages:
    holds_posts = partial(holds, db, Store.holds_posts)
    post_tab = partial(PageLink, always=False, when=holds_posts)
    return Pages(
        blueprints=[
            status_routes(db, status_path),
            post_routes(db, reports, "/post"),
            acknowledgement_routes(db),
            inspection_routes(db, reports),
            download_routes(db, reports),
            map_routes(db, reports, map_files),
        ],
        tabs=[
            STATUS_TAB,
            post_tab("post.overview_page", Message("page.posts_link"), icon="post"),
            post_tab("post.events_page", Message("page.events_link"), icon="events"),
            MAP_TAB,
            REPORTS_TAB,
            inspections_tab(db),
        ],
        alarms=partial(_open_alarms, db),
        accepts_forms=hub is not None,
    )


def _open_alarms(db: Path) -> list[RaisedAlarm]:
    try:
        with open_store(db) as store:
            events = active_alarms(store)
    except StorageError:  # the page itself says so
        return []
    texts = [Message("frame.stored_alarm", title=event.title, post=event.post) for event in events]
    return [RaisedAlarm(text, "post.overview_page") for text in texts]
