"""What a check has found."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from math import isclose
from typing import Any

from core.model.message import Message

MOST_FAULTS_LISTED = 10_000  # one altered setup can make a fault of every reading

UNREADABLE_ROW_ERRORS = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, AssertionError)
"""What reading and judging may raise, when a column holds what dvbfield would never store."""


@dataclass
class Verification:
    """What was checked, and what did not hold. `notes` are no faults."""

    readings: int = 0
    places: int = 0
    zones: int = 0
    events: int = 0
    inspections: int = 0
    signed_records: int = 0
    unsigned_records: int = 0
    unsigned_reports: int = 0
    data_keys: list[str] = field(default_factory=list)
    report_keys: list[str] = field(default_factory=list)
    fault_count: int = 0
    faults: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)

    @property
    def is_all_signed(self) -> bool:
        return not (self.unsigned_records or self.unsigned_reports)

    def add_fault(self, fault: Message) -> None:
        self.fault_count += 1
        if self.fault_count <= MOST_FAULTS_LISTED:
            self.faults.append(fault)

    def compare(self, where: Message, stored: Any, computed: Any) -> None:
        """Add a fault for each field in which two records differ. A reason may change between releases."""
        for name in (column.name for column in fields(stored)):
            if name != "reason":
                self.compare_value(where, name, getattr(stored, name), getattr(computed, name))

    def compare_value(self, where: Message, name: str, stored: object, computed: object) -> None:
        if not _is_same(stored, computed):
            was, comes_to = _as_text(stored), _as_text(computed)
            self.add_fault(Message("verify.differs", where=where, name=name, stored=was, computed=comes_to))

    @contextmanager
    def reading(self, what: Message) -> Iterator[None]:
        """Make a fault, and no traceback, of rows that cannot be read or judged."""
        try:
            yield
        except UNREADABLE_ROW_ERRORS as error:
            self.add_fault(Message("verify.unreadable", what=what, cause=_as_text(error)))


def _is_same(stored: object, computed: object) -> bool:
    if isinstance(stored, float) and isinstance(computed, float):
        return isclose(stored, computed, rel_tol=0, abs_tol=1e-6)
    return stored == computed


def _as_text(value: object) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)[:200]
