"""The frame in a real Chromium: its scripts, its colours and its sizes."""

import re
from dataclasses import replace

import pytest
from flask import abort, redirect, request
from playwright.sync_api import expect

from tests.support.browser import DESKTOP, chromium, fits_the_width, phone_in, served
from tests.support.framed import blueprint, tab
from web.app import Pages, RaisedAlarm, create_app

pytestmark = pytest.mark.slow

LIVE = """{% extends "base.html" %}{% import "forms.html" as forms with context %}
{% from "parts.html" import time %}
{% block period_ms %}50{% endblock %}
{% block main %}
{% if news %}<p>News</p>{% endif %}
<section>
  <p id="count">{{ count }}</p>{{ time("2026-07-01T23:30:05.000Z") }}{{ time("2026-01-01T12:00Z", "minute") }}
  {% for serial in rows %}{% call forms.details("Row %d" % serial, "") %}
    {% call(typed) forms.form("save", serial) %}
    {{ forms.entry(typed, "note", "Note %d" % serial) }}{{ forms.button("save", "Save %d" % serial) }}
    {% endcall %}
  {% endcall %}{% endfor %}
  <input aria-label="Keyed" data-key="{{ key }}">
</section>
{% endblock %}"""
STILL = """{% extends "base.html" %}{% block refresh %}{% endblock %}{% block layout %}fill{% endblock %}
{% block main %}<input aria-label="Note">{% endblock %}"""
LABELS = ["frame.readings_tab", "page.events_link", "page.inspections_link", "frame.reports_tab"] * 2


class Device:
    """Serves pages whose content, alarms and mode a test can change."""

    def __init__(self):
        self.values = {"count": 0, "rows": [1], "key": "a"}
        self.alarms, self.refusal, self.requests = [], None, 0
        routes = [blueprint("live", LIVE, self.context), blueprint("still", STILL), blueprint("login")]
        self.pages = Pages(
            blueprints=routes,
            tabs=[tab("live"), tab("still")],
            alarms=lambda: self.alarms,
            open_endpoints=["login.page"],
        )
        self.change()

    def change(self, **changes):
        self.app = create_app(replace(self.pages, **changes), self.guard)
        self.app.add_url_rule("/", "home", lambda: redirect("/still"))

    def context(self):
        return self.values | {"errors": {"note": "Too long"} if request.form else {}}

    def guard(self):
        self.requests += 1
        if self.refusal and not self.pages.is_open(request.endpoint):
            is_opened = "X-Requested-With" not in request.headers
            return redirect("/login") if is_opened else abort(self.refusal)
        return None

    def __call__(self, environ, start_response):
        return self.app(environ, start_response)

    def show(self, page, **values):
        self.values |= values | {"count": self.values["count"] + 1}
        expect(page.locator("#count")).to_have_text(str(self.values["count"]))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def device():
    device = Device()
    with served(device) as device.url:
        yield device


@pytest.fixture
def page(browser, device):
    with phone_in(browser, base_url=device.url, timezone_id="America/St_Johns") as page:
        yield page


def refresh(page):
    page.evaluate("document.dispatchEvent(new Event('page:refresh'))")


def test_typed_text_focus_and_open_details_stay_with_their_row(page, device):
    page.goto("/live")
    page.get_by_label("Keyed").fill("old")
    page.get_by_text("Row 1").click()
    page.get_by_label("Note 1").fill("A lorry")
    device.show(page, news=True, rows=[2, 1])
    expect(page.get_by_label("Note 1")).to_be_focused()
    assert [page.get_by_label(f"Note {row}").input_value() for row in (1, 2)] == ["A lorry", ""]
    assert [page.get_by_label(f"Note {row}").is_visible() for row in (1, 2)] == [True, False]
    assert page.get_by_label("Keyed").input_value() == "old"
    device.show(page, key="b")
    assert page.get_by_label("Keyed").input_value() == ""


