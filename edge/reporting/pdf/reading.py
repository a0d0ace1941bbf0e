"""Reading a PDF that was received: the report that is attached to it, and who signed it."""

import logging
import warnings
from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING

from core.model.errors import InputError
from core.model.message import Message

if TYPE_CHECKING:
    from pyhanko.pdf_utils.reader import PdfFileReader

ATTACHMENT_NAME = "report.html"


@dataclass(frozen=True)
class ReceivedPdf:
    """What a PDF holds, and who signed it."""

    html: str | None
    """The attached report, if there is one."""
    is_signed: bool
    fingerprint: str | None
    """That of the key whose signature holds for the whole file. None if it is unsigned or was changed."""


def read_pdf(data: bytes) -> ReceivedPdf:
    """Read any PDF. One that is damaged beyond reading raises `InputError`."""
    with warnings.catch_warnings(action="ignore"):  # the libraries' warnings are not for our users
        return _read(data)


def _read(data: bytes) -> ReceivedPdf:
    try:
        from pyhanko.pdf_utils.reader import PdfFileReader

        from edge.reporting.pdf.signature import is_signed, signer_of_whole_file
    except ImportError:
        raise InputError(Message("report.no_pdf")) from None

    logging.getLogger("pyhanko").setLevel(logging.CRITICAL)  # it logs a traceback for a damaged file
    try:
        reader = PdfFileReader(BytesIO(data))
        return ReceivedPdf(_attached_report(reader), is_signed(reader), signer_of_whole_file(reader, data))
    except Exception:  # a damaged file can make the parser raise any error
        raise InputError(Message("pdf.unreadable")) from None


def _attached_report(reader: PdfFileReader) -> str | None:
    try:
        names_and_files = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
    except KeyError:
        return None
    for reference in list(names_and_files)[1::2]:
        file = reference.get_object()
        if file.get("/UF") == ATTACHMENT_NAME:
            return bytes(file["/EF"]["/F"].data).decode()
    return None
