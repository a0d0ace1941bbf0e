"""The login, the way to HTTPS, and the first visit."""

import html
import re
from contextlib import closing
from urllib.parse import urlencode

import pytest
from flask import Blueprint, redirect, request

from core.model.message import Message
from tests.support.listeners import BROWSER, PASSWORD, basic, listener_with, quick_hash, small_pages, token_in
from web.access import form_token
from web.access.gate import SESSION_COOKIE
from web.app import PageLink, RaisedAlarm
from web.server import ListenAddress, Listener

PHONE = "10.42.0.7"


@pytest.fixture
def listener(tmp_path):
    with listener_with(state_folder=tmp_path) as listener:
        yield listener


def browser(listener, pages=None, address="127.0.0.1"):
    client = listener.guarded_app(pages or small_pages()).test_client()
    client.environ_base |= {"REMOTE_ADDR": address, "HTTP_ACCEPT": BROWSER["Accept"]}
    return client


def log_in(client, url="/login", password=PASSWORD):
    form = {"token": token_in(client.get(url).text), "form_name": "log_in", "password": password}
    return client.post(url, data=form)


def with_session_of(client, listener, pages=None):
    other = browser(listener, pages)
    other.set_cookie(SESSION_COOKIE, client.get_cookie(SESSION_COOKIE).value)
    return other


def test_a_browser_is_led_to_the_login_and_back(listener):
    client = browser(listener)
    page = client.get("/?zone=%D0%90&n=2", follow_redirects=True)
    action = html.unescape(re.search(r'<form method="post" action="(.*?)"', page.text)[1])
    refused = log_in(client, action, "a wrong one")
    assert (refused.status_code, "The password is wrong" in refused.text) == (403, True)
    assert "a wrong one" not in refused.text
    assert log_in(client, action).location == "/?zone=%D0%90&n=2"
    assert client.get("/").status_code == 200


@pytest.mark.parametrize(
    ("path", "headers", "scheme"),
    [
        ("/", {}, "Basic"),
        ("/api/status", {"Accept": "text/html, image/gif, */*"}, "Basic"),
        ("/", {"Sec-Fetch-Site": "same-origin"}, "Cookie"),
    ],
)
def test_a_script_is_challenged_and_let_in_over_plain_http(listener, path, headers, scheme):
    client = listener.guarded_app(small_pages()).test_client()
    client.environ_base["REMOTE_ADDR"] = PHONE
    refused = client.get(path, headers=headers)
    assert (refused.status_code, refused.headers["WWW-Authenticate"].split()[0]) == (401, scheme)
    assert client.get(path, headers=headers | basic(PASSWORD)).status_code == 200


@pytest.mark.parametrize(
    "address",
    ["https://other.example/", "//other.example", "/\\other.example", "/\t/other.example", "/\n", "x", ""],
)
def test_next_cannot_lead_elsewhere(listener, address):
    assert log_in(browser(listener), f"/login?{urlencode({'next': address})}").location == "/"


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_cookie(listener, scheme):
    cookie = log_in(browser(listener), f"{scheme}://localhost/login").headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax", "Max-Age=2592000"} <= set(cookie)
    assert ("Secure" in cookie) == (scheme == "https")


def test_logging_out_ends_a_copy_of_the_cookie_too(listener):
    client, other_phone = browser(listener), browser(listener)
    log_in(client), log_in(other_phone)
    copy = with_session_of(client, listener)
    assert client.post("/logout").status_code == 403
    assert client.post("/logout", data={"token": token_in(copy.get("/").text)}).location == "/login"
    assert [one.get("/").status_code for one in (client, copy, other_phone)] == [303, 303, 200]


def test_a_session_and_its_forms_outlast_other_pages_and_a_restart(tmp_path):
    with listener_with(state_folder=tmp_path) as first:
        first.access.set_password(stored_hash := quick_hash(PASSWORD))
        client = browser(first)
        log_in(client)
        token = token_in(client.get("/").text)
    with closing(Listener(ListenAddress("127.0.0.1", 0, stored_hash, state_folder=tmp_path))) as second:
        later = with_session_of(client, second, small_pages("second"))
        assert later.post("/", data={"token": token}).text.startswith("second")


