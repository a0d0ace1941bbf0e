"""Samples as slices for identification."""

from sdr.samples import SampleFormat
from sdr.source import IqSlice, Values
from sdr.spectrum.adc_monitor import AdcMonitor

SLICE_S = 0.3
"""Longer than any T2 frame, so that a slice holds a preamble."""

_BLOCK_VALUES = 1 << 18


def sliced(
    components: Values,
    sample_format: SampleFormat,
    rate_hz: float,
    offset_hz: float,
    gain_db: float = 0.0,
    noise_density: float = 0.0,
) -> IqSlice:
    """`noise_density` is the receiver's at this gain, if it is calibrated. Rounding gives the least."""
    watch, gain = AdcMonitor(sample_format), 10 ** (gain_db / 10)
    for first in range(0, components.size, _BLOCK_VALUES):
        watch.see(components[first : first + _BLOCK_VALUES])
    least_density = 0.0 if sample_format.is_float and not noise_density else watch.rounding_power / rate_hz
    scale = 1 / (sample_format.full_scale * gain**0.5)
    return IqSlice(
        components, rate_hz, offset_hz, scale, max(noise_density, least_density) / gain, watch.clipped
    )
