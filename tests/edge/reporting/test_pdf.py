"""The PDF and its signature, checked with poppler's tools."""

import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO

import pytest

from core.model.errors import InputError
from core.model.keys import SigningKey
from edge.reporting.pdf import ReceivedPdf, make_pdf, making, read_pdf
from tests.support.command import answer, program
from tests.support.printed import page_texts
from tests.support.records import execute
from tests.support.surveys import store_survey

pytestmark = pytest.mark.slow

KEY = SigningKey.generate()
HTML = "\ufeff<!doctype html>\r\n<title>Протокол</title><p>Not served: 42.6 dBµV/m \U0001f4e1</p>\n\n"


@pytest.fixture(scope="module")
def signed():
    return make_pdf(HTML, KEY)


def pdfsig(pdf, folder):
    (folder / "checked.pdf").write_bytes(pdf)
    return subprocess.run([program("pdfsig"), folder / "checked.pdf"], capture_output=True, text=True).stdout


def changed(pdf, offset, byte=None):
    return pdf[:offset] + (byte or bytes([pdf[offset] ^ 1])) + pdf[offset + 1 :]


def signer(pdf):
    try:
        return read_pdf(pdf).fingerprint
    except InputError:
        return None


def unsigned_gap(pdf):
    """Where the signature itself stands, with its brackets."""
    return map(int, re.search(rb"/ByteRange \[0 (\d+) (\d+) ", pdf).groups())


def test_an_ordinary_reader_finds_the_signature_valid_until_a_byte_changes(signed, tmp_path):
    found = pdfsig(signed, tmp_path)
    for line in ("Signature is Valid", "Total document signed", "ETSI.CAdES", KEY.public.fingerprint[:16]):
        assert line in found
    assert "Digest Mismatch" in pdfsig(changed(signed, signed.index(b"stream\n") + 20), tmp_path)


def test_the_report_is_attached_byte_for_byte(signed, tmp_path):
    assert read_pdf(signed) == ReceivedPdf(HTML, True, KEY.public.fingerprint)
    (tmp_path / "a.pdf").write_bytes(signed)
    subprocess.run([program("pdfdetach"), "-saveall", "a.pdf"], cwd=tmp_path, check=True)
    assert (tmp_path / "report.html").read_bytes() == HTML.encode()


def test_with_no_key_it_is_unsigned():
    assert read_pdf(make_pdf(HTML, None)) == ReceivedPdf(HTML, False, None)


def test_no_changed_byte_keeps_the_signer(signed, random):
    start, end = unsigned_gap(signed)
    anywhere, in_signature = random.integers(len(signed), size=100), random.integers(start, end, size=100)
    offsets = [0, *anywhere, *in_signature, start, end - 2, end - 1, len(signed) - 1]
    assert [offset for offset in offsets if signer(changed(signed, offset))] == []


def test_the_bytes_that_other_readers_ignore_are_few_and_are_checked(signed, tmp_path):
    start, end = unsigned_gap(signed)
    padded = changed(signed, end - 2, b"1")
    assert "Signature is Valid" in pdfsig(padded, tmp_path)
    assert len(re.search(rb"0*>$", signed[start:end])[0]) < 32
    letter = start + re.search(rb"[A-F]", signed[start:end]).start()
    respelled = changed(signed, letter, signed[letter : letter + 1].lower())
    version = start + signed[start:end].index(b"020101") + 5  # of the container, which nothing signs
    assert [signer(pdf) for pdf in (padded, respelled, changed(signed, version, b"3"))] == [None] * 3


def test_nothing_can_be_added_after_the_signature(signed):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

    writer, revised = IncrementalPdfFileWriter(BytesIO(signed)), BytesIO()
    writer.update_root()
    writer.write(revised)
    assert read_pdf(revised.getvalue()) == ReceivedPdf(HTML, True, None)
    assert signer(signed + b"\n") is None


def test_a_file_that_is_cut_off_or_is_no_pdf_names_no_signer_and_prints_nothing(signed, capfd, caplog):
    lengths = [*range(0, len(signed), len(signed) // 40), signed.index(b"%%EOF") + 6, len(signed) - 1]
    assert {signer(signed[:length]) for length in lengths} == {None}
    with pytest.raises(InputError, match="damaged"):
        read_pdf(HTML.encode())
    assert (capfd.readouterr().err, caplog.text) == ("", "")


def test_a_pdf_of_another_program_holds_no_report(signed, tmp_path):
    (tmp_path / "a.pdf").write_bytes(signed)
    subprocess.run([program("pdftocairo"), "-pdf", "a.pdf", "printed.pdf"], cwd=tmp_path, check=True)
    assert read_pdf((tmp_path / "printed.pdf").read_bytes()) == ReceivedPdf(None, False, None)


def test_nothing_is_fetched(tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    (sheet := tmp_path / "local.css").write_text("p::after { content: 'fetched' }")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        url = f"http://127.0.0.1:{server.server_port}/a"
        links = "".join(f'<link rel="stylesheet" href="{href}">' for href in (url, sheet.as_uri()))
        try:
            pdf = make_pdf(f'{links}<p>own</p><img src="{url}"><svg><image href="{url}"/></svg>', None)
        finally:
            server.shutdown()
    assert (asked, page_texts(pdf)[0].strip()) == ([], "own")


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("raise ImportError", r"pip install 'dvbfield\[pdf\]'"),
        ("print('advice'); raise OSError('cannot load library')", "apt install libpango"),
        ("raise MemoryError", "lack of memory"),
        ("import os; os.kill(os.getpid(), 9)", "lack of memory"),
        ("import os; os.kill(os.getpid(), 15)", r"\(Terminated\)"),
        ("raise RuntimeError('no fonts')", "RuntimeError: no fonts"),
    ],
)
def test_a_failure_is_one_line_with_its_remedy(tmp_path, monkeypatch, fault, said):
    (tmp_path / "weasyprint.py").write_text(fault)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=said) as raised:
        make_pdf(HTML, KEY)
    assert "\n" not in str(raised.value)


def test_a_pdf_that_takes_too_long_is_given_up(monkeypatch):
    monkeypatch.setattr(making, "_TIME_LIMIT_S", 0.01)
    with pytest.raises(InputError, match="not ready after"):
        make_pdf(HTML, KEY)


def test_the_worker_gives_way_to_the_readings(tmp_path, monkeypatch):
    tell = "import os; raise RuntimeError(os.nice(0), int(open('/proc/self/oom_score_adj').read()))"
    (tmp_path / "weasyprint.py").write_text(tell)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=rf"\({min(os.nice(0) + 5, 19)}, 1000\)"):
        make_pdf(HTML, KEY)


def test_reading_without_the_extra_names_it(signed, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhanko.pdf_utils.reader", None)
    with pytest.raises(InputError, match=r"dvbfield\[pdf\]"):
        read_pdf(signed)


def test_the_command_writes_a_pdf_with_the_figures_of_the_data(tmp_path):
    db, pdf = store_survey(tmp_path / "a.db", {"Hill": 10}), tmp_path / "a.PDF"
    answer("report", "--db", db, "--out", pdf)
    assert "Signature is Valid" in pdfsig(pdf.read_bytes(), tmp_path)
    text = "".join(page_texts(pdf.read_bytes()))
    places = execute(db, "SELECT lat, avg(e_dbuvm) FROM readings GROUP BY place_id ORDER BY place_id")
    assert len(places) == 10
    for number, (lat, e_dbuvm) in enumerate(places, 1):
        assert re.search(rf"(?m)^ *{number} .* {lat:.5f} .* {e_dbuvm:.1f} ", text)
