"""What poppler reads on a PDF's pages."""

import subprocess
from dataclasses import dataclass
from xml.etree import ElementTree

from tests.support.command import program


@dataclass(frozen=True)
class Line:
    """A line of text, and its edges in millimetres from the sheet's top left corner."""

    text: str
    left: float
    top: float
    right: float
    bottom: float


def page_texts(pdf):
    return _pdftotext(pdf, "-layout").split("\f")[:-1]


def page_lines(pdf):
    """Each page's lines, from the top."""
    pages = ElementTree.fromstring(_pdftotext(pdf, "-bbox-layout")).iterfind(".//{*}page")
    return [sorted(map(_line, page.iterfind(".//{*}line")), key=lambda line: line.top) for page in pages]


def _line(element):
    edges_mm = (float(element.get(edge)) * 25.4 / 72 for edge in ("xMin", "yMin", "xMax", "yMax"))
    return Line(" ".join(word.text for word in element), *edges_mm)


def _pdftotext(pdf, form):
    command = [program("pdftotext"), form, "-", "-"]
    return subprocess.run(command, input=pdf, stdout=subprocess.PIPE, check=True).stdout.decode()
