"""Reports and exports, written to files."""

from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

from core.model.errors import InputError
from core.model.inspection import Inspection
from core.model.message import Message
from core.model.report import EMISSION, KINDS, PROTOCOL, Report
from core.text.languages import LANGUAGES
from edge.reporting import unplanned
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.issuer import Issuer
from edge.reporting.monthly.gathering import GatheredMonth
from edge.reporting.saving import REPORT_SUFFIXES, save_report
from edge.reporting.verify.refusal import assessed_or_refused, refusing_unreadable_rows
from storage.chosen_posts import chosen_posts, holds_only_posts
from storage.inspections import holds_inspections, inspections
from storage.post_tables import TimeSpan
from storage.readings import Store
from web.exports.file_names import monthly_file_stem
from web.exports.formats import FORMATS
from web.exports.post_tables import ROUNDS, TABLE_FOR_FORMAT, PostTable

_Writer = Callable[[str, str], Report]
"""Gives the report of a kind, in a language."""


def write_reports(
    store: Store, reader: CampaignReader, out: Path, kind: str | None, language: str | None
) -> dict[Path, Report]:
    """Write one report into an HTML or PDF file, or several into a folder.

    A folder gets every kind that applies, in every language, unless a `kind` or a `language` is given.
    """
    with refusing_unreadable_rows(store):
        inspection = _inspection(store, reader.name, kind)
        kinds, write = _on_inspection(store, reader, inspection) if inspection else _on_places(store, reader)
        choices = list(product([kind] if kind else kinds, [language] if language else LANGUAGES))
        if out.suffix.lower() in REPORT_SUFFIXES:
            files = {out: choices[0]}
        else:
            files = {out / f"{kind}-{language}.html": (kind, language) for kind, language in choices}
        reports = {path: write(*choice) for path, choice in files.items()}
    for path, report in reports.items():
        save_report(path, report, reader.pdf)
    return reports


def write_monthly_reports(
    issuer: Issuer, month: GatheredMonth, out: Path, language: str | None
) -> dict[Path, Report]:
    """Write the report into an HTML or PDF file, or into a folder in every language unless one is given."""
    languages = [language] if language else list(LANGUAGES)
    if out.suffix.lower() in REPORT_SUFFIXES:
        files = {out: languages[0]}
    else:
        posts = {post.uuid: post.name for post in month.posts}
        files = {
            out / f"{monthly_file_stem(posts, month.scope.month, code)}.html": code for code in languages
        }
    reports = {path: issuer.monthly_report(month, code) for path, code in files.items()}
    for path, report in reports.items():
        save_report(path, report, issuer.pdf)
    return reports


def _inspection(store: Store, name: str | None, kind: str | None) -> Inspection | None:
    """The inspection with this UUID. For an emission report with no name, the latest."""
    stored = inspections(store, 1, name) if name or kind == EMISSION else []
    if kind == EMISSION and not stored:
        raise InputError(Message("documents.no_inspection", path=store.path))
    if stored and kind not in (None, EMISSION):
        raise InputError(Message("documents.inspection_has_one_kind", uuid=stored[0].uuid))
    return stored[0] if stored else None


def _on_inspection(store: Store, reader: CampaignReader, inspection: Inspection) -> tuple[list[str], _Writer]:
    return [EMISSION], lambda kind, language: reader.inspection_report(store, inspection, language)


def _on_places(store: Store, reader: CampaignReader) -> tuple[list[str], _Writer]:
    """The kinds of report that a campaign or an event has, and their writer."""
    subject = reader.subject(store) or unplanned.from_store(store)
    if not subject.visits and store.holds_posts():
        raise InputError(Message("report.no_places_at_post", path=store.path))
    if not subject.visits and holds_inspections(store):
        raise InputError(Message("documents.only_inspections", path=store.path))
    if not subject.visits:
        raise InputError(Message("report.no_places", path=store.path))
    results = assessed_or_refused(store, subject)
    kinds = list(KINDS) if any(zone.interfered for zone in results.zones) else [PROTOCOL]
    return kinds, lambda kind, language: reader.report(store, kind, language, results)


def export_text(store: Store, reader: CampaignReader, format_name: str) -> Iterable[str]:
    """An export's text, piece by piece."""
    return FORMATS[format_name].write(store, reader.results(store))


def asked_post_table(
    store: Store, reader: CampaignReader, format_name: str, post: str | None, span: TimeSpan | None
) -> PostTable | None:
    """The rounds or readings that an export is for, or None if it is for a campaign."""
    names_posts = format_name == ROUNDS or post is not None or span is not None
    if names_posts and format_name not in TABLE_FOR_FORMAT:
        raise InputError(Message("monthly.span_for_posts"))
    is_implied = format_name in TABLE_FOR_FORMAT and reader.name is None and holds_only_posts(store)
    if not names_posts and not is_implied:
        return None
    return PostTable(store, TABLE_FOR_FORMAT[format_name], chosen_posts(store, post), span or TimeSpan())


def format_of(path: Path) -> str:
    """The name of the format that a file's suffix stands for."""
    for name, export_format in FORMATS.items():
        if path.suffix.lower() == export_format.suffix:
            return name
    raise InputError(Message("export.unknown_format", path=path))
