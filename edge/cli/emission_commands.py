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
    from edge.emissions.measuring_path import MeasuringPath


_power = options.number("--power", "power_w", "W", "The transmitter's mean output power.")
_floor = click.option("--floor", metavar="LEVEL|FILE", help="The analyser's own, as its trace reads.")
_coupler = click.option("--coupler", "coupler_db", metavar="DB|FILE", help="With any attenuator.")
_cable = click.option("--cable-loss", "cable_loss_db", metavar="DB|FILE", help="A constant or a table.")
_traces = click.argument("traces", nargs=-1, required=True, metavar="TRACE...")
_kept = options.group(
    click.option("--name", metavar="TEXT", help="The transmitter's, for the report."),
    click.option("--operator", metavar="NAME", help="Who measures."),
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
@_kept
def mask(mask_name: str, power_w: float | None, analogue_w: float | None, **flags: Any) -> None:
    """Hold a trace, a recording or a live sweep against a spectrum mask."""
    from edge.cli.flags import file_options_from, settings_from, stated_channel_from
    from edge.emissions.inspections import inspect_mask

    # The settings' cable and channels belong to field measurements, so only the flags' are used.
    settings, file, stated = settings_from(flags), file_options_from(flags), stated_channel_from(flags)
    centre_hz = None
    if stated.channel is not None:
        centre_hz = stated.tuning.freq_hz
    elif stated.freq_mhz is not None:  # sound broadcasting lies below any TV channel
        centre_hz = 1e6 * in_range(stated.freq_mhz, 0.1, 6000, Message("bench.the_frequency"), "MHz")
    path = _measuring_path(flags)
    conclude = _conclusion(settings, flags)
    conclude(inspect_mask(settings, file, centre_hz, mask_name, path, power_w=power_w, analogue_w=analogue_w))


@click.command()
@_traces
@options.channel
@click.option("--standard", type=click.Choice(["gost", "emission"], case_sensitive=False), required=True)
@_power
@_coupler
@_cable
@_floor
@options.trace
@_kept
def spurious(traces: tuple[str, ...], standard: str, power_w: float | None, **flags: Any) -> None:
    """Hold an analyser's traces against the limits on spurious emissions."""
    from edge.cli.flags import file_options_from, settings_from, stated_channel_from
    from edge.emissions.inspections import inspect_spurious

    power_w, channel = _required_power(power_w), stated_channel_from(flags).tuning
    path, trace_options = _measuring_path(flags), file_options_from(flags).trace
    conclude = _conclusion(settings_from(flags), flags)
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
@_kept
def cabinet(
    traces: tuple[str, ...], power_w: float | None, distance_m: float, factor_db: str | None, **flags: Any
) -> None:
    """Hold an analyser's traces against the limits on a cabinet's radiation."""
    from edge.cli.flags import file_options_from, settings_from, stated_channel_from
    from edge.emissions.inspections import inspect_cabinet

    power_w, channel = _required_power(power_w), stated_channel_from(flags).tuning
    path, trace_options = _measuring_path(flags), file_options_from(flags).trace
    conclude = _conclusion(settings_from(flags), flags)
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
@_kept
def transmitter(source: str | None, rate_msps: float | None, **flags: Any) -> None:
    """Hold power, frequency, MER and BER against GOST R 55696."""
    from edge.cli.flags import file_options_from, given, settings_from, stated_channel_from
    from edge.emissions.transmitters import EnteredValues, inspect_transmitter

    entered, settings = EnteredValues(**given(flags, EnteredValues)), settings_from(flags)
    conclude = _conclusion(settings, flags)
    if source:
        settings = settings.with_source(source, rate_msps)
    conclude(inspect_transmitter(entered, settings, stated_channel_from(flags), file_options_from(flags)))


def _required_power(power_w: float | None) -> float:
    if power_w is None:
        raise InputError(Message("bench.no_power"))
    return power_w


def _measuring_path(flags: dict[str, Any]) -> "MeasuringPath":
    from edge.cli.flags import given
    from edge.emissions.measuring_path import MeasuringPath

    return MeasuringPath(**given(flags, MeasuringPath))


def _conclusion(settings: "Settings", flags: dict[str, Any]) -> Callable[["Inspection"], None]:
    """Check the flags for keeping an inspection. Gives the call that keeps and shows it."""
    from edge.cli.output import show_inspection
    from edge.emissions.record import InspectionRecord

    record = InspectionRecord(settings, flags["name"], flags["report"])
    return lambda inspection: show_inspection(record.keep(inspection), flags["as_json"])
