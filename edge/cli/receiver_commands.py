"""The commands that set a station up and look after it."""

import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import click

from core.model.errors import HardwareError, InputError
from core.model.message import Message
from edge.cli import options


@click.command()
@click.argument("file", default="station.toml")
@options.as_json
def init(file: str, as_json: bool) -> None:
    """Write a settings file with comments."""
    from edge.cli import output
    from edge.config.writing import write_template

    write_template(Path(file))
    output.show_outcome({"config": file}, [Message("cli.wrote_settings", path=file)], as_json)


@click.command()
@options.source
@options.channel
@options.number("--level-dbuv", "level_dbuv", "DBUV", "The reference's channel power at the connector.")
@click.option("--terminated", is_flag=True, help="A 50 Ω load is on the input instead.")
@options.calibration
@options.thermometer
@options.number("--reference-error", "reference_error_db", "DB", "The error of that level.  [default: 1]")
@click.option("--valid-days", type=int, metavar="N", help="From the first run to expiry.  [default: 365]")
@options.rate
@options.config_and_json
def calibrate(level_dbuv: float | None, terminated: bool, as_json: bool, **values: Any) -> None:
    """Learn a receiver's gain steps, passband and noise."""
    from edge.cli import flags, output, receiver_output
    from edge.tools.calibrate import calibrate

    settings = flags.settings_from(values)
    block = settings.channel_for(flags.stated_channel_from(values))
    if terminated == (level_dbuv is not None):
        raise InputError(Message("cli.level_or_load"))
    error_db, valid_days = values["reference_error_db"], values["valid_days"]
    with output.progress_bar(Message("cli.calibrating"), Message("cli.steps")) as progress:
        status = calibrate(settings, block, level_dbuv, error_db, valid_days, progress)
    receiver_output.show_calibration(status, as_json)


@click.command()
@options.source
@click.option(
    "--channels", metavar="LIST", callback=options.read_channels, help="Such as 21-48,52.  [default: all]"
)
@options.number(
    "--width", "width_mhz", "MHZ", "The raster: 8, or 7 for Band III's channels 5–12.  [default: 8]"
)
@options.chain
@options.recording
@options.trace
@options.config_and_json
def scan(channels: list[int] | None, width_mhz: float | None, as_json: bool, **values: Any) -> None:
    """List the occupied TV channels with their levels."""
    from edge.cli import flags, output, receiver_output
    from edge.tools.scan import scan_source

    settings = flags.settings_from(values)
    with output.progress_bar(Message("cli.scanning"), Message("cli.channels")) as progress:
        result = scan_source(settings, flags.file_options_from(values), channels, width_mhz, progress)
    receiver_output.show_scan(result, settings.transmitters, as_json)


@click.command()
@options.source
@options.calibration
@options.thermometer
@options.gnss
@click.option("--db", metavar="FILE", help="Check this database's disk.")
@click.option("--leds", "light_leds", is_flag=True, help="Light each of the panel's LEDs for a second.")
@options.rate
@options.config_and_json
def doctor(light_leds: bool, as_json: bool, **values: Any) -> None:
    """Check the receiver, speed, calibration, thermometer, GNSS, clock, disk, supply and panel."""
    from edge.cli import flags, receiver_output
    from edge.tools.doctor import examine

    if values["source"] is None and values["config"] is None:
        values["source"] = "rtlsdr"
    diagnoses = examine(flags.settings_from(values), light_leds=light_leds)
    receiver_output.show_diagnoses(diagnoses, as_json)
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
            raise HardwareError(Message("cli.no_nmea", source=source, seconds=seconds))
    else:
        track = read_log(Path(source))
        if not as_json:
            for fix in track.fixes:
                receiver_output.show_fix(fix)
    receiver_output.show_track(track, as_json)