def test_a_refused_form_outlasts_the_refreshing(page, device):
    page.goto("/live")
    page.get_by_text("Row 1").click()
    page.get_by_label("Note 1").fill("A lorry")
    page.get_by_role("button", name="Save 1").click()
    expect(page.get_by_label("Note 1")).to_have_accessible_description("Too long")
    device.show(page)
    expect(page.get_by_label("Note 1")).to_be_focused()
    assert (page.get_by_label("Note 1").input_value(), page.get_by_text("Too long").count()) == ("A lorry", 1)


def test_times_are_the_phones_with_the_offset_of_their_own_date(page, device):
    page.goto("/language/ru?back=/live")
    device.show(page)
    expect(page.locator("time")).to_have_text(["01.07.2026 21:00:05 UTC−2:30", "01.01.2026 08:30 UTC−3:30"])


def test_alarms_reach_a_page_that_is_not_refreshed_and_take_one_row(page, device):
    page.goto("/still")
    page.get_by_label("Note").fill("typed")
    device.alarms = [RaisedAlarm("Long " * 40, "live.page"), RaisedAlarm("Second")]
    expect(page.locator("#alarms")).to_be_visible()
    assert page.get_by_label("Note").input_value() == "typed"
    assert page.locator("main").bounding_box()["height"] == 596
    assert page.evaluate("document.documentElement.scrollHeight") == 740
    page.get_by_label("All alarms: 2").click()
    expect(page.get_by_text("Second")).to_be_in_viewport()
    device.alarms = []
    refresh(page)
    expect(page.locator("#alarms")).to_be_hidden()


def test_a_hidden_tab_asks_for_nothing(page, device):
    page.goto("/live")
    page.evaluate("Object.defineProperty(document, 'hidden', {value: true, configurable: true})")
    page.wait_for_load_state("networkidle")
    asked = device.requests
    page.wait_for_timeout(300)
    assert device.requests == asked
    page.evaluate("delete document.hidden; document.dispatchEvent(new Event('visibilitychange'))")
    device.show(page)


def test_a_passing_error_keeps_the_page_and_an_ended_session_leads_to_the_login(page, device):
    page.goto("/live")
    page.get_by_label("Keyed").fill("typed")
    device.refusal = 500
    expect(page.locator("#offline")).to_be_visible()
    device.refusal = None
    expect(page.locator("#offline")).to_be_hidden()
    assert page.get_by_label("Keyed").input_value() == "typed"
    device.refusal = 401
    expect(page).to_have_url("/login")


def test_a_page_that_has_gone_with_its_mode_leads_to_the_first_page(page, device):
    page.goto("/live")
    device.change(blueprints=device.pages.blueprints[1:], tabs=[])
    expect(page).to_have_url("/still")


def test_night_follows_the_phone_until_the_switch_is_used(page):
    def is_dark():
        ground = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
        return max(map(int, re.findall(r"\d+", ground))) < 50

    page.goto("/still")
    assert not is_dark()
    page.emulate_media(color_scheme="dark")
    assert is_dark()
    page.emulate_media(color_scheme="light")
    page.get_by_role("button", name="Day or night colours").click()
    assert is_dark()
    page.route("**/*.js*", lambda route: route.abort())  # a script would come too late to prevent a flash
    page.reload()
    assert is_dark()


@pytest.mark.parametrize("count", [5, 7])
def test_russian_tabs_fit_a_phone_and_each_can_be_reached(page, device, count):
    routes = [blueprint(f"p{number}") for number in range(count)]
    device.change(blueprints=routes, tabs=[tab(f"p{number}", LABELS[number]) for number in range(count)])
    page.goto("/language/ru?back=/p0")
    targets = page.locator("#tabs > a, #tabs summary, header .tool").all()
    assert min(min(box["width"], box["height"]) for box in (link.bounding_box() for link in targets)) >= 44
    assert (len(targets), fits_the_width(page)) == (5 + 2, True)
    if count > 5:
        page.get_by_text("Ещё").click()
    page.locator("#tabs a").last.click()
    expect(page).to_have_url(f"/p{count - 1}")
    page.set_viewport_size(DESKTOP)
    expect(page.locator("#tabs a:visible")).to_have_count(count)
