"""Tables of frequency and level that follow each other in one file, with or without lines between them."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.decoding import Text
from edge.importers.numbers import NumberTable, best_delimiter, leading_numbers, parse_lines
from edge.importers.sweeps import labels
from edge.importers.sweeps.sweep import MAX_SWEEPS
from edge.importers.times import DATE, TIME_OF_DAY, StatedTime

_FIRST_ROWS = 6  # they show what the columns hold
_MARKED_TIME = re.compile(r'"?\0(?:[T ]+\0)?"?')
_THREE_NUMBERS = re.compile(r'[\s"]*(?:[-+−]?\d[\d.]*(?:[eE][-+]?\d+)?(?:[\s,;|"]+|$)){3}')


@dataclass(frozen=True)
class Block:
    """A table that holds each frequency once."""

    table: NumberTable
    line: int
    """Where its rows begin."""
    first_row: str
    """As it is written, with any time and remark."""
    logged_time: StatedTime | None


@dataclass(frozen=True)
class Columns:
    """What a table's columns hold, by their indexes."""

    frequency: int
    others: list[int]
    """Those that may hold levels."""
    number: int | None
    """That of the sweeps' numbers."""
    times: list[int]


class BlockReader:
    """Parts a text into blocks. Where they may be several traces of one sweep, it is left as one table."""

    def __init__(self, text: Text, lines: list[str]) -> None:
        self._text, self._written = text, lines
        self._lines = list(map(_with_zeros_for_times, lines))
        self._delimiter = best_delimiter(self._lines)
        self._row_indexes = [index for index in range(len(lines)) if len(self._numbers(index)) >= 2]
        self._top = self._parse(0, self._row_indexes[:_FIRST_ROWS][-1] + 1)
        self.columns = _columns_of(self._top)

    def blocks(self) -> list[Block]:
        is_by_frequency = len(set(self._top.column(self.columns.frequency)[:3])) == 1
        if is_by_frequency and (self.columns.number is not None or self.columns.times):
            blocks = self._gathered_blocks()
        else:
            blocks = self._successive_blocks()
        if len(blocks) == 1 or self._are_sweeps(blocks):
            return blocks
        return [self._block(self._parse(0, len(self._lines)), self._row_indexes[0])]

    def _successive_blocks(self) -> list[Block]:
        """A block begins where the first frequency comes again, or the sweep's number changes."""
        first_row, frequency, number = self._top.rows[0], self.columns.frequency, self.columns.number
        starts = [(0, self._row_indexes[0])]  # of each block's title, and of its rows
        before: list[float] = []
        for previous_index, index in pairwise([-1, *self._row_indexes]):
            row = self._numbers(index)
            if len(row) != len(first_row) or (not before and row != first_row):
                continue  # a damaged row is refused with its block
            is_renumbered = number is not None and bool(before) and row[number] != before[number]
            if is_renumbered or (before and row[frequency] == first_row[frequency]):
                starts.append((previous_index + 1, index))
            before = row
        ends = [title_index for title_index, _ in starts[1:]] + [len(self._lines)]
        blocks = []
        for (title_index, row_index), end in islice(zip(starts, ends, strict=True), MAX_SWEEPS + 1):
            blocks.append(self._block(self._parse(title_index, end), row_index))
        return blocks

    def _gathered_blocks(self) -> list[Block]:
        """For a table that is sorted by frequency: the rows of each sweep's number, or of each time."""
        table = self._parse(0, len(self._lines))
        groups = defaultdict[object, list[tuple[int, list[float]]]](list)
        for index, row in zip(self._row_indexes[-len(table.rows) :], table.rows, strict=True):
            if self.columns.number is None:
                groups[self._logged_time(index, row)].append((index, row))
            else:
                groups[row[self.columns.number]].append((index, row))
        blocks = []
        for group in islice(groups.values(), MAX_SWEEPS + 1):
            indexes, rows = zip(*group, strict=True)
            blocks.append(self._block(replace(table, rows=list(rows)), indexes[0]))
        return blocks

    def _are_sweeps(self, blocks: list[Block]) -> bool:
        """Whether the blocks follow each other in time. Many that mix kinds of trace are refused."""
        is_many = len(blocks) > labels.MOST_TRACES
        if odd := self._block_of_another_kind(blocks):
            if is_many:
                raise InputError(Message("analyser.mixed_traces", line=odd.line))
            return False
        titles = [block.table.preamble for block in blocks]
        number = self.columns.number
        is_numbered = number is not None and labels.is_sweep_heading(self._top.heading(number))
        is_named = all(labels.numbers_a_sweep("\n".join(title)) for title in titles)
        is_one_file_after_another = len(titles[0]) > 1 and all(title == titles[0] for title in titles)
        times = {
            block.logged_time or labels.time_in_title(block.table.preamble, titles[0]) for block in blocks
        }
        return is_many or is_numbered or is_named or is_one_file_after_another or len(times - {None}) > 1

    def _block_of_another_kind(self, blocks: list[Block]) -> Block | None:
        """The first that is described otherwise than the rest, or has a number that came before."""
        first_kinds, *later_kinds = (
            labels.kinds_of_trace("\n".join([*block.table.preamble, block.first_row])) for block in blocks
        )
        for block, kinds in zip(blocks[1:], later_kinds, strict=True):
            if kinds != later_kinds[0] or not kinds <= first_kinds:  # the first also has the file's title
                return block
        if self.columns.number is not None:
            numbers = set()
            for block in blocks:
                if block.table.rows[0][self.columns.number] in numbers:
                    return block
                numbers.add(block.table.rows[0][self.columns.number])
        return None

    def _block(self, table: NumberTable, row_index: int) -> Block:
        time = self._logged_time(row_index, table.rows[0])
        return Block(table, row_index + 1, self._written[row_index], time)

    def _logged_time(self, index: int, row: list[float]) -> StatedTime | None:
        title = self._top.preamble
        if self._lines[index] != self._written[index]:
            return labels.time_beside_levels(self._written[index], title[-1] if title else "", title)
        times = (labels.time_in_cell(row[column], self._top.heading(column)) for column in self.columns.times)
        return next(filter(None, times), None)

    def _numbers(self, index: int) -> list[float]:
        return leading_numbers(self._lines[index], self._delimiter)

    def _parse(self, start: int, end: int) -> NumberTable:
        return parse_lines(self._text, self._lines[start:end], self._delimiter, first_line=start + 1)


