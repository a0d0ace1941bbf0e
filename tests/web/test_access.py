"""Who is let in: host names and passwords."""

import base64
import http.client
import os
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from werkzeug.security import generate_password_hash

from tests.support.command import refusal, run, serving
from tests.support.kits import place, rehearsal
from tests.support.pages import client_for
from web.access import HostGuard, PasswordGate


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


def basic(password):
    return {"Authorization": f"Basic {base64.b64encode(f'crew:{password}'.encode()).decode()}"}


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


def test_one_clients_guesses_do_not_lock_the_crew_out(db):
    now_s = [0]
    gate = PasswordGate(generate_password_hash("right", "pbkdf2:sha256:1"), lambda: now_s[0])
    client = client_for(db, gate.check)

    def attempt(address, password):
        return client.get("/", headers=basic(password), environ_base={"REMOTE_ADDR": address}).status_code

    assert [attempt("a", "wrong") for _ in range(11)][-2:] == [401, 429]
    assert (attempt("b", "right"), attempt("a", "right")) == (200, 429)
    assert [attempt(str(address), "wrong") for address in range(51)][-2:] == [401, 429]
    now_s[0] = 60
    assert attempt("a", "right") == 200
