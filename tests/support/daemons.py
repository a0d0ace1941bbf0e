"""Other people's servers, on loopback."""

import socket
import subprocess
from contextlib import contextmanager, suppress

from tests.support.command import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def daemon(command, port):
    def is_listening():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
        try:
            wait_for(is_listening)
            yield process
        finally:
            process.terminate()
