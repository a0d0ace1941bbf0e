"""The process that lays out and signs one PDF. It reads its job from stdin, and writes the PDF to stdout."""

import gc
import os
import pickle
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path

from core.model.keys import SigningKey
from edge.reporting.pdf.making import NO_EXTRA_STATUS, NO_MEMORY_STATUS, NO_PANGO_STATUS
from edge.reporting.pdf.reading import ATTACHMENT_NAME

_NICENESS = 5


def main() -> None:
    _give_way_to_readings()
    html, key_pem = pickle.load(sys.stdin.buffer)
    try:
        with redirect_stdout(sys.stderr):  # WeasyPrint prints advice
            pdf = _laid_out(html)
            if key_pem:
                pdf = _signed(pdf, key_pem)
    except ImportError:
        sys.exit(NO_EXTRA_STATUS)
    except MemoryError:
        sys.exit(NO_MEMORY_STATUS)
    sys.stdout.buffer.write(pdf)


def _give_way_to_readings() -> None:
    """Take less of the processor than they do, and be the first that the kernel ends when memory runs out."""
    with suppress(OSError):
        os.nice(_NICENESS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _laid_out(html: str) -> bytes:
    try:
        from weasyprint import HTML, Attachment
        from weasyprint.urls import URLFetcher
    except OSError:
        sys.exit(NO_PANGO_STATUS)

    fetches_nothing = URLFetcher(allowed_protocols=())
    source = Attachment(string=html.encode(), name=ATTACHMENT_NAME, relationship="Source")
    return bytes(HTML(string=html, url_fetcher=fetches_nothing).write_pdf(attachments=[source]))


def _signed(pdf: bytes, key_pem: bytes) -> bytes:
    gc.collect()  # so that pyHanko loads into the memory that the pages had
    from edge.reporting.pdf.signature import with_signature

    return with_signature(pdf, SigningKey.from_pem(key_pem))


if __name__ == "__main__":
    main()
