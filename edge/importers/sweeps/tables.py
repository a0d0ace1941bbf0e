"""Sweeps in tables of frequency and level: one alone, side by side in columns, or one under another."""

import re
from dataclasses import replace
from itertools import islice, product

import numpy as np

from core.model.message import Message
from edge.importers.decoding import Text
from edge.importers.numbers import NumberTable
from edge.importers.preamble import sweep_time_s, with_file_settings
from edge.importers.sweeps import labels
from edge.importers.sweeps.blocks import BlockReader, Columns
from edge.importers.sweeps.sweep import MAX_SWEEPS, FileSweep, SweepFile
from edge.importers.times import stated_time
from edge.importers.trace_points import filled_columns, level_column, trace_from_column
from edge.importers.traces import TraceOptions

_NAMES_DECIBELS = re.compile(r"(?i)db|дб")
_SETTING_OF_EACH_TRACE = re.compile(r"(?i)\W*(?:detector|trace (?:type|mode))\W+(.+)")  # Detector,RMS,Peak


def read_tables(name: str, text: Text, lines: list[str], stated: TraceOptions) -> SweepFile:
    """`--column` picks one column, however many sweeps stand beside it."""
    reader = BlockReader(text, lines)
    blocks, columns = reader.blocks(), reader.columns
    first = blocks[0].table
    level_columns, summary_count = _level_columns(first, columns, stated.column)
    unit_hz = first.frequency_unit_hz(columns.frequency)
    arrays = [np.array(block.table.rows) for block in blocks]
    sweeps = []
    for (block, rows), column in islice(
        product(zip(blocks, arrays, strict=True), level_columns), MAX_SWEEPS + 1
    ):
        table = _with_first_title(block.table, first, column)
        freqs_hz = rows[:, columns.frequency] * unit_hz
        trace = trace_from_column(name, freqs_hz, rows[:, column])
        heading = block.table.heading(column)
        own_time = block.logged_time or labels.time_beside_levels(heading, heading, first.preamble)
        sweep = FileSweep(
            trace=with_file_settings(trace, table, column, user_gives_unit=bool(stated.unit)),
            span_hz=(freqs_hz.min(), freqs_hz.max()),
            duration_s=sweep_time_s(table.preamble),
            time=own_time or labels.time_in_title(block.table.preamble, first.preamble),
            time_is_logged=own_time is not None,
        )
        sweeps.append(sweep)
    form, notes = first.form, []
    if len(level_columns) > 1:
        form = Message("analyser.in_columns", form=form)
    elif len(blocks) > 1:
        form = Message("analyser.in_blocks", form=form)
    if summary_count:
        notes.append(Message("analyser.summaries_left_out", name=name, spectra=summary_count))
    return SweepFile(sweeps, form, notes)


def _level_columns(table: NumberTable, columns: Columns, stated: int | None) -> tuple[list[int], int]:
    """The columns that hold a sweep each, and how many beside them hold a summary, such as a maximum."""
    rows = np.array(table.rows)
    if stated is None:
        freqs = rows[:, columns.frequency]
        filled = [index for index in filled_columns(rows, columns.others) if (rows[:, index] != freqs).any()]
        plain = [index for index in filled if not labels.is_summary(table.heading(index))] or filled
        if len(plain) > 1 and _are_sweeps(table, plain):
            return plain, len(filled) - len(plain)
    return [level_column(rows, columns.others, stated)], 0


def _are_sweeps(table: NumberTable, columns: list[int]) -> bool:
    """Whether the columns follow each other in time, and are not several traces of one sweep."""
    headings = [table.heading(index) for index in columns]
    if len(set(map(labels.letters_of, headings))) > 1:
        return False
    for setting in filter(None, map(_SETTING_OF_EACH_TRACE.fullmatch, table.preamble)):
        if len(set(re.split(r"\s*[,;\t]+\s*", setting[1].strip(",; \t")))) > 1:
            return False
    are_named = labels.numbers_a_sweep(headings[0]) and len(set(headings)) == len(headings)
    return len(columns) > labels.MOST_TRACES or are_named or len(set(map(stated_time, headings))) > 1


def _with_first_title(table: NumberTable, first: NumberTable, column: int) -> NumberTable:
    """A block with the first one's settings after its own, since a file may state them only once."""
    if table.preamble == first.preamble:
        return table
    preamble = [*table.preamble, *first.preamble]
    if _NAMES_DECIBELS.search(table.text_above(column)):
        return replace(table, preamble=[*preamble, table.preamble[-1]])  # it may stand for the headings
    return replace(table, preamble=preamble, headings=first.headings)
