"""Who is let in by the commands: host names and passwords."""

import http.client
import os
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from tests.support.command import refusal, run, serving
from tests.support.kits import place, rehearsal
from tests.support.listeners import ask, basic, log_in
from tests.support.pages import client_for
from web.access import HostGuard


def status_of(url, **headers):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)) as connection:
        connection.request("GET", "/api/status", headers=headers)
        return connection.getresponse().status


@pytest.mark.slow
def test_loopback_is_the_default_and_answers_only_to_its_own_name(db):
    with serving("serve", "--db", db) as (_, url):
        assert urlsplit(url).hostname == "127.0.0.1"
        assert (status_of(url), status_of(url, Host="other.example")) == (200, 400)
        assert "cannot listen" in refusal("serve", "--db", db, "--port", urlsplit(url).port)


def test_another_address_needs_a_password(db):
    assert "DVBFIELD_PASSWORD" in refusal("serve", "--db", db, "--host", "0.0.0.0")


@pytest.mark.slow
def test_the_password_and_its_limit_on_guesses(db):
    with serving("serve", "--db", db, env=os.environ | {"DVBFIELD_PASSWORD": "пароль"}) as (_, url):

        def attempt(password):
            return status_of(url, **basic(password))

        assert (status_of(url), attempt("пароль")) == (401, 200)
        assert [attempt("wrong") for _ in range(11)] == [401] * 10 + [429]


@pytest.mark.slow
def test_a_survey_with_a_stored_password_answers_only_to_its_own_names(tmp_path):
    config, path = rehearsal(tmp_path, [(place(1), None)]), tmp_path / "password"
    assert "dvbfield password" in refusal("survey", "--config", config, "--host", "0.0.0.0")
    assert "under 8" in refusal("password", path, input="short")
    assert "not a file that" in refusal("password", config, input="long enough")
    assert run("password", path, input="длинный пароль\n").returncode == 0
    assert (path.read_text()[:7], path.stat().st_mode & 0o777) == ("scrypt:", 0o600)
    with serving("survey", "--config", config, "--password-file", path, "--allow-host", "kit.example") as (
        _,
        url,
    ):
        right = basic("длинный пароль")
        assert [status_of(url, **headers) for headers in ({}, basic("wrong"), right, right)] == [
            401,
            401,
            200,
            200,
        ]
        assert [status_of(url, Host=host, **right) for host in ("kit.example", "other.example")] == [200, 400]


def test_beyond_loopback_any_address_is_our_own(db):
    client = client_for(db, HostGuard("0.0.0.0", []).check)
    hosts = ("10.42.0.1:8080", "[fe80::1]", "10.42.0.1.other.example")
    assert [client.get("/", headers={"Host": host}).status_code for host in hosts] == [200, 200, 400]


@pytest.mark.slow
def test_a_session_outlasts_a_restart_but_not_another_password(db, tmp_path):
    def serve(password):
        folder = str(tmp_path / "data")
        environment = os.environ | {"DVBFIELD_PASSWORD": password, "XDG_DATA_HOME": folder}
        return serving("serve", "--db", db, env=environment)

    with serve("first password") as (_, url):
        cookie = log_in(url, "first password")
    with serve("first password") as (_, url):
        assert ask(url, "/api/status", cookie, tls=True).status == 200
        assert (tmp_path / "data/dvbfield/https.pem").exists()
    with serve("second password") as (_, url):
        assert ask(url, "/api/status", cookie).status == 401
