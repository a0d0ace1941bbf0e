"""The fields whose value is a file on the device."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from core.model.errors import Error, InputError
from core.model.message import Message
from edge.appliance.forms.fields import Field, Sent
from edge.config.chain import stated_decibels
from edge.importers.curves import Quantity, read_curve


@dataclass(frozen=True)
class FileField(Field):
    """An upload. No path is typed, so that no page can reach another file of the device."""

    control = "file"

    check: Callable[[Path], str | None]
    """Raises an `InputError`, or says how the file was read."""
    is_large: bool = False
    """Such a file is deleted once it is replaced, and is left out of backups."""

    def file_name(self, value: Any) -> str | None:
        return None if value is None else Path(value).name

    def how_read(self, value: Any) -> str | None:
        try:
            return self.check(Path(value))
        except Error as error:
            return error.message

    def read(self, sent: Sent) -> Any:
        if sent.ticket:
            self._check_upload(sent, sent.ticket)
            return str(sent.uploads.kept_path(sent.ticket))
        return None if sent.asks_removal else sent.present

    def _check_upload(self, sent: Sent, ticket: str) -> None:
        path = sent.uploads.path(ticket)
        try:
            self.check(path)
        except InputError as error:
            sent.uploads.discard(ticket)
            raise InputError(Message("error.prefixed", where=path.name, error=_without_path(error))) from None


class DecibelsField(FileField):
    """A number of decibels, or a table of them against frequency."""

    control = "decibels"

    @classmethod
    def of(cls, key: str, quantity: Quantity) -> DecibelsField:
        return cls(key, lambda path: read_curve(path, quantity).how_read)

    def file_name(self, value: Any) -> str | None:
        is_table = value is not None and stated_decibels(value) is None
        return Path(value).name if is_table else None

    def shown(self, value: Any) -> str:
        return "" if value is None or self.file_name(value) else f"{stated_decibels(value):.12g}"

    def read(self, sent: Sent) -> Any:
        is_typed = sent.name in sent.form and sent.text != self.shown(sent.present)
        if sent.ticket and sent.text and is_typed:
            raise InputError(Message("screen.number_and_table"))
        if sent.ticket or not is_typed:
            return super().read(sent)
        if not sent.text:
            return None
        value_db = stated_decibels(sent.text)
        if value_db is None or not abs(value_db) < 1e3:
            raise InputError(Message("screen.not_a_number"))
        return value_db


class SecretField(FileField):
    """A password that is kept in a file, and is never shown again."""

    control = "secret"

    def read(self, sent: Sent) -> Any:
        typed = sent.form.get(sent.name, "")
        if not typed:
            return None if sent.asks_removal else sent.present
        return str(sent.uploads.keep_secret(f"{typed}\n"))


def _without_path(error: InputError) -> str:
    """A reader puts the path on the device before its error, and that means nothing to the user."""
    message = error.message
    if isinstance(message, Message) and message.code == "error.prefixed":
        return cast(str, message.values["error"])
    return message
