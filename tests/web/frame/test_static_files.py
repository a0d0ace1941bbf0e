"""Styles and scripts in the browser's cache."""

import gzip
import os
import re

import pytest
from flask import Blueprint, url_for

from tests.support.pages import client_for
from web.app import Pages, create_app


@pytest.fixture
def script(tmp_path):
    (tmp_path / "a.js").write_text("one();")
    return tmp_path / "a.js"


@pytest.fixture
def app(script):
    routes = Blueprint("own", __name__, static_folder=script.parent, static_url_path="/own")
    return create_app(Pages(blueprints=[routes]))


def address_in(app):
    with app.test_request_context():
        return url_for("own.static", filename="a.js")


def test_a_file_is_kept_until_its_content_changes(app, script):
    client, before = app.test_client(), address_in(app)
    assert "immutable" in client.get(before).headers["Cache-Control"]
    script.write_text("two();")
    os.utime(script, (1, 1))
    assert address_in(app) != before
    assert [client.get(old).headers["Cache-Control"] for old in (before, "/own/a.js")] == ["no-cache"] * 2


def test_a_file_is_compressed_only_for_those_who_ask(app):
    client = app.test_client()
    packed = client.get("/own/a.js", headers={"Accept-Encoding": "gzip"})
    assert (gzip.decompress(packed.data), packed.content_length) == (b"one();", len(packed.data))
    assert client.get("/own/a.js").data == b"one();"
    assert client.get("/own/a.js", headers={"If-None-Match": packed.headers["ETag"]}).status_code == 304


def test_every_file_that_the_frame_names_exists_and_is_kept(db):
    client = client_for(db)
    addresses = re.findall(r'"(/static/.*?)"', client.get("/").text)
    assert len(addresses) > 5
    assert all("immutable" in client.get(address).headers["Cache-Control"] for address in addresses)
