"""The commands that set a station up and look after it."""

import sys
from pathlib import Path
from typing import Any

import click

from core.model.errors import HardwareError, InputError
from edge.cli import options


@click.command()
@click.argument("file", default="station.toml")
@options.as_json
def init(file: str, as_json: bool) -> None:
    """Write a settings file with comments."""
    from edge.cli.output import show_json
    from edge.config.writing import write_template

    write_template(Path(file))
    if as_json:
        show_json({"config": file})
    else:
        click.echo(f"Wrote {file}. Edit it, then run `dvbfield doctor --config {file}`.")


@click.command()
@options.source
@options.channel
@click.option(
    "--level-dbuv", type=float, metavar="DBUV", help="The reference's channel power at the connector."
)
@click.option("--terminated", is_flag=True, help="A 50 Ω load is on the input instead.")
@options.calibration
@options.thermometer
@click.option(
    "--reference-error",
    "reference_error_db",
    type=float,
    metavar="DB",
    help="The error of that level.  [default: 1]",
)
@click.option("--valid-days", type=int, metavar="N", help="From the first run to expiry.  [default: 365]")
@options.rate
@options.config
@options.as_json
def calibrate(
    level_dbuv: float | None,
    terminated: bool,
    reference_error_db: float | None,
    valid_days: int | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Learn a receiver's gain steps, passband and noise."""
    from edge.cli import output, receiver_output
    from edge.cli.flags import settings_from, stated_channel_from
    from edge.tools.calibrate import calibrate

    settings = settings_from(flags)
    receiver, block = settings.receiver, settings.channel_for(stated_channel_from(flags))
    if terminated == (level_dbuv is not None):
        raise InputError("a run is on a reference or on a load; give either --level-dbuv or --terminated")
    if receiver.calibration is None:
        raise InputError("there is nowhere to keep the calibration; give --calibration FILE")
    with output.progress_bar("Calibrating", "steps") as progress:
        status = calibrate(
            settings.source,
            block.tuning,
            Path(receiver.calibration),
            level_dbuv=level_dbuv,
            reference_error_db=reference_error_db,
            valid_days=valid_days,
            rate_msps=receiver.rate_msps,
            thermometer=receiver.thermometer,
            progress=progress,
        )
    receiver_output.show_calibration(status, as_json)


@click.command()
@options.source
@click.option(
    "--channels",
    "numbers",
    metavar="LIST",
    callback=options.numbers,
    help="Such as 21-48,52.  [default: all]",
)
@options.number(
    "--width", "width_mhz", "MHZ", "The raster: 8, or 7 for Band III's channels 5–12.  [default: 8]"
)
@options.chain
@options.recording
@options.trace
@options.config
@options.as_json
def scan(numbers: list[int] | None, width_mhz: float | None, as_json: bool, **flags: Any) -> None:
    """List the occupied TV channels with their levels."""
    from edge.cli import output, receiver_output
    from edge.cli.flags import file_options_from, settings_from
    from edge.tools.scan import scan_source

    settings = settings_from(flags)
    with output.progress_bar("Scanning", "channels") as progress:
        result = scan_source(settings, file_options_from(flags), numbers, width_mhz, progress)
    receiver_output.show_scan(result, settings.transmitters, as_json)


@click.command()
@options.source
@options.calibration
@options.thermometer
@options.gnss
@click.option("--db", metavar="FILE", help="Check this database's disk.")
@click.option("--leds", "light_leds", is_flag=True, help="Light each of the panel's LEDs for a second.")
@options.rate
@options.config
@options.as_json
def doctor(light_leds: bool, as_json: bool, **flags: Any) -> None:
    """Check the receiver, speed, calibration, thermometer, GNSS, clock, disk, supply and panel."""
    from edge.cli import receiver_output
    from edge.cli.flags import settings_from
    from edge.tools.doctor import examine

    if flags["source"] is None and flags["config"] is None:
        flags["source"] = "rtlsdr"
    diagnoses = examine(settings_from(flags), light_leds=light_leds)
    receiver_output.show_checks(diagnoses, as_json)
    if any(diagnosis.status == "missing" for diagnosis in diagnoses):
        sys.exit(options.NO_HARDWARE)


@click.command()
@click.argument("source")
@click.option(
    "--seconds",
    type=click.FloatRange(0, 1e6, min_open=True),
    default=10,
    show_default=True,
    help="How long to follow a port.",
)
@options.as_json
def gnss(source: str, seconds: float, as_json: bool) -> None:
    """Show the fixes from an NMEA log, a serial port or gpsd."""
    import time
    from contextlib import closing, suppress

    from edge.cli import receiver_output
    from sensors.gnss import Gnss
    from sensors.links import is_live
    from sensors.track import Track, read_log

    if is_live(source):
        track = Track(None if as_json else receiver_output.show_fix)
        with closing(Gnss(source, track.add_report)) as receiver, suppress(KeyboardInterrupt):
            time.sleep(seconds)
        track.finish()
        if not receiver.sentences:
            raise HardwareError(
                f"{source} sent no NMEA in {seconds:g} s; check the port, or allow 16 --seconds"
            )
    else:
        track = read_log(Path(source))
        for fix in () if as_json else track.fixes:
            receiver_output.show_fix(fix)
    receiver_output.show_track(track, as_json)
