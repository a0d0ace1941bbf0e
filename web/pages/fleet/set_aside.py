"""The messages that a hub has set aside, and what an engineer can do about them."""

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from core.model.contact import SetAsideMessage
from core.model.fleet import KeyChange
from core.model.message import Message
from storage.contacts import set_aside_messages
from storage.database import open_store
from storage.key_changes import key_changes, set_aside_ids
from web.pages.fleet.running_hub import hub_for_a_form
from web.pages.fleet.source import FleetSource

_MESSAGES_A_PAGE = 20
_KEY_CHANGES_SHOWN = 20
_EXCERPT_LETTERS = 400
_MOST_ID = 1 << 62


def set_aside_routes(source: FleetSource) -> Blueprint:
    routes = Blueprint("set_aside", __name__, url_prefix="/set-aside")
    routes.context_processor(lambda: {"hub": source.hub, "excerpt": excerpt, "cause_of": _cause_of})

    def asked_change(post: str, fingerprint: str) -> KeyChange:
        """It goes by the key that was shown, so that no other can be accepted in its place."""
        with open_store(source.db) as store:
            by_key = {change.fingerprint or "": change for change in key_changes(store, post)}
        return by_key.get(fingerprint) or abort(409, Message("set_aside.changed"))

    @routes.get("")
    def page() -> str:
        post = request.args.get("post")
        before_id = min(max(request.args.get("before", 0, type=int), 0), _MOST_ID)
        with open_store(source.db) as store, store.atomic():
            messages = set_aside_messages(store, _MESSAGES_A_PAGE + 1, before_id, post)
            changes = key_changes(store, post)
        return render_template(
            "fleet/set_aside.html",
            post=post,
            messages=messages[:_MESSAGES_A_PAGE],
            has_earlier=len(messages) > _MESSAGES_A_PAGE,
            changes=changes[:_KEY_CHANGES_SHOWN],
        )

    @routes.get("/key")
    def key_page() -> str:
        hub_for_a_form(source.hub)
        change = asked_change(request.args["post"], request.args["fingerprint"])
        return render_template("fleet/key.html", change=change)

    @routes.post("/key")
    def accept_key() -> ResponseReturnValue:
        hub = hub_for_a_form(source.hub)
        change = asked_change(request.form["post"], request.form["fingerprint"])
        if not request.form.get("is_checked"):
            return render_template("fleet/key.html", change=change, is_unchecked=True), 400
        hub.trust(change.last_id)
        source.forget()
        return redirect(url_for("fleet.post_page", name=change.post), 303)

    @routes.post("/discard")
    def discard() -> ResponseReturnValue:
        """One message, or all up to the latest that was shown. It goes by time, as ids are used again."""
        hub, post = hub_for_a_form(source.hub), request.form.get("post")
        with open_store(source.db) as store:
            message_ids = set_aside_ids(store, request.form["until"], post)
        if "id" in request.form:
            message_ids = [each for each in message_ids if str(each) == request.form["id"]]
        hub.discard(message_ids)
        source.forget()
        return redirect(url_for(".page", post=post), 303)

    return routes


def excerpt(content: bytes | str, letters: int = _EXCERPT_LETTERS) -> str:
    r"""The start of what anyone may have sent, with nothing in it that is invisible.

    >>> excerpt(b'{"a":\x1b[2J\xff1}', 10)
    '{"a":�[2J�…'
    """
    text = content[: 4 * letters + 4].decode(errors="replace") if isinstance(content, bytes) else content
    shown = "".join(letter if letter.isprintable() else "�" for letter in text[:letters])
    return f"{shown}…" if len(text) > letters else shown


def _cause_of(message: SetAsideMessage) -> Message:
    return Message(f"set_aside.{message.cause}")
