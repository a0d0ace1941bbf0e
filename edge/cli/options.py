"""The groups of options that commands share. Each option is named for the API argument that it fills."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def _group(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _number(flag: str, name: str, unit: str, text: str, default: float | None = None) -> Callable[[Any], Any]:
    return click.option(flag, name, type=float, metavar=unit, help=text, default=default, show_default=True)


channel = _group(
    _number("--freq", "freq_mhz", "MHZ", "The channel's centre."),
    click.option("--channel", type=int, metavar="N", help="The channel's number: 6–12 or 21–69."),
    _number("--width", "width_mhz", "MHZ", "The channel's width: 7 or 8.", default=8),
)

service = _group(
    click.option(
        "--mode", metavar="MODE", help='Such as "DVB-T 64-QAM 2/3" or "DVB-T2 256-QAM 2/3 32K-ext PP7".'
    ),
    click.option(
        "--reception",
        type=click.Choice(["fixed", "portable-outdoor", "portable-indoor"], case_sensitive=False),
        default="fixed",
        show_default=True,
        help="The viewers' class of reception.",
    ),
    _number(
        "--locations", "locations_percent", "PERCENT", "The share of locations to be served.", default=95
    ),
    _number("--budget-noise-figure", "noise_figure_db", "DB", "DVB-T2: the viewer's noise figure."),
    _number("--budget-gain", "gain_dbd", "DBD", "DVB-T2: the viewer's antenna gain."),
    _number("--budget-feeder-loss", "feeder_loss_db", "DB", "DVB-T2: the viewer's feeder loss."),
)

chain = _group(
    _number("--full-scale-dbuv", "full_scale_dbuv", "DBUV", "The level of a complex tone of magnitude 1."),
    click.option("--antenna-factor", "antenna_factor_db", metavar="DB|FILE", help="A constant or a table."),
    click.option("--antenna-gain", "antenna_gain_dbi", metavar="DBI|FILE", help="Instead of the factor."),
    click.option(
        "--cable-loss", "cable_loss_db", metavar="DB|FILE", help="Leave out if the factor includes it."
    ),
    _number("--receiver-error", "receiver_error_db", "DB", "The error of full scale."),
    _number("--antenna-error", "antenna_error_db", "DB", "The error of the antenna factor."),
    _number("--cable-error", "cable_error_db", "DB", "The error of the cable loss."),
)

recording = _group(
    _number("--rate", "rate_msps", "MSPS", "The sample rate, if the file lacks it or has it wrong."),
    _number("--centre", "centre_mhz", "MHZ", "The recording's centre, likewise."),
    click.option("--format", "sample_format", metavar="TYPE", help="cu8, ci8, ci16_le, cf32_le…, likewise."),
)

address = _group(
    click.option(
        "--host", default="127.0.0.1", show_default=True, help="Beyond loopback, set DVBFIELD_PASSWORD."
    ),
    click.option(
        "--port", type=click.IntRange(0, 65535), default=8080, show_default=True, help="0 takes any."
    ),
)

as_json = _group(click.option("--json", "as_json", is_flag=True, help="Print one JSON object."))


def position(
    context: click.Context, parameter: click.Parameter, text: str | None
) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        lat_deg, lon_deg = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter("write it like 53.9,27.56.") from None
    return lat_deg, lon_deg
