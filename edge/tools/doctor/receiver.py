"""Whether the receiver can be opened, follows its gain, and is kept up with."""

from collections.abc import Sequence

from core.model.channel import Channel
from core.model.errors import HardwareError
from core.model.setup import READING_S
from edge.instrument.sources import open_receiver
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from edge.tools.throughput import Throughput, live_throughput
from sdr.hopping.hop import HopAnalyser
from sdr.receivers.driver import ReceiverDescription
from sensors import board

_TRIAL_HZ, _TRIAL_SAMPLES = 626e6, 1 << 18
_SDRPLAY_MSPS, _SPARE, _MOST_LATE_S = 4, 2.5, 0.2
_LIGHTEN = "Stop other programs, check the supply and the cooling, and plug the receiver in with no hub."


def check_receiver(
    source: str, rate_msps: float | None
) -> tuple[Diagnosis, ReceiverDescription | None, Throughput | None]:
    try:
        with open_receiver(source, rate_msps) as driver:
            description, analyser = driver.description, HopAnalyser(driver.description)
            steps = (description.gains_db[0], description.gains_db[-1])
            low_dbfs, high_dbfs = (
                analyser.power_dbfs(driver.capture(_TRIAL_HZ, db, _TRIAL_SAMPLES)) for db in steps
            )
            pace = live_throughput(driver, Channel(_TRIAL_HZ))
    except HardwareError as error:
        return from_error("receiver", "missing", error), None, None
    finding = (
        f"{description.identity}: {low_dbfs:.0f} dBFS at the lowest gain, {high_dbfs:.0f} at the highest."
    )
    if high_dbfs < low_dbfs + 0.5:
        remedy = (
            "The level does not follow the gain. Connect an antenna, or add an attenuator, and try again."
        )
        return Diagnosis("receiver", "warning", finding, remedy), description, pace
    return Diagnosis("receiver", "ok", finding), description, pace


def check_speed(msps: float, pace: Throughput | None) -> Diagnosis:
    """Without a receiver, only the arithmetic can be timed."""
    finding = f"One core analyses {msps:.0f} MS/s; a dongle needs 1 and an SDRplay 4."
    if not pace:
        is_quick = msps >= _SPARE * _SDRPLAY_MSPS
        return (
            Diagnosis("speed", "ok", finding)
            if is_quick
            else Diagnosis("speed", "warning", finding, _LIGHTEN)
        )
    taken = f"a reading every {pace.period_s:.2f} s, on {pace.core_share:.0%} of a core"
    if pace.lost_samples or pace.period_s > READING_S + _MOST_LATE_S:
        lost = ", and samples are lost" * pace.lost_samples
        return Diagnosis(
            "speed", "failed", f"This board does not keep up: {taken}{lost}. {finding}", _LIGHTEN
        )
    if pace.core_share > 1 / _SPARE:
        return Diagnosis("speed", "warning", f"This board barely keeps up: {taken}. {finding}", _LIGHTEN)
    return Diagnosis("speed", "ok", f"This board keeps up: {taken}. {finding}")


def check_permissions(dongles: Sequence[board.UsbDongle]) -> Diagnosis:
    if barred := next((dongle for dongle in dongles if not dongle.accessible), None):
        ids = f'ATTR{{idVendor}}=="{barred.vendor_id}", ATTR{{idProduct}}=="{barred.product_id}"'
        rule = f'SUBSYSTEM=="usb", {ids}, GROUP="plugdev", MODE="0660"'
        remedy = f"Put {rule} in /etc/udev/rules.d/60-dvbfield.rules, join the plugdev group, and replug."
        return Diagnosis("permissions", "failed", f"This user may not open {barred.node}.", remedy)
    return Diagnosis(
        "permissions",
        "ok",
        "This user may open the dongle." if dongles else "Linux lists no dongle to check.",
    )


def check_kernel_driver(dongles: Sequence[board.UsbDongle]) -> Diagnosis:
    if driver := next((dongle.kernel_driver for dongle in dongles if dongle.kernel_driver), None):
        remedy = f"Put `blacklist {driver}` in /etc/modprobe.d/dvbfield.conf, and reboot."
        return Diagnosis("kernel driver", "failed", f"The kernel's {driver} has claimed the dongle.", remedy)
    return Diagnosis("kernel driver", "ok", "No kernel driver holds a dongle.")
