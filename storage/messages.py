"""Messages in a text column: the code and its values, as JSON. Releases up to 0.3.0 stored English.

Packing what was unpacked always gives the stored text again, whatever that is. Report hashes rest on this.
"""

import json
from functools import lru_cache
from typing import Any

from core.model.message import Message, Value


def pack_message(text: str) -> str:
    """The stored form of a message. Other text, such as a user's, is stored as it is.

    >>> pack_message(Message("common.decibels", value=-3.25, unit="dB"))
    '{"code":"common.decibels","values":{"unit":"dB","value":-3.25}}'
    """
    if not isinstance(text, Message):
        return text
    return json.dumps(_with_codes(text), sort_keys=True, separators=(",", ":"))


def unpack_message(stored: str) -> str:
    """The message that was stored. Other text stays as it is, and so does a code that cannot be worded."""
    return _parse(stored) if stored.startswith('{"code":') else stored


@lru_cache(maxsize=256)  # a post stores the same few reasons over and over
def _parse(stored: str) -> str:
    try:
        message: str = _with_messages(json.loads(stored))
    except LookupError, ValueError, TypeError, AttributeError, OverflowError, RecursionError:
        return stored
    return message if pack_message(message) == stored else stored


def _with_codes(value: Value) -> object:
    if isinstance(value, Message):
        values = {name: _with_codes(item) for name, item in value.values.items()}
        return {"code": value.code, "values": values}
    if isinstance(value, tuple):
        return [_with_codes(item) for item in value]
    return value


def _with_messages(value: Any) -> Any:
    if isinstance(value, dict):
        values = {name: _with_messages(item) for name, item in value["values"].items()}
        return Message(value["code"], **values)
    if isinstance(value, list):
        return [_with_messages(item) for item in value]
    return value
