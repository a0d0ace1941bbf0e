"""The kinds of field. Each shows one key of station.toml, and reads what is typed for it."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from core.model.errors import InputError
from core.model.message import Message
from core.text.catalogue import has_entry
from edge.appliance.forms.ports import serial_ports
from edge.appliance.uploads import Uploads
from edge.config.mode_form import picked_mode
from edge.importers import cells
from edge.importers.dates import read_date
from edge.importers.toml_repair import convert_value
from sdr.receivers import is_receiver
from sensors.links import is_live
from web.pages.appliance import TICKET_SUFFIX, Form


@dataclass(frozen=True)
class Sent:
    """One field of a form that was sent."""

    form: Form
    name: str
    present: Any
    """The value that the settings hold."""
    uploads: Uploads

    @property
    def text(self) -> str:
        return self.form.get(self.name, "").strip()

    @property
    def ticket(self) -> str | None:
        return self.form.get(self.name + TICKET_SUFFIX) or None

    @property
    def asks_removal(self) -> bool:
        return f"{self.name}-remove" in self.form


@dataclass(frozen=True)
class Field:
    """A line of text. The other kinds derive from it."""

    control: ClassVar[str] = "text"

    key: str
    _: KW_ONLY
    wording: str | None = None
    """The name of its label and hint in the catalogue, if that is not the key."""
    required: bool = False

    @property
    def label(self) -> Message:
        return Message(f"setting.{self.wording or self.key}")

    @property
    def hint(self) -> Message | None:
        name = self.wording or self.key
        return Message(f"setting_hint.{name}") if has_entry(f"setting_hint.{name}") else None

    def shown(self, value: Any) -> str:
        return "" if value is None else str(value)

    def read(self, sent: Sent) -> Any:
        """The key's new value, or None for its default. What was not touched stays exactly as it is."""
        if sent.name not in sent.form or sent.text == self.shown(sent.present):
            return sent.present
        return self.parsed(sent.text) if sent.text else None

    def parsed(self, text: str) -> Any:
        return cells.text(text, self.label, cells.MAX_NOTE)


class NameField(Field):
    def parsed(self, text: str) -> str:
        return cells.text(text, self.label)


@dataclass(frozen=True, kw_only=True)
class NumberField(Field):
    control = "number"

    signed: bool = False

    def shown(self, value: Any) -> str:
        return "" if value is None else f"{value:.12g}"

    def parsed(self, text: str) -> Any:
        if re.match(cells.THOUSANDS_COMMA, text):
            raise InputError(Message("screen.may_be_thousands"))
        try:
            return convert_value(text, self.key, float)
        except InputError:
            raise InputError(Message("screen.not_a_number")) from None


class WholeField(NumberField):
    def parsed(self, text: str) -> int:
        if re.fullmatch(r"(?i)0x[0-9a-f]{1,8}", text):
            return int(text, 16)
        if not re.fullmatch(r"[0-9]{1,9}", text):
            raise InputError(Message("screen.not_a_whole_number"))
        return int(text)


class IdentifierField(WholeField):
    control = "text"  # a keypad has no x for 0x3085


class DegreesField(Field):
    """A latitude or a longitude, perhaps with minutes and seconds."""

    def parsed(self, text: str) -> float:
        axis, most_deg = ("latitude", 90) if self.key == "lat" else ("longitude", 180)
        angle_deg = cells.degrees(text, axis)
        if abs(angle_deg) > most_deg:
            raise InputError(Message("screen.at_most", value=most_deg))
        return round(angle_deg, 8)


class DateField(Field):
    control = "date"

    def parsed(self, text: str) -> str:
        return read_date(text).isoformat()


class NamesField(Field):
    def shown(self, value: Any) -> str:
        return ", ".join(value)

    def parsed(self, text: str) -> list[str]:
        return [cells.text(name, self.label) for name in re.split(r"[\s,;]+", text) if name]


@dataclass(frozen=True)
class ChoiceField(Field):
    """An empty word stands for "not stated"."""

    control = "choice"

    words: Sequence[str]

    @property
    def options(self) -> list[tuple[str, str]]:
        return [(word, _choice_label(word)) for word in self.words]

    def parsed(self, text: str) -> Any:
        if text not in self.words:
            raise InputError(Message("screen.choose_one"))
        return text


@dataclass(frozen=True)
class YesNoField(ChoiceField):
    words: Sequence[str] = ("", "yes", "no")

    def shown(self, value: Any) -> str:
        return {None: "", True: "yes", False: "no"}[value]

    def parsed(self, text: str) -> bool:
        return bool(super().parsed(text) == "yes")


class CardsField(Field):
    """One of the likely values, or else whatever is typed in the box under them."""

    control = "cards"
    other = "other"

    def cards(self) -> list[tuple[str, str, str | None]]:
        """Each value, with its title and what is said of it."""
        raise NotImplementedError

    def read(self, sent: Sent) -> Any:
        if sent.name not in sent.form:
            return sent.present
        text = sent.form.get(f"{sent.name}-other", "").strip() if sent.text == self.other else sent.text
        if text == self.shown(sent.present):
            return sent.present
        return self.parsed(text) if text else None


class SourceField(CardsField):
    def cards(self) -> list[tuple[str, str, str | None]]:
        return [
            ("rtlsdr", "RTL-SDR", Message("setting_hint.rtlsdr")),
            ("soapy:driver=sdrplay", "SDRplay", Message("setting_hint.sdrplay")),
        ]

    def parsed(self, text: str) -> Any:
        if not is_receiver(text):
            raise InputError(Message("screen.not_a_receiver"))
        return super().parsed(text)


class PortField(CardsField):
    def cards(self) -> list[tuple[str, str, str | None]]:
        ports = [(str(port), port.name, Message("setting_hint.port_found")) for port in serial_ports()]
        gpsd = ("gpsd", "gpsd", Message("setting_hint.gpsd"))
        return [("", Message("setting.choice_none"), None), *ports, gpsd]

    def parsed(self, text: str) -> Any:
        if not is_live(text):
            raise InputError(Message("screen.not_a_port"))
        return super().parsed(text)


class ModeField(Field):
    control = "mode"

    def read(self, sent: Sent) -> Any:
        if not any(name.startswith(sent.name) for name in sent.form):
            return sent.present
        return picked_mode(sent.form, sent.name, whole=False)


def _choice_label(word: str) -> Message:
    return Message(f"setting.choice_{word.replace('-', '_') or 'not_stated'}")
