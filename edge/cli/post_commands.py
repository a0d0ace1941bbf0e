"""The commands of an unattended post, and of those who collect its data."""

import shlex
from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError
from edge.cli import options

_ADDED = ("places", "readings", "events", "inspections", "files")


@click.command()
@options.source
@options.channel
@options.service
@click.option(
    "--role",
    type=click.Choice(["wanted", "interferer", "quiet"], case_sensitive=False),
    help="What to expect.  [default: by the mode and the transmitters]",
)
@click.option("--limit", "limit_dbuvm", type=float, metavar="DBUVM", help="An agreed limit.  [default: GE06]")
@options.chain
@options.recording
@options.db
@click.option("--name", "post_name", metavar="NAME", help="The post's.  [default: the machine's]")
@options.crew
@click.option("--readings", type=click.IntRange(1), metavar="N", help="Stop after so many.")
@options.speed
@options.address
@options.config
@options.as_json
def run(readings: int | None, host: str, port: int, as_json: bool, **flags: Any) -> None:
    """Watch the channels for ever, with alarms, a page and metrics."""
    from edge.cli import serving
    from edge.cli.flags import file_options_from, settings_from, stated_channel_from
    from edge.cli.output import show_json
    from edge.post.assembly import open_post
    from web.pages.overview import read_overview

    settings = settings_from(flags, here_and_now=True)
    address, db = serving.listen_address(host, port, settings.page), settings.db
    with (
        serving.hold_port(address) as listener,
        open_post(settings, stated_channel_from(flags), file_options_from(flags)) as post,
    ):
        serving.serve_post_in_background(db, listener, post)
        post.run(readings)
        if as_json:
            show_json(read_overview(db, post).as_json())


@click.command()
@options.db
@click.option(
    "--last", type=click.IntRange(1, 1_000_000), default=50, metavar="N", help="How many.  [default: 50]"
)
@options.config
@options.as_json
def events(last: int, as_json: bool, **flags: Any) -> None:
    """List posts' alarms, gaps and other events."""
    from core.text import post_wording
    from edge.cli.flags import read_database, settings_from
    from edge.cli.output import show_json
    from storage import history

    with read_database(settings_from(flags)) as store:
        found = history.events(store, last)[::-1]
    if as_json:
        show_json({"events": found})
        return
    for event in found:
        when = f"{event.start}{post_wording.event_duration_words(event)}{'' if event.end else ', not ended'}"
        click.secho(f"{when}: {event.title}, {event.post}", bold=True)
        click.echo(f"  {event.detail}")
        if event.evidence:
            click.echo(f"  Capture: {event.evidence}")
        if event.reportable:
            db = shlex.quote(str(store.path))
            click.echo(f"  Report: dvbfield report interference --db {db} --campaign {event.uuid}")
    if not found:
        click.echo("There are no events.")


@click.command()
@click.argument("out", metavar="FILE|DIR")
@options.db
@options.config
@options.as_json
def backup(out: str, as_json: bool, **flags: Any) -> None:
    """Copy a database and its evidence, even while a post writes to it."""
    from edge.cli.flags import settings_from
    from edge.cli.output import show_json
    from edge.instrument.timekeeping import system_clock
    from storage.maintenance import back_up

    db, copy = settings_from(flags).db, Path(out)
    if copy.is_dir():
        copy /= f"{db.stem}-{system_clock():%Y%m%dT%H%M%SZ}{db.suffix}"
    elif not copy.exists() and (out.endswith("/") or not copy.suffix):  # perhaps a disk that is not mounted
        raise InputError(f"there is no folder {out}; make or mount it, or name a file such as backup.db")
    back_up(db, copy)
    if as_json:
        show_json({"file": str(copy)})
    else:
        click.echo(f"Wrote {copy}")


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="DATABASE...")
@options.db
@options.config
@options.as_json
def merge(sources: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Add the databases of posts and crews to the one of --db. It is safe to repeat."""
    from edge.cli.flags import settings_from
    from edge.cli.output import show_json
    from edge.tools.merge import merge

    merged = merge([Path(source) for source in sources], settings_from(flags).db)
    added = {kind: merged.added[kind] for kind in _ADDED}
    if as_json:
        show_json({**added, "notes": merged.notes})
    else:
        click.echo(
            "\n".join([f"Added {', '.join(f'{kind}: {n}' for kind, n in added.items())}", *merged.notes])
        )
