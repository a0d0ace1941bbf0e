"""A report's file, read as it was received, with its signature checked."""

from dataclasses import dataclass
from pathlib import Path

from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from core.model.report import ReportMetadata
from edge.importers.decoding import decode_text
from edge.importers.text import read_bytes
from edge.reporting.pdf import read_pdf
from web.reports.metadata import read_metadata, signer_of, split_signature

_MOST_BYTES = 200 << 20
_PDF_START = b"%PDF"


@dataclass(frozen=True)
class ReceivedReport:
    name: str
    html: str
    """Without the line of its signature."""
    metadata: ReportMetadata
    claims_signature: bool
    signer: str | None
    """The fingerprint of the key whose signature holds. None if it is unsigned, or has been changed."""
    is_pdf: bool


def read_report(name: str) -> ReceivedReport:
    """Read an HTML report, or the one that is attached to a PDF."""
    path = Path(name)
    with errors_prefixed_with(path):
        content = read_bytes(path, Message("verify.give_a_report"), _MOST_BYTES)
        pdf = read_pdf(content) if content.startswith(_PDF_START) else None
        html, signature = split_signature((pdf.html or "") if pdf else _decoded(content))
        metadata = read_metadata(html)
        if not metadata:
            raise InputError(Message("verify.not_a_report"))
    key = signer_of(metadata)
    signer = key.fingerprint if key and signature and key.verifies(html.encode(), signature) else None
    if pdf and pdf.fingerprint != signer:  # a true report can be attached to false pages
        signer = None
    claims_signature = metadata.signer is not None or signature is not None
    return ReceivedReport(name, html, metadata, claims_signature, signer, is_pdf=pdf is not None)


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return decode_text(content).content
