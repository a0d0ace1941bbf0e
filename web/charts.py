"""Chart geometry, in per cent of the plot, for the template to draw as SVG."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

from core.method.estimators.level_summaries import shown_level
from core.model.flags import Flag
from core.model.inspection import InspectionPlot
from core.model.levels import Level, Scale
from core.model.message import Message
from core.model.reading import Envelope, Reading
from core.model.setup import Setup
from core.model.signal import Echo, Signal
from core.text import level_wording
from web.readouts import Readout, ReadoutRow, measured

_MAX_TICKS = 5
_ENVELOPE_DEPTH_DB = 60
_LEAST_SPECTRUM_DEPTH_DB = 25
_ECHO_DEPTH_DB = 30
_INSPECTION_DEPTH_DB = 130
_POINT = re.compile(r"([\d.]+),([\d.]+)")

Tick = tuple[float, float | str]
"""A position in per cent, and the number or time that is written there."""


@dataclass(frozen=True)
class Chart:
    """Labelled axes, and an SVG path for each named line."""

    x_ticks: list[Tick]
    y_ticks: list[Tick]
    paths: dict[str, str]
    readout: Readout | None = None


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
    unit = level_wording.unit(Scale.FIELD)
    fields = [Level(reading.e_dbuvm, Flag.NO_SIGNAL in reading.flags) for reading in readings]
    rows = [
        ReadoutRow(Message("levels.e"), unit, fields),
        ReadoutRow(Message("levels.e_norm"), unit, measured(lines["enorm"])),
    ]
    return _readings_chart(readings, lines, rows, setup.emed_dbuvm)


def level_chart(readings: Sequence[Reading], scale: Scale) -> Chart | None:
    """The same for a level that is no field strength, and so is held against nothing."""
    levels = [shown_level(reading, scale) for reading in readings]
    lines = {
        "indicative": [None if level.is_bound else level.db for level in levels],
        "bound": [level.db if level.is_bound else None for level in levels],
    }
    row = ReadoutRow(Message("levels.level"), level_wording.marked_unit(scale), levels)
    return _readings_chart(readings, lines, [row], None)


def _readings_chart(
    readings: Sequence[Reading],
    lines: Mapping[str, Sequence[float | None]],
    rows: Sequence[ReadoutRow],
    emed_dbuvm: float | None,
) -> Chart | None:
    levels = known_levels(*lines.values())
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
    y_axis = padded_axis(known_levels(levels, [emed_dbuvm]))
    paths = {"emed": line_path([0, end_s], [emed_dbuvm] * 2, x_axis, y_axis)}
    paths |= {name: line_path(middles_s, line, x_axis, y_axis) for name, line in lines.items()}
    readout = Readout(low=0, high=end_s, xs=middles_s, x_unit=Message("levels.seconds"), rows=rows)
    return Chart(x_axis.ticks(), y_axis.ticks(), without_empty(paths), readout)


def spectrum_chart(spectrum: Envelope, freq_hz: float, scale: Scale) -> Chart | None:
    """One reading's spectrum, with its values. It is never so shallow that noise would look like ripple."""
    levels_db = spectrum.levels_db
    known_db = known_levels(levels_db)
    if not known_db:
        return None
    freqs_mhz = [(freq_hz + offset_hz) / 1e6 for offset_hz in spectrum.offsets_hz]
    depth_db = min(max(max(known_db) - min(known_db), _LEAST_SPECTRUM_DEPTH_DB), _ENVELOPE_DEPTH_DB)
    x_axis = Axis(freqs_mhz[0], freqs_mhz[-1], 2)
    y_axis = padded_axis([max(known_db) - depth_db, max(known_db)])
    row = ReadoutRow(Message("levels.level"), level_wording.spectrum_unit(scale), measured(levels_db))
    readout = Readout(
        low=x_axis.low, high=x_axis.high, xs=freqs_mhz, x_unit=Message("levels.mhz"), rows=[row]
    )
    paths = {"envelope": line_path(freqs_mhz, levels_db, x_axis, y_axis)}
    return Chart(x_axis.ticks(), y_axis.ticks(), paths, readout)


def envelope_chart(envelopes: Mapping[str, Envelope | None], setup: Setup) -> Chart | None:
    """Level against frequency in megahertz, with a line for each name."""
    lines, freqs_mhz = {}, {}
    for name, envelope in envelopes.items():
        if envelope:
            lines[name] = envelope.levels_db
            freqs_mhz[name] = [(setup.freq_hz + offset_hz) / 1e6 for offset_hz in envelope.offsets_hz]
    levels = known_levels(*lines.values())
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
    levels = known_levels(plot.levels, plot.limits)
    if len(plot.mhz) < 2 or not levels:
        return None
    x_axis = Axis(plot.mhz[0], plot.mhz[-1], round_step(plot.mhz[-1] - plot.mhz[0]))
    y_axis = padded_axis([max(min(levels) - 5, max(levels) - _INSPECTION_DEPTH_DB), max(levels)])
    lines = {"bound": plot.floors, "emed": plot.limits, "envelope": plot.levels}
    paths = {name: line_path(plot.mhz, line, x_axis, y_axis) for name, line in lines.items()}
    return Chart(x_axis.ticks(), y_axis.ticks(), paths)


def known_levels(*lines: Iterable[float | None]) -> list[float]:
    return [level for level in chain(*lines) if level is not None]


def without_empty(paths: Mapping[str, str]) -> dict[str, str]:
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
