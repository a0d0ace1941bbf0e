"""Chart geometry, in per cent of the plot, for the template to draw as SVG."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from storage.flags import Flag
from storage.records import Envelope, Reading, Setup

_MAX_TICKS = 5
_ENVELOPE_DEPTH_DB = 60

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
