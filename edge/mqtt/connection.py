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

from paho.mqtt.client import MQTT_LOG_ERR, Client, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from core.model.errors import Error, InputError, errors_prefixed_with
from core.model.message import Message
from edge.config.tables import MqttSettings
from edge.importers.text import read_text

_MAX_IN_FLIGHT = 20
_POLL_S = 0.1
_PLAIN_PORT, _TLS_PORT = 1883, 8883
_MAX_REASON_CHARACTERS = 200
_SESSION_S = 90 * 86_400  # after that a broker may forget a hub that has not come back


class LinkError(Error):
    """The connection could not be made, or has ended."""


class RefusedError(Error):
    """The broker has answered a message or a subscription with a failure."""


@dataclass(frozen=True)
class MqttMessage:
    topic: str
    payload: str | bytes
    retain: bool = False


@dataclass(frozen=True)
class Arrival:
    """A message from the broker."""

    topic: str
    payload: bytes
    is_retained: bool = False
    """The broker has kept it from some time before the subscription."""
    packet_id: int = 0
    qos: int = 0


@dataclass(frozen=True)
class Session:
    """The broker keeps a session's messages while its client is away, and until each is acknowledged."""

    client_id: str
    most_unacknowledged: int


class Broker:
    """Where the broker is, and how to log in. Files that cannot be used are refused at once."""

    def __init__(self, settings: MqttSettings) -> None:
        default_port = _TLS_PORT if settings.uses_tls else _PLAIN_PORT
        self.host, self.port = settings.host, settings.port or default_port
        self.username, self.password = settings.username, _read_password(settings.password_file)
        self.tls = _tls_context(settings) if settings.uses_tls else None


