"""The charts of one channel at many posts: a line for a few, and a band that holds all the others."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.method.estimators.post_comparison import Bounded, PostComparison
from core.model.levels import Level
from core.model.message import Message
from storage.history import History
from web.charts import Axis, Chart, line_path, padded_axis, without_empty
from web.history_charts import time_readout, time_ticks
from web.readouts import Cell, ReadoutRow

_LEAST_RISE_AXIS_DB = (-2.0, 4.0)  # so that a calm day does not look stormy
_TAG_WIDTH, _TAG_HEIGHT = 7, 11  # in per cent of a phone's plot

_Levels = NDArray[np.float64]


class PostLine(NamedTuple):
    """A series that is drawn: its row in the comparison, and its number and name on the page."""

    row: int
    number: int
    name: str


class LimitLine(NamedTuple):
    """A limit, and the numbers of the lines that it holds for."""

    e_dbuvm: float
    numbers: list[int]

    @property
    def style(self) -> str:
        """It has the colour of the first of those."""
        return f"limit post-{self.numbers[0]}"


class LineTag(NamedTuple):
    """Where a line's number stands on it, in per cent from the left and from the top."""

    number: int
    left: float
    top: float


@dataclass(frozen=True)
class TaggedChart:
    chart: Chart
    tags: list[LineTag]


def rise_chart(past: History, comparison: PostComparison, lines: Sequence[PostLine]) -> TaggedChart:
    """Each post's field less its usual field, and the median of all."""
    rise, median = comparison.rise, comparison.median_rise
    plot = _Plot(past, _padded_axis(rise.db, np.array(_LEAST_RISE_AXIS_DB)))
    paths = {"others": plot.band(_others(rise.db, lines)), "usual": plot.threshold(0)}
    for line in reversed(lines):  # so that the first lies above the others
        paths |= plot.lines(f"post-{line.number}", rise[line.row])
    paths |= plot.lines("median", median)

    unit = Message("levels.db")
    counts = [Message("levels.count", readings=n) if n else None for n in comparison.posts_in_step.tolist()]
    rows = [
        ReadoutRow(Message("comparison.median"), unit, _cells(median)),
        *(ReadoutRow(_label(line), unit, _cells(rise[line.row])) for line in lines),
        ReadoutRow(Message("comparison.posts_measuring"), "", counts),
    ]
    return plot.finished(paths, rows, plot.tags(lines, rise.db, comparison.departure_sizes_db()))


def fields_chart(past: History, comparison: PostComparison, lines: Sequence[PostLine]) -> TaggedChart | None:
    """Each post's field, against the limit that holds for it now."""
    field = comparison.field
    if not np.isfinite(field.db).any():
        return None
    limits = limits_of(comparison, lines)
    plot = _Plot(past, _padded_axis(field.db, np.array([limit.e_dbuvm for limit in limits])))
    paths = {"others": plot.band(_others(field.db, lines))}
    for line in reversed(lines):
        paths |= plot.lines(f"post-{line.number}", field[line.row])
    paths |= {limit.style: plot.threshold(limit.e_dbuvm) for limit in limits}

    rows = [ReadoutRow(_label(line), Message("levels.dbuvm"), _cells(field[line.row])) for line in lines]
    return plot.finished(paths, rows, plot.tags(lines, field.db, comparison.departure_sizes_db()))


def limits_of(comparison: PostComparison, lines: Sequence[PostLine]) -> list[LimitLine]:
    numbers_by_limit = defaultdict[float, list[int]](list)
    for line in lines:
        limit_dbuvm = comparison.watched[line.row].limit_dbuvm
        if limit_dbuvm is not None:
            numbers_by_limit[round(limit_dbuvm, 1)].append(line.number)
    return [LimitLine(*each) for each in numbers_by_limit.items()]


def level_words(levels: Bounded, index: int, *, is_signed: bool = False) -> Message | None:
    """One of some levels, with what is known of it."""
    db, least_db, most_db = (float(each[index]) for each in (levels.db, levels.least_db, levels.most_db))
    if math.isnan(db):
        return None
    if math.isinf(db):
        return Message("comparison.overloaded" if db > 0 else "comparison.not_known")
    value = Message("comparison.signed" if is_signed else "comparison.plain", db=round(db, 1) + 0.0)
    if least_db < db < most_db:
        return Message("comparison.not_known")
    if least_db < db:
        return Message("comparison.at_most", value=value)
    return Message("comparison.at_least", value=value) if db < most_db else value


