"""Writes a report as releases 0.2.0 to 0.4.0 did, from their templates and wording in `form/`.

The three gave the same text for the same rows. Only the pictures' coordinates are left out.
"""

import json
from collections.abc import Iterator
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from core.model.campaign_results import AssessedZones, Series, WantedSeries
from core.model.event_snapshot import EventSnapshot
from core.model.report import PROTOCOL, ReportMetadata
from core.model.warnings import WarningCode
from edge.reporting.verify.earlier import maps
from edge.reporting.verify.earlier.old_rules import affected_services
from edge.reporting.verify.earlier.words import Words
from storage.readings import Store

_NUMBERED_ITEMS = ("channel", "position", "altitude", "interferer", "wanted", "azimuth", "instruments")
_PLACES_PER_ZONE = 10


def write_as_before(store: Store, results: AssessedZones, metadata: ReportMetadata) -> str:
    subject = results.subject
    stated = {
        "kind": metadata.kind,
        "language": metadata.language,
        "issued": metadata.issued,
        "software": metadata.software,
        "campaign": subject.uuid,
        "extent": subject.extent,
        "sha256": metadata.sha256,
    }
    template = _environment(metadata.language).get_template(f"{metadata.kind}.html")
    return template.render(
        results=results,
        event=subject if isinstance(subject, EventSnapshot) else None,
        metadata=metadata,
        metadata_json=json.dumps(stated),
        gaps=list(_missing_items(results, metadata.kind, Words(metadata.language))),
        has_envelopes=lambda series: _has_envelopes(store, series),
        flag_counts=store.flag_counts,
    )


def _missing_items(results: AssessedZones, kind: str, words: Words) -> Iterator[str]:
    """The lines under "This document is incomplete"."""
    find_missing = _missing_in_protocol if kind == PROTOCOL else _missing_in_interference_report
    for item, where in (*find_missing(results), *_missing_in_setups(results)):
        name = words.item(item)
        if kind != PROTOCOL and item in _NUMBERED_ITEMS:
            name = f"({_NUMBERED_ITEMS.index(item) + 1}) {name}"
        yield f"{name}: {where}" if where else name


def _missing_in_protocol(results: AssessedZones) -> Iterator[tuple[str, str]]:
    if not results.subject.visits:
        yield "places", ""
    for zone in results.zones:
        for series in zone.measured:
            concerns = [warning.concern for warning, _ in series.place_warnings]
            is_missing = {
                "position": not all(visit.point for visit in series.counted_visits),
                "places": series.counted < _PLACES_PER_ZONE,
                "inside": WarningCode.OUTSIDE_ZONE in concerns,
                "emed": isinstance(series, WantedSeries) and series.setups and series.emed_dbuvm is None,
            }
            where = f"{zone.site.name}, {series.transmitter.name}"
            yield from ((item, where) for item in is_missing if is_missing[item])


def _missing_in_interference_report(results: AssessedZones) -> Iterator[tuple[str, str]]:
    if not any(zone.interfered for zone in results.zones):
        yield from ((item, "") for item in _NUMBERED_ITEMS if item != "instruments")
    for zone in results.zones:
        for interferer in zone.interferers:
            if not interferer.entries:
                continue
            affected = affected_services(zone, interferer)
            is_missing = {
                "channel": not affected,
                "position": interferer.point is None,
                "altitude": interferer.alt_m is None,
                "interferer": interferer.e_dbuvm is None,
                "wanted": all(wanted.e_dbuvm is None for wanted in affected),
                "azimuth": interferer.azimuth_deg is None,
                "places": interferer.counted < _PLACES_PER_ZONE,
            }
            where = f"{zone.site.name}, {interferer.transmitter.name}"
            yield from ((item, where) for item in is_missing if is_missing[item])


def _missing_in_setups(results: AssessedZones) -> Iterator[tuple[str, str]]:
    setups = results.setups
    columns = {"instruments": "equipment", "uncertainty": "uncertainty_db", "operator": "operator"}
    for item, column in columns.items():
        if not setups or any(getattr(setup, column) is None for setup in setups):
            yield item, ""


def _has_envelopes(store: Store, series: Series) -> bool:
    """Whether the series had a chart."""
    envelopes = (store.median_envelope(visit.place) for visit in series.counted_visits if visit.place)
    return any(level is not None for envelope in envelopes if envelope for level in envelope.levels_db)


@cache
def _environment(language: str) -> Environment:
    words = Words(language)
    environment = Environment(
        loader=PackageLoader(__package__, "form"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
    )
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_callables(words.translate, None, newstyle=True)  # type: ignore[attr-defined]
    environment.globals.update(words=words, maps=maps)
    environment.globals.update(items=_NUMBERED_ITEMS, affected_services=affected_services)
    return environment
