"""Writing station.toml: the commented template, and changed settings with the file's comments kept."""

import os
import shutil
from importlib.resources import files
from pathlib import Path
from typing import Any

import tomlkit

from core.model.errors import InputError
from core.model.message import Message
from edge.config.settings import Settings, load_settings
from edge.config.tables import TABLES, SettingsTable
from edge.importers.toml import strict_toml_text


def write_template(path: Path) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(files("edge.config").joinpath("station.toml").read_text("utf-8"))
    except OSError as error:
        raise InputError(Message("settings.cannot_create", path=path, cause=error.strerror)) from None


def save_settings(settings: Settings, path: Path) -> None:
    """Write the keys that differ from the file's. Its comments and its order stay, and it becomes UTF-8."""
    before = load_settings(path)
    document = tomlkit.parse(strict_toml_text(path, Message("settings.write_one")))
    for name in TABLES:
        old, new = getattr(before, name), getattr(settings, name)
        if new == old:
            continue
        key = _as_spelt(document, name)
        if not new:
            del document[key]
        elif isinstance(new, list):
            blocks = document.setdefault(key, tomlkit.aot())
            blocks[len(new) :] = []
            for index, block in enumerate(new):
                if index == len(blocks):
                    blocks.append(tomlkit.table())
                _update(blocks[index], old[index] if index < len(old) else None, block)
        else:
            _update(document.setdefault(key, tomlkit.table()), old, new)
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("w", encoding="utf-8") as file:
            shutil.copymode(path, draft)
            file.write(tomlkit.dumps(document))
            file.flush()
            os.fsync(file.fileno())
        load_settings(draft)  # refuses what the next start would
        draft.replace(path)
    except OSError as error:
        raise InputError(Message("settings.cannot_write", path=path, cause=error.strerror)) from None
    finally:
        draft.unlink(missing_ok=True)


def _update(table: Any, old: SettingsTable | None, new: SettingsTable) -> None:
    """A new path is written as it is given, so a relative one is relative to the file."""
    for key, field in type(new).model_fields.items():
        value = getattr(new, key)
        if value == (getattr(old, key) if old else field.default):
            continue
        if value is None:
            del table[_as_spelt(table, key)]
        else:
            table[_as_spelt(table, key)] = os.fspath(value) if isinstance(value, Path) else value


def _as_spelt(table: Any, key: str) -> str:
    """The key in the case in which the user typed it."""
    return next((typed for typed in table if typed.lower() == key), key)
