"""Chart geometry, in per cent of the plot, for the template to draw as SVG."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from core.model.flags import Flag
from core.model.inspection import InspectionPlot
from core.model.monitoring import Round
from core.model.percentiles import DAY_S
from core.model.reading import Envelope, Reading
from core.model.setup import Setup
from core.model.signal import Echo, Signal
from core.model.times import epoch_s
from storage.history import History

_MAX_TICKS = 5
_ENVELOPE_DEPTH_DB = 60
_TIME_STEPS_S = (900, 6 * 3600, 2 * DAY_S, 7 * DAY_S, 91 * DAY_S)

Tick = tuple[float, str]


@dataclass(frozen=True)
class Chart:
    """Labelled axes, and an SVG path for each named line."""

    x_ticks: list[Tick]
    y_ticks: list[Tick]
    paths: dict[str, str]


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    step: float

    def percent(self, value: float) -> float:
        return round(100 * (min(max(value, self.low), self.high) - self.low) / (self.high - self.low), 2)

    def ticks(self) -> list[Tick]:
        steps = range(math.ceil(self.low / self.step), math.floor(self.high / self.step + 1e-9) + 1)
        return [(self.percent(n * self.step), f"{n * self.step:g}".replace("-", "−")) for n in steps]


def field_chart(readings: Sequence[Reading], setup: Setup) -> Chart | None:
    """E and Enorm against Emed, by seconds since the first reading shown."""
    lines = {
        "e": [None if Flag.NO_SIGNAL in reading.flags else reading.e_dbuvm for reading in readings],
        "bound": [reading.e_dbuvm if Flag.NO_SIGNAL in reading.flags else None for reading in readings],
        "enorm": [reading.e_norm_dbuvm for reading in readings],
    }
    levels = [level for line in lines.values() for level in line if level is not None]
    if not levels:
        return None
    times = [datetime.fromisoformat(reading.time) for reading in readings]
    start = min(times)
    xs = [(time - start).total_seconds() + r.duration_s / 2 for time, r in zip(times, readings, strict=True)]
    end_s = max(xs) + readings[-1].duration_s / 2
    x_axis = _Axis(0, end_s, round_step(end_s))
    y_axis = _padded_axis([*levels, levels[0] if setup.emed_dbuvm is None else setup.emed_dbuvm])
    paths = {"emed": _path([0, end_s], [setup.emed_dbuvm] * 2, x_axis, y_axis)}
    paths |= {name: _path(xs, line, x_axis, y_axis) for name, line in lines.items()}
    return Chart(x_axis.ticks(), y_axis.ticks(), {name: path for name, path in paths.items() if path})


def envelope_chart(envelopes: Mapping[str, Envelope | None], setup: Setup) -> Chart | None:
    """Level against frequency in megahertz, with a line for each name."""
    lines = {
        name: ([(setup.freq_hz + offset_hz) / 1e6 for offset_hz in envelope.offsets_hz], envelope.levels_db)
        for name, envelope in envelopes.items()
        if envelope
    }
    levels = [level for _, ys in lines.values() for level in ys if level is not None]
    if not levels:
        return None
    xs, _ = next(iter(lines.values()))
    x_axis = _Axis(xs[0], xs[-1], 2)
    y_axis = _padded_axis([max(min(levels), max(levels) - _ENVELOPE_DEPTH_DB), max(levels)])
    return Chart(
        x_axis.ticks(), y_axis.ticks(), {name: _path(*line, x_axis, y_axis) for name, line in lines.items()}
    )


def echo_chart(signal: Signal) -> Chart | None:
    """A stem for each path. The guard interval's end is drawn if an echo comes near it."""
    if signal.echoes is None or signal.guard_us is None:
        return None
    delays_us = [0, *(echo.delay_us for echo in signal.echoes)]
    shows_guard = max(delays_us) > signal.guard_us / 3
    low, high = min(delays_us), max(*delays_us, min(delays_us) + 2, signal.guard_us * shows_guard)
    x_axis = _Axis(low - (high - low) / 20, high + (high - low) / 20, round_step(high - low))
    y_axis = _Axis(-30, 0, 10)
    paths = {"emed": _path([signal.guard_us] * 2, [-30, 0], x_axis, y_axis)} if shows_guard else {}
    for echo in (Echo(delay_us=0, level_db=0), *signal.echoes):
        line = "bound" if echo.beyond_guard else "enorm"
        paths[line] = paths.get(line, "") + _path([echo.delay_us] * 2, [-30, echo.level_db], x_axis, y_axis)
    return Chart(x_axis.ticks(), y_axis.ticks(), paths)


