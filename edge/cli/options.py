"""The groups of options that commands share. Each option is named for the setting or field that it fills."""

import re
from collections.abc import Callable
from typing import Any

import click

from core.model.message import Message

BAD_INPUT, NO_HARDWARE = 2, 3


def group[Command: Callable[..., Any]](*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _read_position(context: object, parameter: object, text: str | None) -> list[float] | None:
    """Read LAT,LON[,ALT]. Semicolons leave the comma free to mark decimals."""
    if text is None:
        return None
    from edge.importers import cells

    parts = text.split(";" if ";" in text else ",")
    if len(parts) not in (2, 3):
        raise click.BadParameter(Message("cli.position_form"))
    altitudes_m = [cells.number(part, -500, 9000, Message("position.altitude"), "m") for part in parts[2:]]
    return [*cells.position(*parts[:2]), *altitudes_m]


def number[Command: Callable[..., Any]](
    flag: str, name: str, unit: str, description: str
) -> Callable[[Command], Command]:
    return click.option(flag, name, type=float, metavar=unit, help=description)


def one_of(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


# No option has a default of its own, so that station.toml can fill in whatever is None.
source = click.argument("source", required=False)
config = click.option("--config", metavar="FILE", help="A station.toml, which flags override.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
config_and_json = group(config, as_json)
calibration = click.option("--calibration", metavar="FILE", help="The receiver's calibration.")
thermometer = click.option(
    "--thermometer", metavar="FILE", help="The receiver's, in millidegrees; or none.  [default: a DS18B20]"
)
rate = number("--rate", "rate_msps", "MSPS", "A receiver's sample rate, or a file's if it lacks it.")
speed = number("--speed", "speed", "TIMES", "Hurry a rehearsal, whose SOURCE is a recording.")
gnss = click.option("--gnss", metavar="PORT|gpsd|FILE", help="Where positions come from.")
limit = number("--limit", "limit_dbuvm", "DBUVM", "An agreed limit.  [default: GE06]")
operator = click.option("--operator", metavar="NAME", help="Who measures.")

tuning = group(
    number("--freq", "freq_mhz", "MHZ", "The channel's centre."),
    click.option("--channel", type=int, metavar="N", help="The channel's number: 6–12 or 21–69."),
)
channel = group(tuning, number("--width", "width_mhz", "MHZ", "The channel's width: 7 or 8.  [default: 8]"))

service = group(
    click.option(
        "--mode",
        metavar="MODE",
        help='Such as "DVB-T 64-QAM 2/3" or "DVB-T2 256-QAM 2/3 32K-ext PP7"; or auto.',
    ),
    click.option(
        "--reception",
        type=one_of("fixed", "portable-outdoor", "portable-indoor"),
        help="The viewers' class of reception.  [default: fixed]",
    ),
    number("--locations", "locations_percent", "PERCENT", "The share to be served.  [default: 95]"),
    number("--budget-noise-figure", "noise_figure_db", "DB", "DVB-T2: the viewer's noise figure."),
    number("--budget-gain", "gain_dbd", "DBD", "DVB-T2: the viewer's antenna gain."),
    number("--budget-feeder-loss", "feeder_loss_db", "DB", "DVB-T2: the viewer's feeder loss."),
)

chain = group(
    calibration,
    thermometer,
    number("--full-scale-dbuv", "full_scale_dbuv", "DBUV", "For a file: the level of a tone of magnitude 1."),
    click.option("--antenna-factor", "antenna_factor_db", metavar="DB|FILE", help="A constant or a table."),
    click.option("--antenna-gain", "antenna_gain_dbi", metavar="DBI|FILE", help="Instead of the factor."),
    click.option(
        "--cable-loss", "cable_loss_db", metavar="DB|FILE", help="Leave out if the factor includes it."
    ),
    number("--receiver-error", "receiver_error_db", "DB", "The error of full scale."),
    number("--antenna-error", "antenna_error_db", "DB", "The error of the antenna factor."),
    number("--cable-error", "cable_error_db", "DB", "The error of the cable loss."),
    click.option("--equipment", metavar="TEXT", help="Makes, models and serial numbers, for reports."),
)

recording = group(
    rate,
    number("--centre", "centre_mhz", "MHZ", "A file's centre, if it lacks it or has it wrong."),
    click.option("--format", "sample_format", metavar="TYPE", help="cu8, ci8, ci16_le, cf32_le…, likewise."),
)

trace = group(
    number("--rbw", "rbw_khz", "KHZ", "A trace's resolution bandwidth, if it lacks it or has it wrong."),
    click.option("--unit", metavar="UNIT", help="dBm, dBm75, dBuV, dBmV, dBuV/m or dB, likewise."),
    click.option("--detector", metavar="KIND", help="rms, peak or average, likewise."),
    click.option("--column", type=int, metavar="N", help="Which column of a trace holds the level."),
)

_position = click.option(
    "--position", metavar="LAT,LON[,ALT]", callback=_read_position, help="WGS84 degrees, and metres."
)
crew = group(operator, _position, gnss)

place = group(
    click.option("--readings", type=int, metavar="N", help="How many.  [default: 30 valid, or a whole file]"),
    click.option("--db", metavar="FILE", help="Store the readings in this SQLite database."),
    click.option("--zone", metavar="NAME", help="Count the place in this zone of the database."),
    crew,
    click.option(
        "--no-identify", "identify", flag_value=False, default=True, help="Do not read who is on the air."
    ),
)

heading = group(
    click.option("--number", metavar="TEXT", help="The report's number in your records."),
    click.option("--sender", metavar="TEXT", help="Who sends the report."),
    click.option("--addressee", metavar="TEXT", help="To whom it goes."),
    click.option("--request", metavar="TEXT", help="What it asks of them."),
)

db = click.option("--db", metavar="FILE", help="The SQLite database.")
stored = group(
    db, click.option("--campaign", metavar="NAME|UUID", help="Or a post's event.  [default: the latest]")
)

address = group(
    click.option(
        "--host", default="127.0.0.1", show_default=True, help="Beyond loopback, it needs a password."
    ),
    click.option(
        "--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="0 takes any."
    ),
    click.option("--password-file", metavar="FILE", help="As `dvbfield password` writes it."),
    click.option(
        "--allow-host", "hosts", multiple=True, metavar="NAME", help="Another name that the pages go by."
    ),
)


def read_channels(context: object, parameter: object, text: str | None) -> list[int] | None:
    """Channel numbers from a list of ranges. A range passes over 13 to 20, which do not exist."""
    if text is None:
        return None
    from core.model.channel import CHANNEL_NUMBERS  # it brings in numpy, which `--help` need not wait for

    numbers: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,2})\s*(?:[-–]\s*(\d{1,2})\s*)?", part)
        if not match:
            raise click.BadParameter(Message("cli.channels_form"))
        first, last = sorted([int(match[1]), int(match[2] or match[1])])
        numbers |= {first, last, *(number for number in CHANNEL_NUMBERS if first < number < last)}
    return sorted(numbers)
