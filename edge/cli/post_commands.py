"""The commands of an unattended post, and of those who collect its data."""

from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError
from core.model.message import Message
from edge.cli import options

_ADDED = ("places", "readings", "events", "inspections", "files")


@click.command()
@options.source
@options.channel
@options.service
@click.option(
    "--role",
    type=options.one_of("wanted", "interferer", "quiet"),
    help="What to expect.  [default: by the mode and the transmitters]",
)
@options.limit
@options.chain
@options.recording
@options.db
@click.option("--name", "post_name", metavar="NAME", help="The post's.  [default: the machine's]")
@options.crew
@click.option("--readings", type=click.IntRange(1), metavar="N", help="Stop after so many.")
@options.speed
@options.address
@options.config_and_json
def run(readings: int | None, host: str, port: int, as_json: bool, **values: Any) -> None:
    """Watch the channels for ever, with alarms, a page and metrics."""
    from edge.cli import flags, output, serving
    from edge.post.assembly import open_post
    from web.pages.overview import read_overview

    settings = flags.settings_from(values, here_and_now=True)
    address, db = serving.listen_address(host, port, settings), settings.db
    stated, file = flags.stated_channel_from(values), flags.file_options_from(values)
    with serving.hold_port(address) as listener, open_post(settings, stated, file) as post:
        serving.serve_post_in_background(settings, listener, post)
        post.run(readings)
        if as_json:
            output.show_json(read_overview(db, post).as_json())


@click.command()
@options.db
@click.option(
    "--last", type=click.IntRange(1, 1_000_000), default=50, metavar="N", help="How many.  [default: 50]"
)
@options.config_and_json
def events(last: int, as_json: bool, **values: Any) -> None:
    """List posts' alarms, gaps and other events."""
    from edge.cli import flags, output
    from storage.acknowledgements import acknowledgements_of
    from storage.events import newest_events

    with flags.read_database(flags.settings_from(values)) as store:
        oldest_first = newest_events(store, last)[::-1]
        acknowledgements = acknowledgements_of(store, oldest_first)
    output.show_events(oldest_first, acknowledgements, store.path, as_json)


@click.command()
@click.argument("out", metavar="FILE|DIR")
@options.db
@options.config_and_json
def backup(out: str, as_json: bool, **values: Any) -> None:
    """Copy a database and its evidence, even while a post writes to it."""
    from edge.cli import flags, output
    from edge.instrument.timekeeping import system_clock
    from storage.maintenance import back_up

    db, copy = flags.settings_from(values).db, Path(out)
    if copy.is_dir():
        copy /= f"{db.stem}-{system_clock():%Y%m%dT%H%M%SZ}{db.suffix}"
    elif not copy.exists() and (out.endswith("/") or not copy.suffix):  # perhaps a disk that is not mounted
        raise InputError(Message("cli.no_backup_folder", folder=out))
    back_up(db, copy)
    output.show_outcome({"file": str(copy)}, [Message("cli.wrote", path=copy)], as_json)


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="DATABASE...")
@options.db
@options.config_and_json
def merge(sources: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Add the databases of posts and crews to the one of --db. It is safe to repeat."""
    from edge.cli import flags, output
    from edge.tools.merge import merge

    merged = merge([Path(source) for source in sources], flags.settings_from(values).db)
    added = {kind: merged.added[kind] for kind in _ADDED}
    lines = [Message("cli.merged", **added), *merged.notes]
    output.show_outcome({**added, "notes": merged.notes}, lines, as_json)
