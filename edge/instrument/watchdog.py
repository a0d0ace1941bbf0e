"""Telling systemd that the measuring loop is alive. With no systemd, nothing happens."""

import os
import socket
from contextlib import suppress


def feed() -> None:
    """The first call also says that the service has started."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            abstract = address.replace("@", "\0", 1) if address.startswith("@") else address
            link.sendto(b"READY=1\nWATCHDOG=1", socket.MSG_DONTWAIT, abstract)
