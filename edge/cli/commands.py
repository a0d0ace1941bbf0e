"""The commands that measure and show: thin wrappers round the API."""

import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from edge.cli import options
from edge.errors import InputError


@click.command()
@options.source
@options.channel
@options.service
@options.chain
@options.recording
@options.place
@options.config
@options.as_json
def measure(as_json: bool, **flags: Any) -> None:
    """Measure and judge one place, from a recording or a receiver."""
    _measure("Measuring", flags, as_json)


@click.command()
@options.source
@click.option("--out", "record", metavar="NAME", required=True, help="Write NAME.sigmf-meta and -data.")
@options.channel
@options.service
@options.chain
@options.rate
@options.place
@options.config
@options.as_json
def record(as_json: bool, **flags: Any) -> None:
    """Measure from a receiver, and keep its samples for replay."""
    _measure("Recording", flags, as_json)


def _measure(label: str, flags: dict[str, Any], as_json: bool) -> None:
    from edge import api
    from edge.cli import output
    from edge.cli.config import configure
    from edge.measuring import BrokenOffError, Stopped
    from edge.settings import Chain, Service

    configure(flags)
    stated, chain = options.taken(flags, Service), Chain(**options.taken(flags, Chain))
    try:
        with output.progress_bar(label) as progress:
            service = Service(**stated) if "mode" in stated else None
            measurement = api.measure(service=service, chain=chain, progress=progress, **flags)
    except (BrokenOffError, Stopped) as error:
        output.show_measurement(error.measurement, as_json)
        raise
    output.show_measurement(measurement, as_json)


@click.command()
@options.channel
@options.service
@options.config
@options.as_json
def emed(as_json: bool, **flags: Any) -> None:
    """Print the least median field strength that a mode needs."""
    from edge.cli import output
    from edge.cli.config import configure
    from edge.settings import Chain, Service, make_setup, required_channel, service_emed_dbuvm

    configure(flags)
    if flags["mode"] is None:
        raise InputError('no mode is given; add one like --mode "DVB-T 64-QAM 2/3"')
    service = Service(**options.taken(flags, Service))
    channel = required_channel(flags["freq_mhz"], flags["channel"], flags["width_mhz"])
    output.show_emed(service_emed_dbuvm(service, channel), make_setup(channel, service, Chain()), as_json)


@click.command()
@click.option("--data", metavar="DIR", help="Keep demo.db here.  [default: a temporary folder]")
@options.address
@click.option("--no-serve", is_flag=True, help="Stop after the survey.")
@options.as_json
def demo(data: str | None, host: str, port: int, no_serve: bool, as_json: bool) -> None:
    """Survey three simulated zones, then serve the status page."""
    from edge import api
    from edge.cli import output

    with ExitStack() as stack:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the temporary folder is removed
        folder = data or stack.enter_context(tempfile.TemporaryDirectory(prefix="dvbfield-demo-"))
        with output.progress_bar("Surveying (demo data)") as progress:
            db = api.demo(folder, progress=progress)
        output.show_demo(api.judge(db).zones, db if data else None, as_json)
        if not no_serve:
            _serve(db, host, port)


@click.command()
@click.option("--db", metavar="FILE", help="The database to show.")
@options.address
@options.config
def serve(host: str, port: int, **flags: Any) -> None:
    """Serve the status page of a database, which may be growing."""
    from edge.cli.config import configure
    from edge.sources import public_errors
    from storage.database import open_store

    configure(flags)
    if flags["db"] is None:
        raise InputError("no database is given; add --db FILE")
    with public_errors(), open_store(Path(flags["db"])):
        pass
    _serve(Path(flags["db"]), host, port)


def _serve(db: Path, host: str, port: int) -> None:
    from web.server import ServerError, listen

    try:
        server = listen(db, host, port, os.environ.get("DVBFIELD_PASSWORD"))
    except ServerError as error:
        raise InputError(str(error)) from None
    click.echo(f"Status page: {server.url} (Ctrl-C stops it)", err=True)
    server.run()
