"""Small pages behind a real listener, and clients for it on loopback."""

import base64
import http.client
import re
import ssl
import threading
from contextlib import closing, contextmanager
from urllib.parse import urlencode, urlsplit

from flask import Blueprint, request
from werkzeug.security import generate_password_hash

from web.access import form_token
from web.app import Pages
from web.server import ListenAddress, Listener

PASSWORD = "верный пароль"
BROWSER = {"Accept": "text/html,*/*;q=0.8", "Upgrade-Insecure-Requests": "1"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
# What a connection sends before it falls silent.
STALLS = {
    "silent": b"",
    "in the handshake": b"\x16\x03\x01\x02\x00\x01",
    "in the headers": b"GET / HTTP/1.1\r\nHost: loc",
    "in the body": b"POST /login HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999\r\n\r\ntoken=",
    "after an answer": b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n",
}


def quick_hash(password):
    return generate_password_hash(password, "pbkdf2:sha256:1")


def basic(password, user="crew"):
    return {"Authorization": f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"}


def token_in(html):
    return re.search(r'name="token" value="(.*?)"', html)[1]


def small_pages(name="first", *more_blueprints, **options):
    routes = Blueprint(name, __name__)

    @routes.route("/", methods=["GET", "POST"])
    def home():
        return f'{name} name="token" value="{form_token()}" got {len(request.get_data())}'

    @routes.get("/api/status")
    def status():
        return {"client": request.remote_addr, "scheme": request.scheme}

    return Pages(blueprints=[routes, *more_blueprints], accepts_forms=True, **options)


def listener_with(password=PASSWORD, **options):
    return closing(Listener(ListenAddress("127.0.0.1", 0, password and quick_hash(password), **options)))


@contextmanager
def running(pages, password=PASSWORD, **options):
    with listener_with(password, **options) as listener:
        thread = threading.Thread(target=listener.server(pages))
        thread.start()
        yield listener
    thread.join()


def trusting_anything():
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def connect(url, *, source="127.0.0.1", tls=False):
    options = {"host": urlsplit(url).netloc, "timeout": 15, "source_address": (source, 0)}
    if tls:
        return closing(http.client.HTTPSConnection(**options, context=trusting_anything()))
    return closing(http.client.HTTPConnection(**options))


def ask(url, path, headers=None, body=None, **options):
    """The response on a connection of its own, with its body as `text`."""
    with connect(url, **options) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def log_in(url, password=PASSWORD, **options):
    """The header that carries the new session."""
    form = {"token": token_in(ask(url, "/login", **options).text), "password": password}
    response = ask(url, "/login", FORM, urlencode(form), **options)
    return {"Cookie": response.headers["Set-Cookie"].partition(";")[0]}
