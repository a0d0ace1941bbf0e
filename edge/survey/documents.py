"""Reports and exports, written to files."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path

from edge.errors import InputError
from edge.files.saving import save
from edge.survey.archive import Archive
from storage.store import Store
from web.exports import FORMATS
from web.reports import KINDS, Report
from web.reports.language import LANGUAGES


def write_reports(
    store: Store, archive: Archive, out: Path, kind: str | None, language: str | None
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


def exported(store: Store, archive: Archive, form: str) -> Iterable[str]:
    return FORMATS[form].write(store, archive.findings(store))


def format_of(path: Path) -> str:
    for name, form in FORMATS.items():
        if path.suffix.lower() == form.suffix:
            return name
    raise InputError(f"{path}: its name does not show the format; add --format")
