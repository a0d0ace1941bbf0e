"""What the station's commands print."""

from collections.abc import Sequence

import click

from core.model.flags import Flag
from core.model.times import iso_time
from core.text.result_wording import decibels
from edge.cli.output import show_json, show_lines, show_table
from edge.config.tables import TransmitterSettings
from edge.tools.calibrate import CalibrationStatus
from edge.tools.doctor import Diagnosis
from edge.tools.scan import OccupiedChannel, Scan
from sdr.calibration.review import CalibratedFrequency
from sensors.nmea import Fix
from sensors.track import Track
from web.exports.json_values import json_value


def show_calibration(outcome: CalibrationStatus, as_json: bool) -> None:
    calibration = outcome.calibration
    if as_json:
        head = calibration.model_dump(mode="json", exclude={"references", "terminations"})
        advice = {"covered": outcome.covered, "next_steps": outcome.next_steps, "notes": outcome.notes}
        show_json({"identity": calibration.identity} | head | advice)
        return
    show_table(
        {
            "Receiver": str(calibration.receiver),
            "Calibration": f"{calibration.identity} of {calibration.date}, expires {calibration.expires}",
            "Uncertainty": decibels(calibration.uncertainty_db, "dB"),
        }
    )
    show_table({f"{one.freq_mhz:g} MHz": _covered_words(one) for one in outcome.covered})
    click.echo("\n".join([*outcome.notes, *(outcome.next_steps or ["Every gain step is calibrated."])]))


def show_scan(scan: Scan, transmitters: Sequence[TransmitterSettings], as_json: bool) -> None:
    def names(found: OccupiedChannel) -> list[str]:
        return [one.name for one in transmitters if one.tuning.freq_hz / 1e6 == found.freq_mhz]

    if as_json:
        show_json(
            json_value(scan)
            | {"channels": [json_value(found) | {"transmitters": names(found)} for found in scan.channels]}
        )
        return
    occupied = f"{len(scan.channels)} of {len(scan.scanned_mhz)} channels are occupied"
    click.secho(f"{occupied}, on the {scan.width_mhz:g} MHz raster.\n", bold=True)
    show_lines([f"{_found_words(found)}  {', '.join(names(found))}".rstrip() for found in scan.channels])
    show_lines(_how_to_measure(scan))
    flags = {flag for found in scan.channels for flag in found.flags} - {Flag.UNCALIBRATED}
    show_lines([*(f"{flag}: {flag.meaning}" for flag in sorted(flags)), *scan.notes])


def show_checks(checks: Sequence[Diagnosis], as_json: bool) -> None:
    if as_json:
        show_json({"checks": checks})
        return
    for check in checks:
        status = check.status if check.status == "ok" else check.status.upper()
        click.echo(f"{status:<9}{check.name:<15}{check.finding}")
        if check.remedy:
            click.echo(f"{'':24}{check.remedy}")


def show_fix(fix: Fix) -> None:
    when = iso_time(fix.time) if fix.time else f"date not known {fix.time_of_day:%H:%M:%S}"
    altitude = "" if fix.alt_m is None else f"{fix.alt_m:.1f} m"
    satellites = f", {fix.satellites} satellites" if fix.satellites else ""
    click.echo(f"{when:<25}{fix.lat:11.7f} {fix.lon:12.7f} {altitude:>9}  {fix.quality}{satellites}")


def show_track(track: Track, as_json: bool) -> None:
    if as_json:
        kept = ("lat", "lon", "alt_m", "quality", "satellites", "hdop")
        fixes = [
            {"time": fix.time and iso_time(fix.time)} | {key: getattr(fix, key) for key in kept}
            for fix in track.fixes
        ]
        show_json({"fixes": fixes, "headings": track.headings})
        return
    click.echo(f"{len(track.fixes)} fixes." if track.fixes else "No fix. A receiver needs a view of the sky.")
    if track.headings:
        last = track.headings[-1]
        click.echo(f"Last heading: {last.heading_deg:.1f}° {'true' if last.true_north else 'magnetic'}.")


def _covered_words(one: CalibratedFrequency) -> str:
    runs = [f"{level:g} dBµV" for level in one.levels_dbuv] + ["terminated"] * one.terminated
    reach = f"{one.low_dbuv:.0f} to {one.high_dbuv:.0f} dBµV" if one.steps else "no level yet"
    return f"{reach}, {one.steps} of {one.all_steps} gain steps (runs: {', '.join(runs)})"


def _how_to_measure(scan: Scan) -> list[str]:
    if scan.width_mhz == 8:
        return [f"To measure one, give a flag like {found.measure_with}." for found in scan.channels[:1]]
    lines = [f"To measure {found.freq_mhz:g} MHz, give {found.measure_with}." for found in scan.channels]
    if lines:
        lines.append("Do not give these numbers to --channel, which counts on the 8 MHz raster.")
    return lines


def _found_words(found: OccupiedChannel) -> str:
    relative = "dB" if found.broadcast is None else "dBFS"
    level = decibels(found.level_dbfs, relative) if found.u_dbuv is None else decibels(found.u_dbuv, "dBµV")
    field = "" if found.e_dbuvm is None else decibels(found.e_dbuvm, "dBµV/m")
    flags = "".join(f"  [{flag}]" for flag in found.flags if flag is not Flag.UNCALIBRATED)
    kind = {True: "DVB-T/T2", False: "other", None: "filled"}[found.broadcast]
    return f"{found.channel or '':>3} {found.freq_mhz:5g} MHz  {kind:<9}{level:>12}{field:>13}{flags}"
