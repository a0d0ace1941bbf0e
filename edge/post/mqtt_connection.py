"""One MQTT 5 connection to a broker, worked from one thread.

paho's own reconnection is not used. It hides why a connection failed, and sends everything that is
unanswered again at once, whatever the broker's Receive Maximum.
"""

import socket
import ssl
import threading
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paho.mqtt.client import MQTT_LOG_ERR, Client, DisconnectFlags
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from core.model.errors import InputError, errors_prefixed_with
from edge.config.settings import MqttSettings
from edge.importers.text import read_text

_MOST_IN_FLIGHT = 20
_POLL_S = 0.1
_LONGEST_REASON = 200


class LinkError(Exception):
    """The connection could not be made, or has ended. The message is for the user."""


class RefusedError(Exception):
    """The broker has answered a message with a failure. The message is for the user."""


@dataclass(frozen=True)
class MqttMessage:
    topic: str
    payload: str
    retain: bool = False


class Broker:
    """Where the broker is, and how to log in. Files that cannot be used are refused at once."""

    def __init__(self, settings: MqttSettings) -> None:
        self.host, self.port = settings.host, settings.port or (8883 if settings.uses_tls else 1883)
        self.username, self.password = settings.username, _password(settings.password_file)
        self.tls = _tls_context(settings) if settings.uses_tls else None


class Connection:
    """After a `LinkError` it is not used again. Waiting ends early when `stop` is set."""

    def __init__(self, broker: Broker, will: MqttMessage, stop: threading.Event) -> None:
        self._broker, self._stop = broker, stop
        self._window = _MOST_IN_FLIGHT
        self._unanswered: set[int] = set()
        self._refusals: dict[int, str] = {}
        self._ended: str | None = None
        self._socket_error: str | None = None
        # Version 5, because an older one acknowledges even a message that it refuses.
        self._client = client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTProtocolVersion.MQTTv5)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish, client.on_log = self._on_publish, self._on_log

    def open(self) -> None:
        try:
            self._client.connect(self._broker.host, self._broker.port)
        except OSError as error:
            raise LinkError(_unreachable(self._broker, error)) from None
        while not (self._client.is_connected() or self._stop.is_set()):
            self.poll()

    def deliver(self, messages: deque[MqttMessage]) -> None:
        """Send them at QoS 1, in order, and take each off the queue when the broker has accepted it."""
        tickets: deque[int] = deque()
        self._refusals.clear()
        while messages and not self._stop.is_set():
            while len(tickets) < len(messages) and len(self._unanswered) < self._window:
                tickets.append(self._publish(messages[len(tickets)], qos=1))
                self._unanswered.add(tickets[-1])
            try:
                self.poll()
            finally:  # a broker may answer, and hang up in the same breath
                while tickets and tickets[0] not in self._unanswered:
                    if refusal := self._refusals.get(tickets.popleft()):
                        raise RefusedError(f"the broker refuses the messages: {refusal}")
                    messages.popleft()

    def tell(self, message: MqttMessage) -> None:
        """Send it at QoS 0, which has no answer."""
        self._publish(message, qos=0)

    def poll(self) -> None:
        """Read and write for a moment, and keep the connection alive."""
        if self._ended is None:
            try:
                code = self._client.loop(_POLL_S)
            except Exception as error:  # what is not MQTT 5 makes paho raise errors of any kind
                raise LinkError(
                    f"the broker's answer cannot be read ({error!r}); check the port, and that it has MQTT 5"
                ) from None
            if code != MQTTErrorCode.MQTT_ERR_SUCCESS:
                self._end(self._lost())
        if self._ended:
            raise LinkError(self._ended)

    def close(self) -> None:
        self._client.disconnect()
        if link := self._client.socket():
            link.close()
        # The callbacks tie this object and the client in a cycle, which would keep paho's own sockets open.
        del self._client

    def _publish(self, message: MqttMessage, qos: int) -> int:
        return self._client.publish(message.topic, message.payload, qos, message.retain).mid

    def _end(self, fault: str) -> None:
        """The first cause is the true one: a refusal is followed by a hang-up."""
        self._ended = self._ended or fault

    def _lost(self) -> str:
        cause = self._socket_error or "it gave no reason"
        return (
            f"the broker has dropped the connection ({cause}); check the port, the TLS settings and its log"
        )

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self._end(f"the broker refuses the connection: {_own_words(reason, properties)}")
        self._window = min(_MOST_IN_FLIGHT, getattr(properties, "ReceiveMaximum", _MOST_IN_FLIGHT))

    def _on_disconnect(
        self, client: Client, _: Any, flags: DisconnectFlags, reason: ReasonCode, properties: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self._end(f"the broker has closed the connection: {_own_words(reason, properties)}")
        elif reason == "Keep alive timeout":
            self._end("the broker has stopped answering; check the network")
        else:
            self._end(self._lost())

    def _on_publish(self, client: Client, _: Any, ticket: int, reason: ReasonCode, properties: Any) -> None:
        self._unanswered.discard(ticket)
        if reason.is_failure:
            self._refusals[ticket] = _own_words(reason, properties)

    def _on_log(self, client: Client, _: Any, level: int, text: str) -> None:
        """paho only logs a socket's error. With TLS 1.3, that is how a refused client certificate shows."""
        if level == MQTT_LOG_ERR:
            self._socket_error = self._socket_error or text


def _own_words(reason: ReasonCode, properties: Any) -> str:
    """The reason code's name, and the broker's own text on one line."""
    text = " ".join(getattr(properties, "ReasonString", "").split())[:_LONGEST_REASON]
    return f"{reason} ({text})" if text else str(reason)


def _unreachable(broker: Broker, error: OSError) -> str:
    cause = error.strerror or str(error)
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = f"its certificate is not trusted: {error.verify_message}"
        remedy = "check ca_file, the host's name and this clock"
    elif isinstance(error, (ssl.SSLError, ConnectionResetError)) and broker.tls:
        remedy = "check that the port has TLS, and cert_file"
    elif isinstance(error, socket.gaierror):
        remedy = "check the host's name, and the network"
    else:
        remedy = "check the address, the port, the network and that it runs"
    return f"the broker cannot be reached at {broker.host}:{broker.port} ({cause}); {remedy}"


def _password(path: str | None) -> str | None:
    if path is None:
        return None
    with errors_prefixed_with(path):
        return read_text(Path(path), "write the broker's password in it").content.strip()


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password=lambda: "")
    except OSError as error:
        files = ", ".join(filter(None, [settings.ca_file, settings.cert_file, settings.key_file]))
        raise InputError(f"{files}: {error.strerror}; give PEM files, and a key with no passphrase") from None
    if settings.ca_file:
        # From 3.13, Python refuses a CA with no keyUsage, which is what Mosquitto's manual makes.
        # The chain, the dates and the host's name are still checked.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
