"""The reports. Each is one HTML file that needs nothing else, and prints on A4."""

from core.model.campaign_results import AssessedZones
from core.model.event_snapshot import EventSnapshot
from core.model.report import Report, ReportMetadata
from storage.readings import Store
from web.reports.campaign import write_campaign_report
from web.reports.post import write_post_report


def write_report(store: Store, results: AssessedZones, metadata: ReportMetadata) -> Report:
    """Write the report on a campaign or on a post's event. It is not yet signed."""
    if isinstance(results.subject, EventSnapshot):
        return write_post_report(store, results, metadata)
    return write_campaign_report(store, results, metadata)
