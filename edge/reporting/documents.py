"""Reports and exports, written to files."""

from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path

from core.method.rcc.assessment import assess_subject
from core.model.errors import InputError
from core.model.message import Message
from core.model.report import KINDS, PROTOCOL, Report
from core.text.languages import LANGUAGES
from edge.reporting import unplanned
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.saving import save_report
from storage.readings import Store
from web.exports.formats import FORMATS


def write_reports(
    store: Store, reader: CampaignReader, out: Path, kind: str | None, language: str | None
) -> dict[Path, Report]:
    """Write one report into an HTML file, or several into a folder.

    A folder gets every kind that applies, in every language, unless a `kind` or a `language` is given.
    """
    subject = reader.subject(store) or unplanned.from_store(store)
    if not subject.visits and store.holds_posts():
        raise InputError(Message("report.no_places_at_post", path=store.path))
    if not subject.visits:
        raise InputError(Message("report.no_places", path=store.path))
    results = assess_subject(subject)
    kinds: Sequence[str] = KINDS if any(zone.interfered for zone in results.zones) else [PROTOCOL]
    choices = list(product([kind] if kind else kinds, [language] if language else LANGUAGES))
    if out.suffix.lower() in (".html", ".htm", ".pdf"):
        files = {out: choices[0]}
    else:
        files = {out / f"{kind}-{language}.html": (kind, language) for kind, language in choices}
    reports = {path: reader.report(store, *choice, results) for path, choice in files.items()}
    for path, report in reports.items():
        save_report(path, report, reader.pdf)
    return reports


def export_text(store: Store, reader: CampaignReader, format_name: str) -> Iterable[str]:
    """An export's text, piece by piece."""
    return FORMATS[format_name].write(store, reader.results(store))


def format_of(path: Path) -> str:
    """The name of the format that a file's suffix stands for."""
    for name, export_format in FORMATS.items():
        if path.suffix.lower() == export_format.suffix:
            return name
    raise InputError(Message("export.unknown_format", path=path))
