"""The commands: thin wrappers round the API."""

import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from edge.cli import options
from edge.errors import InputError


@click.command()
@click.argument("source")
@options.channel
@options.service
@options.chain
@options.recording
@click.option("--readings", type=int, metavar="N", help="Stop after this many.  [default: all]")
@click.option("--db", metavar="FILE", help="Store the readings in this SQLite database.")
@click.option("--zone", metavar="NAME", help="Count the place in this zone of the database.")
@click.option(
    "--position", "position_deg", metavar="LAT,LON", callback=options.position, help="WGS84 degrees."
)
@options.as_json
def measure(source: str, as_json: bool, **settings: Any) -> None:
    """Measure and judge one place from an IQ recording."""
    from edge import api
    from edge.cli import output
    from edge.measuring import DamagedSourceError
    from edge.settings import Chain, Service

    service, chain = _taken(settings, Service), _taken(settings, Chain)
    try:
        with output.progress_bar("Measuring") as progress:
            stated = None if service["mode"] is None else Service(**service)
            measurement = api.measure(source, stated, Chain(**chain), progress=progress, **settings)
    except DamagedSourceError as error:
        output.show_measurement(error.measurement, as_json)
        raise
    output.show_measurement(measurement, as_json)


@click.command()
@options.channel
@options.service
@options.as_json
def emed(
    freq_mhz: float | None, channel: int | None, width_mhz: float, as_json: bool, **settings: Any
) -> None:
    """Print the least median field strength that a mode needs."""
    from edge.cli import output
    from edge.settings import Chain, Service, make_setup, required_channel, service_emed_dbuvm

    if settings["mode"] is None:
        raise InputError('no mode is given; add one like --mode "DVB-T 64-QAM 2/3"')
    service, stated = Service(**settings), required_channel(freq_mhz, channel, width_mhz)
    output.show_emed(service_emed_dbuvm(service, stated), make_setup(stated, service, Chain()), as_json)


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
@click.option("--db", metavar="FILE", required=True, help="The database to show.")
@options.address
def serve(db: str, host: str, port: int) -> None:
    """Serve the status page of a database, which may be growing."""
    from edge.api import as_input_errors
    from storage.database import open_store

    with as_input_errors(), open_store(Path(db)):
        pass
    _serve(Path(db), host, port)


def _serve(db: Path, host: str, port: int) -> None:
    from web.server import ServerError, listen

    try:
        server = listen(db, host, port, os.environ.get("DVBFIELD_PASSWORD"))
    except ServerError as error:
        raise InputError(str(error)) from None
    click.echo(f"Status page: {server.url} (Ctrl-C stops it)", err=True)
    server.run()


def _taken(settings: dict[str, Any], record: type) -> dict[str, Any]:
    """Move the settings that belong to a record out of the rest."""
    return {field.name: settings.pop(field.name) for field in fields(record)}
