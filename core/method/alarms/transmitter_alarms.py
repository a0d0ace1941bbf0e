"""What a post can say of a transmitter from afar: its shoulders and its frequency."""

from core.method.alarms.latch import AlarmCondition, beyond
from core.method.emissions.mask_check import shoulder_checks
from core.method.emissions.masks import Mask
from core.method.emissions.out_of_band import out_of_band_levels, signal_centre_hz
from core.method.emissions.transmitter import within
from core.method.estimators import trace_maths
from core.model.inspection import InspectionVerdict, ParameterCheck
from core.model.monitoring import EventKind
from core.model.signal import Signals
from core.model.spectrum import Band
from core.model.trace import Trace

SHOULDER_SPAN = 1.2
"""Of the channel's width: enough to see whether a neighbour begins."""


def worse_shoulder(trace: Trace, channel: Band) -> ParameterCheck | None:
    """One that is really seen goes before one that is only a bound."""
    scale = channel.width_hz / 8e6
    shape = Mask(
        title="",
        corners=tuple((hz * scale, 0) for hz in (-4.8e6, -3.9e6, 3.9e6, 4.8e6)),
        channel_hz=channel.width_hz,
        signal_hz=7.61e6 * scale,
        bandwidth_hz=4e3,
        shoulder_hz=4.2e6 * scale,
    )
    if trace.clipped or not (
        trace.rbw_hz and trace.noise_bandwidth_hz and trace_maths.covers(trace, channel)
    ):
        return None
    centre_hz = signal_centre_hz(trace, channel.centre_hz, shape, most_hz=channel.width_hz / 40)
    skirts = out_of_band_levels(
        trace, centre_hz, shape, trace.rbw_hz, trace.noise_bandwidth_hz, conducted=False
    )
    known = [one for one in shoulder_checks(skirts, shape) if one.value is not None]
    return min(known, key=lambda one: (one.at_least, one.value), default=None)


def shoulder_sign(shoulder: ParameterCheck | None, least_db: float, hysteresis_db: float) -> AlarmCondition:
    """A bound can clear the alarm, and never raise it."""
    if not shoulder or shoulder.value is None:
        return AlarmCondition(EventKind.SHOULDERS, None)
    wrong = beyond(least_db - shoulder.value, hysteresis_db)
    detail = f"{shoulder.name}: {shoulder.value:.1f} dB under the plateau, where {least_db:g} dB is asked."
    return AlarmCondition(
        EventKind.SHOULDERS, None if wrong and shoulder.at_least else wrong, detail, shoulder.value, least_db
    )


def frequency_sign(signals: Signals | None, most_hz: float, doubt_hz: float) -> AlarmCondition:
    offsets_hz = (one.freq_offset_hz for one in signals or () if one.own is not False)
    if (offset_hz := next(offsets_hz, None)) is None:
        return AlarmCondition(EventKind.FREQUENCY, None)
    wrong = {InspectionVerdict.FAIL: True, InspectionVerdict.PASS: False}.get(
        within(offset_hz, doubt_hz, most_hz)
    )
    detail = f"It is {offset_hz:+.0f} Hz off, known to ±{doubt_hz:.0f} Hz, where ±{most_hz:g} Hz is allowed."
    return AlarmCondition(EventKind.FREQUENCY, wrong, detail, offset_hz, most_hz)