def inspection_chart(plot: InspectionPlot) -> Chart | None:
    lines = {"bound": plot.floors, "emed": plot.limits, "envelope": plot.levels}
    if len(plot.mhz) < 2 or not (
        levels := [one for line in (plot.levels, plot.limits) for one in line if one is not None]
    ):
        return None
    x_axis = _Axis(plot.mhz[0], plot.mhz[-1], round_step(plot.mhz[-1] - plot.mhz[0]))
    y_axis = _padded_axis([max(min(levels) - 5, max(levels) - 130), max(levels)])
    paths = {name: _path(plot.mhz, line, x_axis, y_axis) for name, line in lines.items()}
    return Chart(x_axis.ticks(), y_axis.ticks(), paths)


def history_chart(past: History, latest: Round | None) -> Chart | None:
    """Each step's median and range, against the threshold that holds now."""
    steps = range(past.span.steps)
    figures = {step: summary.figures() for step, summary in past.steps.items()}

    def line(name: str, *, is_bound: bool = False) -> list[float | None]:
        known = {step: one for step, one in figures.items() if (name in one.upper_bounds) == is_bound}
        return [getattr(known[step], name) if step in known else None for step in steps]

    emed_dbuvm, limit_dbuvm = (latest.setup.emed_dbuvm, latest.limit_dbuvm) if latest else (None, None)
    lines = {"bound": line("e50_dbuvm", is_bound=True), "e": line("e50_dbuvm")}
    lines = lines if emed_dbuvm is None else {"enorm": line("e_norm_dbuvm")} | lines
    ranges = {
        step: (one.e_min_dbuvm, high)
        for step, one in figures.items()
        if one.e_min_dbuvm is not None and (high := one.e_max_dbuvm) is not None
    }
    levels = [level for some in (*lines.values(), *ranges.values()) for level in some if level is not None]
    if not levels:
        return None
    thresholds = {
        name: db for name, db in {"emed": emed_dbuvm, "limit": limit_dbuvm}.items() if db is not None
    }
    x_axis, y_axis = _Axis(0, past.span.steps, 1), _padded_axis([*levels, *thresholds.values()])
    paths = {"range": "".join(_path([step + 0.5] * 2, ends, x_axis, y_axis) for step, ends in ranges.items())}
    paths |= {name: _path([0, past.span.steps], [db] * 2, x_axis, y_axis) for name, db in thresholds.items()}
    paths |= {name: _path([step + 0.5 for step in steps], ys, x_axis, y_axis) for name, ys in lines.items()}
    return Chart(_time_ticks(past), y_axis.ticks(), {name: path for name, path in paths.items() if path})


def frequency_over_time(past: History, low_mhz: float, high_mhz: float) -> Chart:
    """Axes alone."""
    return Chart(_time_ticks(past), _Axis(low_mhz, high_mhz, 2).ticks(), {})


def _time_ticks(past: History) -> list[Tick]:
    start_s, span_s = epoch_s(past.start), past.span.steps * past.span.step_s
    every_s = next(every_s for every_s in _TIME_STEPS_S if span_s <= 4.3 * every_s)
    times_s = range(math.ceil(start_s / every_s) * every_s, int(start_s) + span_s + 1, every_s)
    form = "{0:%H:%M}" if every_s < DAY_S else "{0.day} {0:%b}"
    return [
        (round(100 * (time_s - start_s) / span_s, 2), form.format(datetime.fromtimestamp(time_s, UTC)))
        for time_s in times_s
    ]


def round_step(span: float) -> float:
    decade = 10.0 ** math.floor(math.log10(span / _MAX_TICKS))
    return next(decade * factor for factor in (1, 2, 5, 10, 20) if span <= _MAX_TICKS * decade * factor)


def _padded_axis(levels_db: Sequence[float]) -> _Axis:
    low, high = min(levels_db) - 1, max(levels_db) + 1
    step = round_step(high - low)
    return _Axis(math.floor(low / step) * step, math.ceil(high / step) * step, step)


def _path(xs: Sequence[float], ys: Sequence[float | None], x_axis: _Axis, y_axis: _Axis) -> str:
    """A line that breaks where a value is missing. `h0` gives a lone point its dot."""
    commands, drawing = [], False
    for x, y in zip(xs, ys, strict=True):
        if y is not None:
            point = f"{x_axis.percent(x):g},{100 - y_axis.percent(y):g}"
            commands.append(f"L{point}" if drawing else f"M{point}h0")
        drawing = y is not None
    return "".join(commands)
