"""A screen that is one form over some keys of the settings."""

from collections.abc import Sequence
from typing import Any

from core.model.errors import InputError
from core.model.message import Message
from edge.appliance import guide
from edge.appliance.condition import has_antenna
from edge.appliance.device import DeviceParts
from edge.appliance.forms.consistency import refuse_new_faults
from edge.appliance.forms.file_fields import FileField
from edge.appliance.forms.groups import Group, groups_for, tables_of
from edge.appliance.forms.reading import SentForm
from edge.appliance.forms.sections import SECTIONS
from edge.appliance.screens.base import DeviceScreen
from edge.config.settings import Settings
from edge.config.tables import MqttSettings
from web.pages.appliance import Form, Outcome

_WITH_OWN_TEMPLATE = ("receiver", "position", "broker")


class SectionScreen(DeviceScreen):
    def __init__(self, device: DeviceParts, name: str) -> None:
        super().__init__(device)
        self.name = name
        self._groups = groups_for(SECTIONS[name], device.settings.device.role)

    @property
    def template(self) -> str:
        return super().template if self.name in _WITH_OWN_TEMPLATE else "section.html"

    def values(self) -> dict[str, Any]:
        tables = tables_of(self._groups, self.device.settings)
        return {
            "groups": self._groups,
            "tables": {
                name: table or MqttSettings.model_construct(host=None) for name, table in tables.items()
            },
            "receiver": self.device.supervisor.receiver,
        }

    def on_save(self, form: Form) -> Outcome:
        device = self.device
        sent = SentForm(self._groups, form, device.uploads, device.home.config.parent)
        with device.station.changing() as draft:
            before = draft.settings
            draft.settings = before.updated(**sent.tables(tables_of(self._groups, before)))
            with sent.blaming_a_field():
                if self.name == "antenna" and not has_antenna(draft.settings):
                    raise InputError(Message("screen.no_antenna_factor"))
                refuse_new_faults(before, draft.settings)
            outcome = guide.go_on(self.name, before, draft)
        sent.end_uploads()
        for path in _replaced_large_files(self._groups, before, device.settings):
            device.uploads.remove_kept(path)
        return outcome

    def on_disconnect(self, form: Form) -> Outcome:
        """Publish to no broker."""
        with self.device.station.changing() as draft:
            draft.settings = draft.settings.without("mqtt")
        return Outcome(screen="menu", is_saved=True)


def _replaced_large_files(groups: Sequence[Group], before: Settings, after: Settings) -> list[str]:
    paths = []
    for group in groups:
        for field in group.fields:
            if isinstance(field, FileField) and field.is_large:
                old, new = (
                    getattr(getattr(settings, group.table), field.key) for settings in (before, after)
                )
                if old and old != new:
                    paths.append(old)
    return paths
