"""A spectrogram's table: a row of frequencies, and under it a row of levels for each sweep."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.cells import excerpt
from edge.importers.decoding import Text
from edge.importers.headings import split_cells
from edge.importers.numbers import NumberTable, number_in
from edge.importers.preamble import sweep_time_s, with_file_settings
from edge.importers.sweeps import labels
from edge.importers.sweeps.sweep import MAX_SWEEPS, FileSweep, SweepFile
from edge.importers.text import DELIMITERS, form_words
from edge.importers.times import StatedTime
from edge.importers.trace_points import trace_from_column
from edge.importers.traces import TraceOptions

_MAX_TITLE_LINES, _MIN_FREQUENCIES = 500, 20
_UNIT_AFTER_NUMBER = re.compile(r"(?i)(?<=\d) ?([kmgкмг]?(?:hz|гц))$")  # 622.01 MHz
_TOPS_OF_NO_TV_SWEEP = (6, 170)  # too high for gigahertz, and too low for megahertz


@dataclass(frozen=True)
class FrequencyRow:
    """The row that heads a waterfall."""

    index: int
    delimiter: str
    corner: list[str]
    """The headings before the frequencies, such as Time."""
    frequencies: list[float]
    unit: str


@dataclass(frozen=True)
class _LevelRow:
    label_cells: list[str]
    levels_db: list[float]

    @property
    def label(self) -> str:
        return " ".join(self.label_cells)


def find_frequency_row(lines: list[str]) -> FrequencyRow | None:
    """The first long row of numbers, if they are frequencies."""
    for index, line in enumerate(islice(lines, _MAX_TITLE_LINES)):
        if len(line) < 2 * _MIN_FREQUENCIES:
            continue
        splits = (_as_frequency_row(index, line, delimiter) for delimiter in DELIMITERS)
        if long_rows := [row for row in splits if len(row.frequencies) >= _MIN_FREQUENCIES]:
            return next((row for row in long_rows if _are_frequencies(row.frequencies)), None)
    return None


def read_waterfall(
    name: str, text: Text, lines: list[str], heading: FrequencyRow, stated: TraceOptions
) -> SweepFile:
    """Rows such as a maximum are left out, with a note."""
    if stated.column is not None:
        raise InputError(Message("analyser.column_of_waterfall"))
    all_rows = _level_rows(lines, heading)
    rows = [row for row in all_rows if not labels.is_summary(row.label)] or all_rows
    title = [line for line in lines[: heading.index] if line.strip(" \t,;|")]
    times = [_time_of(row, heading.corner, title) for row in rows]
    if not _are_sweeps(rows, heading.corner, times):
        raise InputError(Message("trace.several_traces"))

    # The settings are found as they would be above two columns.
    corner, form = " ".join(heading.corner), form_words(text, heading.delimiter)
    headings = [heading.unit or corner, f"{corner} {rows[0].label}"]
    table = NumberTable(title, headings, [[frequency] for frequency in heading.frequencies], form)
    freqs_hz = np.array(heading.frequencies) * table.frequency_unit_hz(0)
    span_hz, duration_s = (freqs_hz.min(), freqs_hz.max()), sweep_time_s(title)
    title_time = labels.time_in_title(title, title)
    sweeps = []
    for row, time in zip(rows, times, strict=True):
        trace = trace_from_column(name, freqs_hz, np.array(row.levels_db))
        sweep = FileSweep(
            trace=with_file_settings(trace, table, 1, user_gives_unit=bool(stated.unit)),
            span_hz=span_hz,
            duration_s=duration_s,
            time=time or title_time,
            time_is_logged=time is not None,
        )
        sweeps.append(sweep)
    notes = []
    if len(rows) < len(all_rows):
        notes.append(Message("analyser.summaries_left_out", name=name, spectra=len(all_rows) - len(rows)))
    return SweepFile(sweeps, Message("analyser.in_rows", form=form), notes)


def _cells(line: str, delimiter: str) -> list[str]:
    return split_cells(line.rstrip(f"{delimiter} \t"), delimiter)


def _as_frequency_row(index: int, line: str, delimiter: str) -> FrequencyRow:
    """A line, parted into the numbers at its end and the cells before them."""
    corner = _cells(line.lstrip("#% "), delimiter)
    unit = _UNIT_AFTER_NUMBER.search(corner[-1]) if corner else None
    numbers = []
    while corner and (number := number_in(_UNIT_AFTER_NUMBER.sub("", corner[-1]))) is not None:
        numbers.append(number)
        corner.pop()
    if not corner and numbers and numbers[-1] == 0:  # a bare matrix has a 0 in its corner
        corner, numbers = [""], numbers[:-1]
    return FrequencyRow(index, delimiter, corner, numbers[::-1], unit[1] if unit else "")


def _are_frequencies(numbers: list[float]) -> bool:
    """Whether numbers rise evenly, and are neither the numbers nor the times of sweeps in columns."""
    first, last = numbers[0], numbers[-1]
    step = (last - first) / (len(numbers) - 1)
    if not 0 < step < np.inf or np.abs(np.diff(numbers) - step).max() > step / 2:
        return False
    counts_from_the_start = first < 2 * step
    is_time_since_1970 = last - first < 1e-4 * last
    low, high = _TOPS_OF_NO_TV_SWEEP
    return not (counts_from_the_start or is_time_since_1970 or low < last < high)


def _level_rows(lines: list[str], heading: FrequencyRow) -> list[_LevelRow]:
    """The rows under the frequencies. The first shows how many cells stand before the levels."""
    points = len(heading.frequencies)
    most_labels = max(1, len(heading.corner)) + 1  # a date and a time may share a heading
    rows: list[_LevelRow] = []
    for number, line in enumerate(lines[heading.index + 1 :], heading.index + 2):
        if line.lstrip().startswith("#") or line == lines[heading.index] or not re.search(r"\d", line):
            continue
        cells = _cells(line, heading.delimiter)
        label_cells = cells[:-points]
        levels_db = [level for level in map(number_in, cells[-points:]) if level is not None]
        is_as_wide = len(label_cells) == len(rows[0].label_cells) if rows else len(label_cells) <= most_labels
        if len(levels_db) != points or not is_as_wide:
            raise InputError(
                Message("analyser.damaged_sweep", line=number, text=excerpt(line), points=points)
            )
        rows.append(_LevelRow(label_cells, levels_db))
        if len(rows) > MAX_SWEEPS:
            break
    if not rows:
        raise InputError(Message("file.no_numbers"))
    return rows


def _time_of(row: _LevelRow, corner: list[str], title: list[str]) -> StatedTime | None:
    if time := labels.time_beside_levels(row.label, " ".join(corner), title):
        return time
    for cell, heading in zip(row.label_cells, corner, strict=False):
        value = number_in(cell)
        if value is not None and (time := labels.time_in_cell(value, heading)):
            return time
    return None


def _are_sweeps(rows: list[_LevelRow], corner: list[str], times: list[StatedTime | None]) -> bool:
    """Whether the rows follow each other in time, and are not several traces of one sweep."""
    if len({labels.letters_of(row.label) for row in rows}) > 1:
        return False
    are_named = labels.numbers_a_sweep(rows[0].label) or any(map(labels.is_sweep_heading, corner))
    return len(rows) == 1 or len(rows) > labels.MOST_TRACES or are_named or len(set(times)) > 1
