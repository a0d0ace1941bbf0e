"""Starting the pages, for the commands that serve them."""

import logging
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from core.model.message import Message
from edge.config.device_key import default_key_path
from edge.config.map_files import map_files
from edge.config.passwords import environment_password_hash, password_hash
from edge.config.settings import Settings
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.issuer import Issuer
from web.pages.database import database_pages
from web.reports.rendering import prepare_reports
from web.server import ListenAddress, Listener

if TYPE_CHECKING:
    from edge.post.loop import Post
    from web.pages.survey import RunningSurvey

_SWITCH_INTERVAL_S = 0.0005


def listen_address(host: str, port: int, settings: Settings) -> ListenAddress:
    """The certificate and the sessions are kept beside the device's key."""
    page = settings.page
    folder = Path(settings.signing.key_file or default_key_path()).parent
    if page.password_file:
        stored_hash = password_hash(Path(page.password_file))
    else:
        stored_hash = environment_password_hash(folder)
    return ListenAddress(host, port, stored_hash, page.hosts, state_folder=folder)


def hold_port(address: ListenAddress) -> closing[Listener]:
    """Hold the port. One that is taken is refused here, before anything is measured or stored."""
    return closing(Listener(address))


def serve_pages(
    db: Path,
    settings: Settings,
    listener: Listener,
    reader: CampaignReader,
    survey: RunningSurvey | None = None,
) -> None:
    """Serve a survey's pages, or with no survey the database's, until interrupted."""
    if survey:
        from edge.survey.pages import survey_pages

        pages = survey_pages(db, reader, survey, map_files(settings))
        lines = [Message("page.survey_address", url=listener.url), *survey.view().notes]
    else:
        pages = database_pages(db, reader, map_files=map_files(settings))
        lines = [Message("page.status_address", url=listener.url)]
    run_server = listener.server(replace(pages, language=settings.page.language))
    _tell([*lines, *listener.notes])
    run_server()


def serve_post_in_background(settings: Settings, listener: Listener, post: Post) -> None:
    """Serve a post's pages in the background. A signal then stops the post after its reading."""
    from edge.post.pages import post_pages  # only a post needs Prometheus's library

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: post.stop())
    favour_the_readings()
    issuer = Issuer.from_settings(settings, lambda: datetime.fromisoformat(post.health().time))
    reader = CampaignReader(settings.survey.campaign, issuer)
    pages = post_pages(settings.db, reader, post, map_files(settings))
    prepare_reports()
    run_server = listener.server(replace(pages, language=settings.page.language))
    threading.Thread(target=run_server, daemon=True).start()
    _tell([Message("page.post_address", url=listener.url), *post.health().notes, *listener.notes])


def serve_tour(db: Path, listener: Listener) -> None:
    """Serve the demo's tour round its finished survey, until interrupted."""
    from edge.demo.tour import open_tour

    logging.getLogger("edge.post").setLevel(logging.ERROR)  # a month of simulated alarms is no news
    favour_the_readings()  # and the pages, which would wait as long behind the writing of the post's history
    with open_tour(db) as tour:
        run_server = listener.server(tour.pages, tour.mounts)
        _tell([Message("demo.address", url=listener.url), *listener.notes])
        run_server()


def favour_the_readings() -> None:
    """Measuring gives up the interpreter at every numpy call, and would wait 5 ms each time behind a page."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)


def exit_on_sigterm() -> None:
    """Make SIGTERM an ordinary exit, so that whatever is open is closed."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())


def _tell(lines: Sequence[str]) -> None:
    """Print on stderr, which a service's journal keeps."""
    click.echo("\n".join(lines), err=True)
