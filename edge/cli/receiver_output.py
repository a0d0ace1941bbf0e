"""What the station's commands print."""

from collections.abc import Sequence

import click

from core.model.flags import Flag
from core.model.message import Message
from core.model.times import iso_time
from core.text.result_wording import decibels
from edge.cli.output import show_json, show_lines, show_table
from edge.config.tables import TransmitterSettings
from edge.tools.calibrate import CalibrationStatus
from edge.tools.doctor.diagnosis import Diagnosis
from edge.tools.scan import OccupiedChannel, Scan
from sdr.calibration.review import CalibratedFrequency
from sensors.nmea import Fix
from sensors.track import Track
from web.exports.json_values import json_value


def show_calibration(status: CalibrationStatus, as_json: bool) -> None:
    calibration = status.calibration
    if as_json:
        head = calibration.model_dump(mode="json", exclude={"references", "terminations"})
        advice = {"covered": status.covered, "next_steps": status.next_steps, "notes": status.notes}
        show_json({"identity": calibration.identity} | head | advice)
        return
    identity, date, expires = calibration.identity, calibration.date, calibration.expires
    dates = Message("cli.calibration_dates", identity=identity, date=date, expires=expires)
    rows: dict[str, str] = {Message("cli.receiver_label"): str(calibration.receiver)}
    rows[Message("cli.calibration_label")] = dates
    rows[Message("cli.uncertainty_label")] = decibels(calibration.uncertainty_db, "dB")
    show_table(rows)
    show_table({f"{covered.freq_mhz:g} MHz": _covered_words(covered) for covered in status.covered})
    click.echo("\n".join([*status.notes, *(status.next_steps or [Message("cli.calibration_complete")])]))


def show_scan(scan: Scan, transmitters: Sequence[TransmitterSettings], as_json: bool) -> None:
    def names(channel: OccupiedChannel) -> list[str]:
        return [block.name for block in transmitters if block.tuning.freq_hz / 1e6 == channel.freq_mhz]

    if as_json:
        channels = [json_value(channel) | {"transmitters": names(channel)} for channel in scan.channels]
        show_json(json_value(scan) | {"channels": channels})
        return
    occupied, total = len(scan.channels), len(scan.scanned_mhz)
    heading = Message("cli.scan_heading", occupied=occupied, total=total, width_mhz=scan.width_mhz)
    click.secho(f"{heading}\n", bold=True)
    show_lines([f"{_scan_row(channel)}  {', '.join(names(channel))}".rstrip() for channel in scan.channels])
    if scan.channels:
        show_lines(_how_to_measure(scan))
    flags = {flag for channel in scan.channels for flag in channel.flags} - {Flag.UNCALIBRATED}
    show_lines([*(f"{flag}: {flag.meaning}" for flag in sorted(flags)), *scan.notes])


def show_diagnoses(diagnoses: Sequence[Diagnosis], as_json: bool) -> None:
    if as_json:
        show_json({"checks": diagnoses})
        return
    for diagnosis in diagnoses:
        status = Message(f"cli.status_{diagnosis.status}")
        click.echo(f"{status:<9}{diagnosis.name:<15}{diagnosis.finding}")
        if diagnosis.remedy:
            click.echo(f"{'':24}{diagnosis.remedy}")


def show_fix(fix: Fix) -> None:
    if fix.time:
        when = iso_time(fix.time)
    else:
        when = Message("cli.fix_without_date", time=f"{fix.time_of_day:%H:%M:%S}")
    altitude = "" if fix.alt_m is None else f"{fix.alt_m:.1f} m"
    quality = fix.quality
    if fix.satellites:
        quality = Message("cli.fix_satellites", quality=quality, satellites=fix.satellites)
    click.echo(f"{when:<25}{fix.lat:11.7f} {fix.lon:12.7f} {altitude:>9}  {quality}")


def show_track(track: Track, as_json: bool) -> None:
    if as_json:
        show_json({"fixes": [_fix_values(fix) for fix in track.fixes], "headings": track.headings})
        return
    click.echo(Message("cli.fixes", fixes=len(track.fixes)) if track.fixes else Message("cli.no_fix"))
    if track.headings:
        last = track.headings[-1]
        if last.true_north:
            click.echo(Message("cli.true_heading", heading_deg=last.heading_deg))
        else:
            click.echo(Message("cli.magnetic_heading", heading_deg=last.heading_deg))


def _fix_values(fix: Fix) -> dict[str, object]:
    values = {key: getattr(fix, key) for key in ("lat", "lon", "alt_m", "quality", "satellites", "hdop")}
    return {"time": iso_time(fix.time) if fix.time else None, **values}


def _covered_words(covered: CalibratedFrequency) -> Message:
    runs = [Message("cli.reference_run", level_dbuv=level_dbuv) for level_dbuv in covered.levels_dbuv]
    if covered.off_air:
        runs.append(Message("calibration.off_air_runs"))
    if covered.terminated:
        runs.append(Message("cli.terminated_run"))
    levels = Message("cli.no_level")
    if covered.steps:
        levels = Message("cli.calibrated_levels", low_dbuv=covered.low_dbuv, high_dbuv=covered.high_dbuv)
    elif covered.indicative_error_db is not None:
        levels = Message("indicative.only", error_db=covered.indicative_error_db)
    steps, all_steps = covered.steps, covered.all_steps
    return Message("cli.calibrated_frequency", levels=levels, steps=steps, all_steps=all_steps, runs=runs)


def _how_to_measure(scan: Scan) -> list[Message]:
    if scan.width_mhz == 8:
        return [Message("cli.measure_like", flags=scan.channels[0].measure_with)]
    rows = scan.channels
    lines = [Message("cli.measure_with", freq_mhz=row.freq_mhz, flags=row.measure_with) for row in rows]
    return [*lines, Message("cli.other_raster")]


def _scan_row(channel: OccupiedChannel) -> str:
    if channel.broadcast is None:
        kind: str = Message("cli.signal_filled")
        level: str = decibels(channel.level_dbfs, "dB")
    else:
        kind = "DVB-T/T2" if channel.broadcast else Message("cli.signal_other")
        level = decibels(channel.level_dbfs, "dBFS")
    if channel.u_dbuv is not None:
        level = decibels(channel.u_dbuv, "dBµV")
    field: str = "" if channel.e_dbuvm is None else decibels(channel.e_dbuvm, "dBµV/m")
    if channel.indicative_dbuv is not None:
        level = f"~{channel.indicative_dbuv:.0f} dBµV"
    if channel.indicative_dbuvm is not None:
        field = f"~{channel.indicative_dbuvm:.0f} dBµV/m"
    flags = "".join(f"  [{flag}]" for flag in channel.flags if flag is not Flag.UNCALIBRATED)
    return f"{channel.channel or '':>3} {channel.freq_mhz:5g} MHz  {kind:<9}{level:>12}{field:>13}{flags}"
