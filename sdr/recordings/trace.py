"""A recording's whole span as one trace."""

import math
from dataclasses import replace
from typing import IO

import numpy as np

from core.model.message import Message
from core.model.spectrum import Floats, Spectrum
from core.model.trace import Trace, trace_of
from sdr.errors import SourceInputError
from sdr.recordings.segments import Segment, SegmentReader
from sdr.spectrum.adc_monitor import AdcMonitor
from sdr.spectrum.averager import Averager

_AVERAGES, _MIN_AVERAGES = 2500, 8
_MAX_FFT_SIZE = 1 << 20
_FLAT_SHARE = 0.4  # of the span, on each side of its centre
_ROLL_OFF_RATIO = 10 ** (1 / 10)


def read_trace(name: str, file: IO[bytes], segment: Segment, rbw_hz: float) -> Trace:
    rate_hz = segment.span.width_hz
    size = min(_MAX_FFT_SIZE, 1 << max(8, math.ceil(math.log2(1.5 * rate_hz / rbw_hz))))
    if segment.samples < _MIN_AVERAGES * size:
        needed_s = _AVERAGES * size / rate_hz
        raise SourceInputError(Message("recording.too_short_for_trace", duration_s=needed_s))
    averager = Averager(size, segment.format.full_scale)
    adc = AdcMonitor(segment.format)
    reader = SegmentReader(file, segment)
    count = min(segment.samples, _AVERAGES * size) // size * size
    for first in range(0, count, averager.batch_samples):
        block = reader.read(min(averager.batch_samples, count - first))
        adc.add(block)
        averager.add(block)
    if adc.has_lost_samples or segment.lost_within(0, count):
        raise SourceInputError(Message("recording.samples_lost"))
    trace = trace_of(name, _without_roll_off(averager.take(segment.span.centre_hz, rate_hz)))
    time = segment.time_at(0)
    notes = (Message("recording.read_as_trace", duration_s=count / rate_hz, rate_msps=rate_hz / 1e6),)
    return replace(trace, clipped=adc.clipped, time=time.isoformat() if time else None, notes=notes)


def _without_roll_off(spectrum: Spectrum) -> Spectrum:
    """Cut off an end that still falls. It may be the receiver's filter, which would flatter the signal."""
    density = spectrum.density
    low = _roll_off_bins(density)
    high = density.size - _roll_off_bins(density[::-1])
    return Spectrum(spectrum.first_hz + low * spectrum.bin_hz, spectrum.bin_hz, density[low:high])


def _roll_off_bins(density: Floats) -> int:
    """How many bins to cut from the start: none if the spectrum is flat there."""
    width = max(2, density.size // 50)
    if np.median(density[width : 2 * width]) > _ROLL_OFF_RATIO * np.median(density[:width]):
        return round((0.5 - _FLAT_SHARE) * density.size)
    return 0
