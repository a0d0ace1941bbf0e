"""Rows as CSV that a spreadsheet opens safely."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import batched, chain

from core.model.errors import InputError
from core.model.message import Message
from web.exports.json_values import Values, json_value

_FORMULA_START = re.compile(r"^(?=\s*[-=+@'])|(?<=[;\t\r\n])(?=[\s\"]*[-=+@])")
_ROWS_IN_A_PIECE = 200


def csv_text(rows: Iterable[Values], if_empty: Message) -> Iterator[str]:
    """The table, piece by piece. The first row's keys head its columns, and a table with none is refused."""
    for number, batch in enumerate(batched(at_least_one(rows, if_empty), _ROWS_IN_A_PIECE, strict=False)):
        lines = io.StringIO()
        writer = csv.writer(lines)
        if number == 0:
            lines.write("\N{BYTE ORDER MARK}")  # without it, Excel reads Cyrillic in the local code page
            writer.writerow(batch[0].keys())
        writer.writerows(map(_cell, json_value(row).values()) for row in batch)
        yield lines.getvalue()


def at_least_one[Item](items: Iterable[Item], if_empty: Message) -> Iterator[Item]:
    """The same items. An export with nothing in it would look as if nothing had been on the air."""
    rest = iter(items)
    for first in rest:
        return chain([first], rest)
    raise InputError(if_empty)


def as_text(value: object) -> str:
    if value is None:
        return ""
    if type(value) in (int, float):  # as in JSON, but much sooner
        return repr(value)
    return value if isinstance(value, str) else json.dumps(value)


def _cell(value: object) -> str:
    """A spreadsheet would run text that starts like a formula, also after a split at a semicolon."""
    return _FORMULA_START.sub("'", value) if isinstance(value, str) else as_text(value)
