"""MQTT. Messages leave the database's outbox in order, and only when the broker has taken them."""

import json
import ssl
import time
from pathlib import Path
from typing import Any
from urllib.parse import quote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from edge.errors import InputError
from edge.files.text import naming, read_text
from edge.station import Mqtt
from storage.ledger import Ledger

_BATCH = 100
_MOST_RETRY_S = 30


class Courier:
    """Carries one batch at a time. Only `exchange` touches the database, in the writer's own thread."""

    def __init__(self, settings: Mqtt, post: str) -> None:
        self.fault: str | None = "not connected yet"
        self._prefix = f"{settings.topic}/{''.join(quote(c, '') if c in '/+#%' else c for c in post)}"
        self._batch: tuple[str, int, set[int]] | None = None
        self._answers: dict[int, ReasonCode] = {}
        self._resume_s = 0.0
        # Version 5, because an older one acknowledges even a message that it refuses.
        self._client = client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTProtocolVersion.MQTTv5)
        if settings.username:
            client.username_pw_set(settings.username, _password(settings.password_file))
        if settings.uses_tls:
            client.tls_set_context(_tls_context(settings))
        client.will_set(f"{self._prefix}/online", "false", qos=1, retain=True)
        client.reconnect_delay_set(1, _MOST_RETRY_S)
        client.on_connect, client.on_publish = self._on_connect, self._on_publish
        client.on_connect_fail = client.on_disconnect = self._on_loss
        client.connect_async(settings.host, settings.port or (8883 if settings.uses_tls else 1883))
        client.loop_start()

    def exchange(self, ledger: Ledger) -> None:
        """Strike off a batch that has been delivered, and hand over the next."""
        if self._batch:
            post_uuid, last_id, tickets = self._batch
            if not all(ticket in self._answers for ticket in tickets):
                return  # paho sends them again by itself when the link is back
            if any(self._answers[ticket].is_failure for ticket in tickets):
                self._resume_s = time.monotonic() + _MOST_RETRY_S
            elif post_uuid == ledger.post_uuid:  # a new database numbers its outbox anew
                ledger.forget_sent(last_id)
                self.fault = None if self._client.is_connected() else self.fault
            self._batch = None
        is_ready = self._client.is_connected() and time.monotonic() >= self._resume_s
        if is_ready and (unsent := ledger.unsent(_BATCH)):
            self._answers.clear()
            self._batch = (ledger.post_uuid, unsent[-1][0], {self._publish(*row) for row in unsent})

    def tell_health(self, message: dict[str, Any]) -> None:
        """It bypasses the outbox, so that it goes out even when the disk has failed."""
        if self._client.is_connected():
            self._client.publish(f"{self._prefix}/health", json.dumps(message), retain=True)

    def close(self) -> None:
        if self._client.is_connected():
            self._client.publish(f"{self._prefix}/online", "false", retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def _publish(self, sequence: int, topic: str, message: str) -> int:
        payload = json.dumps({"sequence": sequence} | json.loads(message))
        return self._client.publish(f"{self._prefix}/{topic}", payload, qos=1).mid

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self.fault = f"the broker refuses the connection: {reason}"
            return
        if "refuses the messages" not in (self.fault or ""):
            self.fault = None
        # A broker may hang up at its first refusal, so that must be one which it answers: QoS 1.
        client.publish(f"{self._prefix}/online", "true", qos=1, retain=True)

    def _on_publish(self, client: Client, _: Any, ticket: int, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self.fault = f"the broker refuses the messages: {reason}"
        self._answers[ticket] = reason

    def _on_loss(self, *_: Any) -> None:
        if "refuses" not in (self.fault or ""):
            self.fault = "the broker cannot be reached; check its address and, with TLS, its certificate"


def _password(path: str | None) -> str | None:
    if path is None:
        return None
    with naming(path):
        return read_text(Path(path), "write the broker's password in it").content.strip()


def _tls_context(settings: Mqtt) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password=lambda: "")
    except OSError as error:
        files = ", ".join(filter(None, [settings.ca_file, settings.cert_file, settings.key_file]))
        raise InputError(f"{files}: {error.strerror}; give PEM files, and a key with no passphrase") from None
    return context
