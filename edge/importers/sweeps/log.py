"""The sweeps of an rtl_power, soapy_power or hackrf_sweep log, each by itself."""

from itertools import islice

from core.model.errors import InputError
from core.model.message import Message
from edge.importers import power_log
from edge.importers.decoding import Text
from edge.importers.sweeps.sweep import MAX_SWEEPS, FileSweep, SweepFile
from edge.importers.times import stated_time
from edge.importers.traces import MIN_POINTS


def read_log(name: str, text: Text, lines: list[str]) -> SweepFile:
    """A log may have been stopped inside a sweep, or have lost one. Those are left out, with a note."""
    all_rows = power_log.read_log_rows(lines)
    span_hz = (min(row.tuning[0] for row in all_rows), max(row.tuning[1] for row in all_rows))
    logged = list(islice(power_log.rows_by_sweep(all_rows), MAX_SWEEPS + 1))
    is_cut_off = len(logged) > 1 and len(logged[-1]) < len(logged[-2])
    sweeps = []
    for rows in logged[:-1] if is_cut_off else logged:
        trace = power_log.trace_from_log_rows(name, rows)
        if trace.freqs_hz.size >= MIN_POINTS:
            time = stated_time(rows[0].date_and_time)
            sweeps.append(FileSweep(trace=trace, span_hz=span_hz, time=time, time_is_logged=True))
    if not sweeps:
        raise InputError(Message("trace.too_few_points", points=trace.freqs_hz.size))
    notes = power_log.blank_notes(all_rows)
    if len(sweeps) < len(logged):
        notes.append(Message("analyser.broken_sweeps", name=name, sweeps=len(logged) - len(sweeps)))
    return SweepFile(sweeps, Message("trace.sweep_rows", form=text.form), notes)
