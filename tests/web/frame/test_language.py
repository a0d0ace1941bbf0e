"""Which language a request is answered in."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.support.framed import blueprint
from tests.support.pages import client_for
from tests.support.scenes import ROOT
from web.app import Pages, create_app


def client_of(device=None, forced=None):
    return create_app(Pages(blueprints=[blueprint("first")], language=device), language=forced).test_client()


def language_of(response):
    return re.search(r'<html lang="(\w+)"', response.text)[1]


@pytest.mark.parametrize(
    ("accepted", "expected"),
    [
        ("", "en"),
        ("*", "en"),
        ("kk", "en"),
        ("ru-RU,en;q=0.9", "ru"),
        ("be-BY,RU;q=0.8,en;q=0.7", "ru"),
        ("ru;q=0.5,en-GB", "en"),
        ("ru;q=0", "en"),
        (";;,q=x", "en"),
    ],
)
def test_pages_follow_the_browser_until_a_language_is_chosen(accepted, expected):
    assert language_of(client_of().get("/first", headers={"Accept-Language": accepted})) == expected


def test_the_readers_choice_comes_before_the_devices_and_that_before_the_browsers():
    client, english = client_of(device="ru"), {"Accept-Language": "en"}
    page = client.get("/first?span=day&x=%26", headers=english)
    assert language_of(page) == "ru"
    switch = re.search(r'id="language".*?href="(.*?)"', page.text)[1]
    page = client.get(switch, follow_redirects=True)
    assert (language_of(page), page.request.full_path) == ("en", "/first?span=day&x=%26")


def test_a_forced_language_has_no_switch():
    client = client_of(forced="ru")
    client.get("/language/en")
    assert language_of(page := client.get("/first")) == "ru"
    assert 'id="language"' not in page.text


def test_a_language_that_has_gone_is_passed_over():
    client = client_of(device="xx")
    client.set_cookie("dvbfield_language", "../ru")
    assert language_of(client.get("/first")) == "en"


@pytest.mark.parametrize("back", ["//a.example", "https://a.example", "/\\a.example", "/\t/a.example", ""])
def test_the_switch_leads_only_to_this_device(back):
    assert client_of().get("/language/ru", query_string={"back": back}).location == "/"


@pytest.mark.parametrize("path", ["/", "/reports", "/inspections", "/events", "/post", "/map"])
def test_one_readers_language_leaves_nothing_on_anothers_page(db, path):
    client = client_for(db)
    assert language_of(client.get(path, headers={"Accept-Language": "ru"})) == "ru"
    assert client.get(path).text == client_for(db).get(path).text


def test_json_stays_english(db):
    client, russian = client_for(db), {"Accept-Language": "ru"}
    for path in ("/api/status", "/api/events?limit=0", "/api/missing"):
        assert client.get(path, headers=russian).json == client.get(path).json


@pytest.mark.slow
def test_a_third_language_is_one_file(tmp_path, db):
    shutil.copytree(ROOT / "core", tmp_path / "core")
    entries = {"The name of this language, in this language": "Deutsch", "Reports": "Berichte"}
    lines = [f'msgid "{english}"\nmsgstr "{german}"\n' for english, german in entries.items()]
    (tmp_path / "core/text/de.po").write_text("\n".join(lines))
    script = f"""
from pathlib import Path
from tests.support.pages import client_for
print(client_for(Path({str(db)!r})).get("/reports", headers={{"Accept-Language": "de-AT"}}).text)"""
    page = subprocess.check_output(
        [sys.executable, "-c", f"import sys; sys.path.insert(1, {str(ROOT)!r}){script}"],
        cwd=tmp_path,
        text=True,
    )
    assert "<h1>Berichte</h1>" in page
    assert re.findall(r'href="/language/.*?>(\w+)</a>', page) == ["English", "Deutsch", "Русский"]
    assert 'aria-label="Protocol, Deutsch, PDF"' in page
