"""The English sentence behind each message code.

The code `zone.tie` is the key `tie` of `english/zone.toml`. A sentence takes values as `str.format` does,
with these additions:

- A list's format is what stands between its items: `{names: or }`. By default it is a comma.
- A number whose format begins with `−` gets a true minus sign: `{level_db:−.1f}`.
- A table of `one` and `other` is a sentence that follows the value `count`.
"""

from collections.abc import Mapping
from functools import cache
from string import Formatter
from typing import Any, NamedTuple

TRUE_MINUS = "−"


class Plural(NamedTuple):
    """A sentence for a count of one, and for any other count."""

    one: str
    other: str


class EnglishFormatter(Formatter):
    """Fills a sentence with its values."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, tuple):
            return (format_spec or ", ").join(self.format_field(item, "") for item in value)
        if format_spec.startswith(TRUE_MINUS):
            return format(value, format_spec.removeprefix(TRUE_MINUS)).replace("-", TRUE_MINUS)
        return format(value, format_spec)


def english(code: str, values: Mapping[str, Any]) -> str:
    return EnglishFormatter().vformat(english_sentence(code, values), (), values)


def english_sentence(code: str, values: Mapping[str, Any]) -> str:
    """The sentence that fits the values, not yet filled with them."""
    sentence = entry(code)
    if isinstance(sentence, Plural):
        return sentence.one if values["count"] == 1 else sentence.other
    return sentence


def entry(code: str) -> str | Plural:
    subject, _, name = code.partition(".")
    return entries_on(subject)[name]


def has_entry(code: str) -> bool:
    subject, _, name = code.partition(".")
    return name in entries_on(subject)


def all_entries() -> dict[str, str | Plural]:
    codes = [f"{subject}.{name}" for subject in _subjects() for name in entries_on(subject)]
    return {code: entry(code) for code in codes}


@cache
def _subjects() -> list[str]:
    from importlib.resources import files  # see `entries_on`

    folder = files("core.text") / "english"
    return sorted(path.name.removesuffix(".toml") for path in folder.iterdir() if path.name.endswith(".toml"))


@cache
def entries_on(subject: str) -> dict[str, str | Plural]:
    """A subject's file is read only when it is needed, which keeps commands quick to start."""
    # These take 2 MB, which a receiver's worker is spared unless it has an error to report.
    import tomllib
    from importlib.resources import files

    if subject not in _subjects():
        raise KeyError(subject)
    entries = tomllib.loads((files("core.text") / "english" / f"{subject}.toml").read_text("utf-8"))
    return {name: Plural(**text) if isinstance(text, dict) else text for name, text in entries.items()}
