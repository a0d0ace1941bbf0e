"""Pages that the frame has never heard of."""

from flask import Blueprint, render_template_string

from core.model.message import Message
from web.app import PageLink

BLANK = '{% extends "base.html" %}{% block main %}<input value="{{ token }}">{% endblock %}'


def blueprint(name, template=BLANK, context=dict):
    """A page at /NAME, and one below it. `context` gives the template's variables for each request."""
    routes = Blueprint(name, __name__)

    def show():
        return render_template_string(template, **context())

    routes.add_url_rule(f"/{name}", "page", show, methods=["GET", "POST"])
    routes.add_url_rule(f"/{name}/below", "below", show)
    return routes


def tab(name, label="page.events_link", **options):
    return PageLink(f"{name}.page", Message(label), **options)
