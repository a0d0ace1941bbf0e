"""Analysers' traces. What a file does not state stays unknown, unless a flag gives it."""

import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from core.model.errors import InputError, errors_prefixed_with, in_range
from core.model.message import Message
from core.model.trace import Detector, Trace, Unit
from edge.importers import power_log
from edge.importers.decoding import Text
from edge.importers.numbers import NumberTable, parse_numbers
from edge.importers.preamble import with_file_settings
from edge.importers.text import is_table, read_text
from edge.importers.trace_points import level_column, trace_from_column

MAX_TRACE_BYTES, MIN_POINTS = 100 << 20, 5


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


def is_folder_of_sweeps(source: str) -> bool:
    is_stem_of_recording = os.path.exists(f"{source}.sigmf-meta")  # noqa: PTH110 (it never raises)
    return os.path.isdir(source) and not is_stem_of_recording  # noqa: PTH112


def read_trace(path: Path, stated: TraceOptions) -> Trace:
    """Read a table of levels, or the mean of rtl_power's sweeps. The first note says how it was read."""
    with errors_prefixed_with(path):
        text = read_trace_text(path)
        lines = text.content.splitlines()
        if power_log.is_power_log(lines):
            trace, form = _mean_of_log(path.name, lines), Message("trace.sweep_rows", form=text.form)
        else:
            table = parse_numbers(text)
            trace, form = _trace_from_table(path.name, table, stated), table.form
        trace = as_stated(trace, stated)
    return replace(trace, notes=(how_read(trace, form), *trace.notes))


def read_trace_text(path: Path) -> Text:
    return read_text(path, Message("trace.give_path"), MAX_TRACE_BYTES)


def required_bandwidths_hz(trace: Trace) -> tuple[float, float]:
    """The resolution and noise bandwidths, which only a scan can do without."""
    if trace.rbw_hz is None or trace.noise_bandwidth_hz is None:
        raise InputError(Message("trace.no_rbw", name=trace.name))
    return trace.rbw_hz, trace.noise_bandwidth_hz


def as_stated(trace: Trace, stated: TraceOptions) -> Trace:
    """Refuse a scrap of a trace. Override the file by what the user states, with a note where they differ."""
    if trace.freqs_hz.size < MIN_POINTS:
        raise InputError(Message("trace.too_few_points", points=trace.freqs_hz.size))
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


def how_read(trace: Trace, form: Message) -> Message:
    return Message(
        "trace.how_read",
        name=trace.name,
        form=form,
        points=trace.freqs_hz.size,
        low_mhz=trace.freqs_hz[0] / 1e6,
        high_mhz=trace.freqs_hz[-1] / 1e6,
        unit=unit_words(trace),
        rbw=rbw_words(trace),
        detector=detector_words(trace),
    )


def unit_words(trace: Trace) -> str:
    if trace.unit is None:
        return Message("trace.unit_unstated")
    return f"{trace.unit}/Hz" if trace.noise_bandwidth_hz == 1 and trace.rbw_hz != 1 else trace.unit


def rbw_words(trace: Trace) -> str:
    return Message("trace.rbw", khz=trace.rbw_hz / 1e3) if trace.rbw_hz else Message("trace.rbw_unstated")


def detector_words(trace: Trace) -> str:
    return Message(f"trace.detector_{trace.detector or 'unstated'}")


def _mean_of_log(name: str, lines: list[str]) -> Trace:
    rows = power_log.read_log_rows(lines)
    notes = power_log.blank_notes(rows)
    sweep_count = max(Counter(row.tuning for row in rows).values())
    if sweep_count > 1:
        notes.insert(0, Message("trace.sweeps_averaged", sweeps=sweep_count))
    return replace(power_log.trace_from_log_rows(name, rows), notes=tuple(notes))


def _trace_from_table(name: str, table: NumberTable, stated: TraceOptions) -> Trace:
    rows = np.array(table.rows)
    freq_column, others = table.frequency_and_others()
    column = level_column(rows, others, stated.column)
    freqs_hz = rows[:, freq_column] * table.frequency_unit_hz(freq_column)
    trace = trace_from_column(name, freqs_hz, rows[:, column])
    return with_file_settings(trace, table, column, user_gives_unit=bool(stated.unit))


def _parse_choice[Choice: (Unit, Detector)](word: str, kind: type[Choice]) -> Choice:
    for choice in kind:
        if choice.lower() == word.lower().replace("µ", "u").replace("μ", "u"):
            return choice
    raise InputError(Message(f"trace.unknown_{kind.__name__.lower()}", word=word, choices=list(kind)))