class _Plot:
    """The axes of one chart, and the shapes on them. An overloaded step lies at the top."""

    def __init__(self, past: History, y_axis: Axis) -> None:
        self._past, self._y_axis = past, y_axis
        self._x_axis = Axis(0, past.span.steps, 1)
        self._middles = [step + 0.5 for step in range(past.span.steps)]

    def lines(self, name: str, levels: Bounded) -> dict[str, str]:
        """The steps that are measured, those that are only bounds, and those that are overloaded."""
        is_overloaded = np.isposinf(levels.db)
        is_bound = (levels.may_be_lower | levels.may_be_higher) & ~is_overloaded
        is_measured = np.isfinite(levels.db) & ~is_bound
        # A bound's line reaches to its neighbours, so that a signal is seen to come and go.
        beside_bound = np.convolve(is_bound, [1, 1, 1], "same") > 0
        overloads = np.flatnonzero(is_overloaded).tolist()
        is_known = is_measured | is_bound
        alone = np.flatnonzero(is_measured & (np.convolve(is_known, [1, 1, 1], "same") == 1)).tolist()
        return {
            f"{name} alone": "".join(self._dot(step, levels.db[step]) for step in alone),
            f"{name} bound": self._line(levels.db, is_bound | (beside_bound & is_measured)),
            name: self._line(levels.db, is_measured),
            f"{name} overloaded": "".join(self._dot(step, self._y_axis.high) for step in overloads),
        }

    def band(self, levels_db: _Levels) -> str:
        """From the lowest row to the highest, in each step that has any."""
        if not levels_db.size:
            return ""
        blocks = []
        ranges_db = zip(np.fmin.reduce(levels_db).tolist(), np.fmax.reduce(levels_db).tolist(), strict=True)
        for step, (low_db, high_db) in enumerate(ranges_db):
            if not math.isnan(low_db):
                left, right = self._x_axis.percent(step), self._x_axis.percent(step + 1)
                blocks.append(f"M{left:g},{self._top(low_db):g}H{right:g}V{self._top(high_db):g}H{left:g}z")
        return "".join(blocks)

    def threshold(self, level_db: float) -> str:
        return line_path([self._x_axis.low, self._x_axis.high], [level_db] * 2, self._x_axis, self._y_axis)

    def tags(self, lines: Sequence[PostLine], levels_db: _Levels, sizes_db: _Levels) -> list[LineTag]:
        """Each at the step where its line stands out most, unless an earlier tag is in the way."""
        tags: list[LineTag] = []
        for line in lines:
            steps = np.argsort(-sizes_db[line.row], kind="stable").tolist()
            row_db = levels_db[line.row].tolist()
            spots = (
                LineTag(line.number, self._x_axis.percent(step + 0.5), self._top(row_db[step]))
                for step in steps
                if not math.isnan(row_db[step])
            )
            if free := next((spot for spot in spots if not any(_overlap(spot, tag) for tag in tags)), None):
                tags.append(free)
        return tags

    def finished(
        self, paths: Mapping[str, str], rows: Sequence[ReadoutRow], tags: list[LineTag]
    ) -> TaggedChart:
        readout = time_readout(self._past, rows)
        return TaggedChart(
            Chart(time_ticks(self._past), self._y_axis.ticks(), without_empty(paths), readout), tags
        )

    def _line(self, levels_db: _Levels, is_drawn: NDArray[np.bool_]) -> str:
        ys = [db if drawn else None for db, drawn in zip(levels_db.tolist(), is_drawn.tolist(), strict=True)]
        return line_path(self._middles, ys, self._x_axis, self._y_axis)

    def _dot(self, step: int, level_db: float) -> str:
        return line_path([step + 0.5], [level_db], self._x_axis, self._y_axis)

    def _top(self, level_db: float) -> float:
        return round(100 - self._y_axis.percent(level_db), 2)


def _padded_axis(*levels_db: _Levels) -> Axis:
    known_db = np.concatenate([each[np.isfinite(each)] for each in levels_db])
    return padded_axis([float(known_db.min()), float(known_db.max())])


def _others(levels_db: _Levels, lines: Sequence[PostLine]) -> _Levels:
    return np.delete(levels_db, [line.row for line in lines], axis=0)


def _cells(levels: Bounded) -> list[Cell]:
    """A `Level` is much quicker to word than a message, and fits nearly every step."""
    pairs = zip(levels.db.tolist(), levels.may_be_lower.tolist(), strict=True)
    cells: list[Cell] = [Level(db, is_bound) for db, is_bound in pairs]
    for step in np.flatnonzero(levels.may_be_higher | ~np.isfinite(levels.db)).tolist():
        cells[step] = level_words(levels, step)
    return cells


def _label(line: PostLine) -> Message:
    return Message("comparison.line", number=line.number, name=line.name)


def _overlap(tag: LineTag, other: LineTag) -> bool:
    return abs(tag.left - other.left) < _TAG_WIDTH and abs(tag.top - other.top) < _TAG_HEIGHT
