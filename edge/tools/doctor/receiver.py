"""Whether the receiver can be opened and follows its gain, and whether the computer keeps up with it."""

from collections.abc import Sequence

from core.model.channel import Channel
from core.model.errors import HardwareError
from core.model.message import Message
from core.model.setup import READING_S
from edge.instrument.receiver import open_receiver
from edge.tools.doctor.diagnosis import Diagnosis, DiagnosisStatus, from_error
from edge.tools.throughput import Throughput, live_throughput
from sdr.hopping.hop import HopAnalyser
from sdr.receivers.driver import ReceiverDescription
from sensors import board

_TRIAL_HZ = 626e6
_TRIAL_SAMPLES = 1 << 18
_MIN_RISE_DB = 0.5  # from the lowest gain to the highest
_DONGLE_MSPS, _SDRPLAY_MSPS = 1, 4
_SPEED_MARGIN = 2.5  # the computer should be this many times as fast as is needed
_MAX_LATE_S = 0.2


def check_receiver(
    source: str, rate_msps: float | None
) -> tuple[Diagnosis, ReceiverDescription | None, Throughput | None]:
    """Try the receiver. If it opens, its description and throughput are given too, for other checks."""
    try:
        with open_receiver(source, rate_msps) as driver:
            description = driver.description
            analyser = HopAnalyser(description)
            lowest_db, highest_db = description.gains_db[0], description.gains_db[-1]
            low_dbfs = analyser.power_dbfs(driver.capture(_TRIAL_HZ, lowest_db, _TRIAL_SAMPLES))
            high_dbfs = analyser.power_dbfs(driver.capture(_TRIAL_HZ, highest_db, _TRIAL_SAMPLES))
            throughput = live_throughput(driver, Channel(_TRIAL_HZ))
    except HardwareError as error:
        return from_error("receiver", "missing", error), None, None
    finding = Message("doctor.receiver_levels", receiver=description.identity, low=low_dbfs, high=high_dbfs)
    if high_dbfs < low_dbfs + _MIN_RISE_DB:
        remedy = Message("doctor.receiver_ignores_gain")
        return Diagnosis("receiver", "warning", finding, remedy), description, throughput
    return Diagnosis("receiver", "ok", finding), description, throughput


def check_speed(msps: float, throughput: Throughput | None) -> Diagnosis:
    """Check that the computer keeps up. Without a receiver, only the arithmetic can be timed."""
    analysis = Message("doctor.speed_of_analysis", msps=msps, dongle=_DONGLE_MSPS, sdrplay=_SDRPLAY_MSPS)
    remedy = Message("doctor.speed_remedy")
    if throughput is None:
        if msps >= _SPEED_MARGIN * _SDRPLAY_MSPS:
            return Diagnosis("speed", "ok", analysis)
        return Diagnosis("speed", "warning", analysis, remedy)
    status, trial = _judge_throughput(throughput)
    finding = Message("common.sentences", parts=[trial, analysis])
    return Diagnosis("speed", status, finding, None if status == "ok" else remedy)


def _judge_throughput(throughput: Throughput) -> tuple[DiagnosisStatus, Message]:
    period_s, core_share = throughput.period_s, throughput.core_share
    if throughput.lost_samples:
        return "failed", Message("doctor.speed_loses_samples", period_s=period_s, core_share=core_share)
    if period_s > READING_S + _MAX_LATE_S:
        return "failed", Message("doctor.speed_too_low", period_s=period_s, core_share=core_share)
    if core_share > 1 / _SPEED_MARGIN:
        return "warning", Message("doctor.speed_barely_enough", period_s=period_s, core_share=core_share)
    return "ok", Message("doctor.speed_enough", period_s=period_s, core_share=core_share)


def check_permissions(dongles: Sequence[board.UsbDongle]) -> Diagnosis:
    if not dongles:
        return Diagnosis("permissions", "ok", Message("doctor.permissions_no_dongle"))
    for dongle in dongles:
        if not dongle.accessible:
            ids = f'ATTR{{idVendor}}=="{dongle.vendor_id}", ATTR{{idProduct}}=="{dongle.product_id}"'
            rule = f'SUBSYSTEM=="usb", {ids}, GROUP="plugdev", MODE="0660"'
            finding = Message("doctor.permissions_denied", device=dongle.node)
            remedy = Message("doctor.permissions_remedy", rule=rule)
            return Diagnosis("permissions", "failed", finding, remedy)
    return Diagnosis("permissions", "ok", Message("doctor.permissions_ok"))


def check_kernel_driver(dongles: Sequence[board.UsbDongle]) -> Diagnosis:
    for dongle in dongles:
        if dongle.kernel_driver:
            finding = Message("doctor.kernel_driver_present", driver=dongle.kernel_driver)
            remedy = Message("doctor.kernel_driver_remedy", driver=dongle.kernel_driver)
            return Diagnosis("kernel driver", "failed", finding, remedy)
    return Diagnosis("kernel driver", "ok", Message("doctor.kernel_driver_absent"))
