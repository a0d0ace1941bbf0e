"""The charts of an inspection: its trace with the failing stretches hatched, and a series against time."""

import math
from collections.abc import Iterable
from dataclasses import replace

from core.model.inspection import (
    FREQUENCY_SERIES,
    Inspection,
    InspectionVerdict,
    Parameter,
    ReadingSeries,
    StretchState,
)
from core.model.times import epoch_s
from web.charts import Axis, Chart, inspection_chart, line_path, round_step

Band = tuple[float, float]
"""A range of the horizontal axis, in per cent."""

_LEAST_BAND_PERCENT = 1.0  # a single carrier would otherwise be a hairline
_HATCH_STEP_PERCENT, _HATCH_SLOPE = 10, 3


def trace_chart(inspection: Inspection) -> Chart | None:
    plot = inspection.plot
    chart = inspection_chart(plot) if plot else None
    if not plot or not chart:
        return None
    x_axis = Axis(plot.mhz[0], plot.mhz[-1], 1)
    bands = []
    for stretch in inspection.stretches:
        if stretch.state == StretchState.OVER:
            bands.append((x_axis.percent(stretch.low_mhz), x_axis.percent(stretch.high_mhz)))
    return _with_hatching(chart, bands)


def series_chart(inspection: Inspection) -> Chart | None:
    """The frequency offsets, with their errors and their limit, by days or hours since the first record."""
    series = inspection.series
    if not series:
        return None
    unit_s = 86400 if inspection.kind == FREQUENCY_SERIES else 3600
    end = max((epoch_s(series.end) - epoch_s(series.start)) / unit_s, 1)
    x_axis, y_axis = Axis(-0.02 * end, 1.02 * end, round_step(end)), _offset_axis(series)
    if not y_axis:
        return None
    paths, bands = dict.fromkeys(("doubt", "emed", "points"), ""), []
    for reading in series.readings:
        offset_hz, error_hz = reading.value, reading.uncertainty
        if reading.parameter is not Parameter.FREQUENCY or offset_hz is None or not reading.verdict:
            continue
        x = (epoch_s(reading.time) - epoch_s(series.start)) / unit_s
        paths["points"] += line_path([x], [offset_hz], x_axis, y_axis)
        if error_hz:
            paths["doubt"] += line_path([x, x], [offset_hz - error_hz, offset_hz + error_hz], x_axis, y_axis)
        if reading.verdict is InspectionVerdict.FAIL:
            bands.append((x_axis.percent(x), x_axis.percent(x)))
    if series.limit_hz:
        for limit_hz in (-series.limit_hz, series.limit_hz):
            paths["emed"] += line_path([x_axis.low, x_axis.high], [limit_hz] * 2, x_axis, y_axis)
    drawn = {name: path for name, path in paths.items() if path}
    return _with_hatching(Chart(x_axis.ticks(), y_axis.ticks(), drawn), bands)


def _offset_axis(series: ReadingSeries) -> Axis | None:
    """It is even about zero, and holds the limit and every reading with its error."""
    reaches_hz = []
    for reading in series.readings:
        if reading.parameter is Parameter.FREQUENCY and reading.verdict:
            reaches_hz.append(abs(reading.value or 0) + (reading.uncertainty or 0))
    if not reaches_hz:
        return None
    reach_hz = 1.1 * max(*reaches_hz, series.limit_hz or 1)
    step_hz = round_step(2 * reach_hz)
    end_hz = math.ceil(reach_hz / step_hz) * step_hz
    return Axis(-end_hz, end_hz, step_hz)


def _with_hatching(chart: Chart, bands: Iterable[Band]) -> Chart:
    """The hatching is made of plain lines, so that it shows without colour and needs no SVG pattern."""
    path = "".join(_hatched(*band) for band in _joined(bands))
    return replace(chart, paths={"over": path} | chart.paths) if path else chart


def _joined(bands: Iterable[Band]) -> list[Band]:
    """Widen each band until it can be seen, and join those that then touch."""
    joined: list[Band] = []
    for left, right in sorted(bands):
        margin = max(0, _LEAST_BAND_PERCENT - (right - left)) / 2
        start, end = max(0, left - margin), min(100, right + margin)
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _hatched(left: float, right: float) -> str:
    """A frame from the top of the plot to its foot, filled with slanting lines."""
    path = f"M{left:.2f},0L{right:.2f},0L{right:.2f},100L{left:.2f},100L{left:.2f},0"
    rise = _HATCH_SLOPE * (right - left)
    for start_y in range(_HATCH_STEP_PERCENT, math.ceil(100 + rise), _HATCH_STEP_PERCENT):
        # The line rises from the frame's left side, and is cut at its foot and at its top.
        first_y, last_y = min(start_y, 100), max(start_y - rise, 0)
        first_x, last_x = (left + (start_y - y) / _HATCH_SLOPE for y in (first_y, last_y))
        path += f"M{first_x:.2f},{first_y:.2f}L{last_x:.2f},{last_y:.2f}"
    return path
