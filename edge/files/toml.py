"""TOML files that people write, checked against a model, with errors that say what to correct."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from edge.errors import InputError
from edge.files.text import naming, read_lines

_MAX_BYTES = 1 << 20


class Table(BaseModel):
    """A table in which a key that is not known is refused, with the nearest that is."""

    model_config = ConfigDict(defer_build=True, extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    @classmethod
    def siblings(cls) -> Mapping[str, type["Table"]]:
        """The tables under which a stray key may belong."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _name_strange_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f'there is no key "{key}"; {cls._suggestion(key)}')
        return table

    @classmethod
    def _suggestion(cls, key: str) -> str:
        homes = [f"[{name}]" for name, other in cls.siblings().items() if key in other.model_fields]
        if close := difflib.get_close_matches(key.lower(), cls.model_fields, 1, 0.8 if homes else 0.5):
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


Model = TypeVar("Model", bound=Table)


def read_toml(path: Path, model: type[Model], remedy: str) -> Model:
    """The file's folder is the context of its validation."""
    with naming(path):
        return checked(model, _parsed(read_lines(path, remedy, _MAX_BYTES)), "top level", path.parent)


def checked(model: type[Model], values: dict[str, Any], top: str, context: object = None) -> Model:
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        raise InputError(_explained(error, top)) from None


def _parsed(lines: list[str]) -> dict[str, Any]:
    try:
        # A line pasted from a document brings no-break spaces with it.
        return tomllib.loads("\n".join(lines).replace("\u00a0", " ") + "\n")
    except RecursionError:
        raise InputError("it is nested too deeply; keep to plain tables") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = (
            f": {lines[int(number[1]) - 1].strip()[:60]}" if number and int(number[1]) <= len(lines) else ""
        )
        raise InputError(
            f"{error}{line}; write numbers with a decimal point, text in straight quotes, and paths with /"
        ) from None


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
    if first["type"] in ("list_type", "model_type"):
        return f"{where} is the wrong kind of table; only channels and transmitters take [[two brackets]]"
    return f"{where} is wrong ({first['msg']}); correct it"
