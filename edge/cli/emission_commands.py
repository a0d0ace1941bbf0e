"""The commands that hold a transmitter against the emission standards."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from core.model.errors import InputError
from edge.cli import options

if TYPE_CHECKING:
    from core.model.inspection import Inspection

Flags = dict[str, Any]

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
def mask(**flags: Any) -> None:
    """Hold a trace, a recording or a live sweep against a spectrum mask."""
    from core.model.channel import required_channel
    from core.model.errors import in_range
    from edge.cli.config import configure
    from edge.emissions.inspections import inspect_mask
    from edge.emissions.measuring_path import MeasuringPath
    from edge.importers.traces import TraceOptions

    # The station's cable and channel belong to its field measurements.
    own = {key: flags.pop(key) for key in ("cable_loss_db", "channel", "freq_mhz")}
    configure(flags)
    number, mhz = own["channel"], own["freq_mhz"]
    if number is None:
        centre_hz = None if mhz is None else 1e6 * in_range(mhz, 0.1, 6000, "the frequency", "MHz")
    else:
        centre_hz = required_channel(mhz, number, None).freq_hz
    flags["cable_loss_db"] = own["cable_loss_db"]
    bench, facts = (
        MeasuringPath(**options.taken(flags, MeasuringPath)),
        TraceOptions(**options.taken(flags, TraceOptions)),
    )
    _conclude(
        flags,
        lambda: inspect_mask(flags.pop("source"), centre_hz, flags.pop("mask_name"), bench, facts, **flags),
    )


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
def spurious(traces: tuple[str, ...], standard: str, **flags: Any) -> None:
    """Hold an analyser's traces against the limits on spurious emissions."""
    from edge.emissions.inspections import inspect_spurious

    channel, power_w, bench, facts = _swept(flags)
    _conclude(flags, lambda: inspect_spurious(traces, channel, standard, power_w, bench, facts))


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
def cabinet(traces: tuple[str, ...], distance_m: float, factor_db: str | None, **flags: Any) -> None:
    """Hold an analyser's traces against the limits on a cabinet's radiation."""
    from edge.emissions.inspections import inspect_cabinet

    channel, power_w, bench, facts = _swept(flags)
    _conclude(flags, lambda: inspect_cabinet(traces, channel, power_w, distance_m, factor_db, bench, facts))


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
def transmitter(**flags: Any) -> None:
    """Hold power, frequency, MER and BER against GOST R 55696."""
    from edge.emissions.transmitters import EnteredValues, inspect_transmitter

    entered = EnteredValues(**options.taken(flags, EnteredValues))
    _conclude(flags, lambda: inspect_transmitter(entered, **flags))


def _swept(flags: Flags) -> tuple[Any, ...]:
    from core.model.channel import required_channel
    from edge.emissions.measuring_path import MeasuringPath
    from edge.importers.traces import TraceOptions

    if flags["power_w"] is None:
        raise InputError("the limits depend on the transmitter's power; give --power in watts")
    channel = required_channel(flags["freq_mhz"], flags["channel"], flags["width_mhz"])
    bench = MeasuringPath(**{key: flags.get(key) for key in ("coupler_db", "cable_loss_db", "floor")})
    return channel, flags["power_w"], bench, TraceOptions(**options.taken(flags, TraceOptions))


def _conclude(flags: Flags, inspect: Callable[[], "Inspection"]) -> None:
    """Take the flags for keeping a result out of the rest, inspect, then show, store and report."""
    from datetime import datetime

    from core.model.times import iso_time
    from edge.cli.output import show_inspection
    from edge.config.setup import SOFTWARE, valid_utf8
    from edge.importers import cells
    from edge.instrument.measuring import system_clock
    from edge.reporting.saving import save
    from storage.database import open_store
    from storage.inspections import add_inspection

    db, report, as_json = (flags.pop(key) for key in ("db", "report", "as_json"))
    labels = {"Transmitter": "name", "Operator": "operator", "Equipment": "equipment"}
    stated = {
        label: cells.text(text, f"the {key}", cells.MAX_NOTE)
        for label, key in labels.items()
        if (text := flags.pop(key))
    }
    if report and not report.lower().endswith((".html", ".htm")):
        raise InputError("a report is HTML; name an .html file, and print that to PDF from a browser")
    found = inspect()
    inspection = replace(
        found,
        time=iso_time(datetime.fromisoformat(found.time) if found.time else system_clock()),
        settings=stated | {label: valid_utf8(text) for label, text in found.settings.items()},
        notes=tuple(map(valid_utf8, found.notes)),
        software=SOFTWARE,
    )
    if db:
        with open_store(Path(db), write=True) as store, store.atomic():
            add_inspection(store, inspection)
    if report:
        from web.reports import write_inspection

        save(Path(report), [write_inspection(inspection)])
    show_inspection(inspection, as_json)
