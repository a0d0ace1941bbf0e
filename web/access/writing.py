"""Who may write to a database from pages that otherwise only read it."""

from urllib.parse import urlsplit

from flask import g, request

from web.access.hosts import is_loopback

_PROXY_HEADERS = ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def may_write() -> bool:
    """Whether the present request's sender has shown the password or, with none set, is at this machine.

    Pages with no password listen on loopback alone, but a proxy may pass them on to anyone for reading.
    """
    if g.get("has_password"):
        return True
    addresses = (request.remote_addr, urlsplit(f"//{request.host}").hostname)
    is_local = all(is_loopback(address or "") for address in addresses)
    return is_local and not any(name in request.headers for name in _PROXY_HEADERS)
