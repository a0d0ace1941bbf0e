"""The application round a mode's pages."""

import re

from jinja2 import Environment
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.test import Client

from edge.reporting.campaign_reader import CampaignReader
from tests.support.framed import blueprint
from tests.support.pages import client_for
from web.app import Pages, create_app
from web.pages.database import database_pages


def test_any_pages_forms_need_the_token():
    client = create_app(Pages(blueprints=[blueprint("first")], accepts_forms=True)).test_client()
    token = re.search(r'<input value="(.+?)"', client.get("/first").text)[1]
    assert client.post("/first").status_code == 403
    assert client.post("/first", data={"token": token}).status_code == 200


def test_a_page_is_never_cached_and_holds_no_script_or_style_of_its_own(db):
    response = client_for(db).get("/")
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]
    assert response.headers["Cache-Control"] == "no-cache"
    assert not re.search(r"<style|\sstyle=|\son[a-z]+=|<script>", response.text)


def test_a_second_app_compiles_no_template_again(db, monkeypatch):
    first = client_for(db).get("/").text
    monkeypatch.delattr(Environment, "compile")
    assert client_for(db).get("/").text == first


def test_no_address_leaves_the_prefix_that_the_app_is_mounted_under(db):
    app = create_app(database_pages(db, CampaignReader()))
    client = Client(DispatcherMiddleware(None, {"/tour/a": app}))
    for path in ("/", "/reports", "/inspections", "/missing"):
        addresses = re.findall(r'(?:href|src|action|-url)="(.*?)"', client.get(f"/tour/a{path}").text)
        assert len(addresses) > 10
        assert [address for address in addresses if not address.startswith("/tour/a/")] == []
    assert client.get("/tour/a/language/ru").location == "/tour/a/"
