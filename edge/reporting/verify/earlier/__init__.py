"""The unsigned reports of releases 0.2.0 to 0.4.0, and the corrections that change their results.

Such a report is written again from the rows, by the rules and in the form of its day, and compared.
"""

from core.model.campaign_results import Subject
from core.model.message import Message
from core.model.report import INTERFERENCE, KINDS, ReportMetadata
from edge.reporting.verify.earlier.comparison import differences
from edge.reporting.verify.earlier.corrections import corrections_in, corrections_to_report
from edge.reporting.verify.earlier.old_rules import (
    EARLIER_SOFTWARE,
    EARLIER_STORING_SOFTWARE,
    assess_as_before,
)
from edge.reporting.verify.earlier.words import LANGUAGES
from edge.reporting.verify.earlier.writing import write_as_before
from storage.readings import Store

__all__ = ["EARLIER_SOFTWARE", "check_earlier_report", "corrections_in"]


def check_earlier_report(
    store: Store, subject: Subject, metadata: ReportMetadata, html: str, name: str
) -> tuple[list[Message], list[Message]]:
    """The faults of a report, and the notes on it. `subject` is as it was then, and has the stated hash."""
    software = metadata.software
    if software not in EARLIER_SOFTWARE or metadata.kind not in KINDS or metadata.language not in LANGUAGES:
        return [Message("earlier.no_such_report", report=name)], []
    results = assess_as_before(subject)
    for setup in results.setups:
        if setup.software not in EARLIER_STORING_SOFTWARE:
            return [Message("earlier.later_rows", report=name, software=software, later=setup.software)], []
    if faults := list(differences(html, write_as_before(store, results, metadata), name)):
        return faults, []
    corrections = corrections_to_report(store, subject, is_interference_report=metadata.kind == INTERFERENCE)
    return [], [Message("earlier.compared", report=name, software=software), *corrections]
