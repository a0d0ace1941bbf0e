"""Analysers' traces. What a file does not state stays unknown, unless a flag gives it."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from core.model.errors import InputError, errors_prefixed_with, in_range
from core.model.message import Message
from core.model.spectrum import Floats
from core.model.trace import Detector, Trace, Unit
from edge.importers.numbers import NumberTable, parse_numbers
from edge.importers.preamble import with_file_settings
from edge.importers.text import is_table, read_text

_MAX_BYTES, _MIN_POINTS = 100 << 20, 5
_MAX_FREQ_HZ, _MAX_LEVEL_DB = 1e12, 400
_BLANK_DB = -999.0  # Keysight fills a trace that is off with −2147
_DATE_AND_TIME = re.compile(r'\s*"?\d{1,4}[-./]\d\d?[-./]\d{1,4}"?\s*([,;\t])\s*"?\d\d?:\d\d')  # 2.1.26;3:04

_Choice = TypeVar("_Choice", Unit, Detector)


@dataclass(frozen=True, kw_only=True)
class TraceOptions:
    """What the user states, which overrides the file."""

    rbw_khz: float | None = None
    unit: str | None = None
    detector: str | None = None
    column: int | None = None


def is_trace(source: object) -> bool:
    path = Path(str(source))
    return not path.suffix.lower().startswith(".sigmf") and is_table(path)


def read_trace(path: Path, stated: TraceOptions) -> Trace:
    """Read a table of levels, or rtl_power's rows of sweeps. The first note says how it was read."""
    with errors_prefixed_with(path):
        text = read_text(path, Message("trace.give_path"), _MAX_BYTES)
        lines = text.content.splitlines()
        if any(_DATE_AND_TIME.match(line) and sum(map(line.count, ",;\t")) > 5 for line in lines[:50]):
            trace, form = _trace_from_sweeps(path.name, lines), Message("trace.sweep_rows", form=text.form)
        else:
            table = parse_numbers(text)
            trace, form = _trace_from_table(path.name, table, stated), table.form
        if trace.freqs_hz.size < _MIN_POINTS:
            raise InputError(Message("trace.too_few_points", points=trace.freqs_hz.size))
        trace = _apply_options(trace, stated)
    return replace(trace, notes=(_how_read(trace, form), *trace.notes))


def required_bandwidths_hz(trace: Trace) -> tuple[float, float]:
    """The resolution and noise bandwidths, which only a scan can do without."""
    if trace.rbw_hz is None or trace.noise_bandwidth_hz is None:
        raise InputError(Message("trace.no_rbw", name=trace.name))
    return trace.rbw_hz, trace.noise_bandwidth_hz


def _trace_from_sweeps(name: str, lines: list[str]) -> Trace:
    """Read rtl_power's form, shared by soapy_power and hackrf_sweep. Its sweeps are averaged in power."""
    rows_by_tuning = defaultdict[tuple[float, ...], list[Floats]](list)
    for number, line in enumerate(lines, 1):
        is_last = number == len(lines)  # that one may be cut off, as by Ctrl-C
        if start := _DATE_AND_TIME.match(line):
            if row := _parse_sweep_row(line, delimiter=start[1]):
                tuning, levels_db = row
                rows_by_tuning[tuning].append(levels_db)
            elif not is_last:
                raise InputError(Message("trace.incomplete_row", line=number))
        elif rows_by_tuning and not is_last and not line.lstrip().startswith("#") and re.search(r"\d", line):
            raise InputError(Message("trace.row_without_time", line=number))
    steps_hz = {step_hz for _, _, step_hz in rows_by_tuning}
    if len(steps_hz) != 1:
        raise InputError(Message("trace.mixed_steps"))
    step_hz = steps_hz.pop()
    row_freqs_hz, row_levels_db = [], []
    for (low_hz, _, _), rows in rows_by_tuning.items():
        # An FFT's first bin lies on the row's lower end, but a lone value stands for the whole row.
        bins = np.arange(rows[0].size) if rows[0].size > 1 else np.array([0.5])
        row_freqs_hz.append(np.tile(low_hz + step_hz * bins, len(rows)))
        row_levels_db += rows
    levels_db = np.concatenate(row_levels_db)
    trace = _trace_from_points(name, np.concatenate(row_freqs_hz), levels_db)
    notes = []
    sweep_count = max(map(len, rows_by_tuning.values()))
    if sweep_count > 1:
        notes.append(Message("trace.sweeps_averaged", sweeps=sweep_count))
    if blank_count := np.isnan(levels_db).sum():
        notes.append(Message("trace.blanks_left_out", blanks=blank_count, total=levels_db.size))
    trace = replace(trace, unit=Unit.RELATIVE, detector=Detector.RMS, notes=tuple(notes))
    return replace(trace, rbw_hz=step_hz, noise_bandwidth_hz=step_hz)


