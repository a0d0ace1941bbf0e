"""The appliance's commands."""

import signal
import threading
from typing import Any

import click

from core.model.message import Message
from edge.cli import options

_folders = options.group(
    click.option(
        "--data", metavar="DIR", help="Where its files are kept.  [default: beside the device's key]"
    ),
    click.option("--config", metavar="FILE", help="Its settings.  [default: station.toml in that folder]"),
)


@click.command()
@_folders
@click.option("--role", type=options.one_of("kit", "post"), help="If the settings name none.")
@options.address
def start(data: str | None, config: str | None, **values: Any) -> None:
    """Run the device, and serve the pages from which a phone sets it up."""
    from edge.appliance.assembly import StartOptions, open_appliance
    from edge.appliance.home import Home
    from edge.cli import flags, serving
    from web.reports.rendering import prepare_reports

    with open_appliance(Home.at(data, config), flags.record_from(values, StartOptions)) as appliance:
        listener, supervisor = appliance.listener, appliance.supervisor
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: supervisor.stop())
        serving.favour_the_readings()
        threading.Thread(target=listener.server(appliance.pages()), daemon=True).start()
        lines: list[str] = [Message("device.address", url=listener.url)]
        if listener.access.awaits_claim:
            lines.append(Message("device.code", code=appliance.device.ownership.code))
        click.echo("\n".join([*lines, *listener.notes]), err=True)
        prepare_reports()
        supervisor.run()


@click.command("setup-code")
@_folders
@click.option("--reset", is_flag=True, help="Make a code with which a forgotten password can be replaced.")
@options.as_json
def setup_code(data: str | None, config: str | None, reset: bool, as_json: bool) -> None:
    """Show the code that the first visit asks for."""
    from edge.appliance.home import Home
    from edge.appliance.ownership import Ownership, new_code
    from edge.appliance.station_file import StationFile
    from edge.cli import output

    home = Home.at(data, config)
    ownership = Ownership(home, StationFile(home))
    has_password = ownership.stored_hash() is not None
    code = ownership.code
    if reset or not (code or has_password):
        code = new_code(home)
    if code is None:
        line = Message("device.has_password")
    else:
        line = Message("device.reset_code" if has_password else "device.code", code=code)
    output.show_outcome({"code": code}, [line], as_json)
