"""One client's connection: HTTP/1.1 by h11, inside TLS if the client begins with that."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import h11

from web.access.certificate import DeviceCertificate

_TLS_HANDSHAKE = b"\x16"  # the first byte of a TLS record of that kind; no HTTP method begins with it
_MOST_HEADER_BYTES = 32 << 10
_PIECE_BYTES = 16 << 10
_OPENING_S = 20
_SILENCE_S = 120
_LINGER_S = 5


class ClientConnection:
    """Its calls block, so each connection has a thread. Only `drop` may be called from another."""

    def __init__(self, accepted: socket.socket, client: tuple[str, int]) -> None:
        self._socket = accepted
        self.client_address, self.client_port = client[:2]
        self.own_address, self.own_port = accepted.getsockname()[:2]
        self.scheme = "http"
        self.http = h11.Connection(h11.SERVER, _MOST_HEADER_BYTES)
        self.is_signed_in = False
        """Whether its latest request was."""
        self.is_busy = False
        self.used_at_s = time.monotonic()
        """When it was opened, or last answered someone who is signed in."""
        self.is_dropped = False
        self._handle = accepted.dup()  # TLS takes the first one over

    def open(self, certificate: DeviceCertificate) -> None:
        """Wait for the first byte, and shake hands if it asks for TLS."""
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._socket.settimeout(_OPENING_S)
        if self._socket.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE:
            context = certificate.current(self.own_address).tls_context
            self._socket = context.wrap_socket(self._socket, server_side=True)
            self.scheme = "https"
        self._socket.settimeout(_SILENCE_S)

    def receive(self) -> object:
        """The client's next h11 event."""
        while (event := self.http.next_event()) is h11.NEED_DATA:
            self.http.receive_data(self._socket.recv(_PIECE_BYTES))
        return event

    def send(self, event: h11.Event) -> None:
        for data in self.http.send_with_data_passthrough(event) or ():
            # In pieces, so that the time limit is on silence, and not on a long answer over a slow link.
            for start in range(0, len(data), _PIECE_BYTES):
                self._socket.sendall(data[start : start + _PIECE_BYTES])

    @contextmanager
    def answering(self) -> Iterator[None]:
        self.is_busy = True
        try:
            yield
        finally:
            if self.is_signed_in:  # a stranger does not keep a place by asking again and again
                self.used_at_s = time.monotonic()
            self.is_busy = False

    def linger(self) -> None:
        """Discard what the client is still sending. A reset would make it lose our answer."""
        self._handle.shutdown(socket.SHUT_WR)
        deadline_s = time.monotonic() + _LINGER_S
        self._handle.settimeout(_LINGER_S)
        while time.monotonic() < deadline_s and self._handle.recv(_PIECE_BYTES):
            pass

    def drop(self) -> None:
        """Make whatever its thread is waiting for fail."""
        self.is_dropped = True
        with suppress(OSError):
            self._handle.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._socket.close()
        self._handle.close()
