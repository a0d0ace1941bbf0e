"""An analyser's sweeps at one place, from one file or many. Each counts once, and all must be alike."""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from core.model.trace import Trace
from edge.importers.power_log import is_power_log
from edge.importers.sweeps.log import read_log
from edge.importers.sweeps.sweep import MAX_SWEEPS, FileSweep, SweepFile
from edge.importers.sweeps.tables import read_tables
from edge.importers.sweeps.waterfall import find_frequency_row, read_waterfall
from edge.importers.traces import (
    MAX_TRACE_BYTES,
    TraceOptions,
    as_stated,
    detector_words,
    how_read,
    is_trace,
    rbw_words,
    read_trace_text,
    unit_words,
)

_MOST_NAMES_LISTED = 5


@dataclass(frozen=True)
class Sweeps:
    """One sweep or more, in the order taken. The first note says how they were read."""

    name: str
    sweeps: list[FileSweep]
    notes: Sequence[str]

    @classmethod
    def of(cls, trace: Trace) -> Sweeps:
        return cls(trace.name, [FileSweep(trace=trace, span_hz=tuple(trace.freqs_hz[[0, -1]]))], trace.notes)


def read_sweeps(sources: Sequence[Path], stated: TraceOptions) -> Sweeps:
    """Read files and folders. A fault in any file refuses them all."""
    paths, notes = _trace_files(sources)
    files: list[SweepFile] = []
    named_sweeps: list[tuple[str, FileSweep]] = []
    for path in paths:
        files.append(_read_file(path, stated))
        named_sweeps += _named(path, files[-1].sweeps)
        if len(named_sweeps) > MAX_SWEEPS:
            del named_sweeps[MAX_SWEEPS:]
            notes.append(Message("analyser.first_sweeps_only", limit=MAX_SWEEPS))
            break
    _check_alike(named_sweeps)
    sweeps, repeat_notes = _without_repeats(named_sweeps)
    sweeps = _in_order_of_time(sweeps)

    name = _name_of(paths[: len(files)])
    read = [how_read(replace(sweeps[0].trace, name=name), files[0].form)]
    if len(named_sweeps) > 1:
        read.append(Message("analyser.sweeps_read", sweeps=len(named_sweeps)))
    remarks = [note for file in files for note in file.notes]
    overrides = [note for sweep in sweeps for note in sweep.trace.notes]
    return Sweeps(name, sweeps, list(dict.fromkeys([*read, *repeat_notes, *notes, *remarks, *overrides])))


def _trace_files(sources: Sequence[Path]) -> tuple[list[Path], list[Message]]:
    """The files in the natural order of their names, and a note on whatever else a folder holds."""
    paths, notes = [], []
    for source in sources:
        if not source.is_dir():
            paths.append(source)
            continue
        entries = _visible_entries(source)
        traces = [entry for entry in entries if is_trace(entry)]
        if not traces:
            raise InputError(Message("analyser.no_trace_in_folder", path=source))
        paths += traces
        if others := sorted(entry.name for entry in set(entries) - set(traces)):
            notes.append(Message("analyser.not_traces", files=len(others), names=others[:_MOST_NAMES_LISTED]))
    if len(paths) > 1 and sum(path.stat().st_size for path in paths if path.is_file()) > MAX_TRACE_BYTES:
        raise InputError(Message("analyser.too_large", limit_mb=MAX_TRACE_BYTES >> 20))
    return sorted(paths, key=_natural_order), notes


def _visible_entries(folder: Path) -> list[Path]:
    try:
        return [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    except OSError as error:
        with errors_prefixed_with(folder):
            remedy = Message("trace.give_path")
            raise InputError(Message("file.cannot_open", error=error.strerror, remedy=remedy)) from None


def _natural_order(path: Path) -> str:
    """A key by which sweep2 comes before sweep10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path).casefold())


def _read_file(path: Path, stated: TraceOptions) -> SweepFile:
    with errors_prefixed_with(path):
        text = read_trace_text(path)
        lines = text.content.splitlines()
        if heading := find_frequency_row(lines):
            file = read_waterfall(path.name, text, lines, heading, stated)
        elif is_power_log(lines):
            file = read_log(path.name, text, lines)
        else:
            file = read_tables(path.name, text, lines, stated)
        sweeps = [replace(sweep, trace=as_stated(sweep.trace, stated)) for sweep in file.sweeps]
    return replace(file, sweeps=sweeps)


def _name_of(paths: list[Path]) -> str:
    """What the record calls the files, however many they are."""
    if len(paths) == 1:
        return paths[0].name
    return Message("analyser.files", first=paths[0].name, last=paths[-1].name, files=len(paths))


def _named(path: Path, sweeps: list[FileSweep]) -> Iterator[tuple[str, FileSweep]]:
    """Each sweep of a file, with what a message calls it."""
    for number, sweep in enumerate(sweeps, 1):
        yield Message("analyser.sweep_of", number=number, path=path) if len(sweeps) > 1 else str(path), sweep


def _check_alike(named_sweeps: list[tuple[str, FileSweep]]) -> None:
    """Refuse a sweep with other settings than the first, since a place has one setup."""
    first_name, first = named_sweeps[0]
    for name, sweep in named_sweeps[1:]:
        if difference := _difference(sweep, first):
            own, firsts = difference
            raise InputError(Message("analyser.unlike", name=name, own=own, first=first_name, firsts=firsts))


def _difference(sweep: FileSweep, first: FileSweep) -> tuple[str, str] | None:
    """The first setting in which two sweeps differ, as each has it."""
    for words in (unit_words, rbw_words, detector_words):
        if words(sweep.trace) != words(first.trace):
            return words(sweep.trace), words(first.trace)
    ends_hz = zip(sweep.span_hz, first.span_hz, strict=True)
    if not all(
        math.isclose(own_hz, first_hz, abs_tol=first.trace.step_hz / 2) for own_hz, first_hz in ends_hz
    ):
        return _span_words(sweep), _span_words(first)
    return None


def _in_order_of_time(sweeps: list[FileSweep]) -> list[FileSweep]:
    """Unless each has a date and a time, they stay in the order of the files."""
    epochs_s = [sweep.time.time.timestamp() for sweep in sweeps if sweep.time and sweep.time.time]
    if len(epochs_s) < len(sweeps):
        return sweeps
    return [sweeps[index] for index in np.argsort(epochs_s, kind="stable")]


def _span_words(sweep: FileSweep) -> Message:
    return Message("analyser.span", low_mhz=sweep.span_hz[0] / 1e6, high_mhz=sweep.span_hz[1] / 1e6)


def _without_repeats(named_sweeps: list[tuple[str, FileSweep]]) -> tuple[list[FileSweep], list[Message]]:
    """Noise never comes twice alike, so a sweep with the very levels of another is a copy of it."""
    originals: dict[bytes, tuple[str, FileSweep]] = {}
    repeats = []
    for name, sweep in named_sweeps:
        digest = hashlib.sha256(np.log10(sweep.trace.powers).round(6).tobytes()).digest()
        if digest in originals:
            repeats.append((name, originals[digest][0]))
        else:
            originals[digest] = name, sweep
    sweeps = [sweep for _, sweep in originals.values()]
    if not repeats:
        return sweeps, []
    name, original = repeats[0]
    return sweeps, [Message("analyser.repeats", sweeps=len(repeats), name=name, original=original)]
