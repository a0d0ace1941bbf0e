"""Error pages: in the frame, and in the reader's language."""

from flask import Response, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from core.model.message import Message

_EXPLAINED_STATUSES = (400, 403, 404, 405, 413, 500)


def error_page(reason: str, status: int) -> Response:
    return Response(render_template("error.html", reason=reason, status=status), status)


def show_http_error(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    if request.path.startswith("/api/"):
        return {"error": error.description}, status, headers
    return error_page(_reason(error), status), headers


def _reason(error: HTTPException) -> Message:
    if isinstance(error.description, Message):
        return error.description
    return Message(f"frame.error_{error.code if error.code in _EXPLAINED_STATUSES else 'other'}")
