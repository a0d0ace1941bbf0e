"""Adding, correcting or removing one channel or one transmitter of the settings."""

import hashlib
from typing import Any

from core.model.errors import InputError
from core.model.message import Message
from edge.appliance.device import DeviceParts
from edge.appliance.forms.blocks import BLOCKS
from edge.appliance.forms.consistency import refuse_new_faults
from edge.appliance.forms.groups import groups_for
from edge.appliance.forms.reading import SentForm
from edge.appliance.screens.base import DeviceScreen
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings, SettingsTable, TransmitterSettings
from web.pages.appliance import Form, Outcome


class TransmittersScreen(DeviceScreen):
    name = "transmitters"


class BlockScreen(DeviceScreen):
    """With no `index`, the block is a new one."""

    template = "block.html"

    def __init__(self, device: DeviceParts, table: str, index: int | None) -> None:
        super().__init__(device)
        self.name, self._table, self._index = f"one_of_{table}", table, index
        self._groups = groups_for(BLOCKS[table], device.settings.device.role)

    def values(self) -> dict[str, Any]:
        block = self._block(self.device.settings)
        return {
            "groups": self._groups,
            "tables": {self._table: block or self._suggested_block()},
            "list_name": self._table,
            "revision": _revision(block),
            "is_new": block is None,
        }

    def on_save(self, form: Form) -> Outcome:
        device = self.device
        sent = SentForm(self._groups, form, device.uploads, device.home.config.parent)
        with device.station.changing() as draft:
            before = draft.settings
            block = sent.tables({self._table: self._unchanged_block(before, form)})[self._table]
            draft.settings = self._with_blocks(before, [block])
            with sent.blaming_a_field():
                refuse_new_faults(before, draft.settings)
        return Outcome(screen=self._table, is_saved=True)

    def on_remove(self, form: Form) -> Outcome:
        with self.device.station.changing() as draft:
            before = draft.settings
            self._unchanged_block(before, form)
            draft.settings = self._with_blocks(before, [])
            refuse_new_faults(before, draft.settings)
        return Outcome(screen=self._table, is_saved=True)

    def _block(self, settings: Settings) -> SettingsTable | None:
        blocks: list[SettingsTable] = getattr(settings, self._table)
        return blocks[self._index] if self._index is not None and self._index < len(blocks) else None

    def _unchanged_block(self, settings: Settings, form: Form) -> SettingsTable | None:
        """Another phone may have put another block at this place since the form was shown."""
        block = self._block(settings)
        if form.get("revision", "") != _revision(block):
            raise InputError(Message("screen.changed_meanwhile"))
        return block

    def _with_blocks(self, settings: Settings, new: list[SettingsTable]) -> Settings:
        blocks = list(getattr(settings, self._table))
        index = len(blocks) if self._index is None else self._index
        blocks[index : index + 1] = new
        return settings.updated(**{self._table: blocks})

    def _suggested_block(self) -> SettingsTable:
        if self._table == "channels":
            return ChannelSettings.model_construct(mode="auto")
        tuning = {}
        if channels := self.device.settings.channels:
            tuning = channels[0].model_dump(include={"channel", "freq_mhz", "width_mhz", "mode"})
        return TransmitterSettings.model_construct(name="", **tuning)


def _revision(block: SettingsTable | None) -> str:
    return hashlib.sha256(block.model_dump_json().encode()).hexdigest()[:16] if block else ""
