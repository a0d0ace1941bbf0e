"""Whatever strangers do to our own server, those who are signed in get their pages."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from tests.support.command import wait_for
from tests.support.listeners import PASSWORD, STALLS, ask, basic, connect, log_in, running, small_pages
from web.access import password
from web.server.crowd import MOST_CONNECTIONS

pytestmark = pytest.mark.slow

SOURCES = {
    "our own address": lambda _: "127.0.0.1",
    "one other": lambda _: "127.0.0.2",
    "many": lambda number: f"127.1.{number // 250}.{number % 250 + 1}",
}


def status_on(connection, headers):
    connection.request("GET", "/", headers=headers)
    with connection.getresponse() as response:
        response.read()
        return response.status


@pytest.mark.parametrize("source", SOURCES)
def test_hundreds_of_stalled_connections(source):
    threads_before = threading.active_count()
    with running(small_pages(threads=1)) as listener, ExitStack() as stack:
        url, cookie = listener.url, log_in(listener.url)
        kept = stack.enter_context(connect(url, tls=True))
        assert status_on(kept, cookie) == 200
        for number, sent in enumerate([*STALLS.values()] * 60):
            sender = (SOURCES[source](number), 0)
            link = socket.create_connection(("127.0.0.1", urlsplit(url).port), 15, sender)
            stack.enter_context(link).sendall(sent)
        assert ask(url, "/", cookie, tls=True).status == 200
        assert ask(url, "/", basic(PASSWORD), source="127.0.0.3").status == 200
        assert ask(url, "/", log_in(url, source="127.0.0.4", tls=True)).status == 200
        assert status_on(kept, cookie) == 200
        wait_for(lambda: threading.active_count() <= threads_before + MOST_CONNECTIONS + 1)


def test_more_clients_than_there_is_room_for_are_all_answered():
    with running(small_pages(threads=1), None) as listener, ExitStack() as stack:
        clients = [stack.enter_context(connect(listener.url)) for _ in range(2 * MOST_CONNECTIONS)]
        assert {status_on(client, {}) for client in clients} == {200}


def test_slow_hashes_run_one_at_a_time_and_hold_up_no_session(monkeypatch):
    hashing, finish = [], threading.Event()

    def slow_hash(*_):
        hashing.append(True)
        return not finish.wait(15)

    with running(small_pages(threads=1)) as listener, ThreadPoolExecutor(20) as pool:
        url, cookie = listener.url, log_in(listener.url)
        monkeypatch.setattr(listener.access._lock.password, "_right_digest", None)  # as after a restart
        monkeypatch.setattr(password, "check_password_hash", slow_hash)
        guesses = [pool.submit(ask, url, "/", basic("wrong")) for _ in range(20)]
        wait_for(lambda: hashing)
        assert (ask(url, "/", cookie).status, len(hashing)) == (200, 1)
        finish.set()
        assert sorted(guess.result().status for guess in guesses) == [401] * 10 + [429] * 10
        assert (ask(url, "/", cookie).status, len(hashing)) == (200, 10)
