"""The table in an .xlsx workbook, as the text that every reader takes."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time
from typing import Any

import openpyxl

from core.model.errors import InputError
from edge.importers.decoding import Text

_MAX_UNPACKED_BYTES, _MAX_CELLS = 30 << 20, 2_000_000
_FIGURE = re.compile(r"[-+−']?[.,]?\d")

Rows = list[list[str]]


def table_in(content: bytes) -> Text:
    """Each line has its row's number. A cover, or a sheet of notes, is passed over."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no values
            sheets = dict(_visible_sheets(content))
    except InputError:
        raise
    except Exception:  # the library lets through whatever its parsers raise
        raise InputError("it is a damaged workbook, or not .xlsx; save it again as .xlsx or CSV") from None
    best = max(map(_likeness, sheets.values()), default=0)
    if not best:
        raise InputError("its visible sheets are empty; fill one in")
    name, *rivals = [name for name, rows in sheets.items() if _likeness(rows) == best]
    if rivals:
        raise InputError(f"sheets {name!r} and {rivals[0]!r} could each be meant; hide or delete all but one")
    csv.writer(lines := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(sheets[name])
    return Text(lines.getvalue(), f"sheet {name!r}")


def _visible_sheets(content: bytes) -> Iterator[tuple[str, Rows]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(one.file_size for one in archive.infolist() if ".xml" in one.filename) > _MAX_UNPACKED_BYTES:
            raise InputError(f"it unpacks to over {_MAX_UNPACKED_BYTES >> 20} MB; save the table as CSV")
    cells = 0
    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        for sheet in (one for one in book.worksheets if one.sheet_state == "visible"):
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = []
            for row in sheet.iter_rows(values_only=True):
                if (cells := cells + len(row) + 1) > _MAX_CELLS:
                    raise InputError(f"it spans over {_MAX_CELLS:,} cells; save the table as CSV")
                rows.append([_cell(value) for value in row])
            yield sheet.title, rows


def _cell(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else " ".join(str(value).split())


def _likeness(rows: Rows) -> int:
    """To a table: 0 for an empty sheet, and 3 once two rows hold two figures each."""
    figured = sum(sum(bool(_FIGURE.match(cell)) for cell in row) > 1 for row in rows)
    return any(map(any, rows)) + min(figured, 2)
