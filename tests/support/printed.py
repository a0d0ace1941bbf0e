"""What poppler reads on a PDF's pages."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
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


def printed(page, path):
    """The text of each A4 page of a report, which must have loaded nothing and overflowed nowhere."""
    pdftotext = program("pdftotext")
    page.goto("about:blank")  # a live page would go on asking for itself
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": round(178 / 25.4 * 96), "height": 1000})
    page.emulate_media(media="print")
    page.goto(path.as_uri())
    assert requested == [path.as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    pdf = Path(os.environ.get("DVBFIELD_SCREENSHOTS", path.parent), f"{path.stem}.pdf")
    page.pdf(path=pdf, prefer_css_page_size=True)
    assert "(A4)" in subprocess.check_output(["pdfinfo", pdf], text=True)
    return subprocess.check_output([pdftotext, "-layout", pdf, "-"], text=True).split("\f")[:-1]
