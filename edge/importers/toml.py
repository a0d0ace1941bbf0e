"""TOML files that people write, checked against a model, with errors that say what to correct."""

import difflib
import logging
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from edge.importers.text import read_text
from edge.importers.toml_repair import convert_value, repair_line

_MAX_BYTES = 1 << 20
_LINE_IN_ERROR = re.compile(r"line (\d+)")  # (at line 3, column 7); tomllib has no field for it

_log = logging.getLogger(__name__)


class TomlTable(BaseModel):
    """A table in which a key that is not known is refused, with the nearest that is."""

    model_config = ConfigDict(defer_build=True, extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    @classmethod
    def siblings(cls) -> Mapping[str, type[TomlTable]]:
        """The tables under which a stray key may belong."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _convert_keys_and_values(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        converted = {}
        for typed_key, value in table.items():
            key = typed_key.lower()
            if key not in cls.model_fields:
                raise ValueError(Message("toml.unknown_key", key=typed_key, suggestion=cls._suggestion(key)))
            if key in converted:
                raise ValueError(Message("toml.key_twice", key=key))
            converted[key] = convert_value(value, key, cls.model_fields[key].annotation)
        return converted

    @classmethod
    def _suggestion(cls, key: str) -> Message:
        owners = [f"[{name}]" for name, sibling in cls.siblings().items() if key in sibling.model_fields]
        if similar := difflib.get_close_matches(key, cls.model_fields, n=1, cutoff=0.8 if owners else 0.5):
            return Message("toml.did_you_mean", key=similar[0])
        if owners:
            return Message("toml.belongs_under", tables=owners)
        return Message("toml.known_keys", keys=list(cls.model_fields))

    def at_most_one(self, *keys: str) -> Self:
        stated = [key for key in keys if getattr(self, key) is not None]
        if len(stated) > 1:
            raise ValueError(Message("toml.both_keys", first=stated[0], second=stated[1]))
        return self


def read_toml[Model: TomlTable](path: Path, model: type[Model], remedy: str) -> Model:
    """Read a file into a model. The file's folder is the context of its validation."""
    with errors_prefixed_with(path):
        text = read_text(path, remedy, _MAX_BYTES)
        lines, repairs = _strict_lines(text.content)
        table = validate_table(model, _parse(lines), Message("toml.top_level"), path.parent)
    if repairs or not text.encoding.startswith("UTF"):
        _log.warning(Message("toml.how_read", path=path, forms=[text.form, *repairs]))
    return table


def validate_table[Model: TomlTable](
    model: type[Model], values: dict[str, Any], top: str, context: object = None
) -> Model:
    """Validate values against a model. `top` names the outermost table in errors."""
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        raise InputError(_first_fault(error, top)) from None


def strict_toml_text(path: Path, remedy: str) -> str:
    """A file's text with its repairs made, for an editor that takes only strict TOML."""
    lines, _ = _strict_lines(read_text(path, remedy, _MAX_BYTES).content)
    return "\n".join(lines) + "\n"


def _strict_lines(content: str) -> tuple[list[str], list[Message]]:
    """The lines, repaired if they are not TOML, and a note on each repair."""
    lines = content.replace("\u00a0", " ").splitlines()  # no-break spaces come with pasted text
    with suppress(InputError):
        _parse(lines)
        return lines, []
    repaired = [repair_line(line) for line in lines]
    notes = []
    for number, (old, new) in enumerate(zip(lines, repaired, strict=True), 1):
        if new != old:
            notes.append(Message("toml.repair", line=number, text=" ".join(new.split()).replace("'''", '"')))
    return repaired, notes


def _parse(lines: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except RecursionError:
        raise InputError(Message("toml.too_deep")) from None
    except ValueError as error:
        match = _LINE_IN_ERROR.search(str(error))
        if not match or int(match[1]) > len(lines):
            raise InputError(Message("toml.bad_syntax", error=error)) from None
        line = lines[int(match[1]) - 1]
        raise InputError(Message("toml.bad_line", error=error, text=line.strip()[:60])) from None


def _first_fault(error: ValidationError, top: str) -> Message:
    """Say where pydantic's first fault lies and what to correct. A validator's own message is kept whole."""
    fault = error.errors()[0]
    keys = [key for key in fault["loc"] if key not in ("float", "str")]  # those are members of a union
    parts = [Message("toml.item", number=key + 1) if isinstance(key, int) else key for key in keys]
    where = Message("toml.key_path", parts=parts) if parts else top
    if fault["type"] == "value_error":
        return Message("toml.refused", where=where, error=fault["ctx"]["error"])
    if fault["type"] == "list_type" and isinstance(fault["input"], dict | list):
        return Message("toml.needs_double_brackets", where=where)
    if fault["type"] == "model_type" and isinstance(fault["input"], dict | list):
        return Message("toml.needs_single_brackets", where=where)
    return Message("toml.wrong_value", where=where, error=fault["msg"])
