"""The appliance's own pages: set-up, settings and tools. Each is a `Screen` that the appliance hands over."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Protocol

from flask import Blueprint, abort, make_response, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from core.model.errors import Error, InputError
from core.model.message import Message
from web.access import Access, TooManyGuessesError
from web.frame.language import remember_language, request_language

Form = Mapping[str, str]
FIRST_PAGE = "/"
TICKET_SUFFIX = "-ticket"
"""An uploaded file reaches a screen as a ticket, in the field of its name with this after it."""


class FormError(InputError):
    """A form cannot be taken. `errors` holds what is wrong, by the name of each field."""

    def __init__(self, errors: Mapping[str, str], labels: list[str]) -> None:
        super().__init__(Message("screen.correct_fields", labels=labels))
        self.errors = errors

    @classmethod
    def of(cls, name: str, label: str, error: str) -> FormError:
        return cls({name: error}, [label])


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Where a form that was taken leads."""

    screen: str | None = None
    """A screen's name, or `FIRST_PAGE`. By default it is the same screen."""
    is_saved: bool = False
    language: str | None = None
    password_hash: str | None = None


@dataclass(frozen=True)
class ScreenView:
    """A template, and what it shows."""

    template: str
    values: Mapping[str, Any] = field(default_factory=dict)


class Screen(Protocol):
    def view(self) -> ScreenView: ...

    def submit(self, form: Form) -> Outcome:
        """Do what the form's `action` says, or raise an `Error` and change nothing."""


class UploadPlace(Protocol):
    def begin(self, name: str, size_bytes: int = 0) -> str: ...

    def write(self, ticket: str, offset: int, part: IO[bytes]) -> None: ...

    def path(self, ticket: str) -> Path: ...


class RunningAppliance(Protocol):
    @property
    def uploads(self) -> UploadPlace: ...

    def screen(self, name: str) -> Screen | None:
        """The screen of a path such as `antenna` or `channels/2`."""

    def welcome_screen(self, name: str) -> Screen | None: ...

    def first_screen(self) -> str | None:
        """The one that a visitor must go on with, while the device is being set up."""

    def backup_file(self) -> Path | None: ...

    def state(self) -> Mapping[str, Any]: ...


def settings_routes(appliance: RunningAppliance, access: Access) -> Blueprint:
    routes = Blueprint("settings", __name__)

    @routes.route("/settings", methods=["GET", "POST"], defaults={"name": "menu"})
    @routes.route("/settings/<path:name>", methods=["GET", "POST"])
    def page(name: str) -> ResponseReturnValue:
        return _answer(appliance.screen(name) or abort(404), access, appliance.uploads)

    @routes.get("/trouble")
    def trouble_page() -> ResponseReturnValue:
        """Where the appliance's own alarms lead."""
        return redirect(url_for(".page", name="waiting"), 303)

    @routes.route("/welcome", methods=["GET", "POST"], defaults={"name": "language"})
    @routes.route("/welcome/<name>", methods=["GET", "POST"])
    def welcome(name: str) -> ResponseReturnValue:
        """The only pages that need no login. They are there for as long as a set-up code is."""
        screen = appliance.welcome_screen(name)
        if not screen:
            return redirect(_first_page(), 303)
        return _answer(screen, access, uploads=None)

    @routes.post("/api/uploads")
    def upload_part() -> ResponseReturnValue:
        """A file that is too large for one request comes in parts."""
        form, uploads = request.form, appliance.uploads
        size_bytes, offset = form.get("size", 0, type=int), form.get("offset", 0, type=int)
        try:
            ticket = form.get("ticket") or uploads.begin(form.get("name", ""), size_bytes)
            uploads.write(ticket, offset, request.files["part"].stream)
        except Error as error:
            return {"error": request_language().word(error.message)}, 400
        return {"ticket": ticket}

    @routes.get("/backup.zip")
    def backup() -> ResponseReturnValue:
        return send_file(appliance.backup_file() or abort(404), as_attachment=True)

    @routes.get("/api/device")
    def state_json() -> dict[str, Any]:
        return dict(appliance.state())

    return routes


def waiting_routes(appliance: RunningAppliance, *, has_database: bool) -> Blueprint:
    """The first page while no survey or post is open. It says what is missing."""
    routes = Blueprint("waiting", __name__)

    @routes.get("/")
    def page() -> ResponseReturnValue:
        if name := appliance.first_screen():
            return redirect(url_for("settings.page", name=name), 303)
        return _shown(appliance.screen("waiting") or abort(404))

    if not has_database:
        routes.add_url_rule("/api/status", "status_json", lambda: dict(appliance.state()))
    return routes


def _answer(screen: Screen, access: Access, uploads: UploadPlace | None) -> ResponseReturnValue:
    if request.method != "POST":
        return _shown(screen)
    form = request.form.to_dict()
    try:
        if uploads:
            _take_files(uploads, form)
        outcome = screen.submit(form)
    except TooManyGuessesError as error:
        return _shown(screen, refusal=error.description), 429
    except Error as error:
        errors = error.errors if isinstance(error, FormError) else {}
        waiting_files = _waiting_files(uploads, form) if uploads else {}
        return _shown(screen, refusal=error.message, errors=errors, waiting_files=waiting_files), 400
    return _follow(outcome, access)


def _first_page() -> str:
    return f"{request.script_root}/"


def _follow(outcome: Outcome, access: Access) -> ResponseReturnValue:
    if outcome.screen == FIRST_PAGE:
        address = _first_page()
    else:
        name = outcome.screen or (request.view_args or {})["name"]
        address = url_for(str(request.endpoint), name=name, saved=1 if outcome.is_saved else None)
    response = make_response(redirect(address, 303))
    if outcome.language:
        remember_language(response, outcome.language)
    if outcome.password_hash:
        access.set_password(outcome.password_hash)
        access.sign_in(response)
    return response


def _shown(screen: Screen, **refused: object) -> str:
    view = screen.view()
    return render_template(f"appliance/{view.template}", **view.values, **refused)


def _take_files(uploads: UploadPlace, form: dict[str, str]) -> None:
    for name, file in request.files.items():
        if file.filename:
            ticket = form[name + TICKET_SUFFIX] = uploads.begin(file.filename)
            uploads.write(ticket, 0, file.stream)


def _waiting_files(uploads: UploadPlace, form: Form) -> dict[str, tuple[str, str]]:
    """The ticket and the name of each file that was sent. A refused form keeps them, as no browser does."""
    waiting = {}
    for name, ticket in form.items():
        if name.endswith(TICKET_SUFFIX):
            with suppress(InputError):
                waiting[name.removesuffix(TICKET_SUFFIX)] = ticket, uploads.path(ticket).name
    return waiting