def _parse_sweep_row(line: str, delimiter: str) -> tuple[tuple[float, ...], Floats] | None:
    """A row's tuning (its ends and its step) and its levels, or None if they do not fit each other."""
    cells = line.replace('"', "").replace("−", "-").rstrip(f"{delimiter} \t").split(delimiter)
    values = np.array([_number_or_nan(cell) for cell in cells[2:]])  # after the date and the time
    tuning, levels_db = tuple(values[:3]), values[4:]  # between them stands the count of samples
    if not levels_db.size:
        return None
    low_hz, high_hz, step_hz = tuning
    if not (0 <= low_hz < high_hz < _MAX_FREQ_HZ and step_hz > 1e-3):
        return None
    count = round((high_hz - low_hz) / step_hz)
    slack = count // 100  # rtl_power rounds its step, and also repeats its last value
    if count == 0 or not max(count - 1 - slack, min(count, 2)) <= levels_db.size <= count + 2 + slack:
        return None
    padded_db = np.full(count, np.nan)
    padded_db[: levels_db.size] = levels_db[:count]
    return tuning, padded_db


def _number_or_nan(cell: str) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:  # Windows prints a value that is no number as -1.#J
        return np.nan
    return value if abs(value) < 1e13 else np.nan


def _trace_from_table(name: str, table: NumberTable, stated: TraceOptions) -> Trace:
    rows = np.array(table.rows)
    freq_column, others = table.frequency_and_others()
    level_column = _level_column(rows, others, stated.column)
    freqs_hz = rows[:, freq_column] * table.frequency_unit_hz(freq_column)
    levels_db = rows[:, level_column]
    trace = _trace_from_points(name, freqs_hz, np.where(levels_db > _BLANK_DB, levels_db, np.nan))
    if len(np.unique(rows[:, [freq_column, level_column]], axis=0)) > 1.1 * len(np.unique(freqs_hz)):
        raise InputError(Message("trace.several_traces"))
    return with_file_settings(trace, table, level_column, user_gives_unit=bool(stated.unit))


def _level_column(rows: Floats, candidates: list[int], stated: int | None) -> int:
    """The index of the column that the user states, counting from 1, or of the only one with levels."""
    if stated is not None:
        if stated - 1 not in candidates:
            numbers = [index + 1 for index in candidates]
            raise InputError(Message("trace.not_a_level_column", column=stated, columns=numbers))
        return stated - 1
    filled = [index for index in candidates if rows[:, index].max() > _BLANK_DB and rows[:, index].any()]
    if len(filled) != 1:
        raise InputError(Message("trace.unclear_column", columns=len(filled)))
    return filled[0]


def _trace_from_points(name: str, freqs_hz: Floats, levels_db: Floats) -> Trace:
    """Put points in order, without blanks, and with one mean power where a frequency comes twice."""
    known = ~np.isnan(levels_db)
    is_in_range = 0 <= freqs_hz.min() <= freqs_hz.max() < _MAX_FREQ_HZ
    if known.any() and (not is_in_range or np.abs(levels_db[known]).max() > _MAX_LEVEL_DB):
        raise InputError(Message("trace.out_of_range", limit_thz=_MAX_FREQ_HZ / 1e12, limit_db=_MAX_LEVEL_DB))
    freqs_hz, indexes = np.unique(freqs_hz[known].round(3), return_inverse=True)
    powers = np.bincount(indexes, 10 ** (levels_db[known] / 10)) / np.bincount(indexes)
    return Trace(name=name, freqs_hz=freqs_hz, powers=powers, unit=None, rbw_hz=None, noise_bandwidth_hz=None)


def _apply_options(trace: Trace, stated: TraceOptions) -> Trace:
    """Override the file by what the user states, with a note wherever they differ."""
    notes = list(trace.notes)
    if stated.rbw_khz is not None:
        rbw_hz = 1e3 * in_range(stated.rbw_khz, 1e-4, 20e3, Message("trace.the_rbw"), "kHz")
        if trace.rbw_hz and abs(rbw_hz / trace.rbw_hz - 1) > 1e-3:
            notes.append(Message("trace.rbw_overridden", file_khz=trace.rbw_hz / 1e3, khz=stated.rbw_khz))
        is_per_hertz = trace.noise_bandwidth_hz == 1
        trace = replace(trace, rbw_hz=rbw_hz, noise_bandwidth_hz=1.0 if is_per_hertz else rbw_hz)
    unit = _parse_choice(stated.unit, Unit) if stated.unit else trace.unit
    detector = _parse_choice(stated.detector, Detector) if stated.detector else trace.detector
    for in_file, used in ((trace.unit, unit), (trace.detector, detector)):
        if in_file not in (None, used):
            notes.append(Message("trace.overridden", in_file=in_file, used=used))
    return replace(trace, unit=unit, detector=detector, notes=tuple(notes))


def _parse_choice(word: str, kind: type[_Choice]) -> _Choice:
    for choice in kind:
        if choice.lower() == word.lower().replace("µ", "u").replace("μ", "u"):
            return choice
    raise InputError(Message(f"trace.unknown_{kind.__name__.lower()}", word=word, choices=list(kind)))


def _how_read(trace: Trace, form: Message) -> Message:
    return Message(
        "trace.how_read",
        name=trace.name,
        form=form,
        points=trace.freqs_hz.size,
        low_mhz=trace.freqs_hz[0] / 1e6,
        high_mhz=trace.freqs_hz[-1] / 1e6,
        unit=trace.unit or Message("trace.unit_unstated"),
        rbw=Message("trace.rbw", khz=trace.rbw_hz / 1e3) if trace.rbw_hz else Message("trace.rbw_unstated"),
        detector=Message(f"trace.detector_{trace.detector or 'unstated'}"),
    )
