"""The tabs and the alarms round a page."""

import re
from dataclasses import replace

import pytest
from flask import abort, g

from core.model.message import Message
from tests.support.framed import blueprint, tab
from web.app import Pages, RaisedAlarm, create_app

NAMES = ("first", "second", "third")
PAGES = Pages(
    blueprints=[blueprint(name) for name in NAMES],
    tabs=[tab("first"), tab("second", covers=["third"])],
    alarms=lambda: [RaisedAlarm(Message("event.gnss_label"), "second.page"), RaisedAlarm("<b>Hill</b>")],
)


def get(pages, path, *guards, **options):
    return create_app(pages, *guards).test_client().get(path, **options).text


def tabs_on(page):
    return re.findall(r'<a href="(.*?)"', page.partition('<nav id="tabs"')[2])


@pytest.mark.parametrize(
    ("path", "is_stored", "links"),
    [
        ("/first", False, []),
        ("/second", False, ["/first", "/second"]),
        ("/first", True, ["/first", "/second"]),
    ],
)
def test_a_tab_shows_on_its_own_pages_and_when_it_has_content_but_never_alone(path, is_stored, links):
    pages = replace(PAGES, tabs=[tab("first"), tab("second", always=False, when=lambda: is_stored)])
    assert tabs_on(get(pages, path)) == links


@pytest.mark.parametrize(
    ("path", "marked"), [("/first", "/first"), ("/first/below", "/first"), ("/third/below", "/second")]
)
def test_the_current_tab_is_marked_on_the_pages_below_it_too(path, marked):
    assert re.findall(r'href="(\S*)" aria-current="page"', get(PAGES, path)) == [marked]


@pytest.mark.parametrize("path", ["/first", "/third/below", "/frame", "/missing"])
def test_every_page_has_every_alarm_in_the_readers_language(path):
    page = get(PAGES, path, headers={"Accept-Language": "ru"})
    assert re.search(r'<a href="/second">.*Нет координат', page)
    assert "&lt;b&gt;Hill" in page


def test_a_demo_is_marked_in_every_header():
    assert ['id="demo-mark"' in get(replace(PAGES, demo=demo), "/first") for demo in (True, False)] == [
        True,
        False,
    ]


def refuse():
    abort(403)


@pytest.mark.parametrize(
    ("path", "guards"),
    [("/first", []), ("/static/missing.css", []), ("/second", [refuse]), ("/frame", [refuse])],
)
def test_a_stranger_sees_no_alarm_and_no_tab(path, guards):
    page = get(replace(PAGES, open_endpoints=["first.page"]), path, *guards)
    assert 'id="language"' in page
    assert ("Hill" in page, tabs_on(page), "refresh.js" in page) == (False, [], False)


def test_a_session_sees_alarms_on_an_open_page_and_can_log_out():
    access = blueprint("access")
    access.add_url_rule("/logout", "logout", lambda: "", methods=["POST"])
    pages = replace(PAGES, blueprints=[*PAGES.blueprints, access], open_endpoints=["first.page"])
    page = get(pages, "/first", lambda: setattr(g, "signed_in", True))
    assert ("Hill" in page, 'action="/logout"' in page) == (True, True)
    assert "/logout" not in get(pages, "/second")


def test_the_edition_changes_with_the_pages_but_not_with_a_restart():
    def edition(pages):
        return re.search(r'name="edition" content="(\w+)"', get(pages, "/first"))[1]

    assert edition(PAGES) == edition(PAGES) != edition(replace(PAGES, blueprints=PAGES.blueprints[:2]))
