"""How many requests are worked on at once. Strangers have a lane of their own, and can fill no other."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from web.server.connection import ClientConnection

_LOOK_UP_S = 0.1
_MOST_STREAMS = 2


class Lane:
    """Room for so many requests at once."""

    def __init__(self, width: int) -> None:
        self._room = threading.Semaphore(width)

    @contextmanager
    def taken_by(self, connection: ClientConnection) -> Iterator[None]:
        """Wait for room, unless the connection is dropped meanwhile."""
        while not self._room.acquire(timeout=_LOOK_UP_S):
            if connection.is_dropped:
                raise ConnectionAbortedError
        try:
            yield
        finally:
            self._room.release()


class Lanes:
    def __init__(self, signed_in_width: int) -> None:
        self.signed_in = Lane(signed_in_width)
        self.strangers = Lane(1)
        self.streams = Lane(_MOST_STREAMS)
        """For downloads that are made as they are sent, and so hold their data in memory meanwhile."""
