"""The report on an inspection of a transmitter's emissions."""

from core.model.inspection import Inspection
from core.model.report import Report, ReportMetadata
from core.text import inspection_wording, stored_words
from web import inspection_charts
from web.reports.rendering import render

TEMPLATE_HELPERS = {
    "wording": inspection_wording,
    "stored_words": stored_words,
    "inspection_charts": inspection_charts,
}
"""What an inspection's report and its page word and draw it with."""


def write_emission_report(inspection: Inspection, metadata: ReportMetadata) -> Report:
    """Write the report. It is not yet signed."""
    return Report(render("emission", metadata, inspection=inspection, **TEMPLATE_HELPERS), metadata, [])
