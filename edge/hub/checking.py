"""From a message's bytes to its content and its signer. Nothing here needs the database."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from core.model.contact import Rejection
from core.model.errors import InputError
from core.model.message import Message
from edge.hub.messages import EventMessage, HealthMessage, RoundMessage, post_name
from edge.mqtt.signing import BadSignatureError, signer_of
from edge.mqtt.topics import Kind

MOST_BYTES = 1 << 17

type Content = RoundMessage | EventMessage | HealthMessage

_FORMS: dict[str, type[Content]] = {
    Kind.ROUNDS: RoundMessage,
    Kind.EVENTS: EventMessage,
    Kind.HEALTH: HealthMessage,
}


class RejectedError(Exception):
    """The message must be set aside."""

    def __init__(self, cause: Rejection, detail: str) -> None:
        self.cause, self.detail = cause, detail


@dataclass(frozen=True)
class Sealed:
    """A message whose signature, if it has one, fits it."""

    post: str
    fingerprint: str | None
    values: dict[str, Any]


def checked_name(stated: object) -> str:
    try:
        return post_name(stated if isinstance(stated, str) else "")
    except InputError as error:
        raise RejectedError(Rejection.MALFORMED, error.message) from None


def read_json(payload: bytes) -> Any:
    if len(payload) > MOST_BYTES:
        raise RejectedError(Rejection.MALFORMED, Message("hub.too_large", kilobytes=MOST_BYTES >> 10))
    try:
        return from_json(payload)
    except ValueError as error:
        raise RejectedError(Rejection.MALFORMED, Message("hub.not_json", cause=str(error))) from None


def check_signature(topic_post: str, kind: str, payload: bytes) -> Sealed:
    if kind not in _FORMS:
        raise RejectedError(Rejection.MALFORMED, Message("hub.unknown_topic"))
    values = read_json(payload)
    if not isinstance(values, dict):
        raise RejectedError(Rejection.MALFORMED, Message("hub.not_an_object"))
    try:
        fingerprint = signer_of(kind, payload, values)
    except BadSignatureError:
        raise RejectedError(Rejection.ALTERED, Message("hub.altered")) from None
    post = checked_name(values.get("post", topic_post))
    # A renamed post sends its earlier messages under its new topic. Unsigned, only the topic vouches for one.
    if post != topic_post and not fingerprint:
        raise RejectedError(Rejection.OTHER_POST, Message("hub.other_topic", post=post))
    return Sealed(post, fingerprint, values)


def read_content(kind: str, payload: bytes) -> Content:
    try:
        return _FORMS[kind].model_validate_json(payload)
    except ValidationError as error:
        fault = error.errors(include_url=False, include_input=False)[0]
        key = ".".join(map(str, fault["loc"]))[:100]
        own_words = fault.get("ctx", {}).get("error")
        detail = Message("hub.bad_value", key=key or kind, cause=own_words or fault["msg"])
        raise RejectedError(Rejection.MALFORMED, detail) from None
