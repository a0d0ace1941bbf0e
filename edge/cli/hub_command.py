"""The command of head office."""

import gc
import signal
import threading
from dataclasses import replace
from typing import Any

import click

from core.model.message import Message
from edge.cli import options

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@click.command()
@options.db
@click.option("--mqtt", "broker", metavar="HOST:PORT", help="The broker.  [default: that of the settings]")
@options.address
@options.config
def hub(broker: str | None, host: str, port: int, **values: Any) -> None:
    """Collect the posts' messages from a broker, and serve all posts on one page."""
    from edge.cli import flags, serving
    from edge.config.map_files import map_files
    from edge.hub.broker_address import hub_broker
    from edge.hub.hub import open_hub
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.issuer import Issuer
    from web.pages.database import database_pages

    settings = flags.settings_from(values)
    db, mqtt = settings.db, hub_broker(settings.mqtt, broker)
    address = serving.listen_address(host, port, settings)
    with serving.hold_port(address) as listener, open_hub(db, mqtt) as running:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: running.stop())
        reader = CampaignReader(issuer=Issuer.from_settings(settings))
        pages = database_pages(db, reader, map_files=map_files(settings), hub=running)
        run_server = listener.server(replace(pages, language=settings.page.language))
        threading.Thread(target=run_server, daemon=True).start()
        click.echo("\n".join([Message("hub.address", url=listener.url), *listener.notes]), err=True)
        _collect_garbage_seldom()
        running.run()


def _collect_garbage_seldom() -> None:
    """A batch or a page makes many objects and few cycles, and each full collection holds up both."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
