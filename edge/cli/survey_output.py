"""What the survey's commands print."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from core.method.protection import ProtectionRatio
from core.model.campaign_results import CampaignResults, InterfererSeries, WantedSeries, ZoneAssessment
from core.model.warnings import WarningCode
from core.text import result_wording
from edge.cli.output import show_json, show_lines
from web.exports.json_values import Values, interference_values, place_values, wanted_values

if TYPE_CHECKING:
    from edge.reporting.verify import Verification
    from web.reports import Report

_MOST_FAULTS_SHOWN = 20
_NOT_IN_A_TABLE = {WarningCode.NO_AZIMUTH, WarningCode.NO_HEIGHT, WarningCode.NO_POSITION}


def show_ratio(ratio: ProtectionRatio, as_json: bool) -> None:
    if as_json:
        show_json(vars(ratio))
        return
    click.secho(f"Protection ratio {result_wording.decibels(ratio.ratio_db, 'dB')}", bold=True)
    click.echo("\n".join([f"From {ratio.table} of annex 5: {ratio.case}.", *ratio.notes]))


def show_zones(results: CampaignResults, left_out: int, how_read: Sequence[str], as_json: bool) -> None:
    notes = list(how_read)
    notes += [f"{left_out} wanted rows are for another frequency, and are left out."] * bool(left_out)
    services = [
        (zone, wanted)
        for zone in results.zones
        for wanted in [one for one in zone.wanted if one.entries] or zone.wanted[:1]
    ]
    if any(one.angle_deg is None for _, wanted in services for one in wanted.nuisances):
        notes.append("With no azimuth_deg, the usable field allows for no antenna discrimination.")
    if as_json:
        show_json({"zones": [_zone_values(*service) for service in services], "notes": notes})
        return
    for zone, wanted in services:
        name = f"{zone.site.name}, {wanted.transmitter.name}" if len(zone.wanted) > 1 else zone.site.name
        click.secho(f"{name}: {result_wording.verdict_words(wanted.result.verdict)}", bold=True)
        show_lines(
            [
                *(_series_words(one) for one in zone.measured if one is wanted or one.transmitter.interferer),
                *_warnings(zone),
            ]
        )
    show_lines(notes)


def show_reports(reports: Mapping[Path, "Report"], as_json: bool) -> None:
    if as_json:
        show_json({"reports": [{"file": str(path), **_about(report)} for path, report in reports.items()]})
        return
    for path, report in reports.items():
        click.echo("\n".join([f"Wrote {path}", *(f"  It lacks {gap}" for gap in report.missing_items)]))
    click.echo(f"SHA-256 {report.metadata.sha256}")


def show_audit(audit: "Verification", reports: int, as_json: bool) -> None:
    if as_json:
        show_json({"verified": not audit.faults, "reports": reports} | vars(audit))
        return
    counts = f"readings: {audit.readings}, places: {audit.places}, zones: {audit.zones}, reports: {reports}"
    click.secho(f"{'Not verified' if audit.faults else 'Verified'} ({counts})", bold=True)
    more = len(audit.faults) - _MOST_FAULTS_SHOWN
    show_lines([*audit.faults[:_MOST_FAULTS_SHOWN], *[f"And {more} more."] * (more > 0), *audit.notes])


def _about(report: "Report") -> Values:
    return {key: getattr(report.metadata, key) for key in ("kind", "language", "sha256")} | {
        "lacks": report.missing_items
    }


def _series_words(series: WantedSeries | InterfererSeries) -> str:
    lead = (
        f"Interferer, {series.transmitter.name}: {result_wording.limit_words(series.exceeded).lower()}. "
        if isinstance(series, InterfererSeries)
        else ""
    )
    return f"{lead}{result_wording.progress_words(series)} {result_wording.series_figures(series)}."


def _zone_values(zone: ZoneAssessment, wanted: WantedSeries) -> Values:
    measured = [series for series in zone.interferers if series.entries]
    interferers = [interference_values(one) for one in sorted(measured, key=lambda one: one.margin_db or 0)]
    return {
        "zone": zone.site.name,
        **wanted_values(wanted),
        "interference": next(iter(interferers), None),
        "interferers": interferers,
        "nuisances": wanted.nuisances,
        "warnings": _warnings(zone),
        "places": [
            {
                key: values[key]
                for key in ("place", "role", "e_dbuvm", "sigma_sp_db", "e_norm_dbuvm", "verdict")
            }
            for series in (wanted, *zone.interferers)
            for values in (place_values(series, entry) for entry in series.entries)
        ],
    }


def _warnings(zone: ZoneAssessment) -> list[str]:
    of_places = (
        f"Place {', '.join(labels)}: {warning}"
        for series in zone.series
        for warning, labels in series.place_warnings
        if warning.concern not in _NOT_IN_A_TABLE
    )
    return [*map(str, zone.warnings), *dict.fromkeys(of_places)]
