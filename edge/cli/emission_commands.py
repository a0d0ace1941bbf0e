"""The commands that hold a transmitter against the emission standards."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import InputError, in_range
from core.model.message import Message
from edge.cli import inspection_options, options

if TYPE_CHECKING:
    from core.model.inspection import Inspection
    from edge.config.settings import Settings

_power = options.number("--power", "power_w", "W", "The transmitter's mean output power.")
_floor = click.option("--floor", metavar="LEVEL|FILE", help="The analyser's own, as its trace reads.")
_coupler = click.option("--coupler", "coupler_db", metavar="DB|FILE", help="With any attenuator.")
_cable = click.option("--cable-loss", "cable_loss_db", metavar="DB|FILE", help="A constant or a table.")
_traces = click.argument("traces", nargs=-1, required=True, metavar="TRACE...")
_for_the_record = options.group(
    click.option("--name", metavar="TEXT", help="The transmitter's, for the report and for a series."),
    click.option("--time", metavar="TIME", help="When it was measured, in UTC: 2026-06-01T09:30."),
    click.option("--equipment", metavar="TEXT", help="Makes, models and serial numbers."),
    inspection_options.test_conditions,
    inspection_options.result,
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
    _refuse_time_for_receiver(settings, values)
    conclude = _conclusion(
        settings, values, from_file=not settings.is_live, with_antenna=path.coupler_db is None
    )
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
    conclude = _conclusion(flags.settings_from(values), values, from_file=True, with_antenna=False)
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
    conclude = _conclusion(flags.settings_from(values), values, from_file=True, with_antenna=True)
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
@inspection_options.in_network
@inspection_options.common_reference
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
    # Only a SOURCE that is named here is read: the station's receiver must not add to entered values.
    measuring = settings.updated(receiver=settings.receiver.without("source"))
    if source:
        measuring = settings.with_source(source, rate_msps)
    _refuse_time_for_receiver(measuring, values)
    from_file = bool(source) and not measuring.is_live
    conclude = _conclusion(settings, values, from_file=from_file, with_antenna=False)
    stated, file = flags.stated_channel_from(values), flags.file_options_from(values)
    conclude(inspect_transmitter(entered, measuring, stated, file))


def _required_power(power_w: float | None) -> float:
    if power_w is None:
        raise InputError(Message("bench.no_power"))
    return power_w


def _conclusion(
    settings: Settings, values: dict[str, Any], *, from_file: bool, with_antenna: bool
) -> Callable[[Inspection], None]:
    """Check the flags for the record. Gives the call that completes, keeps and shows an inspection."""
    from core.method.emissions.conditions import StatedConditions
    from edge.cli import flags
    from edge.emissions.record import Circumstances, past_time

    circumstances = Circumstances(
        conditions=flags.record_from(values, StatedConditions),
        time=None if values["time"] is None else past_time(values["time"]),
        from_file=from_file,
        with_antenna=with_antenna,
        in_network=values.get("in_network", False),
    )
    conclusion = inspection_options.Conclusion(settings, values)
    return lambda inspection: conclusion.conclude(conclusion.record.of_measurement(inspection, circumstances))


def _refuse_time_for_receiver(settings: Settings, values: dict[str, Any]) -> None:
    if settings.is_live and values["time"] is not None:
        raise InputError(Message("bench.time_for_receiver"))
