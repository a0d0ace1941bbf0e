"""The commands that hold a transmitter against the emission standards."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import InputError, in_range
from core.model.message import Message
from edge.cli import options

if TYPE_CHECKING:
    from core.model.inspection import Inspection
    from edge.config.settings import Settings

_power = options.number("--power", "power_w", "W", "The transmitter's mean output power.")
_floor = click.option("--floor", metavar="LEVEL|FILE", help="The analyser's own, as its trace reads.")
_coupler = click.option("--coupler", "coupler_db", metavar="DB|FILE", help="With any attenuator.")
_cable = click.option("--cable-loss", "cable_loss_db", metavar="DB|FILE", help="A constant or a table.")
_traces = click.argument("traces", nargs=-1, required=True, metavar="TRACE...")
_for_the_record = options.group(
    click.option("--name", metavar="TEXT", help="The transmitter's, for the report."),
    options.operator,
    click.option("--equipment", metavar="TEXT", help="Makes, models and serial numbers."),
    options.db,
    click.option("--report", metavar="FILE", help="Write a printable report, as HTML."),
    options.as_json,
)


@click.command()
@options.source
@options.tuning
@click.option("--mask", "mask_name", metavar="NAME|FILE", required=True, help="Such as gost-standard.")
@_power
@options.number("--analogue-power", "analogue_w", "W", "The sync peak of a co-sited analogue neighbour.")
@_coupler
@_cable
@click.option(
    "--filter", "filter_db", metavar="FILE", help="The response of an output filter that was left out."
)
@_floor
@options.trace
@options.calibration
@options.recording
@options.config
@_for_the_record
def mask(mask_name: str, power_w: float | None, analogue_w: float | None, **values: Any) -> None:
    """Hold a trace, a recording or a live sweep against a spectrum mask."""
    from edge.cli import flags
    from edge.emissions.inspections import inspect_mask

    # The settings' cable and channels belong to field measurements, so only the flags' are used.
    settings, stated = flags.settings_from(values), flags.stated_channel_from(values)
    centre_hz = None
    if stated.channel is not None:
        centre_hz = stated.tuning.freq_hz
    elif stated.freq_mhz is not None:  # sound broadcasting lies below any TV channel
        centre_hz = 1e6 * in_range(stated.freq_mhz, 0.1, 6000, Message("bench.the_frequency"), "MHz")
    file, path = flags.file_options_from(values), flags.measuring_path_from(values)
    conclude = _conclusion(settings, values)
    conclude(inspect_mask(settings, file, centre_hz, mask_name, path, power_w=power_w, analogue_w=analogue_w))


@click.command()
@_traces
@options.channel
@click.option("--standard", type=options.one_of("gost", "emission"), required=True)
@_power
@_coupler
@_cable
@_floor
@options.trace
@_for_the_record
def spurious(traces: tuple[str, ...], standard: str, **values: Any) -> None:
    """Hold an analyser's traces against the limits on spurious emissions."""
    from edge.cli import flags
    from edge.emissions.inspections import inspect_spurious

    power_w, channel = _required_power(values["power_w"]), flags.stated_channel_from(values).tuning
    path, trace_options = flags.measuring_path_from(values), flags.file_options_from(values).trace
    conclude = _conclusion(flags.settings_from(values), values)
    conclude(inspect_spurious(traces, channel, standard, power_w, path, trace_options))


@click.command()
@_traces
@options.channel
@_power
@click.option("--distance", "distance_m", type=float, required=True, metavar="M", help="From the cabinet.")
@click.option("--antenna-factor", "factor_db", metavar="DB|FILE", help="Unless the traces are in dBµV/m.")
@_cable
@_floor
@options.trace
@_for_the_record
def cabinet(traces: tuple[str, ...], distance_m: float, factor_db: str | None, **values: Any) -> None:
    """Hold an analyser's traces against the limits on a cabinet's radiation."""
    from edge.cli import flags
    from edge.emissions.inspections import inspect_cabinet

    power_w, channel = _required_power(values["power_w"]), flags.stated_channel_from(values).tuning
    path, trace_options = flags.measuring_path_from(values), flags.file_options_from(values).trace
    conclude = _conclusion(flags.settings_from(values), values)
    conclude(inspect_cabinet(traces, channel, power_w, distance_m, factor_db, path, trace_options))


@click.command()
@options.source
@options.channel
@click.option("--mode", metavar="MODE", help="DVB-T or DVB-T2, if there is no SOURCE to show it.")
@_power
@options.number("--rated-power", "rated_w", "W", "What the power should be.")
@options.number("--power-error", "power_error_percent", "PERCENT", "The power meter's error.")
@options.number("--offset-hz", "offset_hz", "HZ", "The frequency's offset, from a counter.")
@options.number("--reference-ppm", "reference_ppm", "PPM", "How far the instrument's reference may be off.")
@click.option("--sfn", "in_network", is_flag=True, help="It is in a single-frequency network.")
@options.number("--mer", "mer_db", "DB", "From a test receiver.")
@options.number("--receiver-mer", "receiver_mer_db", "DB", "What the receiver reads of a perfect signal.")
@options.number("--ber", "ber", "RATIO", "From a test receiver, before the inner decoder.")
@options.recording
@_for_the_record
def transmitter(source: str | None, rate_msps: float | None, **values: Any) -> None:
    """Hold power, frequency, MER and BER against GOST R 55696."""
    from edge.cli import flags
    from edge.emissions.transmitters import EnteredValues, inspect_transmitter

    entered, settings = flags.record_from(values, EnteredValues), flags.settings_from(values)
    conclude = _conclusion(settings, values)
    if source:
        settings = settings.with_source(source, rate_msps)
    stated, file = flags.stated_channel_from(values), flags.file_options_from(values)
    conclude(inspect_transmitter(entered, settings, stated, file))


def _required_power(power_w: float | None) -> float:
    if power_w is None:
        raise InputError(Message("bench.no_power"))
    return power_w


def _conclusion(settings: "Settings", values: dict[str, Any]) -> Callable[["Inspection"], None]:
    """Check the flags for keeping an inspection. Gives the call that keeps and shows it."""
    from edge.cli.output import show_inspection
    from edge.emissions.record import InspectionRecord

    record = InspectionRecord(settings, values["name"], values["report"])
    return lambda inspection: show_inspection(record.keep(inspection), values["as_json"])
