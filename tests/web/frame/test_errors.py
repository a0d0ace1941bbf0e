"""Error pages."""

import pytest
from flask import Blueprint, abort

from core.model.message import Message
from core.text.language import Language
from web.app import Pages, create_app


@pytest.fixture
def client():
    routes = Blueprint("faults", __name__)
    routes.add_url_rule("/abort/<int:status>", "abort", lambda status: abort(status))
    routes.add_url_rule("/explained", "explained", lambda: abort(400, Message("page.bad_until")))
    routes.add_url_rule("/broken", "broken", lambda: 1 / 0)
    return create_app(Pages(blueprints=[routes]), language="ru").test_client()


@pytest.mark.parametrize(
    ("path", "status", "code"),
    [
        ("/missing", 404, "frame.error_404"),
        ("/abort/413", 413, "frame.error_413"),
        ("/abort/410", 410, "frame.error_other"),
        ("/broken", 500, "frame.error_500"),
        ("/explained", 400, "page.bad_until"),
    ],
)
def test_an_error_is_a_page_in_the_readers_language(client, path, status, code):
    response = client.get(path)
    assert (response.status_code, f"<h1>Ошибка {status}</h1>" in response.text) == (status, True)
    assert Language("ru").word(Message(code)) in response.text
    assert Message(code) not in response.text


def test_an_error_keeps_its_headers(client):
    response = client.post("/broken")
    assert (response.status_code, "GET" in response.headers["Allow"]) == (405, True)


def test_the_api_answers_an_error_in_json(client):
    assert "not found" in client.get("/api/missing").json["error"]
