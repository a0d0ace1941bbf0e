"""A channel's spectrum over time, as a picture with a pixel for each step and frequency."""

import base64
import io
from dataclasses import dataclass

import numpy as np
import png

from core.model.monitoring import WatchedChannel
from storage.history import History
from web.charts import Chart, frequency_over_time

_SHADES = 255
_LEAST_RANGE_DB, _MOST_RANGE_DB = 10, 60
# Lightness rises throughout, so that it reads without colour too. page.css has the same stops.
_STOPS = np.array([(10, 10, 60), (70, 40, 160), (200, 60, 110), (250, 150, 40), (255, 245, 120)])
_NO_READINGS = (255, 255, 255)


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
    levels_db = np.full((past.span.steps, len(offsets_hz)), np.nan)
    levels_db[list(peaks)] = [envelope.array_db for envelope in peaks.values()]
    high = int(np.ceil(np.nanmax(levels_db)))
    low = int(np.clip(np.floor(np.nanmin(levels_db)), high - _MOST_RANGE_DB, high - _LEAST_RANGE_DB))
    shades = np.nan_to_num(1 + (_SHADES - 1) * np.clip((levels_db - low) / (high - low), 0, 1)).astype(
        np.uint8
    )
    freqs_mhz = [(watch.freq_hz + offsets_hz[end]) / 1e6 for end in (0, -1)]
    return Waterfall(_as_url(shades.T[::-1]), frequency_over_time(past, *freqs_mhz), low, high)


def _as_url(shades: np.typing.NDArray[np.uint8]) -> str:
    at = np.linspace(0, len(_STOPS) - 1, _SHADES)
    colours = np.column_stack([np.interp(at, range(len(_STOPS)), part) for part in _STOPS.T])
    writer = png.Writer(*shades.shape[::-1], palette=[_NO_READINGS, *colours.astype(int).tolist()])
    writer.write_packed(file := io.BytesIO(), (row.tobytes() for row in shades))
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
