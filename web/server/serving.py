"""Accepts connections, and gives each a thread that answers its requests."""

import logging
import socket
import threading
import time
from contextlib import suppress

import h11

from web.access.certificate import DeviceCertificate
from web.heap import share_one_heap
from web.server.connection import ClientConnection
from web.server.crowd import Crowd
from web.server.exchange import Site, answer

_LOOK_UP_S = 0.5
_SHORTAGE_PAUSE_S = 0.1

_log = logging.getLogger(__name__)


class Server:
    """Answers on a port that is already listening."""

    site: Site
    """It may be replaced at any time."""

    def __init__(self, port: socket.socket, certificate: DeviceCertificate) -> None:
        self._port = port
        self._certificate = certificate
        self._crowd = Crowd()
        self._is_closed = False

    def run(self) -> None:
        """Answer requests until interrupted or closed."""
        share_one_heap()
        self._port.settimeout(_LOOK_UP_S)
        with suppress(KeyboardInterrupt, SystemExit):
            while not self._is_closed:
                try:
                    self._accept()
                except TimeoutError:
                    continue
                except OSError, RuntimeError:  # no file or thread is to be had, or the port was closed
                    time.sleep(_SHORTAGE_PAUSE_S)

    def close(self) -> None:
        self._is_closed = True
        with suppress(OSError):
            self._port.shutdown(socket.SHUT_RDWR)  # frees the port now, though `accept` is waiting on it
        self._port.close()
        self._crowd.drop_all()

    def _accept(self) -> None:
        connection = ClientConnection(*self._port.accept())
        self._crowd.admit(connection)
        try:
            threading.Thread(target=self._attend, args=[connection], daemon=True).start()
        except RuntimeError:
            self._dismiss(connection)
            raise

    def _attend(self, connection: ClientConnection) -> None:
        try:
            connection.open(self._certificate)
            self._answer_requests(connection)
            connection.linger()
        except OSError:
            pass  # the client has gone, fallen silent, or refused the certificate
        except Exception:
            _log.exception("An answer to %s was cut short", connection.client_address)
        finally:
            self._dismiss(connection)

    def _answer_requests(self, connection: ClientConnection) -> None:
        http = connection.http
        try:
            while isinstance(request := connection.receive(), h11.Request):
                answer(connection, request, self.site)
                if connection.is_signed_in:
                    self._crowd.note_signed_in(connection.client_address)
                if (http.our_state, http.their_state) != (h11.DONE, h11.DONE):
                    return
                http.start_next_cycle()
        except h11.RemoteProtocolError as error:
            headers = [("Content-Length", "0"), ("Connection", "close")]
            connection.send(h11.Response(status_code=error.error_status_hint, headers=headers))

    def _dismiss(self, connection: ClientConnection) -> None:
        self._crowd.remove(connection)
        connection.close()
