"""Checking a database against its signatures and against itself, and a report against both."""

from edge.reporting.verify.database import verify_database
from edge.reporting.verify.reports import verify_report
from edge.reporting.verify.verification import Verification

__all__ = ["Verification", "verify_database", "verify_report"]
