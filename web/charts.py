"""Chart geometry, in per cent of the plot, for the template to draw as SVG."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from typing import cast

from core.model.flags import Flag
from core.model.inspection import InspectionPlot
from core.model.message import Message
from core.model.monitoring import Round
from core.model.percentiles import DAY_S, Percentiles
from core.model.reading import Envelope, Reading
from core.model.setup import Setup
from core.model.signal import Echo, Signal
from core.model.times import epoch_s
from storage.history import History

_MAX_TICKS = 5
_ENVELOPE_DEPTH_DB = 60
_ECHO_DEPTH_DB = 30
_INSPECTION_DEPTH_DB = 130
_POINT = re.compile(r"([\d.]+),([\d.]+)")
_TIME_STEPS_S = (900, 6 * 3600, 2 * DAY_S, 7 * DAY_S, 91 * DAY_S)

Tick = tuple[float, float | str]
"""A position in per cent, and the number or time that is written there."""


@dataclass(frozen=True)
class Chart:
    """Labelled axes, and an SVG path for each named line."""

    x_ticks: list[Tick]
    y_ticks: list[Tick]
    paths: dict[str, str]


@dataclass(frozen=True)
class Axis:
    """A range of values, and the distance between its ticks."""

    low: float
    high: float
    step: float

    def percent(self, value: float) -> float:
        return round(100 * (min(max(value, self.low), self.high) - self.low) / (self.high - self.low), 2)

    def ticks(self) -> list[Tick]:
        steps = range(math.ceil(self.low / self.step), math.floor(self.high / self.step + 1e-9) + 1)
        return [(self.percent(n * self.step), n * self.step) for n in steps]


def field_chart(readings: Sequence[Reading], setup: Setup) -> Chart | None:
    """E and Enorm against Emed, by seconds since the first reading shown."""
    lines = {
        "e": [None if Flag.NO_SIGNAL in reading.flags else reading.e_dbuvm for reading in readings],
        "bound": [reading.e_dbuvm if Flag.NO_SIGNAL in reading.flags else None for reading in readings],
        "enorm": [reading.e_norm_dbuvm for reading in readings],
    }
    levels = _known(*lines.values())
    if not levels:
        return None
    start = min(datetime.fromisoformat(reading.time) for reading in readings)
    middles_s = [
        (datetime.fromisoformat(reading.time) - start).total_seconds() + reading.duration_s / 2
        for reading in readings
    ]
    end_s = max(middles_s) + readings[-1].duration_s / 2
    if not end_s:  # a lone trace, or a table's place, takes no time
        return None
    x_axis = Axis(0, end_s, round_step(end_s))
    y_axis = padded_axis(_known(levels, [setup.emed_dbuvm]))
    paths = {"emed": line_path([0, end_s], [setup.emed_dbuvm] * 2, x_axis, y_axis)}
    paths |= {name: line_path(middles_s, line, x_axis, y_axis) for name, line in lines.items()}
    return Chart(x_axis.ticks(), y_axis.ticks(), _without_empty(paths))


def envelope_chart(envelopes: Mapping[str, Envelope | None], setup: Setup) -> Chart | None:
    """Level against frequency in megahertz, with a line for each name."""
    lines, freqs_mhz = {}, {}
    for name, envelope in envelopes.items():
        if envelope:
            lines[name] = envelope.levels_db
            freqs_mhz[name] = [(setup.freq_hz + offset_hz) / 1e6 for offset_hz in envelope.offsets_hz]
    levels = _known(*lines.values())
    if not levels:
        return None
    first_mhz = next(iter(freqs_mhz.values()))
    x_axis = Axis(first_mhz[0], first_mhz[-1], 2)
    y_axis = padded_axis([max(min(levels), max(levels) - _ENVELOPE_DEPTH_DB), max(levels)])
    paths = {name: line_path(freqs_mhz[name], line, x_axis, y_axis) for name, line in lines.items()}
    return Chart(x_axis.ticks(), y_axis.ticks(), paths)


def echo_chart(signal: Signal) -> Chart | None:
    """A stem for each path. The guard interval's end is drawn if an echo comes near it."""
    if signal.echoes is None or signal.guard_us is None:
        return None
    delays_us = [0, *(echo.delay_us for echo in signal.echoes)]
    shows_guard = max(delays_us) > signal.guard_us / 3
    low_us = min(delays_us)
    high_us = max(*delays_us, low_us + 2, signal.guard_us if shows_guard else 0)
    span_us = high_us - low_us
    x_axis = Axis(low_us - span_us / 20, high_us + span_us / 20, round_step(span_us))
    y_axis = Axis(-_ECHO_DEPTH_DB, 0, 10)

    def stem(delay_us: float, level_db: float) -> str:
        return line_path([delay_us, delay_us], [y_axis.low, level_db], x_axis, y_axis)

    paths = {"emed": stem(signal.guard_us, 0)} if shows_guard else {}
    for echo in (Echo(delay_us=0, level_db=0), *signal.echoes):
        line = "bound" if echo.beyond_guard else "enorm"
        paths[line] = paths.get(line, "") + stem(echo.delay_us, echo.level_db)
    return Chart(x_axis.ticks(), y_axis.ticks(), paths)


