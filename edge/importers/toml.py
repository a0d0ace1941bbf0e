"""TOML files that people write, checked against a model, with errors that say what to correct."""

import difflib
import logging
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from core.model.errors import InputError, errors_prefixed_with
from edge.importers.text import read_text
from edge.importers.toml_repair import as_meant, mended

_MAX_BYTES = 1 << 20

_log = logging.getLogger(__name__)


class TomlTable(BaseModel):
    """A table in which a key that is not known is refused, with the nearest that is."""

    model_config = ConfigDict(defer_build=True, extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    @classmethod
    def siblings(cls) -> Mapping[str, type["TomlTable"]]:
        """The tables under which a stray key may belong."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        meant = {}
        for typed, value in table.items():
            if (key := typed.lower()) not in cls.model_fields:
                raise ValueError(f'there is no key "{typed}"; {cls._suggestion(key)}')
            if key in meant:
                raise ValueError(f'"{key}" is given twice, in different cases; keep one')
            meant[key] = as_meant(value, key, cls.model_fields[key].annotation)
        return meant

    @classmethod
    def _suggestion(cls, key: str) -> str:
        homes = [f"[{name}]" for name, other in cls.siblings().items() if key in other.model_fields]
        if close := difflib.get_close_matches(key, cls.model_fields, 1, 0.8 if homes else 0.5):
            return f'did you mean "{close[0]}"?'
        return (
            f"it belongs under {' or '.join(homes)}"
            if homes
            else f"the keys are {', '.join(cls.model_fields)}"
        )

    def at_most_one(self, *keys: str) -> Self:
        if len(stated := [key for key in keys if getattr(self, key) is not None]) > 1:
            raise ValueError(f"it has both {stated[0]} and {stated[1]}; keep one")
        return self


Model = TypeVar("Model", bound=TomlTable)


def read_toml(path: Path, model: type[Model], remedy: str) -> Model:
    """The file's folder is the context of its validation."""
    with errors_prefixed_with(path):
        text = read_text(path, remedy, _MAX_BYTES)
        # A line pasted from a document brings no-break spaces with it.
        values, remarks = _parsed(text.content.replace("\u00a0", " ").splitlines())
        table = checked(model, values, "top level", path.parent)
    if remarks or not text.form.startswith("UTF"):
        _log.warning("Read %s as %s.", path, ", ".join([text.form, *remarks]))
    return table


def checked(model: type[Model], values: dict[str, Any], top: str, context: object = None) -> Model:
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        raise InputError(_explained(error, top)) from None


def _parsed(lines: list[str]) -> tuple[dict[str, Any], list[str]]:
    """The values, and a remark on each line that had to be mended."""
    with suppress(InputError):
        return _strictly(lines), []
    repaired = [mended(line) for line in lines]
    remarks = [
        f"line {number} as {' '.join(new.split())}".replace("'''", '"')
        for number, (old, new) in enumerate(zip(lines, repaired, strict=True), 1)
        if new != old
    ]
    return _strictly(repaired), remarks


def _strictly(lines: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except RecursionError:
        raise InputError("it is nested too deeply; keep to plain tables") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = (
            f": {lines[int(number[1]) - 1].strip()[:60]}" if number and int(number[1]) <= len(lines) else ""
        )
        raise InputError(f'{error}{line}; write each setting once, like key = 1.5 or key = "text"') from None


def _explained(error: ValidationError, top: str) -> str:
    first = error.errors()[0]
    parts = (
        f"no. {part + 1}" if isinstance(part, int) else part
        for part in first["loc"]
        if part not in ("float", "str")
    )
    where = " ".join(parts) or top
    if first["type"] == "value_error":
        return f"in {where}, {first['ctx']['error']}"
    if first["type"] in ("list_type", "model_type") and isinstance(first["input"], dict | list):
        brackets = f"[[{where}]]" if first["type"] == "list_type" else f"[{where}]"
        return f"{where} is the wrong kind of table; head it {brackets}"
    return f"{where} is wrong ({first['msg']}); correct it"
