"""The macros of forms.html."""

import re

import pytest
from flask import request

from core.model.message import Message
from tests.support.framed import blueprint
from web.app import Pages, create_app

TEMPLATE = """{% import "forms.html" as forms with context %}
{% for action in ("save", "other") %}{% call(typed) forms.form(action) %}
  {{ forms.entry(typed, "name", "Name", "626 MHz") }}
  {{ forms.entry(typed, "secret", "Password", type="password") }}
  {{ forms.choice(typed, "channel", "Channel", [(40, "40"), (41, "41")], 40) }}
  {{ forms.radio_cards(typed, "job", "Job", [("kit", "Kit"), ("post", "Post")], "kit") }}
  {% for band in (4, 5) %}{{ forms.tick(typed, "band", band, checked=band == 4, value=band) }}{% endfor %}
{% endcall %}{% endfor %}"""
TYPED = {"name": '"><b>Холм', "secret": "unseen", "channel": "41", "job": "post", "band": "5"}


@pytest.fixture
def forms():
    """The form that was refused, and the one beside it."""

    def errors():
        return {"errors": {"name": Message("event.gnss_label")} if request.form else {}}

    client = create_app(Pages(blueprints=[blueprint("a", TEMPLATE, errors)]), language="ru").test_client()
    token = re.search(r'name="token" value="(.*?)"', client.get("/a").text)[1]
    return client.post("/a", data=TYPED | {"token": token, "form_name": "save"}).text.split("</form>")[:2]


def chosen(form):
    return re.findall(r'value="(\w+)" (?:selected|checked)', form)


def test_a_refused_form_keeps_what_was_typed_but_not_a_password(forms):
    assert 'value="&#34;&gt;&lt;b&gt;Холм"' in forms[0]
    assert chosen(forms[0]) == ["41", "post", "5"]
    assert "unseen" not in forms[0]


def test_the_error_is_tied_to_its_field(forms):
    (field,) = re.findall(
        r'<input name="(\w+)"[^>]*aria-invalid="true" aria-describedby="name-error"', forms[0]
    )
    assert field == "name"
    assert re.search(r'id="name-error">.*Нет координат', forms[0])


def test_another_form_keeps_its_stored_values_untranslated(forms):
    assert 'value="626 MHz"' in forms[1]
    assert (chosen(forms[1]), "aria-invalid" in forms[1]) == (["40", "kit", "4"], False)
