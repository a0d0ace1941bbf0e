"""Checks that a station is fit to measure. Each says what it found, and what to do about it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from core.model.channel import Channel
from edge.instrument.measuring import system_clock
from edge.tools.doctor.calibration import check_calibration
from edge.tools.doctor.diagnosis import Diagnosis
from edge.tools.doctor.gnss import check_clock, check_gnss
from edge.tools.doctor.host import check_disk, check_supply
from edge.tools.doctor.panel import check_panel
from edge.tools.doctor.receiver import check_kernel_driver, check_permissions, check_receiver, check_speed
from edge.tools.doctor.thermometer import check_thermometer
from edge.tools.throughput import analysed_msps
from sensors import board

__all__ = ["Diagnosis", "examine"]


def examine(
    source: str,
    *,
    rate_msps: float | None,
    calibration: Path | None,
    channels: Sequence[Channel],
    gnss: str | None,
    position_stated: bool,
    db: Path | None,
    pins: Mapping[str, int] | None = None,
    light_leds: bool = False,
    thermometer: str | None = None,
) -> list[Diagnosis]:
    """Run every check. `pins` are the panel's, or None if it is switched off."""
    dongles = board.usb_dongles()  # before opening, which may detach the kernel's driver
    receiver_diagnosis, description, throughput = check_receiver(source, rate_msps)
    gnss_diagnosis, fix_and_age = check_gnss(gnss, position_stated)
    now = system_clock()
    return [
        receiver_diagnosis,
        check_speed(analysed_msps(), throughput),
        check_permissions(dongles),
        check_kernel_driver(dongles),
        check_calibration(calibration, description, channels, now),
        check_thermometer(thermometer),
        gnss_diagnosis,
        check_clock(now, fix_and_age, board.clock_is_synchronised()),
        check_disk(db.absolute().parent if db else Path.cwd()),
        # After the trial of the receiver, which is the load that a weak supply cannot carry.
        check_supply(board.board_health().under_voltage, board.supply_dips()),
        check_panel(pins, light_leds=light_leds),
    ]