class Connection:
    """One connection, which is not used again after a `LinkError`. Waiting ends when `stop` is set."""

    def __init__(
        self,
        broker: Broker,
        stop: threading.Event,
        *,
        will: MqttMessage | None = None,
        session: Session | None = None,
    ) -> None:
        self._broker, self._stop, self._session = broker, stop, session
        self.unanswered_topic: str | None = None
        self._subscription_refusal: Message | None = None
        self._arrivals: list[Arrival] = []
        self._max_in_flight = _MAX_IN_FLIGHT
        self._unanswered: set[int] = set()
        self._refusals: dict[int, str] = {}
        self._fault: Message | None = None
        self._socket_error: str | None = None
        # Version 5, because an older one acknowledges even a message that it refuses.
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=session.client_id if session else "",
            protocol=MQTTProtocolVersion.MQTTv5,
            manual_ack=True,
        )
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish, client.on_log = self._on_publish, self._on_log
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message

    def open(self) -> None:
        properties = None
        if self._session:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_S
            properties.ReceiveMaximum = self._session.most_unacknowledged
        try:
            self._client.connect(
                self._broker.host, self._broker.port, clean_start=not self._session, properties=properties
            )
        except OSError as error:
            raise LinkError(_unreachable(self._broker, error)) from None
        while not (self._client.is_connected() or self._stop.is_set()):
            self.poll()

    def deliver(self, messages: deque[MqttMessage]) -> None:
        """Send them at QoS 1, in order, and take each off the queue when the broker has accepted it."""
        sent_ids: deque[int] = deque()
        self._refusals.clear()
        while messages and not self._stop.is_set():
            while len(sent_ids) < len(messages) and len(self._unanswered) < self._max_in_flight:
                sent_ids.append(self.publish(messages[len(sent_ids)], qos=1))
                self._unanswered.add(sent_ids[-1])
            try:
                self.poll()
            finally:  # a broker may answer, and hang up at once
                while sent_ids and sent_ids[0] not in self._unanswered:
                    if refusal := self._refusals.get(sent_ids.popleft()):
                        raise RefusedError(Message("mqtt.messages_refused", reason=refusal))
                    messages.popleft()

    def publish(self, message: MqttMessage, qos: int = 0) -> int:
        """Send it, and give its id. At QoS 0 there is no answer."""
        return self._client.publish(message.topic, message.payload, qos, message.retain).mid

    def subscribe(self, topic: str, qos: int) -> None:
        """Ask for the connection's one subscription."""
        self.unanswered_topic = topic
        self._client.subscribe(topic, qos)

    def await_subscription(self) -> None:
        while self.unanswered_topic and not self._stop.is_set():
            self.poll()
        if self._subscription_refusal:
            raise RefusedError(self._subscription_refusal)

    def take(self) -> list[Arrival]:
        """The messages that have arrived since the last call."""
        arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def acknowledge(self, arrival: Arrival) -> None:
        """Let the broker forget it."""
        self._client.ack(arrival.packet_id, arrival.qos)

    def poll(self, wait_s: float = _POLL_S) -> None:
        """Read and write for a moment, and keep the connection alive."""
        if self._fault is None:
            try:
                code = self._client.loop(wait_s)
            except Exception as error:  # what is not MQTT 5 makes paho raise errors of any kind
                raise LinkError(Message("mqtt.unreadable", error=repr(error))) from None
            if code != MQTTErrorCode.MQTT_ERR_SUCCESS:
                self._end(self._dropped())
        if self._fault:
            raise LinkError(self._fault)

    def close(self) -> None:
        self._client.disconnect()
        if link := self._client.socket():
            link.close()
        # The callbacks tie this object and the client in a cycle, which would keep paho's own sockets open.
        del self._client

    def _end(self, fault: Message) -> None:
        """Keep the first cause, which is the true one: a refusal is followed by a hang-up."""
        self._fault = self._fault or fault

    def _dropped(self) -> Message:
        return Message("mqtt.dropped", cause=self._socket_error or Message("mqtt.no_reason"))

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self._end(Message("mqtt.connection_refused", reason=_reason_text(reason, properties)))
        self._max_in_flight = min(_MAX_IN_FLIGHT, getattr(properties, "ReceiveMaximum", _MAX_IN_FLIGHT))

    def _on_disconnect(
        self, client: Client, _: Any, flags: DisconnectFlags, reason: ReasonCode, properties: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self._end(Message("mqtt.closed", reason=_reason_text(reason, properties)))
        elif reason == "Keep alive timeout":
            self._end(Message("mqtt.silent"))
        else:
            self._end(self._dropped())

    def _on_publish(self, client: Client, _: Any, sent_id: int, reason: ReasonCode, properties: Any) -> None:
        self._unanswered.discard(sent_id)
        if reason.is_failure:
            self._refusals[sent_id] = _reason_text(reason, properties)

    def _on_subscribe(
        self, client: Client, _: Any, sent_id: int, reasons: list[ReasonCode], properties: Any
    ) -> None:
        topic, self.unanswered_topic = self.unanswered_topic, None
        if reasons[0].is_failure:
            reason = _reason_text(reasons[0], properties)
            self._subscription_refusal = Message("mqtt.subscription_refused", topic=topic, reason=reason)

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        if self._session:  # the login has worked, and paho would describe every message for the log
            client.on_log = None
        payload = bytes(message.payload)
        self._arrivals.append(Arrival(message.topic, payload, message.retain, message.mid, message.qos))

    def _on_log(self, client: Client, _: Any, level: int, text: str) -> None:
        """paho only logs a socket's error. With TLS 1.3, that is how a refused client certificate shows."""
        if level == MQTT_LOG_ERR:
            self._socket_error = self._socket_error or text


def _reason_text(reason: ReasonCode, properties: Any) -> str:
    """The reason code's name, and the broker's own text on one line."""
    text = " ".join(getattr(properties, "ReasonString", "").split())[:_MAX_REASON_CHARACTERS]
    return f"{reason} ({text})" if text else str(reason)


def _unreachable(broker: Broker, error: OSError) -> Message:
    cause = error.strerror or str(error)
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = Message("mqtt.not_trusted", cause=error.verify_message)
        remedy = Message("mqtt.check_certificate")
    elif isinstance(error, (ssl.SSLError, ConnectionResetError)) and broker.tls:
        remedy = Message("mqtt.check_tls")
    elif isinstance(error, socket.gaierror):
        remedy = Message("mqtt.check_host_name")
    else:
        remedy = Message("mqtt.check_address")
    return Message("mqtt.unreachable", address=f"{broker.host}:{broker.port}", cause=cause, remedy=remedy)


def _read_password(path: str | None) -> str | None:
    if path is None:
        return None
    with errors_prefixed_with(path):
        return read_text(Path(path), Message("mqtt.write_password")).content.strip()


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password=lambda: "")
    except OSError as error:
        files = [name for name in (settings.ca_file, settings.cert_file, settings.key_file) if name]
        raise InputError(Message("mqtt.bad_tls_files", files=files, cause=error.strerror)) from None
    if settings.ca_file:
        # From 3.13, Python refuses a CA with no keyUsage, which is what Mosquitto's manual makes.
        # The chain, the dates and the host's name are still checked.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
