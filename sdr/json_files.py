"""JSON files: read however an editor saved them, and checked against a model."""

import json
from typing import IO

from pydantic import BaseModel, ValidationError

from core.model.message import Message
from sdr.errors import SourceInputError

_MAX_BYTES = 16 << 20


def read_json(file: IO[bytes], what: str) -> object:
    """Parse a file in any of JSON's encodings. `what` names the file in errors."""
    content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise SourceInputError(Message("json.too_large", what=what, max_megabytes=_MAX_BYTES >> 20))
    try:
        # Only free text can be in a legacy code page, and no result depends on it.
        return json.loads(content.decode(json.detect_encoding(content), errors="replace"))
    except (ValueError, RecursionError) as error:
        raise SourceInputError(Message("json.not_json", what=what, error=error)) from None


def validated[Model: BaseModel](model: type[Model], document: object, what: str) -> Model:
    """Build the model from parsed JSON. The error names the first value that is wrong."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        problem = error.errors()[0]
        path, reason = "/".join(map(str, problem["loc"])), problem["msg"]
        if problem["type"] == "value_error":  # the same English, with the validator's message kept
            reason = Message("cause.refused", error=problem["ctx"]["error"])
        if not path:
            raise SourceInputError(Message("json.wrong_top_level", what=what, reason=reason)) from None
        raise SourceInputError(Message("json.wrong_value", what=what, path=path, reason=reason)) from None
