"""The commands that only calculate."""

from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError, in_range
from core.model.message import Message
from edge.cli import options


@click.command()
@options.channel
@options.service
@options.config_and_json
def emed(as_json: bool, **values: Any) -> None:
    """Print the least median field strength that a mode needs."""
    from edge.cli import flags, output
    from edge.config.chain import Chain
    from edge.config.service import service_emed_dbuvm
    from edge.config.setup import make_setup

    block = flags.settings_from(values).channel_for(flags.stated_channel_from(values))
    service, channel = block.required_service, block.tuning
    output.show_emed(service_emed_dbuvm(service, channel), make_setup(channel, service, Chain()), as_json)


@click.command()
@click.argument("places")
@options.channel
@options.service
@click.option("--unwanted", metavar="SYSTEM", help="The interferer's system.  [default: the wanted one's]")
@options.limit
@options.config_and_json
def zones(places: str, unwanted: str | None, limit_dbuvm: float | None, as_json: bool, **values: Any) -> None:
    """Judge zones from a table of places that another instrument measured."""
    from core.method.protection import parse_system
    from core.method.rcc.assessment import assess
    from edge.cli import flags, survey_output
    from edge.config.service import service_emed_dbuvm
    from edge.importers.places import read_places
    from edge.reporting.unplanned import from_table

    block = flags.settings_from(values).channel_for(flags.stated_channel_from(values))
    service, channel = block.required_service, block.tuning
    service_emed_dbuvm(service, channel)  # refuses a channel that has no Emed
    system = parse_system(unwanted).family if unwanted else None
    if system and not system.startswith("DVB"):
        raise InputError(Message("cli.unwanted_not_dvb", system=system))
    if limit_dbuvm is not None:
        in_range(limit_dbuvm, 0, 120, Message("cli.the_limit"), "dBµV/m")
    rows, notes = read_places(Path(places))
    campaign = from_table(rows, channel, service, system, limit_dbuvm)
    survey_output.show_zones(assess(campaign), len(rows) - len(campaign.visits), notes, as_json)


@click.command()
@click.option("--wanted", metavar="SYSTEM", required=True, help='A mode, T-DAB, G/PAL, "FM stereo", AM…')
@click.option("--unwanted", metavar="SYSTEM", required=True, help="The same, or just DVB-T or DVB-T2.")
@click.option("--offset", "offset_mhz", type=float, metavar="MHZ", help="Unwanted centre less wanted.")
@options.number("--carrier-offset", "carrier_offset_mhz", "MHZ", "The same, from a vision carrier.")
@click.option("--width", "width_mhz", type=float, metavar="MHZ", help="Of TV channels: 7 or 8.  [default: 8]")
@click.option(
    "--reception", type=options.one_of("fixed", "portable-outdoor", "portable-indoor", "mobile", "gaussian")
)
@click.option("--interference", type=options.one_of("tropospheric", "continuous", "threshold"))
@click.option("--band", type=options.one_of("vhf", "uhf"), help="Between analogue TV stations.")
@click.option("--line-offset", type=int, metavar="TWELFTHS", help="Likewise: of the line frequency.")
@click.option("--precision", is_flag=True, help="The line offset is a precision offset.")
@click.option("--image", is_flag=True, help="The carrier lies in the image channel.")
@click.option("--percentile", type=click.Choice([50, 90]), help="Of DVB-T2 receivers.  [default: 90]")
@options.as_json
def protection(wanted: str, unwanted: str, as_json: bool, **values: Any) -> None:
    """Print the protection ratio between two broadcasting systems."""
    from core.method.protection import ProtectionCase, parse_system, protection_ratio
    from edge.cli.survey_output import show_ratio

    stated = {name: value for name, value in values.items() if value is not None}
    case = ProtectionCase(parse_system(wanted), parse_system(unwanted), **stated)
    show_ratio(protection_ratio(case), as_json)
