"""The log of rtl_power, which soapy_power and hackrf_sweep share: a row for each tuning of each sweep."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.model.errors import InputError
from core.model.message import Message
from core.model.spectrum import Floats
from core.model.trace import Detector, Trace, Unit
from edge.importers.trace_points import MAX_FREQ_HZ, trace_from_points

_DATE_AND_TIME = re.compile(r'\s*"?\d{1,4}[-./]\d\d?[-./]\d{1,4}"?\s*([,;\t])\s*"?\d\d?:\d\d')  # 2.1.26;3:04


class LogRow(NamedTuple):
    """One tuning's levels. A value that is no number is NaN."""

    date_and_time: str
    tuning: tuple[float, ...]
    """Its low end, its high end and its step."""
    levels_db: Floats

    @property
    def freqs_hz(self) -> Floats:
        # An FFT's first bin lies on the row's lower end, but a lone value stands for the whole row.
        low_hz, _, step_hz = self.tuning
        bins = np.arange(self.levels_db.size) if self.levels_db.size > 1 else np.array([0.5])
        return low_hz + step_hz * bins


def is_power_log(lines: list[str]) -> bool:
    return any(_DATE_AND_TIME.match(line) and sum(map(line.count, ",;\t")) > 5 for line in lines[:50])


def read_log_rows(lines: list[str]) -> list[LogRow]:
    """Read the rows, which must all have one step."""
    rows: list[LogRow] = []
    for number, line in enumerate(lines, 1):
        is_last = number == len(lines)  # that one may be cut off, as by Ctrl-C
        if start := _DATE_AND_TIME.match(line):
            if row := _parse_row(line, delimiter=start[1]):
                rows.append(row)
            elif not is_last:
                raise InputError(Message("trace.incomplete_row", line=number))
        elif rows and not is_last and not line.lstrip().startswith("#") and re.search(r"\d", line):
            raise InputError(Message("trace.row_without_time", line=number))
    if len({row.tuning[2] for row in rows}) != 1:
        raise InputError(Message("trace.mixed_steps"))
    return rows


def rows_by_sweep(rows: Sequence[LogRow]) -> Iterator[list[LogRow]]:
    """A sweep ends where a tuning comes again. Its rows may differ in time, and come in any order."""
    sweep: dict[tuple[float, ...], LogRow] = {}
    for row in rows:
        if row.tuning in sweep:
            yield list(sweep.values())
            sweep = {}
        sweep[row.tuning] = row
    yield list(sweep.values())


def trace_from_log_rows(name: str, rows: Sequence[LogRow]) -> Trace:
    """The rows as one trace. Those of one tuning are averaged in power."""
    freqs_hz = np.concatenate([row.freqs_hz for row in rows])
    trace = trace_from_points(name, freqs_hz, np.concatenate([row.levels_db for row in rows]))
    _, _, step_hz = rows[0].tuning
    return replace(
        trace, unit=Unit.RELATIVE, detector=Detector.RMS, rbw_hz=step_hz, noise_bandwidth_hz=step_hz
    )


def blank_notes(rows: Sequence[LogRow]) -> list[Message]:
    blanks = sum(np.isnan(row.levels_db).sum() for row in rows)
    total = sum(row.levels_db.size for row in rows)
    return [Message("trace.blanks_left_out", blanks=blanks, total=total)] if blanks else []


def _parse_row(line: str, delimiter: str) -> LogRow | None:
    """A row, or None if its tuning and its levels do not fit each other."""
    cells = line.replace('"', "").replace("−", "-").rstrip(f"{delimiter} \t").split(delimiter)
    values = np.array([_number_or_nan(cell) for cell in cells[2:]])  # after the date and the time
    tuning, levels_db = tuple(values[:3]), values[4:]  # between them stands the count of samples
    if not levels_db.size:
        return None
    low_hz, high_hz, step_hz = tuning
    if not (0 <= low_hz < high_hz < MAX_FREQ_HZ and step_hz > 1e-3):
        return None
    count = round((high_hz - low_hz) / step_hz)
    slack = count // 100  # rtl_power rounds its step, and also repeats its last value
    if count == 0 or not max(count - 1 - slack, min(count, 2)) <= levels_db.size <= count + 2 + slack:
        return None
    padded_db = np.full(count, np.nan)
    padded_db[: levels_db.size] = levels_db[:count]
    return LogRow(" ".join(cells[:2]), tuning, padded_db)


def _number_or_nan(cell: str) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:  # Windows prints a value that is no number as -1.#J
        return np.nan
    return value if abs(value) < 1e13 else np.nan
