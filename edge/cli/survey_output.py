"""What the survey's commands print."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from core.method.protection import ProtectionRatio
from core.model.campaign_results import (
    AssessedZones,
    InterfererSeries,
    Nuisance,
    WantedSeries,
    ZoneAssessment,
)
from core.model.message import Message
from core.model.triangulation import InterfererPosition
from core.model.warnings import WarningCode
from core.text import interference_wording, position_wording, result_wording
from edge.cli.output import show_json, show_lines, show_table
from web.exports.json_values import Values, interference_values, place_values, wanted_values
from web.exports.position_values import bearing_values, position_values

_PLACE_KEYS = ("place", "role", "e_dbuvm", "sigma_sp_db", "e_norm_dbuvm", "verdict")
_NOT_IN_A_TABLE = {WarningCode.NO_AZIMUTH, WarningCode.NO_HEIGHT, WarningCode.NO_POSITION}


def show_ratio(ratio: ProtectionRatio, as_json: bool) -> None:
    if as_json:
        show_json(vars(ratio))
        return
    size = result_wording.decibels(ratio.ratio_db, "dB")
    click.secho(Message("cli.protection_ratio", ratio=size), bold=True)
    source = Message("cli.protection_source", table=ratio.table, case=ratio.case)
    click.echo("\n".join([source, *ratio.notes]))


def show_zones(
    results: AssessedZones,
    positions: Sequence[InterfererPosition],
    left_out: int,
    how_read: Sequence[str],
    as_json: bool,
) -> None:
    notes = list(how_read)
    if left_out:
        notes.append(Message("cli.other_frequency", rows=left_out))
    services: list[tuple[ZoneAssessment, WantedSeries]] = []
    for zone in results.zones:
        services += [(zone, wanted) for wanted in _measured(zone.wanted) or zone.wanted[:1]]
    if any(_lacks_angle(nuisance) for _, wanted in services for nuisance in wanted.nuisances):
        notes.append(Message("cli.no_azimuth"))
    notes += _median_remarks(series for zone, _ in services for series in zone.interferers)
    if as_json:
        zones = [_zone_values(*service) for service in services]
        show_json({"zones": zones, "positions": list(map(_position_values, positions)), "notes": notes})
        return
    for zone, wanted in services:
        name = f"{zone.site.name}, {wanted.transmitter.name}" if len(zone.wanted) > 1 else zone.site.name
        verdict = result_wording.verdict_words(wanted.result.verdict)
        click.secho(Message("cli.headline", subject=name, result=verdict), bold=True)
        shown = [series for series in zone.measured if series is wanted or series.transmitter.interferer]
        ratio_notes = interference_wording.ratio_notes(zone, wanted)
        show_lines([*map(_series_words, shown), *ratio_notes, *_warnings(zone)])
    for position in positions:
        if position.bearings or position.scattered_zones:
            _show_position(position)
    show_lines(notes)


def _show_position(position: InterfererPosition) -> None:
    click.secho(Message("triangulation.headline", name=position.transmitter.name), bold=True)
    show_lines([*position_wording.summary(position), *position_wording.advice(position)])
    show_lines([position_wording.bearing_words(bearing) for bearing in position.bearings])


def _position_values(position: InterfererPosition) -> Values:
    return position_values(position) | {"bearings": list(map(bearing_values, position.bearings))}


def show_demo(results: AssessedZones, kept_db: Path | None, as_json: bool) -> None:
    wanted = {zone.site.name: series.result for zone in results.zones for series in _measured(zone.wanted)}
    interferers = {zone.site.name: series for zone in results.zones for series in _measured(zone.interferers)}
    rows, summaries = dict[str, str](), []
    for name, result in wanted.items():
        interference = interference_values(interferers[name]) if name in interferers else None
        summaries.append({"zone": name, **vars(result), "interference": interference})
        verdict = result_wording.verdict_words(result.verdict)
        rows[name] = Message("cli.demo_zone", verdict=verdict, reason=result.reason)
    if as_json:
        show_json({"demo": True, "db": kept_db and str(kept_db), "zones": summaries})
        return
    click.secho(f"{Message('cli.demo_heading')}\n", bold=True)
    show_table(rows)
    for name, series in interferers.items():
        figures = interference_wording.figures(series)
        finding = Message("cli.demo_interferer", zone=name, verdict=_limit_words(series), figures=figures)
        show_lines([finding, *interference_wording.limit_notes(series)])
    show_lines(_median_remarks(interferers.values()))
    if kept_db:
        click.echo(Message("cli.demo_stored", path=kept_db))


def _measured[Series: (WantedSeries, InterfererSeries)](all_series: Sequence[Series]) -> list[Series]:
    return [series for series in all_series if series.entries]


def _lacks_angle(nuisance: Nuisance) -> bool:
    return nuisance.angle_deg is None and not nuisance.cross_polarised


def _median_remarks(interferers: Iterable[InterfererSeries]) -> list[Message]:
    """The remark on the method's text, once, if any share of places is shown."""
    has_share = any(series.places_above is not None for series in interferers)
    return [interference_wording.median_remark()] if has_share else []


def _series_words(series: WantedSeries | InterfererSeries) -> Message:
    progress, figures = result_wording.progress_words(series), interference_wording.figures(series)
    if isinstance(series, WantedSeries):
        return Message("cli.wanted_series", progress=progress, figures=figures)
    name, verdict = series.transmitter.name, _limit_words(series)
    finding = Message("cli.interferer_series", name=name, verdict=verdict, progress=progress, figures=figures)
    return Message("common.sentences", parts=[finding, *interference_wording.limit_notes(series)])


def _limit_words(series: InterfererSeries) -> Message:
    """The verdict on an interferer, inside a sentence."""
    if series.limit_dbuvm is None:
        return Message("interference.no_limit")
    if series.exceeded is None:
        return Message("cli.undecided")
    return Message("cli.over_limit") if series.exceeded else Message("cli.within_limit")


def _worst_first(series: InterfererSeries) -> tuple[bool, float]:
    """The order of interferers: by their margins to the limit, and those with no limit last."""
    return series.limit_dbuvm is None, series.margin_db or 0


def _zone_values(zone: ZoneAssessment, wanted: WantedSeries) -> Values:
    measured = sorted(_measured(zone.interferers), key=_worst_first)
    interferers = [interference_values(series) for series in measured]
    places: list[Values] = []
    for series in (wanted, *zone.interferers):
        places += [place_values(series, visit) for visit in series.entries]
    return {
        "zone": zone.site.name,
        **wanted_values(wanted),
        "interference": interferers[0] if interferers else None,
        "interferers": interferers,
        "nuisances": wanted.nuisances,
        "ratio_notes": interference_wording.ratio_notes(zone, wanted),
        "warnings": _warnings(zone),
        "places": [{key: place[key] for key in _PLACE_KEYS} for place in places],
    }


def _warnings(zone: ZoneAssessment) -> list[Message]:
    of_places = []
    for series in zone.series:
        for warning, labels in series.place_warnings:
            if warning.concern not in _NOT_IN_A_TABLE:
                of_places.append(Message("cli.place_warning", places=labels, warning=warning.message))
    return [*(warning.message for warning in zone.warnings), *dict.fromkeys(of_places)]
