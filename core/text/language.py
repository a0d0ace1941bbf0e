"""Sentences and numbers in the reader's language. Each language but English is one `.po` file here."""

import io
import re
from collections.abc import Sequence
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files
from typing import Any

from babel.messages import mofile, pofile

from core.model.message import Message, Value
from core.model.position import Located
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning
from core.text.catalogue import TRUE_MINUS, EnglishFormatter, Plural, english_sentence, entry
from core.text.result_wording import HEAT_CAUSES

ENGLISH = "en"
_FILE_NAMES = sorted(path.name for path in files("core.text").iterdir())
LANGUAGES = (ENGLISH, *(name.removesuffix(".po") for name in _FILE_NAMES if name.endswith(".po")))
UNKNOWN = "—"


class Language(EnglishFormatter):
    """Words messages, and formats numbers with the language's decimal mark and a true minus sign."""

    def __init__(self, code: str) -> None:
        self.code, self.translations = code, _translations(code)
        # Babel knows the marks, but its locales take 7 MB of a post's memory.
        self._decimal_mark = self.translations.gettext(".")

    def word(self, text: str) -> str:
        """A message in this language. Other text, such as a user's, stays as it is."""
        if not isinstance(text, Message) or self.code == ENGLISH:
            return text
        values = {name: self._worded(value) for name, value in text.values.items()}
        sentence = self._translated(text)
        if sentence == english_sentence(text.code, text.values):  # so its numbers stay English too
            return EnglishFormatter().vformat(sentence, (), values)
        return self.vformat(sentence, (), values)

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
        text = text.replace("-", TRUE_MINUS)
        return re.sub(r"^−(?=[0.]+$)", "", text).replace(".", self._decimal_mark)

    def say(self, template: str, /, **values: object) -> str:
        return self.format(self.translations.gettext(template), **values)

    def caution(self, caution: MethodWarning) -> str:
        return self.say(caution.concern.template, **caution.values)

    def number(self, value: float | None, spec: str = ".1f", *, at_most: bool = False) -> str:
        return UNKNOWN if value is None else "≤\u00a0" * at_most + self.format_field(value, spec)

    def margin(self, value_db: float | None, *, at_least: bool = False) -> str:
        """Signed, and with enough digits that the sign shows."""
        spec = "+.1g" if value_db and 1e-4 <= abs(value_db) < 0.05 else "+.1f"
        return "≥\u00a0" * (at_least and value_db is not None) + self.number(value_db, spec)

    def angle(self, angle_deg: float | None) -> str:
        return UNKNOWN if angle_deg is None else f"{round(angle_deg) % 360}°"

    def position(self, located: Located) -> str:
        if not (point := located.point):
            return UNKNOWN
        lat = self.say("{lat:.5f}°\u00a0N" if point.lat >= 0 else "{lat:.5f}°\u00a0S", lat=abs(point.lat))
        lon = self.say("{lon:.5f}°\u00a0E" if point.lon >= 0 else "{lon:.5f}°\u00a0W", lon=abs(point.lon))
        return f"{lat} {lon}"

    def distance(self, distance_m: float | None, spec: str = ".1f") -> str:
        if distance_m is None:
            return UNKNOWN
        if distance_m < 1000:
            return self.say("{value}\u00a0m", value=round(distance_m))
        return self.say("{value}\u00a0km", value=self.number(distance_m / 1e3, spec))

    def channel(self, transmitter: Transmitter) -> str:
        frequency = self.say("{value:.9g}\u00a0MHz", value=transmitter.freq_hz / 1e6)
        return f"{transmitter.channel} ({frequency})" if transmitter.channel else frequency

    def labels(self, labels: Sequence[str]) -> str:
        """Places' numbers, with each run shortened to its ends."""
        runs: list[list[str]] = []
        for label in labels:
            if runs and label.isdecimal() and runs[-1][-1] == str(int(label) - 1):
                runs[-1][1:] = [label]
            else:
                runs.append([label])
        return ", ".join("–".join(run) for run in runs)

    def heat(self, setup: Setup) -> str:
        return self.say(HEAT_CAUSES[str(setup.heat_cause)], allowance=self.number(setup.heat_error_db))

    def origin(self, origin: str | None) -> str:
        """The table that a correction came from, if any."""
        table = re.search(r"from (.*): \d+ rows", origin or "")
        return self.say(", from the table {name}", name=table[1]) if table else ""


@cache
def _translations(code: str) -> NullTranslations:
    if code == ENGLISH:
        return NullTranslations()
    with files("core.text").joinpath(f"{code}.po").open("rb") as source:
        mofile.write_mo(compiled := io.BytesIO(), pofile.read_po(source))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))
