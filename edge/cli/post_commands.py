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
@click.option("--name", metavar="NAME", help="The post's.  [default: the machine's]")
@options.crew
@click.option("--readings", type=click.IntRange(1), metavar="N", help="Stop after so many.")
@options.speed
@options.address
@options.config
@options.as_json
def run(readings: int | None, as_json: bool, **flags: Any) -> None:
    """Watch the channels for ever, with alarms, a page and metrics."""
    from core.model.channel import stated_channel
    from edge.cli import serving
    from edge.cli.config import configure, required_db
    from edge.cli.output import show_json
    from edge.config.settings import ChannelSettings
    from edge.config.setup import Chain
    from edge.post.assembly import open_post
    from web.pages.overview import read_overview

    block = {
        key: value for key in ChannelSettings.model_fields if (value := flags.pop(key, None)) is not None
    }
    channel = stated_channel(
        block.pop("freq_mhz", None), block.pop("channel", None), block.pop("width_mhz", None)
    )
    station = configure(flags, here_and_now=True)
    door, db, chain = serving.taken_door(flags), required_db(flags), Chain(**options.taken(flags, Chain))
    with serving.listening(door) as listener, open_post(db, station, chain, channel, block, **flags) as post:
        serving.serve_beside(db, listener, post)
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
    from edge.cli.config import reading
    from edge.cli.output import show_json
    from storage import history

    with reading(flags) as store:
        found = history.events(store, last)[::-1]
    if as_json:
        show_json({"events": found})
        return
    for event in found:
        when = f"{event.start}{post_wording.lasting(event)}{'' if event.end else ', not ended'}"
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
    from edge.cli.config import configure, required_db
    from edge.cli.output import show_json
    from edge.instrument.measuring import system_clock
    from storage.maintenance import back_up

    configure(flags)
    db, copy = required_db(flags), Path(out)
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
    from edge.cli.config import configure, required_db
    from edge.cli.output import show_json
    from edge.tools.merge import merge

    configure(flags)
    merged = merge([Path(source) for source in sources], required_db(flags))
    added = {kind: merged.added[kind] for kind in _ADDED}
    if as_json:
        show_json({**added, "notes": merged.notes})
    else:
        click.echo(
            "\n".join([f"Added {', '.join(f'{kind}: {n}' for kind, n in added.items())}", *merged.notes])
        )
