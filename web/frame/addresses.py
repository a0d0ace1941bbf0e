"""Addresses that a reader is sent back to, after a login or a change of language."""

import re
from urllib.parse import quote

from flask import request

_OWN_PATH = re.compile(r"/(?!/)[!-\[\]-~]*")  # printable, and no backslash, which browsers read as a slash


def present_address() -> str:
    """The path and query of the present request."""
    path = quote(request.script_root + request.path)
    query = quote(request.query_string, safe="%&=+")
    return f"{path}?{query}" if query else path


def own_address(wanted: str) -> str:
    """An address that a request names, if it is on this device. Otherwise the first page."""
    return wanted if _OWN_PATH.fullmatch(wanted) else f"{request.script_root}/"
