"""Analysers' traces. What a file does not state stays unknown, unless a flag gives it."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from core.model.errors import InputError, errors_prefixed_with, in_range
from core.model.spectrum import Floats
from core.model.trace import Detector, Trace, Unit
from edge.importers import columns
from edge.importers.numbers import NumberTable, parse_numbers
from edge.importers.preamble import described
from edge.importers.text import is_table, read_text

_MAX_BYTES, _LEAST_POINTS = 100 << 20, 5
_BLANK_DB = -999.0  # Keysight fills a trace that is off with −2147
_SWEEP_ROW = re.compile(r'"?\d{1,4}[-./]\d\d?[-./]\d{1,4}"?\s*([,;\t])\s*"?\d\d?:\d\d')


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
    with errors_prefixed_with(path):
        text = read_text(path, "give the path of a trace", _MAX_BYTES)
        lines = text.content.splitlines()
        is_sweep = any(
            _SWEEP_ROW.match(line.lstrip()) and len(re.findall(r"[,;\t]", line)) > 5 for line in lines[:50]
        )
        if is_sweep:
            trace, form = _swept(path.name, lines), f"{text.form}, rows of sweeps"
        else:
            table = parse_numbers(text)
            trace, form = _tabled(path.name, table, stated), table.form
        if trace.freqs_hz.size < _LEAST_POINTS:
            raise InputError(f"it has only {trace.freqs_hz.size} points; export the whole trace")
        trace = _as_stated(trace, stated)
    return replace(trace, notes=(_how_read(trace, form), *trace.notes))


def with_rbw(trace: Trace) -> tuple[float, float]:
    """The resolution and noise bandwidths, which only a scan can do without."""
    if trace.rbw_hz is None or trace.noise_bandwidth_hz is None:
        raise InputError(f"{trace.name} does not state its resolution bandwidth (RBW); give --rbw in kHz")
    return trace.rbw_hz, trace.noise_bandwidth_hz


def _swept(name: str, lines: list[str]) -> Trace:
    """rtl_power's form, which soapy_power and hackrf_sweep share. Repeated sweeps are averaged in power."""
    rows = defaultdict[tuple[float, ...], list[Floats]](list)
    for number, line in enumerate(lines, 1):
        if match := _SWEEP_ROW.match(line.lstrip()):
            with errors_prefixed_with(f"line {number}"):
                tuning, levels_db = _sweep_row(line, match[1], is_last=number == len(lines))
            rows[tuning] += [levels_db] * bool(levels_db.size)
        elif rows and re.search(r"\d", line) and not line.lstrip().startswith("#") and number < len(lines):
            raise InputError(f"line {number} does not begin with a date and a time; correct or remove it")
    whole = {tuning: np.array(some) for tuning, some in rows.items() if some}
    if len(steps_hz := {step_hz for _, _, step_hz in whole}) != 1:
        raise InputError("its sweeps have different steps, or none is whole; keep one run in the file")
    # An FFT's first bin lies on the row's lower end, but a lone value stands for the whole row.
    freqs_hz = [
        np.tile(low_hz + step_hz * (np.arange(some.shape[1]) + (some.shape[1] == 1) / 2), len(some))
        for (low_hz, _, step_hz), some in whole.items()
    ]
    levels_db = np.concatenate([some.ravel() for some in whole.values()])
    trace = _merged(name, np.concatenate(freqs_hz), levels_db)
    sweeps, blanks, step_hz = max(map(len, whole.values())), int(np.isnan(levels_db).sum()), steps_hz.pop()
    notes = [f"Averaged {sweeps} sweeps."] * (sweeps > 1)
    notes += [f"Left out {blanks:,} of {levels_db.size:,} values that are no numbers."] * bool(blanks)
    return replace(
        trace,
        unit=Unit.RELATIVE,
        rbw_hz=step_hz,
        noise_bandwidth_hz=step_hz,
        detector=Detector.RMS,
        notes=tuple(notes),
    )


def _sweep_row(line: str, delimiter: str, *, is_last: bool) -> tuple[tuple[float, ...], Floats]:
    """Its ends and step, and its levels. A last row that is cut off, as by Ctrl-C, has none."""
    cells = line.replace('"', "").replace("−", "-").rstrip(f"{delimiter} \t").split(delimiter)[2:]
    values = np.array([_value(cell.replace(",", ".")) for cell in cells])
    is_headed = values.size > 4 and 0 <= values[0] < values[1] < 1e12 and values[2] > 1e-3
    count = round((values[1] - values[0]) / values[2]) if is_headed else 0
    # rtl_power repeats its last value, and rounds its step.
    if (
        not count
        or not -1 - count // 100 <= values.size - 4 - count <= 2 + count // 100
        or values.size - 4 < min(count, 2)
    ):
        if is_last:
            return (), np.zeros(0)
        raise InputError("its levels do not fill its span in its steps; correct or remove it")
    levels_db = np.full(count, np.nan)
    levels_db[: values.size - 4] = values[4:][:count]
    return tuple(values[:3]), levels_db


