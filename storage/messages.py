"""Messages in a text column: the code and its values as JSON. Releases up to 0.3.0 stored English."""

import json
from functools import lru_cache
from typing import Any

from core.model.message import Message

_START = '{"code":'


def pack_message(text: str) -> str:
    """Text that is no message, such as a user's, is stored as it is."""
    if not isinstance(text, Message):
        return text
    return json.dumps(with_codes(text), separators=(",", ":"))


@lru_cache(maxsize=256)  # a post stores the same few reasons over and over
def unpack_message(stored: str) -> str:
    if not stored.startswith(_START):
        return stored
    try:
        message: str = with_messages(json.loads(stored))
    except ValueError:
        return stored
    return message


def with_codes(value: Any) -> Any:
    """The same lists and dictionaries, with each message as its code and values."""
    if isinstance(value, Message):
        return {"code": value.code, "values": with_codes(value.values)}
    if isinstance(value, dict):
        return {key: with_codes(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_codes(item) for item in value]
    return value


def with_messages(value: Any) -> Any:
    """The reverse of `with_codes`. A code that cannot be worded is shown as it was stored."""
    if isinstance(value, list):
        return [with_messages(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() != {"code", "values"}:
        return {key: with_messages(item) for key, item in value.items()}
    try:
        return Message(value["code"], **with_messages(value["values"]))
    except (KeyError, ValueError, TypeError, AttributeError):
        return json.dumps(value, separators=(",", ":"))
