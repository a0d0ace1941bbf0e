"""Makes messages of the plain English among a message's values, so that it can be translated too.

Units, keywords, dates and what the operating system or a library said are stored as plain text, and users'
programs read them so. Each is known by its value's name, so a user's own words are left alone.
"""

import re
from functools import cache
from string import Formatter

from core.model.message import Message, Value
from core.text.catalogue import english_sentence, entries_on
from core.text.stored_words import unit_words

_ISO_DATE = re.compile(r"(?P<year>[0-9]{4})-(?P<month>[0-9]{2})-(?P<day>[0-9]{2})")
_LONGEST_CAUSE = 500  # characters; matching a long text against the patterns would be slow


def translatable_values(message: Message) -> dict[str, Value]:
    """The message's values, with a message in place of each plain one that is known.

    >>> translatable_values(Message("common.decibels", value=3, unit="dBFS"))["unit"].code
    'unit.dbfs'
    """
    sentence = english_sentence(message.code, message.values)
    values = dict(message.values)
    for name, value in values.items():
        is_quoted = f"{{{name}!" in sentence  # `{role!r}` repeats what a user wrote
        if isinstance(value, str) and not isinstance(value, Message) and not is_quoted:
            values[name] = _translatable(name, value)
    return values


def _translatable(name: str, text: str) -> str:
    match name:
        case "unit":
            return _unit(text)
        case "cause" | "error" | "fault" | "reason":
            return _cause(text)
        case "role" | "reception" | "detector" | "fix":
            return _keyword(name, text)
        case "old_source" | "new_source":
            return _keyword("clock", text)
        case "date" | "made" | "expires":
            return _date(text)
    return text


def _unit(text: str) -> str:
    for key, symbol in entries_on("unit").items():
        if symbol == text:
            return Message(f"unit.{key}")
    return unit_words(text)


def _cause(text: str) -> str:
    if len(text) > _LONGEST_CAUSE:
        return text
    for key, pattern in _cause_patterns().items():
        if match := pattern.fullmatch(text):
            return Message(f"cause.{key}", **match.groupdict())
    return text


@cache
def _cause_patterns() -> dict[str, re.Pattern[str]]:
    return {key: _pattern(str(sentence)) for key, sentence in entries_on("cause").items()}


def _pattern(sentence: str) -> re.Pattern[str]:
    """What matches the sentence, with a named group for each of its values."""
    pattern = ""
    for words, name, _, _ in Formatter().parse(sentence):
        pattern += re.escape(words)
        if name:
            pattern += f"(?P<{name}>.+?)"
    return re.compile(pattern)


def _keyword(kind: str, text: str) -> str:
    key = f"{kind}_{text.replace('-', '_')}"
    return Message(f"word.{key}") if key in entries_on("word") else text


def _date(text: str) -> str:
    match = _ISO_DATE.fullmatch(text)
    return Message("number.date", **match.groupdict()) if match else text
