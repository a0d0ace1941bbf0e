"""What each of the doctor's checks gives."""

from dataclasses import dataclass
from typing import Literal

from core.model.errors import Error
from core.model.message import Message
from core.text.error_parts import ErrorPart, error_part

DiagnosisStatus = Literal["ok", "warning", "failed", "missing"]


@dataclass(frozen=True)
class Diagnosis:
    """The result of one check. `missing` is a failure that only connecting hardware cures."""

    name: str
    """A value in JSON, and so the same in every language."""
    status: DiagnosisStatus
    finding: Message | ErrorPart
    remedy: Message | ErrorPart | None = None


def from_error(name: str, status: Literal["failed", "missing"], error: Error) -> Diagnosis:
    return Diagnosis(name, status, error_part(error.message, "cause"), error_part(error.message, "remedy"))
