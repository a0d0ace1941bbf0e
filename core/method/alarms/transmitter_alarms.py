"""What a post can say of a transmitter from afar: its shoulders and its frequency."""

from core.method.alarms.latch import AlarmCondition, over_threshold
from core.method.emissions.masks import Mask
from core.method.emissions.out_of_band import out_of_band_levels, signal_centre_hz
from core.method.emissions.spectrum_shape import shoulder_checks
from core.method.emissions.transmitter import deviation_verdict
from core.method.estimators import trace_maths
from core.model import mode
from core.model.inspection import InspectionVerdict, ParameterCheck
from core.model.message import Message
from core.model.monitoring import EventKind
from core.model.signal import Signals
from core.model.spectrum import Band
from core.model.trace import Trace

SHOULDER_SPAN = 1.2  # of the channel's width: enough to see whether a neighbour begins


def worse_shoulder(trace: Trace, channel: Band) -> ParameterCheck | None:
    """The higher of a signal's two shoulders. One that is really seen goes before one that is a bound."""
    rbw_hz, noise_hz = trace.rbw_hz, trace.noise_bandwidth_hz
    if trace.clipped or not rbw_hz or not noise_hz or not trace_maths.covers(trace, channel):
        return None
    scale = channel.width_hz / 8e6
    shape = Mask(
        title="",
        corners=tuple((hz * scale, 0) for hz in (-4.8e6, -3.9e6, 3.9e6, 4.8e6)),
        channel_hz=channel.width_hz,
        signal_hz=mode.DEFAULT_BANDWIDTH_HZ * scale,
        bandwidth_hz=4e3,
        shoulder_hz=4.2e6 * scale,
    )
    centre_hz = signal_centre_hz(trace, channel.centre_hz, shape, max_offset_hz=channel.width_hz / 40)
    levels = out_of_band_levels(trace, centre_hz, shape, rbw_hz, noise_hz, conducted=False)
    shoulders = [check for check in shoulder_checks(levels, shape) if check.value is not None]
    return min(shoulders, key=lambda check: (check.at_least, check.value), default=None)


def shoulder_condition(check: ParameterCheck | None, min_db: float, hysteresis_db: float) -> AlarmCondition:
    """Whether a shoulder lies too little under the plateau. A bound can clear the alarm, never raise it."""
    if not check or check.value is None:
        return AlarmCondition(EventKind.SHOULDERS, None)
    is_too_high = over_threshold(min_db - check.value, hysteresis_db)
    if is_too_high and check.at_least:
        return AlarmCondition(EventKind.SHOULDERS, None)
    detail = Message("alarm.shoulder", name=check.name, value_db=check.value, min_db=min_db)
    return AlarmCondition(EventKind.SHOULDERS, is_too_high, detail, check.value, min_db)


def frequency_condition(signals: Signals | None, limit_hz: float, uncertainty_hz: float) -> AlarmCondition:
    """Whether the strongest signal that may be the station's own is off its frequency."""
    candidates = [signal for signal in signals or () if signal.own is not False]
    offset_hz = candidates[0].freq_offset_hz if candidates else None
    if offset_hz is None:
        return AlarmCondition(EventKind.FREQUENCY, None)
    verdict = deviation_verdict(offset_hz, uncertainty_hz, limit_hz)
    if verdict is InspectionVerdict.UNDECIDED:
        return AlarmCondition(EventKind.FREQUENCY, None)
    detail = Message("alarm.frequency", offset_hz=offset_hz, error_hz=uncertainty_hz, limit_hz=limit_hz)
    return AlarmCondition(EventKind.FREQUENCY, verdict is InspectionVerdict.FAIL, detail, offset_hz, limit_hz)
