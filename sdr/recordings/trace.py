"""A recording's whole span as one trace."""

import math
from dataclasses import replace

import numpy as np

from core.model.spectrum import Spectrum
from core.model.trace import Trace, trace_of
from sdr.errors import SourceInputError
from sdr.recordings.segments import Segment, SegmentReader
from sdr.samples import SampleFormat
from sdr.spectrum.adc_monitor import AdcMonitor
from sdr.spectrum.averager import Averager

_AVERAGES, _LEAST_AVERAGES, _LARGEST_FFT = 2500, 8, 1 << 20
_FLAT_SHARE, _ROLL_OFF = 0.4, 10 ** (1 / 10)


def trace_from(
    name: str, reader: SegmentReader, take: Segment, sample_format: SampleFormat, rbw_hz: float
) -> Trace:
    rate_hz = take.span.width_hz
    size = min(_LARGEST_FFT, 1 << max(8, math.ceil(math.log2(1.5 * rate_hz / rbw_hz))))
    if take.samples < _LEAST_AVERAGES * size:
        raise SourceInputError(f"it is too short; record {_AVERAGES * size / rate_hz:.2g} s")
    averager, watch = Averager(size, sample_format.full_scale), AdcMonitor(sample_format)
    count = min(take.samples, _AVERAGES * size) // size * size
    for first in range(0, count, averager.batch_samples):
        watch.see(block := reader.read(min(averager.batch_samples, count - first)))
        averager.add(block)
    if watch.dead or take.lost_within(0, count):
        raise SourceInputError("samples were lost, and each break spreads power; record it again")
    trace = trace_of(name, _without_roll_off(averager.take(take.span.centre_hz, rate_hz)))
    time = take.time_at(0)
    notes = (f"Read {count / rate_hz:.3g} s at {rate_hz / 1e6:.7g} MS/s. The passband is taken as flat.",)
    return replace(trace, clipped=watch.clipped, time=time.isoformat() if time else None, notes=notes)


def _without_roll_off(spectrum: Spectrum) -> Spectrum:
    """A span that still falls at its end may be the receiver's filter, which would flatter the signal."""
    size = spectrum.density.size
    part, cut = max(2, size // 50), round((0.5 - _FLAT_SHARE) * size)
    low, high = (
        cut * bool(np.median(side[part : 2 * part]) > _ROLL_OFF * np.median(side[:part]))
        for side in (spectrum.density, spectrum.density[::-1])
    )
    return Spectrum(
        spectrum.first_hz + low * spectrum.bin_hz, spectrum.bin_hz, spectrum.density[low : size - high]
    )
