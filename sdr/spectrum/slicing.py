"""Making IQ slices, from which stations are identified."""

from sdr.samples import SampleFormat
from sdr.source import IqSlice, IqValues
from sdr.spectrum.adc_monitor import AdcMonitor

SLICE_S = 0.3
"""Longer than any T2 frame, so that a slice holds a preamble."""

_BLOCK_VALUES = 1 << 18


def make_slice(
    components: IqValues,
    sample_format: SampleFormat,
    rate_hz: float,
    offset_hz: float,
    gain_db: float = 0.0,
    noise_density: float = 0.0,
) -> IqSlice:
    """A slice on the common scale. Its noise is the calibrated one at this gain, or that of quantisation."""
    monitor = AdcMonitor(sample_format)
    for first in range(0, components.size, _BLOCK_VALUES):
        monitor.add(components[first : first + _BLOCK_VALUES])
    if noise_density or not sample_format.is_float:
        noise_density = max(noise_density, monitor.quantisation_power / rate_hz)
    gain = 10 ** (gain_db / 10)
    scale = 1 / (sample_format.full_scale * gain**0.5)
    return IqSlice(components, rate_hz, offset_hz, scale, noise_density / gain, monitor.clipped)
