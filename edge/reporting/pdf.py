"""A report as a signed PDF."""

from dataclasses import dataclass

from core.model.errors import InputError
from core.model.keys import SigningKey
from core.model.message import Message


@dataclass(frozen=True)
class ReceivedPdf:
    """What a PDF holds, and who signed it."""

    html: str | None
    """The attached report, if there is one."""
    is_signed: bool
    fingerprint: str | None
    """That of the key whose signature holds for the whole file. None if it is unsigned or was changed."""


def make_pdf(html: str, key: SigningKey | None) -> bytes:
    raise InputError(Message("report.no_pdf"))


def read_pdf(data: bytes) -> ReceivedPdf:
    raise InputError(Message("report.no_pdf"))
