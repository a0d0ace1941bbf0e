"""Guessing is limited, and those who are signed in do not notice it."""

import pytest
from flask import Flask

from tests.support.listeners import PASSWORD, basic, quick_hash
from web.access import Access, password
from web.access.login import LoginGuard


class Gate:
    """A page behind the login, on a clock that the test moves."""

    def __init__(self):
        self.now_s = 0
        self.access = Access(quick_hash(PASSWORD), monotonic_s=lambda: self.now_s)
        self.app = Flask(__name__)
        self.app.before_request(LoginGuard(self.access, lambda _: False, ()).check)
        self.app.get("/")(lambda: "in")

    def attempt(self, address, typed, user="crew"):
        sender = {"REMOTE_ADDR": address}
        return self.app.test_client().get("/", headers=basic(typed, user), environ_base=sender).status_code


@pytest.fixture
def gate():
    return Gate()


def test_one_address_has_ten_guesses_a_minute(gate):
    assert [gate.attempt("a", "wrong") for _ in range(11)] == [401] * 10 + [429]
    assert (gate.attempt("b", PASSWORD), gate.attempt("a", PASSWORD)) == (200, 429)
    gate.now_s = 60
    assert gate.attempt("a", PASSWORD) == 200


def test_those_who_guess_on_and_on_leave_room_for_a_newcomer_who_mistypes(gate):
    for minute in range(3):
        gate.now_s = 60 * minute
        statuses = [gate.attempt(f"stranger {number % 20}", "wrong") for number in range(200)]
        assert statuses.count(401) == 60
    assert [gate.attempt("phone", typed) for typed in ("mistyped", PASSWORD)] == [401, 200]


def test_any_number_of_addresses_has_120_guesses_and_cannot_shut_a_script_out(gate):
    assert gate.attempt("prometheus", PASSWORD) == 200
    assert [gate.attempt(str(number), "wrong") for number in range(200)] == [401] * 120 + [429] * 80
    assert (gate.attempt("prometheus", PASSWORD), gate.attempt("0", PASSWORD)) == (200, 429)


def test_a_stranger_behind_a_scripts_own_address(gate):
    assert gate.attempt("router", PASSWORD, "prometheus") == 200
    assert [gate.attempt("router", "wrong", "admin") for _ in range(200)][-1] == 429
    assert [gate.attempt("router", PASSWORD, user) for user in ("prometheus", "admin")] == [200, 429]


def test_a_scripts_address_and_name_give_no_way_to_guess_without_limit(gate):
    assert gate.attempt("router", PASSWORD) == 200
    for _ in range(120):
        gate.attempt("router", "wrong")
    assert gate.attempt("router", PASSWORD) == 429
    gate.now_s = 60
    assert gate.attempt("router", PASSWORD) == 200


def test_the_slow_hash_is_not_used_once_the_password_has_come(gate, monkeypatch):
    gate.attempt("a", PASSWORD)
    monkeypatch.delattr(password, "check_password_hash")
    assert [gate.attempt("b", typed) for typed in ("wrong", "", PASSWORD)] == [401, 401, 200]