def _with_zeros_for_times(line: str) -> str:
    """A row with 0 in the cells of its date and time, so that it is all numbers and keeps its columns."""
    if ":" not in line:
        return line
    zeroed = _MARKED_TIME.sub("0", DATE.sub("\0", TIME_OF_DAY.sub("\0", line)))
    return zeroed if _THREE_NUMBERS.match(zeroed) else line


def _columns_of(top: NumberTable) -> Columns:
    """Set aside the columns that number or time the sweeps. The frequency is sought among the rest."""
    indexes = range(len(top.rows[0]))
    times = [index for index in indexes if labels.is_time_heading(top.heading(index))]
    numbers = [index for index in indexes if _numbers_sweeps(top, index)]
    rest = [index for index in indexes if index not in times + numbers]
    while len(rest) > 2 and _labels_sweeps(top, rest[0]):
        del rest[0]
    if len(rest) < 2:
        times, numbers, rest = [], [], list(indexes)
    headings = [top.heading(index) for index in rest] if top.headings else []
    narrowed = replace(top, headings=headings, rows=[[row[index] for index in rest] for row in top.rows])
    frequency, others = narrowed.frequency_and_others()
    return Columns(rest[frequency], [rest[index] for index in others], numbers[0] if numbers else None, times)


def _labels_sweeps(top: NumberTable, index: int) -> bool:
    """Whether a first column stays the same, as a sweep's number or time does under any heading or none."""
    values = top.column(index)
    return len(set(values)) == 1 and (values[0] in (0, 1) or not top.headings)


def _numbers_sweeps(top: NumberTable, index: int) -> bool:
    """A column of levels may be headed Trace too, so its values must be counts."""
    heading = top.heading(index)
    is_count = all(value >= 0 and value.is_integer() for value in top.column(index))
    return is_count and (labels.is_sweep_heading(heading) or labels.is_trace_heading(heading))
