"""The report on an inspection of a transmitter's emissions."""

from core.model.inspection import Inspection
from core.model.report import Report, ReportMetadata
from core.text import inspection_wording
from web.reports.rendering import render


def write_emission_report(inspection: Inspection, metadata: ReportMetadata) -> Report:
    """Write the report. It is not yet signed."""
    html = render("emission", metadata, inspection=inspection, inspection_wording=inspection_wording)
    return Report(html, metadata, [])
