"""The charts of a channel's history. Each has one scale, and they all have the same axis of time."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from core.model.levels import Level, LevelSummary, Scale, Spread
from core.model.message import Message
from core.model.monitoring import Round
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S
from core.model.times import epoch_s
from core.text import level_wording
from storage.history import History
from web.charts import Axis, Chart, Tick, known_levels, line_path, padded_axis, without_empty
from web.readouts import Cell, Readout, ReadoutRow, ReadoutSpectra

_MOST_TICKS = 4.3
_TICK_STEPS_S = (5 * MINUTE_S, 15 * MINUTE_S, HOUR_S, 6 * HOUR_S, *(n * DAY_S for n in (1, 2, 7, 28, 91)))
_NO_LEVEL = Level(None, False)


class _ChartStep(NamedTuple):
    """What every scale shows of one step."""

    spread: Spread
    overloaded: int


def field_chart(past: History, latest: Round | None) -> Chart | None:
    """Each step's median and range, against the threshold that holds now."""
    if not any(summary.valid for summary in past.steps.values()):
        return None
    steps = {
        n: _ChartStep(Spread.of(summary.e_tally), summary.overloaded) for n, summary in past.steps.items()
    }
    thresholds = {"emed": latest.setup.emed_dbuvm, "limit": latest.limit_dbuvm} if latest else {}
    lines: dict[str, Sequence[float | None]] = {
        name: [db] * past.span.steps for name, db in thresholds.items()
    }
    rows = []
    if thresholds.get("emed") is not None:
        medians = {n: Spread.of(summary.e_norm_tally).median for n, summary in past.steps.items()}
        e_norms = [medians.get(n, _NO_LEVEL) for n in range(past.span.steps)]
        lines["enorm"] = [level.db for level in e_norms]
        rows.append(ReadoutRow(Message("levels.e_norm"), level_wording.unit(Scale.FIELD), e_norms))
    return _chart(past, Scale.FIELD, steps, lines, rows)


def level_chart(past: History, scale: Scale, summaries: Mapping[int, LevelSummary]) -> Chart | None:
    """The same for a level that is no field strength. It has no threshold, since it gives no verdict."""
    steps = {n: _ChartStep(Spread.of(summary.tally), summary.overloaded) for n, summary in summaries.items()}
    rows = []
    if scale is Scale.RELATIVE:  # only levels at one gain compare exactly
        gains = [_gain_cell(summaries.get(n)) for n in range(past.span.steps)]
        rows.append(ReadoutRow(Message("levels.gain"), Message("levels.db"), gains))
    return _chart(past, scale, steps, {}, rows)


def time_readout(
    past: History, rows: Sequence[ReadoutRow] = (), spectra: ReadoutSpectra | None = None
) -> Readout:
    start_s = epoch_s(past.start)
    middles_s = [int(start_s + (n + 0.5) * past.span.step_s) for n in range(past.span.steps)]
    return Readout(low=start_s, high=epoch_s(past.end), xs=middles_s, rows=rows, spectra=spectra)


def time_axis(past: History) -> Axis:
    """In seconds since 1970."""
    step_s = next(step_s for step_s in _TICK_STEPS_S if past.span.length_s <= _MOST_TICKS * step_s)
    return Axis(epoch_s(past.start), epoch_s(past.end), step_s)


def time_ticks(past: History) -> list[Tick]:
    """Ticks in UTC. In a browser, `time-axis.js` puts those of the local time in their place."""
    axis = time_axis(past)
    ticks: list[Tick] = []
    for n in range(math.ceil(axis.low / axis.step), math.floor(axis.high / axis.step) + 1):
        time = datetime.fromtimestamp(n * axis.step, UTC)
        day = Message(f"chart.day_of_month_{time.month}", day=time.day)
        ticks.append((axis.percent(n * axis.step), f"{time:%H:%M}" if axis.step < DAY_S else day))
    return ticks


def _chart(
    past: History,
    scale: Scale,
    steps: Mapping[int, _ChartStep],
    more_lines: Mapping[str, Sequence[float | None]],
    more_rows: Sequence[ReadoutRow],
) -> Chart | None:
    empty = _ChartStep(Spread(_NO_LEVEL, _NO_LEVEL, _NO_LEVEL), 0)
    every_step = [steps.get(n, empty) for n in range(past.span.steps)]
    highest, medians, lowest = zip(*(step.spread for step in every_step), strict=True)
    levels_db = known_levels(level.db for level in (*highest, *medians, *lowest))
    if not levels_db:
        return None
    lines = {
        "bound": [level.db if level.is_bound else None for level in medians],
        "e": [None if level.is_bound else level.db for level in medians],
        **more_lines,  # last, so that nothing hides a threshold
    }
    x_axis = Axis(0, len(every_step), 1)
    y_axis = padded_axis(known_levels(levels_db, *lines.values()))
    middles = [n + 0.5 for n in range(len(every_step))]
    paths = {"range": "", "over": ""}
    for middle, step in zip(middles, every_step, strict=True):
        if step.overloaded:
            paths["over"] += line_path([middle], [y_axis.high], x_axis, y_axis)
        top_db = y_axis.high if step.overloaded else step.spread.highest.db
        if step.spread.lowest.db is not None:
            paths["range"] += line_path([middle] * 2, [step.spread.lowest.db, top_db], x_axis, y_axis)
    paths |= {name: line_path(middles, line, x_axis, y_axis) for name, line in lines.items()}

    unit = level_wording.marked_unit(scale)
    overloads = [
        Message("levels.count", readings=step.overloaded) if step.overloaded else None for step in every_step
    ]
    rows = [
        ReadoutRow(Message("levels.median"), unit, medians),
        ReadoutRow(Message("levels.highest"), unit, highest),
        ReadoutRow(Message("levels.lowest"), unit, lowest),
        *more_rows,
        ReadoutRow(Message("levels.overloaded"), "", overloads),
    ]
    return Chart(time_ticks(past), y_axis.ticks(), without_empty(paths), time_readout(past, rows))


def _gain_cell(summary: LevelSummary | None) -> Cell:
    if summary is None:
        return None
    if summary.least_gain_db == summary.most_gain_db:
        return Level(summary.least_gain_db, False)
    return Message("levels.range", low=summary.least_gain_db, high=summary.most_gain_db)
