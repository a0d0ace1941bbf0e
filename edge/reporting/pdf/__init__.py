"""A report as a signed PDF. The libraries are those of the extra `pdf`, and load only when used."""

from edge.reporting.pdf.making import make_pdf
from edge.reporting.pdf.reading import ReceivedPdf, read_pdf

__all__ = ["ReceivedPdf", "make_pdf", "read_pdf"]
