"""All that `dvbfield verify` does."""

from collections.abc import Sequence

from core.model.message import Message
from edge.reporting.verify.database import verify_database
from edge.reporting.verify.earlier import corrections_in
from edge.reporting.verify.reports import verify_report
from edge.reporting.verify.trust import Trust
from edge.reporting.verify.verification import Verification
from storage.readings import Store


def verify_all(store: Store | None, reports: Sequence[str], trust: Trust) -> Verification:
    """Check the database, if there is one, and the reports. Then see whose keys signed the data."""
    verification = verify_database(store) if store else Verification()
    if store and not verification.faults:
        with verification.reading(Message("verify.the_reported_rows")):
            verification.notes += corrections_in(store)
    for report in reports:
        verify_report(store, report, verification, trust)
    verification.report_keys = list(dict.fromkeys(verification.report_keys))
    for key in dict.fromkeys([*verification.data_keys, *verification.report_keys]):
        if trust.knows(key):
            continue
        if trust.stated:
            verification.add_fault(Message("verify.other_data_key", key=key))
        else:
            verification.notes.append(Message("verify.unknown_data_key", key=key))
    return verification
