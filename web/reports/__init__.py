"""The protocol, the interference report and the emission report, each one HTML file that prints on A4."""

import json
import re
from dataclasses import asdict, dataclass
from functools import cache
from html import unescape

from jinja2 import Environment, PackageLoader, StrictUndefined

from core.method.protection.case import clause_db
from core.method.rcc import azimuth, emed, field, verdicts
from core.model.campaign import RowCounts
from core.model.campaign_results import AssessedZones, Series
from core.model.event_snapshot import EventSnapshot
from core.model.inspection import Inspection
from core.text import inspection_wording
from core.text.language import Language
from core.text.languages import ENGLISH, LANGUAGES
from storage import digest
from storage.readings import Store
from web import charts, maps
from web.reports import missing_items
from web.translation import install_language

PROTOCOL = "protocol"
KINDS = (PROTOCOL, "interference")
_METHOD = {  # the numbers that the reports state
    "readings": verdicts.READINGS_PER_PLACE,
    "places": verdicts.PLACES_PER_ZONE,
    "uncertainty_db": field.MAX_UNCERTAINTY_DB,
    "deviation_deg": azimuth.MAX_DEVIATION_DEG,
    "outdoor_sigma_db": emed.OUTDOOR_SIGMA_DB,
    "man_made_noise_db": emed.BAND_III_MAN_MADE_NOISE_DB,
    "extended_carriers_db": clause_db("5.4", "extended carriers"),
}


@dataclass(frozen=True, kw_only=True)
class ReportMetadata:
    """What a report says of itself. With the database, it is enough to write the same report again."""

    kind: str
    language: str
    issued: str
    software: str
    campaign: str | None
    """The UUID of the campaign or of the event. None for places of no campaign."""
    extent: RowCounts
    sha256: str


@dataclass(frozen=True)
class Report:
    """A written report. `missing_items` are the required items that it lacks, in English."""

    html: str
    metadata: ReportMetadata
    missing_items: list[str]


def write_report(
    store: Store, results: AssessedZones, *, kind: str, language: str, issued: str, software: str
) -> Report:
    """Write the protocol or the interference report, on a campaign or on an event."""
    metadata = ReportMetadata(
        kind=kind,
        language=language,
        issued=issued,
        software=software,
        campaign=results.subject.uuid,
        extent=results.subject.extent,
        sha256=digest.sha256(store, results.subject),
    )
    find_missing = missing_items.in_protocol if kind == PROTOCOL else missing_items.in_interference_report
    missing = find_missing(results)
    template = _environment(language).get_template(f"report/{kind}.html")
    html = template.render(
        results=results,
        event=results.subject if isinstance(results.subject, EventSnapshot) else None,
        metadata=metadata,
        metadata_json=json.dumps(asdict(metadata)),
        gaps=[item.in_words(Language(language), kind) for item in missing],
        envelope_chart=lambda series: _envelope_chart(store, series),
        flag_counts=store.flag_counts,
    )
    return Report(html, metadata, [item.in_words(Language(ENGLISH), kind) for item in missing])


def write_inspection(inspection: Inspection) -> str:
    return _environment(ENGLISH).get_template("inspection-report.html").render(inspection=inspection)


def compile_templates() -> None:
    """Compile the templates ahead of the first report, which would otherwise wait for that."""
    for environment in map(_environment, LANGUAGES):
        for name in environment.list_templates():
            if name.startswith(("report/", "parts")):
                environment.get_template(name)


def read_metadata(html: str) -> ReportMetadata | None:
    """What a report says of itself, or None if the text is no report."""
    tag = re.search(r'<meta name="dvbfield" content="([^"]*)"', html)
    if not tag:
        return None
    try:
        stated = json.loads(unescape(tag[1]))
        texts = {key: str(stated[key]) for key in ("kind", "language", "issued", "software", "sha256")}
        extent = RowCounts(*map(int, stated["extent"]))
        return ReportMetadata(**texts, campaign=stated["campaign"], extent=extent)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None


def _envelope_chart(store: Store, series: Series) -> charts.Chart | None:
    """A chart of each counted place's median reading, with the zone's median place drawn last."""
    places = [visit.place for visit in series.counted_visits if visit.place]
    if not places:
        return None
    places.sort(key=lambda place: abs((place.result.e_dbuvm or 0) - (series.e_dbuvm or 0)), reverse=True)
    *others, median_place = places
    lines = {f"faint n{number}": store.median_envelope(place) for number, place in enumerate(others)}
    lines["envelope"] = store.median_envelope(median_place)
    return charts.envelope_chart(lines, places[0].setup)


@cache
def _environment(language: str) -> Environment:
    environment = Environment(loader=PackageLoader("web"), autoescape=True, undefined=StrictUndefined)
    environment.trim_blocks = environment.lstrip_blocks = True
    install_language(environment, Language(language))
    environment.globals.update(maps=maps, charts=charts, inspection_wording=inspection_wording)
    environment.globals.update(method=_METHOD, affected_services=missing_items.affected_services)
    environment.globals.update(items=missing_items.NUMBERED_ITEMS, item_name=missing_items.item_name)
    return environment
