"""Sentences and numbers in the reader's language. Each language but English is one `.po` file here."""

import re
from collections.abc import Sequence
from functools import cache
from gettext import NullTranslations
from importlib.resources import files
from typing import Any

from core.model.message import Message, Value
from core.model.position import Located
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning
from core.text.catalogue import TRUE_MINUS, EnglishFormatter, Plural, english_sentence, entry
from core.text.error_parts import ErrorPart
from core.text.languages import ENGLISH
from core.text.no_terminal import without_terminal
from core.text.plain_values import translatable_values
from core.text.po_file import PoTranslations
from core.text.result_wording import heat_words
from core.text.stored_names import translatable_parts

UNKNOWN = "—"


class Language(EnglishFormatter):
    """Words messages, and formats numbers with the language's decimal mark and a true minus sign."""

    def __init__(self, code: str, *, without_terminal: bool = False) -> None:
        """`without_terminal` is for the appliance's pages, which point to one another and not to commands."""
        self.code, self._is_without_terminal = code, without_terminal
        self.translations = _translations(code)
        # Babel knows the marks, but its locales take 7 MB of a post's memory.
        self._decimal_mark = self.translations.gettext(".")

    def word(self, text: str) -> str:
        """A message in this language. Other text, such as a user's, stays as it is."""
        if self._is_without_terminal:
            text = without_terminal(text)
        if isinstance(text, ErrorPart):
            return text.worded_by(self.word)
        if self.code == ENGLISH:
            return text
        if not isinstance(text, Message):
            return self._stored_name(text)
        values = self._worded_values(text)
        sentence = self._translated(text)
        # gettext gives back the very same object if it has no translation. The numbers then stay English too.
        if sentence is english_sentence(text.code, text.values):
            return EnglishFormatter().vformat(sentence, (), values)
        return self.vformat(sentence, (), values)

    def _stored_name(self, text: str) -> str:
        parts = translatable_parts(text) if type(text) is str else None  # markup is no name
        return ", ".join(map(self.word, parts)) if parts else text

    def _worded_values(self, message: Message) -> dict[str, Value]:
        values = message.values if self.code == ENGLISH else translatable_values(message)
        return {name: self._worded(value) for name, value in values.items()}

    def _worded(self, value: Value) -> Value:
        if isinstance(value, tuple):
            return tuple(self._worded(item) for item in value)
        return self.word(value) if isinstance(value, str) else value

    def _translated(self, message: Message) -> str:
        sentence = entry(message.code)
        if isinstance(sentence, Plural):
            return self.translations.ngettext(sentence.one, sentence.other, int(str(message.values["count"])))
        return self.translations.gettext(sentence)

    def format_field(self, value: Any, format_spec: str) -> str:
        text = super().format_field(value, format_spec)
        if not isinstance(value, int | float):
            return text
        text = re.sub(r"^[-−](?=[0.]+$)", "", text)  # what rounds to zero has no sign
        if self._decimal_mark == ",":
            text = text.replace(",", "\u00a0")  # a comma between thousands would read as the decimal mark
        return text.replace("-", TRUE_MINUS).replace(".", self._decimal_mark)

    def say(self, sentence: str, /, **values: object) -> str:
        """A report's message, or English to fill with values. Unlike `word`, English gets a true minus."""
        if isinstance(sentence, Message):
            return self.vformat(self._translated(sentence), (), self._worded_values(sentence))
        return self.format(self.translations.gettext(sentence), **values)

    def warning(self, warning: MethodWarning) -> str:
        return self.say(warning.message)

    def number(self, value: float | None, spec: str = ".1f", *, at_most: bool = False) -> str:
        if value is None:
            return UNKNOWN
        text = self.format_field(value, spec)
        return f"≤\u00a0{text}" if at_most else text

    def margin(self, value_db: float | None, *, at_least: bool = False) -> str:
        """A margin with its sign, and with enough digits that the sign shows."""
        if value_db is None:
            return UNKNOWN
        rounds_to_zero = 1e-4 <= abs(value_db) < 0.05
        text = self.number(value_db, "+.1g" if rounds_to_zero else "+.1f")
        return f"≥\u00a0{text}" if at_least else text

    def date(self, time: str) -> str:
        """The date of a time in ISO form."""
        return self.say(Message("number.date", year=time[:4], month=time[5:7], day=time[8:10]))

    def minute(self, time: str) -> str:
        """The date, hour and minute of a time in ISO form."""
        return f"{self.date(time)} {time[11:16]}"

    def quoted(self, text: str) -> str:
        """A user's words in the language's quotation marks."""
        return self.say(Message("number.quoted", text=text))

    def angle(self, angle_deg: float | None) -> str:
        return UNKNOWN if angle_deg is None else f"{round(angle_deg) % 360}°"

    def position(self, located: Located) -> str:
        if located.point is None:
            return UNKNOWN
        lat, lon = located.point
        latitude = Message("number.north", lat=abs(lat)) if lat >= 0 else Message("number.south", lat=-lat)
        longitude = Message("number.east", lon=abs(lon)) if lon >= 0 else Message("number.west", lon=-lon)
        return f"{self.say(latitude)} {self.say(longitude)}"

    def distance(self, distance_m: float | None, spec: str = ".1f") -> str:
        """A distance in whole metres or, from 1 km, in kilometres in the format `spec`."""
        if distance_m is None:
            return UNKNOWN
        if distance_m < 1000:
            return self.say(Message("number.metres", value=round(distance_m)))
        return self.say(Message("number.kilometres", value=self.number(distance_m / 1e3, spec)))

    def channel(self, transmitter: Transmitter) -> str:
        frequency = self.say(Message("number.megahertz", value=transmitter.freq_hz / 1e6))
        return f"{transmitter.channel} ({frequency})" if transmitter.channel else frequency

    def labels(self, labels: Sequence[str]) -> str:
        """Places' numbers, with each run shortened to its ends.

        >>> Language("en").labels(["1", "2", "3", "5", "roof"])
        '1–3, 5, roof'
        """
        runs: list[list[str]] = []
        for label in labels:
            if runs and label.isdecimal() and runs[-1][-1] == str(int(label) - 1):
                runs[-1].append(label)
            else:
                runs.append([label])
        return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs)

    def heat(self, setup: Setup) -> str:
        return self.say(heat_words(setup))

    def origin(self, origin: str | None) -> str:
        """The table that a correction came from, if any."""
        name = _table_name(origin or "")
        return self.say(Message("number.from_table", name=name)) if name else ""


def _table_name(origin: Value) -> Value | None:
    if not isinstance(origin, Message):  # releases up to 0.3.0 stored only the English
        match = re.search(r"from (.*): \d+ rows", str(origin))
        return match[1] if match else None
    if origin.code == "origin.gain":
        return _table_name(origin.values["origin"])
    return origin.values.get("name")


@cache
def _translations(code: str) -> NullTranslations:
    if code == ENGLISH:
        return NullTranslations()
    with files("core.text").joinpath(f"{code}.po").open(encoding="utf-8-sig") as lines:
        return PoTranslations(lines)