def _value(cell: str) -> float:
    """Windows prints a value that is no number as -1.#J."""
    try:
        return value if abs(value := float(cell)) < 1e13 else np.nan
    except ValueError:
        return np.nan


def _tabled(name: str, table: NumberTable, stated: TraceOptions) -> Trace:
    rows = np.array(table.rows)
    freq_column, others = columns.frequency_and_others(table)
    level_column = _level_column(rows, others, stated.column)
    freqs_hz = rows[:, freq_column] * columns.frequency_unit_hz(table, freq_column)
    trace = _merged(
        name, freqs_hz, np.where(rows[:, level_column] > _BLANK_DB, rows[:, level_column], np.nan)
    )
    if len(np.unique(rows[:, [freq_column, level_column]], axis=0)) > 1.1 * len(np.unique(freqs_hz)):
        raise InputError("its frequencies come again with other levels; keep one trace in the file")
    return described(trace, table, level_column, has_own_unit=bool(stated.unit))


def _level_column(rows: Floats, others: list[int], stated: int | None) -> int:
    if stated is not None:
        if stated - 1 not in others:
            raise InputError(
                f"column {stated} holds no levels; give one of {[index + 1 for index in others]}"
            )
        return stated - 1
    filled = [index for index in others if rows[:, index].max() > _BLANK_DB and rows[:, index].any()]
    if len(filled) != 1:
        raise InputError(f"{len(filled)} of its columns could be the level; choose one with --column")
    return filled[0]


def _merged(name: str, freqs_hz: Floats, levels_db: Floats) -> Trace:
    """In order, without blanks, and with one mean where a frequency comes twice."""
    known = ~np.isnan(levels_db)
    if known.any() and (
        np.abs(levels_db[known]).max() > 400 or not 0 <= freqs_hz.min() <= freqs_hz.max() < 1e12
    ):
        raise InputError("a frequency is negative or over 1 THz, or a level beyond ±400 dB; check the units")
    unique_hz, which = np.unique(freqs_hz[known].round(3), return_inverse=True)
    powers = np.bincount(which, 10 ** (levels_db[known] / 10)) / np.bincount(which)
    return Trace(
        name=name, freqs_hz=unique_hz, powers=powers, unit=None, rbw_hz=None, noise_bandwidth_hz=None
    )


def _as_stated(trace: Trace, stated: TraceOptions) -> Trace:
    changes, notes = dict[str, object](), list(trace.notes)
    if stated.rbw_khz is not None:
        rbw_hz = 1e3 * in_range(stated.rbw_khz, 1e-4, 20e3, "the RBW", "kHz")
        if trace.rbw_hz and abs(rbw_hz / trace.rbw_hz - 1) > 1e-3:
            notes.append(
                f"The file says an RBW of {trace.rbw_hz / 1e3:g} kHz; used {stated.rbw_khz:g} as stated."
            )
        changes |= {"rbw_hz": rbw_hz, "noise_bandwidth_hz": 1.0 if trace.noise_bandwidth_hz == 1 else rbw_hz}
    for key, kind in (("unit", Unit), ("detector", Detector)):
        if word := getattr(stated, key):
            plain = re.sub("[µμ]", "u", word.lower())
            if not (choice := next((one for one in kind if one.lower() == plain), None)):
                raise InputError(f'there is no {key} "{word}"; give {", ".join(kind)}')
            if getattr(trace, key) not in (None, choice):
                notes.append(f"The file says {getattr(trace, key)}; used {choice} as stated.")
            changes[key] = choice
    return replace(trace, **changes, notes=tuple(notes))  # type: ignore[arg-type]


def _how_read(trace: Trace, form: str) -> str:
    rbw = f"RBW {trace.rbw_hz / 1e3:g} kHz" if trace.rbw_hz else "no RBW stated"
    return (
        f"Read {trace.name} ({form}) as {trace.freqs_hz.size:,} points from {trace.freqs_hz[0] / 1e6:.6g} to "
        f"{trace.freqs_hz[-1] / 1e6:.6g} MHz: {trace.unit or 'no unit stated'}, {rbw}, "
        f"{trace.detector or 'no stated'} detector."
    )
