"""Writing station.toml: the commented template, and changed settings with the file's comments kept."""

import os
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from disk.whole_files import write_whole
from edge.config.settings import Settings, load_settings
from edge.config.tables import TABLES, SettingsTable
from edge.config.toml_editing import TomlEditor
from edge.config.whole_file import replace_file
from edge.importers.toml import strict_toml_text

_PATH_KEYS = {"source", "calibration", "factor_db", "gain_dbi", "loss_db", "db", "zones", "borders", "tiles"}
_PATH_KEYS |= {"password_file", "key_file", "ca_file", "cert_file"}


def template_text() -> str:
    return files("edge.config").joinpath("station.toml").read_text("utf-8")


def write_template(path: Path) -> None:
    try:
        write_whole(path, template_text().encode(), overwrite=False)
    except OSError as error:
        raise InputError(Message("settings.cannot_create", path=path, cause=error.strerror)) from None


def save_settings(settings: Settings, path: Path) -> None:
    """Write the keys that differ from the file's. Its comments and its order stay, and it becomes UTF-8."""
    text = changed_text(path, settings, path.absolute().parent)
    replace_file(path, text, check=load_settings)  # refuses what the next start would


def changed_text(path: Path, settings: Settings, folder: Path) -> str:
    """The file's text with these settings. A new path inside `folder` is written relative to that."""
    before = load_settings(path)
    editor = TomlEditor(strict_toml_text(path, Message("settings.write_one")))
    for name in TABLES:
        old, new = getattr(before, name), getattr(settings, name)
        if new == old:
            continue
        if isinstance(new, list):
            _change_blocks(editor, name, old, new, folder)
        elif new is None:
            editor.remove_table(name)
        else:
            editor.change_table(name, _changes(old, new, folder))
    return editor.text()


def _change_blocks(
    editor: TomlEditor, name: str, old: Sequence[SettingsTable], new: Sequence[SettingsTable], folder: Path
) -> None:
    """The blocks that are gone are taken out first, so that the others keep their own comments."""
    kept = list(old)
    for index in reversed(range(len(old))):
        if len(kept) > len(new) and old.count(old[index]) > new.count(old[index]):
            editor.remove_block(name, index)
            del kept[index]
    for index, block in enumerate(new):
        editor.change_block(name, index, _changes(kept[index] if index < len(kept) else None, block, folder))


def _changes(old: SettingsTable | None, new: SettingsTable, folder: Path) -> dict[str, object]:
    changes: dict[str, object] = {}
    for key, field in type(new).model_fields.items():
        value = getattr(new, key)
        if value == (getattr(old, key) if old else field.default):
            continue
        if key in _PATH_KEYS and isinstance(value, str | Path):
            value = os.fspath(value).removeprefix(f"{folder}/")
        changes[key] = value
    return changes
