"""The names and addresses by which the device is reached."""

import ipaddress
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

from flask import abort, request

from core.model.message import Message


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """The address, or None for a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = ip_address(host)
    return address.is_loopback if address else host == "localhost"


def machine_names() -> list[str]:
    return [socket.gethostname(), f"{socket.gethostname()}.local"]


class HostGuard:
    """Stops a web site from reaching the pages by pointing a name of its own at this machine."""

    def __init__(self, listening_on: str, more_names: Iterable[str]) -> None:
        self._is_local = is_loopback(listening_on)
        names = list(more_names)
        if not self._is_local:
            names += [listening_on, *machine_names()]
        self._names = {name.lower() for name in names}

    def check(self) -> None:
        try:
            host = (urlsplit(f"//{request.host}").hostname or "").removesuffix(".")
        except ValueError:
            host = ""
        is_own_address = ip_address(host) is not None and not self._is_local
        if not (is_loopback(host) or host in self._names or is_own_address):
            abort(400, Message("access.unknown_host"))