def inspection_chart(plot: InspectionPlot) -> Chart | None:
    """A trace against its limit and the instrument's floor."""
    levels = _known(plot.levels, plot.limits)
    if len(plot.mhz) < 2 or not levels:
        return None
    x_axis = Axis(plot.mhz[0], plot.mhz[-1], round_step(plot.mhz[-1] - plot.mhz[0]))
    y_axis = padded_axis([max(min(levels) - 5, max(levels) - _INSPECTION_DEPTH_DB), max(levels)])
    lines = {"bound": plot.floors, "emed": plot.limits, "envelope": plot.levels}
    paths = {name: line_path(plot.mhz, line, x_axis, y_axis) for name, line in lines.items()}
    return Chart(x_axis.ticks(), y_axis.ticks(), paths)


def history_chart(past: History, latest: Round | None) -> Chart | None:
    """Each step's median and range, against the threshold that holds now."""
    steps = range(past.span.steps)
    percentiles = {step: summary.percentiles() for step, summary in past.steps.items()}
    thresholds = {"emed": latest.setup.emed_dbuvm, "limit": latest.limit_dbuvm} if latest else {}
    lines = {}
    if thresholds.get("emed") is not None:
        lines["enorm"] = [_level(percentiles.get(step), "e_norm_dbuvm") for step in steps]
    lines["bound"] = [_level(percentiles.get(step), "e50_dbuvm", is_bound=True) for step in steps]
    lines["e"] = [_level(percentiles.get(step), "e50_dbuvm") for step in steps]
    extremes = {step: (levels.e_min_dbuvm, levels.e_max_dbuvm) for step, levels in percentiles.items()}
    ranges = {step: ends for step, ends in extremes.items() if None not in ends}
    levels = _known(*lines.values(), *ranges.values())
    if not levels:
        return None
    x_axis = Axis(0, len(steps), 1)
    y_axis = padded_axis(_known(levels, thresholds.values()))
    paths = {
        "range": "".join(line_path([step + 0.5] * 2, ends, x_axis, y_axis) for step, ends in ranges.items())
    }
    for name, threshold_dbuvm in thresholds.items():
        paths[name] = line_path([0, len(steps)], [threshold_dbuvm] * 2, x_axis, y_axis)
    for name, line in lines.items():
        paths[name] = line_path([step + 0.5 for step in steps], line, x_axis, y_axis)
    return Chart(_time_ticks(past), y_axis.ticks(), _without_empty(paths))


def _level(percentiles: Percentiles | None, name: str, *, is_bound: bool = False) -> float | None:
    """The named level if it was measured or, with `is_bound`, if it is only an upper bound."""
    if percentiles is None or (name in percentiles.upper_bounds) != is_bound:
        return None
    return cast(float | None, getattr(percentiles, name))


def waterfall_axes(past: History, low_mhz: float, high_mhz: float) -> Chart:
    """Frequency against time, with no lines."""
    return Chart(_time_ticks(past), Axis(low_mhz, high_mhz, 2).ticks(), {})


def _time_ticks(past: History) -> list[Tick]:
    start_s = epoch_s(past.start)
    span_s = past.span.steps * past.span.step_s
    every_s = next(every_s for every_s in _TIME_STEPS_S if span_s <= 4.3 * every_s)
    ticks: list[Tick] = []
    for time_s in range(math.ceil(start_s / every_s) * every_s, int(start_s) + span_s + 1, every_s):
        time = datetime.fromtimestamp(time_s, UTC)
        day = Message(f"chart.day_of_month_{time.month}", day=time.day)
        label = f"{time:%H:%M}" if every_s < DAY_S else day
        ticks.append((round(100 * (time_s - start_s) / span_s, 2), label))
    return ticks


def _known(*lines: Iterable[float | None]) -> list[float]:
    return [level for level in chain(*lines) if level is not None]


def _without_empty(paths: Mapping[str, str]) -> dict[str, str]:
    return {name: path for name, path in paths.items() if path}


def round_step(span: float) -> float:
    """The distance between ticks: 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(span / _MAX_TICKS))
    return next(decade * factor for factor in (1, 2, 5, 10, 20) if span <= _MAX_TICKS * decade * factor)


def padded_axis(levels_db: Sequence[float]) -> Axis:
    """An axis that holds the levels with room to spare, and ends on ticks."""
    low, high = min(levels_db) - 1, max(levels_db) + 1
    step = round_step(high - low)
    return Axis(math.floor(low / step) * step, math.ceil(high / step) * step, step)


def line_path(xs: Sequence[float], ys: Sequence[float | None], x_axis: Axis, y_axis: Axis) -> str:
    """A line that breaks where a value is missing. `h0` gives a lone point its dot."""
    commands = []
    drawing = False
    for x, y in zip(xs, ys, strict=True):
        if y is not None:
            point = f"{x_axis.percent(x):g},{100 - y_axis.percent(y):g}"
            commands.append(f"L{point}" if drawing else f"M{point}h0")
        drawing = y is not None
    return "".join(commands)


def stretched(path: str, width: float, height: float) -> str:
    """A path in the units of a drawing. To scale it in SVG would scale the pen too.

    >>> stretched("M0,100h0L50,12.5", 300, 80)
    'M0,80h0L150,10'
    """

    def moved(point: re.Match[str]) -> str:
        return f"{round(float(point[1]) * width / 100, 1):g},{round(float(point[2]) * height / 100, 1):g}"

    return _POINT.sub(moved, path)
