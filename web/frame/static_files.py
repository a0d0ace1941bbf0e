"""Styles and scripts: compressed, and kept by the browser for as long as they are right.

A file's address carries a hash of its content, so after an upgrade a page asks for another address.
"""

import gzip
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from flask import Flask, Response, current_app, request
from werkzeug.security import safe_join

_KEEP_FOR_A_YEAR = "max-age=31536000, immutable"
_TEXT_SUFFIXES = (".css", ".js", ".json", ".geojson", ".svg")


def install_static_files(app: Flask) -> None:
    app.url_defaults(_add_version)
    app.after_request(_cache_and_compress)


def static_version(app: Flask) -> str:
    """Changes with any of the app's own static files."""
    return _folder_version(Path(str(app.static_folder)))


def _add_version(endpoint: str, values: dict[str, Any]) -> None:
    if path := _static_file(endpoint, values):
        values["v"] = _version(path)


def _cache_and_compress(response: Response) -> Response:
    path = _static_file(request.endpoint or "", request.view_args or {})
    if not path or response.status_code != 200:
        return response
    if request.args.get("v") == _version(path):
        response.headers["Cache-Control"] = _KEEP_FOR_A_YEAR
    if path.suffix in _TEXT_SUFFIXES:
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"]:
            response.close()
            response.set_data(gzip.compress(path.read_bytes(), compresslevel=6, mtime=0))
            response.content_encoding = "gzip"
            response.set_etag(str(response.get_etag()[0]), weak=True)
    return response


def _static_file(endpoint: str, values: dict[str, Any]) -> Path | None:
    """The file behind an address of the app's or a blueprint's static folder."""
    blueprint, _, name = endpoint.rpartition(".")
    if name != "static" or "filename" not in values:
        return None
    folder = (current_app.blueprints[blueprint] if blueprint else current_app).static_folder
    path = safe_join(folder, values["filename"]) if folder else None
    return Path(path) if path and Path(path).is_file() else None


def _version(path: Path) -> str:
    return _content_hash(path, path.stat().st_mtime_ns)


@cache
def _content_hash(path: Path, modified_ns: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:10]


@cache
def _folder_version(folder: Path) -> str:
    return "".join(_version(path) for path in sorted(folder.rglob("*")) if path.is_file())
