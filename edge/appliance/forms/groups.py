"""A form is a list of groups, each with some fields of one table."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.model.message import Message
from edge.appliance.forms.fields import (
    Field,
    NumberField,
)
from edge.config.settings import Settings
from edge.config.tables import SettingsTable


@dataclass(frozen=True)
class Group:
    """Fields of one table, under one heading."""

    table: str
    heading: str | None
    fields: Sequence[Field]
    is_folded: bool = False
    only_for: str | None = None
    """The role that uses these keys. The other role is not shown them."""

    @property
    def title(self) -> Message | None:
        return Message(f"setting.group_{self.heading}") if self.heading else None

    def name_of(self, field: Field) -> str:
        return f"{self.table}-{field.key}"


def numbers(*keys: str) -> list[Field]:
    return [NumberField(key) for key in keys]


def groups_for(groups: Sequence[Group], role: str | None) -> list[Group]:
    return [group for group in groups if group.only_for in (None, role)]


def tables_of(groups: Sequence[Group], settings: Settings) -> dict[str, SettingsTable | None]:
    return {group.table: getattr(settings, group.table) for group in groups}
