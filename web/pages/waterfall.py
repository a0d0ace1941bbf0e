"""A channel's spectrum over time, as a picture with a pixel for each step and frequency."""

import base64
import io
from dataclasses import dataclass

import numpy as np
import png

from core.model.monitoring import WatchedChannel
from storage.history import History
from web.charts import Chart, waterfall_axes

_SHADES = 255
_MIN_RANGE_DB, _MAX_RANGE_DB = 10, 60
# Lightness rises throughout, so that it reads without colour too. post.css has the same stops.
_COLOUR_STOPS = np.array([(10, 10, 60), (70, 40, 160), (200, 60, 110), (250, 150, 40), (255, 245, 120)])
_NO_READINGS_COLOUR = (255, 255, 255)


@dataclass(frozen=True)
class Waterfall:
    """The picture, its axes, and the levels at the two ends of its colours."""

    url: str
    chart: Chart
    low_dbuv: int
    high_dbuv: int


def draw(past: History, watch: WatchedChannel) -> Waterfall | None:
    peaks = {step: summary.peaks for step, summary in past.steps.items() if summary.peaks}
    if not peaks:
        return None
    offsets_hz = next(iter(peaks.values())).offsets_hz
    levels_dbuv = np.full((past.span.steps, len(offsets_hz)), np.nan)
    levels_dbuv[list(peaks)] = [envelope.array_db for envelope in peaks.values()]
    high_dbuv = int(np.ceil(np.nanmax(levels_dbuv)))
    lowest_dbuv = np.floor(np.nanmin(levels_dbuv))
    low_dbuv = int(np.clip(lowest_dbuv, high_dbuv - _MAX_RANGE_DB, high_dbuv - _MIN_RANGE_DB))
    fractions = np.clip((levels_dbuv - low_dbuv) / (high_dbuv - low_dbuv), 0, 1)
    shades = np.nan_to_num(1 + (_SHADES - 1) * fractions).astype(np.uint8)  # 0 where there are no readings
    low_mhz, high_mhz = ((watch.freq_hz + offsets_hz[end]) / 1e6 for end in (0, -1))
    return Waterfall(_png_url(shades.T[::-1]), waterfall_axes(past, low_mhz, high_mhz), low_dbuv, high_dbuv)


def _png_url(shades: np.typing.NDArray[np.uint8]) -> str:
    stops = range(len(_COLOUR_STOPS))
    positions = np.linspace(0, stops[-1], _SHADES)
    colours = np.column_stack([np.interp(positions, stops, primary) for primary in _COLOUR_STOPS.T])
    height, width = shades.shape
    writer = png.Writer(width, height, palette=[_NO_READINGS_COLOUR, *colours.astype(int).tolist()])
    file = io.BytesIO()
    writer.write_packed(file, (row.tobytes() for row in shades))
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
