"""The server: HTTP and HTTPS on one port, bodies, streams and changes of pages."""

import hashlib
import json
import socket
import ssl
import threading
from http.client import IncompleteRead
from urllib.parse import urlsplit

import pytest
from flask import Blueprint, Response

from tests.support.listeners import (
    BROWSER,
    FORM,
    PASSWORD,
    ask,
    basic,
    connect,
    log_in,
    running,
    small_pages,
    token_in,
)
from web.app import MAX_UPLOAD_BYTES

pytestmark = pytest.mark.slow


@pytest.fixture
def listener():
    with running(small_pages()) as listener:
        yield listener


def exchange(url, sent):
    """All that the server says to these bytes, until it closes."""
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=15) as link:
        link.sendall(sent)
        return link.makefile("rb").read()


def streaming(pieces):
    routes = Blueprint("stream", __name__)
    routes.add_url_rule("/stream", "stream", lambda: Response(pieces()))
    return running(small_pages("first", routes, threads=1), None)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_one_port_answers_both_and_knows_the_true_client(listener, scheme):
    claims = {"X-Forwarded-For": "192.0.2.1", "X-Forwarded-Proto": "ftp", "Remote-Addr": "192.0.2.1"}
    headers = basic(PASSWORD) | claims
    answer = ask(listener.url, "/api/status", headers, source="127.0.3.4", tls=scheme == "https")
    assert json.loads(answer.text) == {"client": "127.0.3.4", "scheme": scheme}


def test_the_notice_gives_the_fingerprint_of_what_is_served(listener):
    served = ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", urlsplit(listener.url).port)))
    assert hashlib.sha256(served).digest().hex(" ").upper() in ask(listener.url, "/https").text


def test_several_requests_on_a_connection(listener):
    requests = [f"{method} /login HTTP/1.1\r\nHost: localhost\r\n\r\n" for method in ("HEAD", "GET")]
    answers = exchange(listener.url, "".join([*requests, "GET /login HTTP/1.0\r\n\r\n"]).encode())
    assert (answers.count(b"HTTP/1.1 200"), answers.count(b"<!doctype")) == (3, 2)


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"\0\1\2 nonsense\r\n\r\n", b"400"),
        (b"GET / HTTP/1.1\r\nHost: localhost\r\nLong: " + b"x" * 99_000, b"431"),
        (b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: -1\r\n\r\n", b"400"),
        (
            b"GET /%ff%00?%ff HTTP/1.0\r\nCookie: dvbfield_session=\xff\r\nAuthorization: Basic \xff\r\n\r\n",
            b"401",
        ),
    ],
    ids=["nonsense", "long header", "bad length", "bad encodings"],
)
def test_bad_requests(listener, sent, status):
    assert exchange(listener.url, sent).split()[1] == status


@pytest.mark.parametrize(("path", "status"), [("/", b"401"), ("/login", b"413")])
def test_a_strangers_large_body_is_refused_before_it_is_sent(listener, path, status):
    lines = [f"POST {path} HTTP/1.1", "Host: localhost", "Content-Length: 20000", "Expect: 100-continue"]
    lines += [f"Content-Type: {FORM['Content-Type']}", "", ""]
    assert exchange(listener.url, "\r\n".join(lines).encode()).split()[1] == status


@pytest.mark.parametrize("tls", [False, True])
@pytest.mark.parametrize("in_chunks", [False, True])
def test_uploads_after_a_change_of_pages(listener, tls, in_chunks):
    cookie = log_in(listener.url, tls=tls)
    headers = cookie | {"X-CSRF-Token": token_in(ask(listener.url, "/", cookie).text)}
    listener.replace_pages(small_pages("second"))

    def upload(size):
        return ask(listener.url, "/", headers, iter([bytes(size)]) if in_chunks else bytes(size), tls=tls)

    words = upload(MAX_UPLOAD_BYTES).text.split()
    assert (words[0], int(words[-1])) == ("second", MAX_UPLOAD_BYTES)
    refused = upload(MAX_UPLOAD_BYTES + 1)
    assert (refused.status, "too large" in refused.text) == (413, True)


def test_pages_under_a_prefix_share_the_login(listener):
    listener.replace_pages(small_pages(), {"/post": small_pages("post")})
    assert ask(listener.url, "/post/", BROWSER).headers["Location"] == "/post/login?next=/post/"
    assert ask(listener.url, "/post/", log_in(listener.url)).text.startswith("post")


def test_a_download_streams_holds_up_no_page_and_is_closed_when_its_reader_goes():
    closed = threading.Event()

    def endless():
        try:
            while True:
                yield b"x" * 1000
        finally:
            closed.set()

    with streaming(endless) as listener:
        with connect(listener.url, tls=True) as reader:
            reader.request("GET", "/stream")
            with reader.getresponse() as download:
                assert download.read(50_000) == b"x" * 50_000
                assert ask(listener.url, "/").status == 200
        assert closed.wait(15)


@pytest.mark.parametrize("error", [OSError, ValueError])
def test_a_download_that_fails_does_not_pass_for_whole(error):
    def failing():
        yield b"x" * 50_000
        raise error

    with streaming(failing) as listener, pytest.raises(IncompleteRead):
        ask(listener.url, "/stream")
