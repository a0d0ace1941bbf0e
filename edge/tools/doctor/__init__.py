"""Checks that a station is fit to measure. Each says what it found, and what to do about it."""

from pathlib import Path

from edge.config.settings import Settings
from edge.instrument.timekeeping import system_clock
from edge.tools.doctor.calibration import check_calibration
from edge.tools.doctor.diagnosis import Diagnosis
from edge.tools.doctor.gnss import check_clock, check_gnss
from edge.tools.doctor.host import check_disk, check_supply
from edge.tools.doctor.key import check_key
from edge.tools.doctor.panel import check_panel
from edge.tools.doctor.receiver import check_kernel_driver, check_permissions, check_receiver, check_speed
from edge.tools.doctor.thermometer import check_thermometer
from edge.tools.throughput import analysed_msps
from sensors import board


def examine(settings: Settings, *, light_leds: bool = False) -> list[Diagnosis]:
    """Run every check."""
    receiver, position = settings.receiver, settings.position
    calibration = Path(receiver.calibration) if receiver.calibration else None
    channels = [block.tuning for block in (*settings.channels, *settings.transmitters)]
    dongles = board.usb_dongles()  # before opening, which may detach the kernel's driver
    receiver_diagnosis, description, throughput = check_receiver(settings.source, receiver.rate_msps)
    gnss_diagnosis, fix_and_age = check_gnss(position.gnss, position.location is not None)
    now = system_clock()
    return [
        receiver_diagnosis,
        check_speed(analysed_msps(), throughput),
        check_permissions(dongles),
        check_kernel_driver(dongles),
        check_calibration(calibration, description, channels, now),
        check_thermometer(receiver.thermometer),
        gnss_diagnosis,
        check_clock(now, fix_and_age, board.clock_is_synchronised()),
        check_disk(settings.db.absolute().parent if settings.storage.db else Path.cwd()),
        check_key(settings.device_key()),
        # After the trial of the receiver, which is the load that a weak supply cannot carry.
        check_supply(board.board_health().under_voltage, board.supply_dips()),
        check_panel(settings.panel.pins if settings.panel.enabled else None, light_leds=light_leds),
    ]
