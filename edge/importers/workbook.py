"""The table in an .xlsx workbook, as the text that every reader takes."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time

import openpyxl

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.decoding import Text

_MAX_UNPACKED_BYTES, _MAX_CELLS = 30 << 20, 2_000_000
_STARTS_WITH_NUMBER = re.compile(r"[-+−']?[.,]?\d")  # −3,5 dB


def workbook_text(content: bytes) -> Text:
    """The sheet that is most like a table, one line to a row. A cover or a sheet of notes is passed over."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no values
            sheets = dict(_visible_sheets(content))
    except InputError:
        raise
    except Exception:  # the library lets through whatever its parsers raise
        raise InputError(Message("file.damaged_workbook")) from None
    scores = {name: _table_score(rows) for name, rows in sheets.items()}
    best_score = max(scores.values(), default=0)
    if best_score == 0:
        raise InputError(Message("file.empty_workbook"))
    name, *rivals = [name for name in scores if scores[name] == best_score]
    if rivals:
        raise InputError(Message("file.unclear_sheet", first=name, second=rivals[0]))
    lines = io.StringIO()
    csv.writer(lines, delimiter="\t", lineterminator="\n").writerows(sheets[name])
    return Text(lines.getvalue(), sheet=name)


def _visible_sheets(content: bytes) -> Iterator[tuple[str, list[list[str]]]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked_bytes = sum(part.file_size for part in archive.infolist() if ".xml" in part.filename)
    if unpacked_bytes > _MAX_UNPACKED_BYTES:
        raise InputError(Message("file.workbook_too_large", limit_mb=_MAX_UNPACKED_BYTES >> 20))
    cell_count = 0
    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = []
            for row in sheet.iter_rows(values_only=True):
                cell_count += len(row) + 1
                if cell_count > _MAX_CELLS:
                    raise InputError(Message("file.too_many_cells", limit=_MAX_CELLS))
                rows.append([_cell_text(value) for value in row])
            yield sheet.title, rows


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else " ".join(str(value).split())


def _table_score(rows: list[list[str]]) -> int:
    """How like a table a sheet is: 0 if it is empty, and 3 once two rows hold two numbers each."""
    if not any(map(any, rows)):
        return 0
    number_counts = (sum(bool(_STARTS_WITH_NUMBER.match(cell)) for cell in row) for row in rows)
    return 1 + min(sum(count >= 2 for count in number_counts), 2)