def test_a_form_needs_its_own_token_and_origin(listener):
    client, other_phone = browser(listener), browser(listener)
    strangers_token = token_in(client.get("/login").text)
    log_in(client), log_in(other_phone)
    own, others = (token_in(one.get("/").text) for one in (client, other_phone))
    statuses = [client.post("/", data={"token": one}).status_code for one in (own, others, strangers_token)]
    assert statuses == [200, 403, 403]
    assert client.post("/", headers={"X-CSRF-Token": own}).status_code == 200
    refused = client.post("/", data={"token": own}, headers={"Origin": "http://other.example"})
    assert (refused.status_code, "<header>" in refused.text, "out of date" in refused.text) == (
        403,
        True,
        True,
    )
    script = browser(listener)
    assert script.post("/", data={"token": strangers_token}, headers=basic(PASSWORD)).status_code == 403


def test_a_new_password_ends_sessions_and_scripts(listener):
    client, script = browser(listener), listener.guarded_app(small_pages()).test_client()
    log_in(client)
    assert script.get("/", headers=basic(PASSWORD)).status_code == 200
    listener.access.set_password(quick_hash("another"))
    assert client.get("/").status_code == 303
    assert [script.get("/", headers=basic(one)).status_code for one in (PASSWORD, "another")] == [401, 200]


def test_a_stranger_sees_no_tabs_or_alarms(listener):
    tabs = [PageLink(name, Message("page.events_link")) for name in ("first.home", "first.status")]
    client = browser(listener, small_pages(tabs=tabs, alarms=lambda: [RaisedAlarm("Secret alarm")]))
    for page in (client.get("/login"), client.post("/login"), client.get("/https")):
        assert ("Secret alarm" in page.text, "Events" in page.text) == (False, False)
    log_in(client)
    assert "Secret alarm" in client.get("/frame").text


def test_beyond_loopback_a_browser_is_led_to_https_before_it_types(listener):
    client = browser(listener, address=PHONE)
    for path in ("/login", "/?a=1"):
        notice = client.get(path, follow_redirects=True).text
        assert ("will show a warning" in notice, 'type="password"' in notice) == (True, False)
    assert listener.certificate.current().fingerprint in notice
    login = client.get(html.unescape(re.search(r'href="(https:.*?)"', notice)[1]), follow_redirects=True)
    assert (login.request.scheme, login.request.args["next"]) == ("https", "/?a=1")
    assert 'type="password"' in login.text
    assert client.get("/", follow_redirects=True).request.base_url == "https://localhost/login"


def test_on_loopback_with_no_password_there_is_no_login():
    with listener_with(None) as listener:
        client = browser(listener)
        assert (client.get("/").status_code, client.get("/login").location) == (200, "/")


def claim_pages(access):
    routes = Blueprint("claim", __name__)

    @routes.route("/claim", methods=["GET", "POST"])
    def page():
        if request.method == "GET" or not access.check_secret(request.form["code"], "1234"):
            return f'name="token" value="{form_token()}"'
        access.set_password(quick_hash(PASSWORD))
        return access.sign_in(redirect("/"))

    return small_pages("first", routes, open_endpoints=["claim.page"])


def test_the_first_visit_needs_the_code():
    with listener_with(None, awaits_claim=True) as listener:
        pages = claim_pages(listener.access)
        owner, stranger = browser(listener, pages), browser(listener, pages, PHONE)
        assert [owner.get(path).location for path in ("/", "/login", "/missing")] == ["/claim"] * 3
        assert [one.get("/api/status").status_code for one in (owner, stranger)] == [200, 403]
        assert stranger.get("/claim").location == "/https?next=/claim"
        token = token_in(owner.get("/claim").text)
        guesses = [
            stranger.post("https://localhost/claim", data={"token": token, "code": f"{number:04}"})
            for number in range(1224, 1235)
        ]
        assert [guess.status_code for guess in guesses] == [200] * 10 + [429]
        assert owner.post("/claim", data={"token": token, "code": "1234"}).status_code == 302
        assert (owner.get("/").status_code, stranger.get("/api/status").status_code) == (200, 401)
        assert 'href="/claim"' in stranger.get("https://localhost/login").text  # for a forgotten password


@pytest.mark.parametrize(("any_name", "status"), [(False, 400), (True, 200)])
def test_other_host_names(any_name, status):
    with listener_with(any_name=any_name) as listener:
        client, headers = browser(listener), basic(PASSWORD) | {"Host": "post.example"}
        assert client.get("/", headers=headers).status_code == status
        listener.access.set_hosts(["Post.example"])
        assert client.get("/", headers=headers).status_code == 200
