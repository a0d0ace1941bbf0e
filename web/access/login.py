"""The login page, the way to HTTPS, and the guard that leads a visitor to them."""

import hmac
from collections.abc import Callable, Sequence

from flask import Blueprint, abort, g, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from core.model.message import Message
from web.access.certificate import DeviceCertificate
from web.access.forms import use_form_token
from web.access.gate import Access
from web.access.guesses import TooManyGuessesError
from web.access.hosts import is_loopback
from web.frame.addresses import own_address, present_address

_LOGIN, _HTTPS_NOTICE = "access.login", "access.https_notice"
OPEN_ENDPOINTS = (_LOGIN, _HTTPS_NOTICE)
_ACCEPTED_COOKIE = "dvbfield_https"
_YEAR_S = 365 * 86400


class LoginGuard:
    """Lets a request through, or sends it to where it can sign in."""

    def __init__(
        self, access: Access, is_open: Callable[[str | None], bool], open_endpoints: Sequence[str]
    ) -> None:
        self._access = access
        self._is_open = is_open
        self._open_endpoints = open_endpoints

    def check(self) -> ResponseReturnValue | None:
        access = self._access
        g.has_password = access.has_password
        visitor = access.recognise(request.environ)
        if visitor.session:
            g.signed_in = True
            use_form_token(hmac.digest(visitor.session.encode(), b"form", "sha256").hex())
        if visitor.is_let_in:
            return None
        is_open = self._is_open(request.endpoint)
        if not is_open and not access.awaits_claim and access.check_basic_authentication():
            return None
        use_form_token(access.strangers_form_token)
        asks_for_a_secret = request.endpoint in (_LOGIN, *self._open_endpoints)
        if _is_browser() and _is_overheard() and (asks_for_a_secret or not is_open):
            return _see_other(url_for(_HTTPS_NOTICE, next=_address_to_return_to()))
        if access.awaits_claim and (not is_open or request.endpoint == _LOGIN):
            return self._await_claim()
        return None if is_open else _ask_for_password()

    def _await_claim(self) -> Response | None:
        if request.path == "/api/status" and _is_local() and not self._access.has_password:
            return None
        if _asks_for_data() or not self._open_endpoints:
            abort(403, Message("access.not_set_up"))
        return _see_other(url_for(self._open_endpoints[0]))


def login_routes(access: Access, certificate: DeviceCertificate, claim_endpoint: str | None) -> Blueprint:
    """`claim_endpoint` is the page on which a set-up code replaces a forgotten password."""
    routes = Blueprint("access", __name__)

    def fingerprint() -> str:
        return certificate.current(request.environ["SERVER_NAME"]).fingerprint

    def login_page(error: str | None = None, status: int = 200) -> ResponseReturnValue:
        page = render_template(
            "access/login.html",
            errors={"password": error} if error else {},
            next_address=_next_address(),
            claim_endpoint=claim_endpoint,
        )
        return page, status

    @routes.route("/login", methods=["GET", "POST"])
    def login() -> ResponseReturnValue:
        if not access.has_password or access.recognise(request.environ).session:
            return _see_other(_next_address())
        if request.method != "POST":
            return login_page()
        try:
            is_right = access.check_password(request.form.get("password", ""))
        except TooManyGuessesError as error:
            return login_page(error.description, 429)
        if not is_right:
            return login_page(Message("access.wrong_password"), 403)
        return access.sign_in(_see_other(_next_address()))

    @routes.post("/logout")
    def logout() -> Response:
        return access.sign_out(_see_other(url_for(_LOGIN)))

    @routes.get("/https")
    def https_notice() -> ResponseReturnValue:
        """Says what the browser's warning means, unless this browser has already accepted the certificate."""
        if request.is_secure:
            return remember_acceptance(_see_other(_next_address()))
        secure_url = f"https://{request.host}{url_for(_HTTPS_NOTICE, next=_next_address())}"
        if request.cookies.get(_ACCEPTED_COOKIE) == fingerprint().replace(" ", ""):
            return _see_other(secure_url)
        return render_template("access/https.html", secure_url=secure_url, fingerprint=fingerprint())

    def remember_acceptance(response: Response) -> Response:
        accepted = fingerprint().replace(" ", "")
        response.set_cookie(_ACCEPTED_COOKIE, accepted, max_age=_YEAR_S, httponly=True, samesite="Lax")
        return response

    return routes


def _ask_for_password() -> Response:
    if _is_browser():
        return _see_other(url_for(_LOGIN, next=_address_to_return_to()))
    response = make_response(f"{Message('access.password_needed')}\n", 401)
    response.mimetype = "text/plain"
    # To a page's own script, a Basic challenge would open the browser's password box over the page.
    is_from_a_page = "Sec-Fetch-Site" in request.headers or "X-Requested-With" in request.headers
    challenge = 'Cookie realm="dvbfield"' if is_from_a_page else 'Basic realm="dvbfield", charset="UTF-8"'
    response.headers["WWW-Authenticate"] = challenge
    return response


def _is_browser() -> bool:
    """Whether a person is opening a page. Some libraries also ask for HTML, even from the API."""
    if "text/html" not in request.headers.get("Accept", ""):
        return False
    return "Upgrade-Insecure-Requests" in request.headers or not _asks_for_data()


def _asks_for_data() -> bool:
    wants_json = request.accept_mimetypes.best == "application/json"
    return wants_json or request.path.startswith("/api/") or request.path == "/metrics"


def _is_local() -> bool:
    return is_loopback(request.remote_addr or "")


def _is_overheard() -> bool:
    """Whether others on the network could read what the visitor types."""
    return not request.is_secure and not _is_local()


def _address_to_return_to() -> str:
    """The present page. A form cannot be sent again, so after one it is the first page."""
    return present_address() if request.method == "GET" else f"{request.script_root}/"


def _next_address() -> str:
    return own_address(request.args.get("next", ""))


def _see_other(address: str) -> Response:
    return redirect(address, 303)
