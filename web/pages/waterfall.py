"""A channel's spectrum over time, as a picture with a pixel for each step and frequency."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import png

from core.model.levels import Scale
from core.model.monitoring import WatchedChannel
from core.model.reading import Envelope
from core.text import level_wording
from storage.history import History
from web.charts import Axis, Chart
from web.history_charts import time_readout, time_ticks
from web.readouts import ReadoutSpectra

_SHADES = 255
_MIN_RANGE_DB, _MAX_RANGE_DB = 10, 60
# Lightness rises throughout, so that it reads without colour too. post.css has the same stops.
_COLOUR_STOPS = np.array([(10, 10, 60), (70, 40, 160), (200, 60, 110), (250, 150, 40), (255, 245, 120)])
_NO_READINGS_COLOUR = (0, 0, 0, 0)  # transparent, for the day and the night


@dataclass(frozen=True)
class Waterfall:
    """The picture, its axes, and the levels at the two ends of its colours."""

    url: str
    chart: Chart
    low_db: int
    high_db: int


def draw(
    past: History, watch: WatchedChannel, scale: Scale, peaks: Mapping[int, Envelope]
) -> Waterfall | None:
    """`peaks` has the spectrum of each step that has one."""
    if not peaks:
        return None
    offsets_hz = next(iter(peaks.values())).offsets_hz
    levels_db = np.full((past.span.steps, len(offsets_hz)), np.nan)
    levels_db[list(peaks)] = [envelope.array_db for envelope in peaks.values()]
    high_db = int(np.ceil(np.nanmax(levels_db)))
    lowest_db = np.floor(np.nanmin(levels_db))
    low_db = int(np.clip(lowest_db, high_db - _MAX_RANGE_DB, high_db - _MIN_RANGE_DB))
    fractions = np.clip((levels_db - low_db) / (high_db - low_db), 0, 1)
    shades = np.nan_to_num(1 + (_SHADES - 1) * fractions).astype(np.uint8)  # 0 where there are no readings
    freqs_mhz = [(watch.freq_hz + offset_hz) / 1e6 for offset_hz in offsets_hz]
    half_pixel_mhz = (freqs_mhz[1] - freqs_mhz[0]) / 2
    freq_axis = Axis(freqs_mhz[0] - half_pixel_mhz, freqs_mhz[-1] + half_pixel_mhz, 2)
    spectra = ReadoutSpectra(level_wording.spectrum_unit(scale), freqs_mhz, peaks)
    chart = Chart(time_ticks(past), freq_axis.ticks(), {}, time_readout(past, spectra=spectra))
    return Waterfall(_png_url(shades.T[::-1]), chart, low_db, high_db)


def _png_url(shades: np.typing.NDArray[np.uint8]) -> str:
    stops = range(len(_COLOUR_STOPS))
    positions = np.linspace(0, stops[-1], _SHADES)
    colours = np.column_stack([np.interp(positions, stops, primary) for primary in _COLOUR_STOPS.T])
    height, width = shades.shape
    writer = png.Writer(width, height, palette=[_NO_READINGS_COLOUR, *colours.astype(int).tolist()])
    file = io.BytesIO()
    writer.write_packed(file, (row.tobytes() for row in shades))
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
