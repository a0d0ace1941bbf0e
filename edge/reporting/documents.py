"""Reports and exports, written to files."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path

from core.model.errors import InputError
from core.text.language import LANGUAGES
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.saving import save
from storage.readings import Store
from web.exports.formats import FORMATS
from web.reports import KINDS, Report


def write_reports(
    store: Store, archive: CampaignReader, out: Path, kind: str | None, language: str | None
) -> dict[Path, Report]:
    """Into a folder, those of each kind and language that is not narrowed; or one, into an HTML file."""
    campaign = archive.campaign(store)
    if not campaign.visits:
        remedy = (
            "give an event from `dvbfield events` as"
            if store.holds_posts()
            else "measure some, or name another"
        )
        raise InputError(f"{store.path}: there are no places to report; {remedy} --campaign")
    if out.suffix.lower() in (".html", ".htm"):
        wanted = {out: (kind or KINDS[0], language or LANGUAGES[0])}
    elif out.suffix.lower() == ".pdf":
        raise InputError("a report is HTML; name an .html file, and print that to PDF from a browser")
    else:
        has_interferer = any(
            campaign.transmitters_by_name[visit.transmitter].interferer for visit in campaign.visits
        )
        kinds = [kind] if kind else KINDS if has_interferer else KINDS[:1]
        pairs = product(kinds, [language] if language else LANGUAGES)
        wanted = {out / f"{pair[0]}-{pair[1]}.html": pair for pair in pairs}
    reports = {path: archive.report(store, *pair) for path, pair in wanted.items()}
    for path, report in reports.items():
        save(path, [report.html])
    return reports


def exported(store: Store, archive: CampaignReader, form: str) -> Iterable[str]:
    return FORMATS[form].write(store, archive.findings(store))


def format_of(path: Path) -> str:
    for name, form in FORMATS.items():
        if path.suffix.lower() == form.suffix:
            return name
    raise InputError(f"{path}: its name does not show the format; add --format")
