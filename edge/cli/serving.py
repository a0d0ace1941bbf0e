"""Starting the pages, for the commands that serve them."""

import signal
import sys
import threading
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edge.config.passwords import password_hash
from edge.reporting.campaign_reader import CampaignReader
from web.pages.survey import RunningSurvey
from web.reports import compile_templates
from web.server import ListenAddress, Listener

if TYPE_CHECKING:
    from edge.post.loop import Post

_SWITCH_INTERVAL_S = 0.0005


def taken_door(flags: dict[str, Any]) -> ListenAddress:
    """Move the address's flags out of the rest, and check them."""
    path = flags.pop("password_file")
    return ListenAddress(
        flags.pop("host"), flags.pop("port"), password_hash(path and Path(path)), flags.pop("hosts") or ()
    )


def listening(door: ListenAddress) -> closing[Listener]:
    """A port that is taken is refused here, before anything is measured or stored."""
    return closing(Listener(door))


def serve(db: Path, listener: Listener, archive: CampaignReader, crew: RunningSurvey | None = None) -> None:
    answer = listener.server(db, archive, crew=crew)
    click.echo(f"{'Survey' if crew else 'Status'} page: {listener.url} (Ctrl-C stops it)", err=True)
    answer()


def serve_beside(db: Path, listener: Listener, post: "Post") -> None:
    """In the background, which leaves this thread to the post. A signal stops that after its reading."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: post.stop())
    # The post gives up the interpreter at every numpy call, and would wait 5 ms each time behind a page.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    archive = CampaignReader(clock=lambda: datetime.fromisoformat(post.health().time))
    compile_templates()
    threading.Thread(target=listener.server(db, archive, running=post), daemon=True).start()
    click.echo(f"Post page: {listener.url} (Ctrl-C stops it)", err=True)


def exit_on_sigterm() -> None:
    """So that whatever is open is closed."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
