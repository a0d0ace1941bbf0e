"""The open connections, and which of them gives way when there are too many."""

import threading
import time
from collections import Counter, deque

from web.server.connection import ClientConnection

MOST_CONNECTIONS = 64
_USUAL_FROM_AN_ADDRESS = 8  # a browser opens six
_GRACE_S = 0.15
_MOST_KNOWN_ADDRESSES = 100


class Crowd:
    """A newcomer always gets in, so no number of idle connections can shut the port."""

    def __init__(self) -> None:
        self._connections = set[ClientConnection]()
        self._known_addresses = deque[str](maxlen=_MOST_KNOWN_ADDRESSES)
        self._changed = threading.Condition()

    def admit(self, newcomer: ClientConnection) -> None:
        """Make room, and add it. Each connection has a moment to show who it is, which also paces a flood."""
        with self._changed:
            while len(self._connections) >= MOST_CONNECTIONS:
                least = self._least_needed()
                wait_s = least.used_at_s + _GRACE_S - time.monotonic() if least else _GRACE_S
                if least and wait_s <= 0:
                    least.drop()
                    self._connections.remove(least)
                else:
                    self._changed.wait(wait_s)
            self._connections.add(newcomer)

    def note_signed_in(self, address: str) -> None:
        with self._changed:
            if address not in self._known_addresses:
                self._known_addresses.append(address)

    def remove(self, connection: ClientConnection) -> None:
        with self._changed:
            self._connections.discard(connection)
            self._changed.notify()

    def drop_all(self) -> None:
        with self._changed:
            for connection in self._connections:
                connection.drop()

    def _least_needed(self) -> ClientConnection | None:
        """A stranger's while they hold half the room, or else the one that has been idle for longest."""
        strangers = [connection for connection in self._connections if not connection.is_signed_in]
        if len(strangers) < MOST_CONNECTIONS // 2:
            idle = [connection for connection in self._connections if not connection.is_busy]
            return min(idle, key=lambda connection: connection.used_at_s, default=None)
        counts = Counter(connection.client_address for connection in strangers)
        known = set(self._known_addresses)

        def claim_to_stay(connection: ClientConnection) -> tuple[int, bool, float]:
            surplus = max(0, counts[connection.client_address] - _USUAL_FROM_AN_ADDRESS)
            return -surplus, connection.client_address in known, connection.used_at_s

        return min(strangers, key=claim_to_stay)
