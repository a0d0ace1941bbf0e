"""JSON files: read however an editor saved them, checked against a model, and replaced in one step."""

import json
import os
from pathlib import Path
from typing import IO, TypeVar

from pydantic import BaseModel, ValidationError

from sdr.errors import SourceInputError

_MAX_BYTES = 16 << 20

Model = TypeVar("Model", bound=BaseModel)


def read_json(file: IO[bytes], what: str) -> object:
    content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise SourceInputError(
            f"{what} is over {_MAX_BYTES >> 20} MB; check that it is the right file, or trim it"
        )
    try:
        # Only free text can be in a legacy code page, and no result depends on it.
        return json.loads(content.decode(json.detect_encoding(content), errors="replace"))
    except (ValueError, RecursionError) as error:
        raise SourceInputError(f"{what} is cut off or is not JSON ({error}); restore or correct it") from None


def validated(model: type[Model], document: object, what: str) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        where = "/".join(map(str, first["loc"])) or "top level"
        raise SourceInputError(f"{what}'s {where} is wrong ({first['msg']}); correct it") from None


def write_whole(path: Path, text: str) -> None:
    """After a power cut the file is either the old one or the new."""
    draft = path.with_name(f".{path.name}.part")
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
