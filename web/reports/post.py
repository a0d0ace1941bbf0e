"""The report on a post's event."""

from core.model.campaign_results import AssessedZones
from core.model.report import Report, ReportMetadata
from storage.readings import Store
from web.reports.campaign import template_values
from web.reports.rendering import render


def write_post_report(store: Store, results: AssessedZones, metadata: ReportMetadata) -> Report:
    html = render("post", metadata, event=results.subject, gaps=[], **template_values(store, results))
    return Report(html, metadata, [])
