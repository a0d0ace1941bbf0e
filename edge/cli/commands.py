"""The commands that measure and show: thin wrappers round the API."""

import tempfile
from contextlib import ExitStack
from typing import Any

import click

from edge.cli import options


@click.command()
@options.source
@options.channel
@options.service
@options.chain
@options.recording
@options.trace
@options.place
@options.config
@options.as_json
def measure(as_json: bool, **flags: Any) -> None:
    """Measure and judge one place, from a receiver, a recording or a trace."""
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


@click.command()
@options.source
@options.channel
@options.calibration
@options.recording
@options.config
@options.as_json
def identify(as_json: bool, **flags: Any) -> None:
    """Say who is on a channel: mode, identity, echoes and level."""
    from edge import api
    from edge.cli import output
    from edge.cli.config import configure, declared_in

    transmitters = declared_in(configure(flags))
    output.show_identification(api.identify(transmitters=transmitters, **flags), as_json)


def _measure(label: str, flags: dict[str, Any], as_json: bool) -> None:
    from edge import api
    from edge.cli import output
    from edge.cli.config import configure, declared_in
    from edge.config.setup import Chain, Service
    from edge.instrument.measuring import BrokenOffError, Stopped

    flags["transmitters"] = declared_in(configure(flags))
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
@click.option("--data", metavar="DIR", help="Keep its files here.  [default: a temporary folder]")
@options.address
@click.option("--no-serve", is_flag=True, help="Stop after the survey.")
@options.as_json
def demo(data: str | None, no_serve: bool, as_json: bool, **flags: Any) -> None:
    """Survey three simulated zones, write the reports, then serve the status page."""
    from edge import api
    from edge.cli import output, serving
    from edge.reporting.campaign_reader import CampaignReader
    from storage.database import open_store

    door = None if no_serve else serving.taken_door(flags)
    with ExitStack() as stack:
        serving.exit_on_sigterm()
        folder = data or stack.enter_context(tempfile.TemporaryDirectory(prefix="dvbfield-demo-"))
        with output.progress_bar("Surveying (demo data)") as progress:
            db = api.demo(folder, progress=progress)
        with open_store(db) as store:
            output.show_demo(CampaignReader().findings(store), db if data else None, as_json)
        if door:
            serving.serve(db, stack.enter_context(serving.listening(door)), CampaignReader())


@click.command()
@options.stored
@options.address
@options.config
def serve(**flags: Any) -> None:
    """Serve the status page of a database, which may be growing."""
    from edge.cli import serving
    from edge.cli.config import reading
    from edge.reporting.campaign_reader import CampaignReader

    with reading(flags) as store:
        if (archive := CampaignReader(flags["campaign"])).name:
            archive.campaign(store)
    with serving.listening(serving.taken_door(flags)) as listener:
        serving.serve(store.path, listener, archive)
