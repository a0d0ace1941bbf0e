"""The commands that measure and show."""

import tempfile
from contextlib import ExitStack
from typing import Any

import click

from core.model.message import Message
from edge.cli import options


@click.command()
@options.source
@click.argument("more_sources", nargs=-1, metavar="[TRACE]...")
@options.channel
@options.service
@options.chain
@options.recording
@options.trace
@options.place
@options.config_and_json
def measure(as_json: bool, **values: Any) -> None:
    """Measure and judge one place, from a receiver, a recording or an analyser's sweeps."""
    _measure(Message("cli.measuring"), values, as_json)


@click.command()
@options.source
@click.option("--out", "record", metavar="NAME", required=True, help="Write NAME.sigmf-meta and -data.")
@options.channel
@options.service
@options.chain
@options.rate
@options.place
@options.config_and_json
def record(as_json: bool, **values: Any) -> None:
    """Measure from a receiver, and keep its samples for replay."""
    _measure(Message("cli.recording"), values, as_json)


@click.command()
@options.source
@options.channel
@options.calibration
@options.recording
@options.config_and_json
def identify(as_json: bool, **values: Any) -> None:
    """Say who is on a channel: mode, identity, echoes and level."""
    from edge.cli import flags, output
    from edge.config.transmitters import declared_transmitters
    from edge.instrument.stations import identify_source

    settings, block, file = flags.source_from(values)
    identification = identify_source(settings, block, file, declared_transmitters(settings))
    output.show_identification(identification, as_json)


def _measure(label: Message, values: dict[str, Any], as_json: bool) -> None:
    from edge.cli import flags, output
    from edge.config.transmitters import declared_transmitters
    from edge.instrument.measuring import BrokenOffError, StoppedByHand
    from edge.tools.measure import PlaceOptions, measure

    settings, block, file = flags.source_from(values)
    place = flags.record_from(values, PlaceOptions)
    try:
        with output.progress_bar(label, Message("cli.readings")) as progress:
            measurement = measure(settings, block, file, place, declared_transmitters(settings), progress)
    except (BrokenOffError, StoppedByHand) as interruption:
        output.show_measurement(interruption.measurement, as_json)
        raise
    output.show_measurement(measurement, as_json)


@click.command()
@click.option("--data", metavar="DIR", help="Keep its files here.  [default: a temporary folder]")
@options.address
@click.option("--no-serve", is_flag=True, help="Only write a survey and its reports.")
@options.as_json
def demo(data: str | None, host: str, port: int, no_serve: bool, as_json: bool, **values: Any) -> None:
    """Take a tour on simulated signals: a survey, a post, an inspection, the map and the reports."""
    from edge import api
    from edge.cli import flags, output, serving, survey_output
    from edge.reporting.campaign_reader import CampaignReader
    from storage.database import open_store

    settings = flags.settings_from(values)
    address = None if no_serve else serving.listen_address(host, port, settings)
    with ExitStack() as stack:
        serving.exit_on_sigterm()
        folder = data or stack.enter_context(tempfile.TemporaryDirectory(prefix="dvbfield-demo-"))
        with output.progress_bar(Message("cli.surveying"), Message("cli.readings")) as progress:
            db = api.demo(folder, progress=progress)
        with open_store(db) as store:
            survey_output.show_demo(CampaignReader().results(store), db if data else None, as_json)
        if address:
            listener = stack.enter_context(serving.hold_port(address))
            serving.serve_tour(db, listener)


@click.command()
@options.stored
@options.address
@options.config
def serve(host: str, port: int, **values: Any) -> None:
    """Serve the status page of a database, which may be growing."""
    from edge.cli import flags, serving
    from edge.reporting.campaign_reader import CampaignReader
    from edge.reporting.issuer import Issuer

    settings = flags.settings_from(values)
    reader = CampaignReader(settings.survey.campaign, Issuer.from_settings(settings))
    with flags.read_database(settings) as store:
        if reader.name:
            reader.subject(store)  # refuses a name that is not there
    with serving.hold_port(serving.listen_address(host, port, settings)) as listener:
        serving.serve_pages(settings.db, settings, listener, reader)
