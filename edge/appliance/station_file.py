"""station.toml while the appliance runs. The pages change it, and so may an editor."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import RLock

from core.model.errors import InputError
from core.model.message import Message
from disk.whole_files import write_whole
from edge.appliance.home import Home, free_name, modified_at
from edge.config.settings import Settings, load_settings
from edge.config.tables import SettingsTable, TransmitterSettings
from edge.config.whole_file import replace_file
from edge.config.writing import save_settings, template_text
from edge.importers.toml import strict_toml_text


@dataclass
class SettingsDraft:
    """The settings that a change works on."""

    settings: Settings

    def put(self, table: str, **values: object) -> None:
        """Set keys of a table. None removes its key."""
        present: SettingsTable = getattr(self.settings, table)
        self.settings = self.settings.updated(**{table: present.model_copy(update=values)})

    def put_transmitter(self, earlier_name: str, block: TransmitterSettings | None) -> None:
        """Put a transmitter in the place of the one with its earlier name, or its own. None removes it."""
        names = {earlier_name, block.name} if block else {earlier_name}
        blocks = self.settings.transmitters
        places = [index for index, other in enumerate(blocks) if other.name in names]
        others = [other for other in blocks if other.name not in names]
        if block:
            others.insert(places[0] if places else len(others), block)
        self.settings = self.settings.updated(transmitters=others)


class StationFile:
    """`settings` are the last that could be read. `fault` says why the file cannot be read now."""

    def __init__(self, home: Home) -> None:
        self.settings = Settings()
        self.fault: str | None = None
        self._home, self._lock = home, RLock()
        self._read_version: object = "not read"
        if not home.config.exists() and not self.has_good_copy:
            with suppress(InputError):  # reading it then says what is wrong
                self.begin_anew()
        self.read_if_changed()
        if self.fault and self.has_good_copy:
            with suppress(InputError):
                self.settings = load_settings(home.last_good_config)  # for the password and the language

    @property
    def has_good_copy(self) -> bool:
        return self._home.last_good_config.exists()

    def read_if_changed(self) -> None:
        with self._lock:
            version = modified_at(self._home.config)
            if version == self._read_version:
                return
            self._read_version = version
            try:
                self.settings, self.fault = load_settings(self._home.config), None
            except InputError as error:
                self.fault = error.message
            else:
                self._keep_good_copy()

    @contextmanager
    def changing(self) -> Iterator[SettingsDraft]:
        """Save the draft at the end of the block. An error leaves the file as it was."""
        with self._lock:
            self.read_if_changed()
            if self.fault:
                raise InputError(self.fault)
            draft = SettingsDraft(self.settings)
            yield draft
            if draft.settings != self.settings:
                save_settings(draft.settings, self._home.config)
                self.read_if_changed()

    def assume_role(self, role: str) -> None:
        """For settings of an earlier release. They are used even if the disk is too full to note the role."""
        try:
            with self.changing() as draft:
                draft.put("device", role=role)
        except InputError:
            self.settings = self.settings.updated(device=self.settings.device.updated(role=role))

    def replace_text(self, text: str) -> None:
        with self._lock:
            replace_file(self._home.config, text, check=load_settings)
            self.read_if_changed()

    def return_to_good_copy(self) -> None:
        self._set_aside_and_write(_text_of(self._home.last_good_config))

    def begin_anew(self) -> None:
        """Write the template. The password stays, so that nobody else can claim the device."""
        password_file = self.settings.page.password_file
        self._set_aside_and_write(template_text())
        with self.changing() as draft:
            draft.put("storage", db=str(self._home.db(draft.settings)))
            draft.put("page", password_file=password_file)

    def _set_aside_and_write(self, text: str) -> None:
        config = self._home.config
        try:
            if config.exists():
                write_whole(free_name(config.with_stem(f"{config.stem}-unreadable")), config.read_bytes())
        except OSError as error:
            raise InputError(Message("settings.cannot_write", path=config, cause=error.strerror)) from None
        self.replace_text(text)

    def _keep_good_copy(self) -> None:
        copy = self._home.last_good_config
        with suppress(InputError):  # a full disk must not keep the settings from being used
            text = _text_of(self._home.config)
            if not copy.exists() or _text_of(copy) != text:
                replace_file(copy, text, new_mode=0o640)


def _text_of(path: Path) -> str:
    return strict_toml_text(path, Message("settings.write_one"))
