"""The protocol, the interference report and the emission report, each one HTML file that prints on A4."""

import json
import re
from dataclasses import asdict, dataclass
from functools import cache
from html import unescape

from jinja2 import Environment, PackageLoader, StrictUndefined

from core.model.campaign import RowCounts
from core.model.campaign_results import CampaignResults, Series, counted_visits
from core.model.inspection import Inspection
from core.text import inspection_wording
from core.text.language import LANGUAGES, Language
from storage import digest
from storage.readings import Store
from web import charts, maps
from web.reports import missing_items

KINDS = ("protocol", "interference")

_IMPRINT = re.compile(r'<meta name="dvbfield" content="([^"]*)"')


@dataclass(frozen=True, kw_only=True)
class ReportMetadata:
    """What a report says of itself. With the database, it is enough to write the same report again."""

    kind: str
    language: str
    issued: str
    software: str
    campaign: str | None
    extent: RowCounts
    sha256: str


@dataclass(frozen=True)
class Report:
    """`gaps` are the required items that it lacks, in English."""

    html: str
    imprint: ReportMetadata
    gaps: list[str]


def write_report(
    store: Store, findings: CampaignResults, *, kind: str, language: str, issued: str, software: str
) -> Report:
    campaign, words = findings.campaign, Language(language)
    imprint = ReportMetadata(
        kind=kind,
        language=language,
        issued=issued,
        software=software,
        campaign=campaign.uuid,
        extent=campaign.extent,
        sha256=digest.sha256(store, campaign),
    )
    lacking = (
        missing_items.in_protocol(findings)
        if kind == "protocol"
        else missing_items.in_interference_report(findings)
    )
    html = (
        _environment(language)
        .get_template(f"report/{kind}.html")
        .render(
            findings=findings,
            imprint=imprint,
            imprint_json=json.dumps(asdict(imprint)),
            gaps=[gap.worded(words) for gap in lacking],
            envelopes=lambda series: _envelopes(store, series),
            flag_counts=store.flag_counts,
        )
    )
    return Report(html, imprint, [gap.worded(Language("en")) for gap in lacking])


def write_inspection(inspection: Inspection) -> str:
    return _environment("en").get_template("inspection-report.html").render(one=inspection)


def compile_templates() -> None:
    """Ahead of the first report, which would otherwise wait for it."""
    for environment in map(_environment, LANGUAGES):
        for name in environment.list_templates(
            filter_func=lambda name: name.startswith(("report/", "parts"))
        ):
            environment.get_template(name)


def read_metadata(html: str) -> ReportMetadata | None:
    try:
        stated = json.loads(unescape(found[1])) if (found := _IMPRINT.search(html)) else {}
        texts = {key: str(stated[key]) for key in ("kind", "language", "issued", "software", "sha256")}
        return ReportMetadata(
            **texts, campaign=stated["campaign"], extent=RowCounts(*map(int, stated["extent"]))
        )
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None


def _envelopes(store: Store, series: Series) -> charts.Chart | None:
    """Each counted place's median reading, with the zone's median place drawn last."""
    places = [entry.visit.place for entry in counted_visits(series.entries) if entry.visit.place]
    places.sort(key=lambda place: abs((place.result.e_dbuvm or 0) - (series.e_dbuvm or 0)), reverse=True)
    lines = {
        "envelope" if place is places[-1] else f"faint n{number}": store.median_envelope(place)
        for number, place in enumerate(places)
    }
    return charts.envelope_chart(lines, places[0].setup) if places else None


@cache
def _environment(language: str) -> Environment:
    environment = Environment(
        loader=PackageLoader("web"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
    )
    words = Language(language)
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_translations(words.translations, newstyle=True)  # type: ignore[attr-defined]
    environment.globals.update(
        words=words, maps=maps, items=missing_items.ITEMS, victims=missing_items.victims
    )
    environment.globals.update(charts=charts, inspection_wording=inspection_wording)
    return environment
