"""From a form that was sent to checked tables, with each fault put at its field."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from core.model.errors import InputError
from core.model.message import Message
from edge.appliance.forms.fields import Field, Sent
from edge.appliance.forms.groups import Group
from edge.appliance.forms.refusals import field_and_wording
from edge.appliance.uploads import Uploads
from edge.config.tables import TABLES, SettingsTable
from web.pages.appliance import TICKET_SUFFIX, Form, FormError

_BOUNDS = {"greater_than_equal": "at_least", "greater_than": "more_than", "less_than_equal": "at_most"}


class SentForm:
    """A form of these groups. Every field is read before any is refused, so that all faults show at once."""

    def __init__(self, groups: Sequence[Group], form: Form, uploads: Uploads, folder: Path) -> None:
        """A typed path is relative to `folder`."""
        self._form, self._uploads, self._folder = form, uploads, folder
        self._fields = {group.name_of(field): field for group in groups for field in group.fields}
        self._errors: dict[str, str] = {}
        self._changed: list[str] = []

    def tables(self, present: Mapping[str, SettingsTable | None]) -> dict[str, SettingsTable]:
        """Each table with the form's values in it."""
        tables = {name: self._table(name, table) for name, table in present.items()}
        if self._errors:
            raise self.refusal(self._errors)
        return {name: table for name, table in tables.items() if table}

    @contextmanager
    def blaming_a_field(self) -> Iterator[None]:
        """For checks of the settings as a whole."""
        try:
            yield
        except FormError:
            raise
        except InputError as error:
            raise self.refusal(dict([self._placed(error.message)])) from None

    def refusal(self, errors: Mapping[str, str]) -> FormError:
        in_order = [name for name in self._fields if name in errors]
        return FormError(errors, [self._fields[name].label for name in in_order])

    def end_uploads(self) -> None:
        """Call once the settings are saved."""
        for name in self._fields:
            self._uploads.discard(self._form.get(name + TICKET_SUFFIX, ""))

    def _table(self, table_name: str, present: SettingsTable | None) -> SettingsTable | None:
        model = TABLES[table_name]
        before = dict(present) if present else {}
        values = dict(before)
        for name, field in self._fields.items():
            if name.startswith(f"{table_name}-"):
                values[field.key] = self._value(name, field, before.get(field.key))
        stated = {key: value for key, value in values.items() if value is not None}
        try:
            return model.model_validate(stated, context=self._folder)
        except ValidationError as error:
            for fault in error.errors():
                self._note_fault(table_name, fault)
            return None

    def _value(self, name: str, field: Field, present: Any) -> Any:
        try:
            value = field.read(Sent(self._form, name, present, self._uploads))
        except InputError as error:
            self._errors[name] = error.message
            return present
        if value is None and field.required:
            self._errors[name] = Message("screen.fill_in")
        if value != present:
            self._changed.append(name)
        return value

    def _note_fault(self, table_name: str, fault: ErrorDetails) -> None:
        context = fault.get("ctx", {})
        name = f"{table_name}-{fault['loc'][0]}" if fault["loc"] else None
        if name in self._fields and fault["type"] in _BOUNDS:
            (bound,) = context.values()
            self._errors.setdefault(name, Message(f"screen.{_BOUNDS[fault['type']]}", value=bound))
        elif name in self._fields:
            self._errors.setdefault(name, _message_of(fault))
        elif not self._errors:  # otherwise it may only follow from a field that could not be read
            name, message = self._placed(_message_of(fault), table_name)
            self._errors[name] = message

    def _placed(self, message: str, table_name: str = "") -> tuple[str, str]:
        """The field that an error is about, or else the first that was changed."""
        keys, wording = field_and_wording(message)
        names = [name for name in self._fields if name.startswith(table_name)]
        named = [name for key in keys for name in names if key in (name, self._fields[name].key)]
        changed = [name for name in self._changed if name in names]
        return [*named, *changed, *names][0], wording


def _message_of(fault: ErrorDetails) -> str:
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, ValueError) and cause.args and isinstance(cause.args[0], Message):
        return cause.args[0]
    return Message("screen.fill_in" if fault["type"] == "missing" else "screen.wrong_value")
