"""Debian's Mosquitto, which can be killed and started again on the same port."""

import socket
import subprocess
from contextlib import suppress

from tests.support.command import program, wait_for
from tests.support.daemons import free_port


class Mosquitto:
    """With no further `lines` it keeps nothing on disk, so a kill loses every session and message."""

    def __init__(self, folder, *lines):
        self.port = free_port()
        self.address, self._settings = f"127.0.0.1:{self.port}", folder / "mosquitto.conf"
        ours = [f"listener {self.port} 127.0.0.1", "allow_anonymous true", "user root"]
        self._settings.write_text("\n".join([*ours, *lines, ""]))

    def start(self):
        command = [program("mosquitto"), "-c", self._settings]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for(self._is_listening)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def _is_listening(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True


def packet(link):
    """One whole MQTT packet (MQTT 5.0, 2.1)."""
    head = link.recv(2, socket.MSG_WAITALL)
    if len(head) < 2:
        raise ConnectionResetError
    while head[-1] & 0x80:
        head += link.recv(1)
    length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[1:]))
    return head + (link.recv(length, socket.MSG_WAITALL) if length else b"")
