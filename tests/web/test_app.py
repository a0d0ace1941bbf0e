"""The frame, given a page that it has never heard of."""

import re

import pytest
from flask import Blueprint, render_template_string

from core.model.message import Message
from web.app import PageLink, Pages, create_app

TEMPLATE = '{% extends "base.html" %}{% block main %}<input value="{{ token }}">{% endblock %}'


def blueprint(name, related=()):
    routes = Blueprint(name, __name__)

    @routes.route(f"/{name}", methods=["GET", "POST"])
    def page():
        return render_template_string(TEMPLATE, related=related)

    return routes


@pytest.mark.parametrize(
    ("path", "links"), [("/first", []), ("/second", ["/first", "/second"]), ("/third", ["/first", "/second"])]
)
def test_a_tab_shows_on_its_own_and_related_pages_but_never_alone(path, links):
    label = Message("page.events_link")
    pages = Pages(
        blueprints=[blueprint("first"), blueprint("second"), blueprint("third", related=["second"])],
        tabs=[PageLink("first.page", label), PageLink("second.page", label, always=False)],
    )
    response = create_app(pages).test_client().get(path)
    assert re.findall(r'<a href="(.*?)">Events</a>', response.text) == links
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_any_pages_forms_need_the_token():
    client = create_app(Pages(blueprints=[blueprint("first")], accepts_forms=True)).test_client()
    token = re.search(r'<input value="(.+?)"', client.get("/first").text)[1]
    assert client.post("/first").status_code == 403
    assert client.post("/first", data={"token": token}).status_code == 200
