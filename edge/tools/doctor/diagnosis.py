"""What each of the doctor's checks gives."""

from dataclasses import dataclass
from typing import Literal

from core.model.errors import Error


@dataclass(frozen=True)
class Diagnosis:
    """One finding. `missing` is a failure that only connecting hardware mends."""

    name: str
    status: Literal["ok", "warning", "failed", "missing"]
    finding: str
    remedy: str | None = None


def from_error(name: str, status: Literal["failed", "missing"], error: Error) -> Diagnosis:
    """An error's cause is the finding, and what follows its last semicolon the remedy."""
    finding, _, remedy = str(error).replace(", then run `dvbfield doctor`", "").rpartition("; ")
    return Diagnosis(
        name, status, f"{finding[:1].upper()}{finding[1:]}.", f"{remedy[:1].upper()}{remedy[1:]}."
    )
