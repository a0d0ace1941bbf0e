"""The commands that calculate, and measure nothing."""

from pathlib import Path
from typing import Any

import click

from core.model.errors import InputError
from core.model.message import Message
from edge.cli import options

_POLARISATION = options.one_of("horizontal", "vertical")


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
@options.number("--protection-ratio", "protection_ratio_db", "DB", "A stated ratio, in place of the tables'.")
@click.option("--polarisation", type=_POLARISATION, help="Of the wanted transmitter.")
@click.option("--unwanted-polarisation", type=_POLARISATION, help="Of the interferers.")
@click.option("--db", metavar="FILE", help="Store the table in this SQLite database, for reports.")
@click.option("--campaign", metavar="NAME", help="Its name there.  [default: the file's]")
@options.operator
@click.option("--equipment", metavar="TEXT", help="Makes, models and serial numbers, for reports.")
@options.number("--receiver-error", "receiver_error_db", "DB", "The error of the instrument's level.")
@options.number("--antenna-error", "antenna_error_db", "DB", "The error of the antenna factor.")
@options.number("--cable-error", "cable_error_db", "DB", "The error of the cable loss.")
@options.config_and_json
def zones(places: str, db: str | None, campaign: str | None, as_json: bool, **values: Any) -> None:
    """Judge zones from a table of places that another instrument measured."""
    from core.method.estimators.interferer_position import locate_interferers
    from edge.cli import flags, survey_output
    from edge.reporting.table_campaign import read_table_campaign
    from edge.reporting.table_storing import store_table
    from edge.reporting.table_transmitters import TransmitterOptions

    # Only the flags store a table. The settings' database and campaign are those of the station's own work.
    if campaign is not None and db is None:
        raise InputError(Message("place_table.campaign_needs_database"))
    settings = flags.settings_from(values)
    block = settings.channel_for(flags.stated_channel_from(values))
    passes_over_transmitters = db is None and bool(settings.transmitters)
    if db is None:  # scripts rely on the settings giving only the channel
        settings = flags.settings_from(values | {"config": None})
    table = read_table_campaign(Path(places), settings, block, flags.record_from(values, TransmitterOptions))
    notes, positions = table.notes, locate_interferers(table.results)
    if passes_over_transmitters and any(position.ellipse for position in positions):
        notes = [*notes, Message("triangulation.settings_need_database")]
    if db is not None:
        notes = notes + store_table(table, settings.with_db(db), campaign)
    survey_output.show_zones(table.results, positions, table.rows_left_out, notes, as_json)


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
