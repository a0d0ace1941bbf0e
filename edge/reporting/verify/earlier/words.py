"""Sentences and numbers as releases 0.2.0 to 0.4.0 wrote them."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

from core.model.message import Message, Value
from core.model.position import Located
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning

LANGUAGES = ("en", "ru")
_UNKNOWN = "—"


class Words(Formatter):
    """The `words` of the earlier templates. It shares nothing with today's wording, which may change."""

    def __init__(self, language: str) -> None:
        self._translations = _wording().get(language, {})

    def translate(self, english: str) -> str:
        return self._translations.get(english, english)

    def say(self, english: str, /, **values: object) -> str:
        return self.format(self.translate(english), **values)

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        if not isinstance(value, int | float):
            return text
        text = re.sub(r"^-(?=[0.]+$)", "", text)  # what rounds to zero has no sign
        return text.replace("-", "−").replace(".", self.translate("."))

    def knows(self, warning: MethodWarning) -> bool:
        """Whether those releases gave this kind of warning."""
        return warning.concern in _wording()["warning"]

    def warning(self, warning: MethodWarning) -> str:
        return self.say(_wording()["warning"][warning.concern], **warning.values)

    def flag(self, flag: str) -> str:
        return self._named("flag", flag)

    def item(self, item: str) -> str:
        return self._named("item", item)

    def heat(self, setup: Setup) -> str:
        return self._named("heat", str(setup.heat_cause), allowance=self.number(setup.heat_error_db))

    def number(self, value: float | None, spec: str = ".1f", *, at_most: bool = False) -> str:
        if value is None:
            return _UNKNOWN
        text = self.format_field(value, spec)
        return f"≤\u00a0{text}" if at_most else text

    def margin(self, value_db: float | None, *, at_least: bool = False) -> str:
        if value_db is None:
            return _UNKNOWN
        rounds_to_zero = 1e-4 <= abs(value_db) < 0.05
        text = self.number(value_db, "+.1g" if rounds_to_zero else "+.1f")
        return f"≥\u00a0{text}" if at_least else text

    def angle(self, angle_deg: float | None) -> str:
        return _UNKNOWN if angle_deg is None else f"{round(angle_deg) % 360}°"

    def position(self, located: Located) -> str:
        if located.point is None:
            return _UNKNOWN
        lat, lon = located.point
        latitude = self.say("{lat:.5f}°\u00a0N" if lat >= 0 else "{lat:.5f}°\u00a0S", lat=abs(lat))
        longitude = self.say("{lon:.5f}°\u00a0E" if lon >= 0 else "{lon:.5f}°\u00a0W", lon=abs(lon))
        return f"{latitude} {longitude}"

    def distance(self, distance_m: float | None) -> str:
        if distance_m is None:
            return _UNKNOWN
        if distance_m < 1000:
            return self.say("{value}\u00a0m", value=round(distance_m))
        return self.say("{value}\u00a0km", value=self.number(distance_m / 1e3))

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

    def origin(self, origin: str | None) -> str:
        """The table that a correction came from, if any."""
        name = _table_name(origin or "")
        return self.say(", from the table {name}", name=name) if name else ""

    def _named(self, subject: str, name: str, **values: object) -> str:
        return self.say(_wording()[subject].get(name, _UNKNOWN), **values)


def _table_name(origin: Value) -> Value | None:
    if isinstance(origin, Message):
        return origin.values.get("name") or _table_name(origin.values.get("origin", ""))
    match = re.search(r"from (.*): \d+ rows", str(origin))
    return match[1] if match else None


@cache
def _wording() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("form/wording.toml").read_text("utf-8"))
