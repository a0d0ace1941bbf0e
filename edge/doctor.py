"""Is this station fit to measure? Each check says what it found, and how to mend it."""

import os
import shutil
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from edge.errors import Error, HardwareError
from edge.locating import MAX_CLOCK_ERROR_S, clock_error_s
from edge.measuring import system_clock
from edge.method.channels import Channel
from edge.method.reading import READING_S
from edge.pace import Pace, analysed_msps, live_pace
from edge.sources import open_receiver, public_errors
from sdr.calibration.model import response_at
from sdr.calibration.record import Calibration, check_belongs, load
from sdr.calibration.review import unconfirmed
from sdr.hopping.hop import HopAnalyser
from sdr.receivers.driver import Description
from sensors import board
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import Fix

_TRIAL_HZ, _TRIAL_SAMPLES = 626e6, 1 << 18
_GNSS_WAIT_S = 16.0  # long enough to try every baud rate
_EPOCH_S = 1.2
_EXPIRY_NOTICE = timedelta(days=30)
_LOW_DISK_MB, _FULL_DISK_MB = 500, 20
_SDRPLAY_MSPS, _SPARE, _MOST_LATE_S = 4, 2.5, 0.2
_LIGHTEN = "Stop other programs, check the supply and the cooling, and plug the receiver in with no hub."
_CALIBRATE = "Run `dvbfield calibrate` as the manual's recipe says, and name its file in station.toml."
_SET_CLOCK = "Connect to a network and run `sudo timedatectl set-ntp true`, or feed chrony from gpsd."


@dataclass(frozen=True)
class Check:
    """One finding. `missing` is a failure that only connecting hardware mends."""

    name: str
    status: Literal["ok", "warning", "failed", "missing"]
    finding: str
    remedy: str | None = None


def examine(
    source: str,
    *,
    rate_msps: float | None,
    calibration: Path | None,
    channels: Sequence[Channel],
    gnss: str | None,
    position_stated: bool,
    db: Path | None,
) -> list[Check]:
    dongles = board.usb_dongles()  # before opening, which may detach the kernel's driver
    receiver, description, pace = check_receiver(source, rate_msps)
    place, aged = check_gnss(gnss, position_stated)
    now = system_clock()
    return [
        receiver,
        check_speed(analysed_msps(), pace),
        check_permissions(dongles),
        check_kernel_driver(dongles),
        check_calibration(calibration, description, channels, now),
        place,
        check_clock(now, aged, board.clock_is_synchronised()),
        check_disk(db.absolute().parent if db else Path.cwd()),
    ]


def check_receiver(source: str, rate_msps: float | None) -> tuple[Check, Description | None, Pace | None]:
    try:
        with public_errors(), open_receiver(source, rate_msps) as driver:
            description, analyser = driver.description, HopAnalyser(driver.description)
            steps = (description.gains_db[0], description.gains_db[-1])
            low_dbfs, high_dbfs = (
                analyser.power_dbfs(driver.capture(_TRIAL_HZ, db, _TRIAL_SAMPLES)) for db in steps
            )
            pace = live_pace(driver, Channel(_TRIAL_HZ))
    except HardwareError as error:
        return _from_error("receiver", "missing", error), None, None
    finding = (
        f"{description.identity}: {low_dbfs:.0f} dBFS at the lowest gain, {high_dbfs:.0f} at the highest."
    )
    if high_dbfs < low_dbfs + 0.5:
        remedy = (
            "The level does not follow the gain. Connect an antenna, or add an attenuator, and try again."
        )
        return Check("receiver", "warning", finding, remedy), description, pace
    return Check("receiver", "ok", finding), description, pace


def check_speed(msps: float, pace: Pace | None) -> Check:
    """Without a receiver, only the arithmetic can be timed."""
    finding = f"One core analyses {msps:.0f} MS/s; a dongle needs 1 and an SDRplay 4."
    if not pace:
        is_quick = msps >= _SPARE * _SDRPLAY_MSPS
        return Check("speed", "ok", finding) if is_quick else Check("speed", "warning", finding, _LIGHTEN)
    taken = f"a reading every {pace.period_s:.2f} s, on {pace.core_share:.0%} of a core"
    if pace.lost_samples or pace.period_s > READING_S + _MOST_LATE_S:
        lost = ", and samples are lost" * pace.lost_samples
        return Check("speed", "failed", f"This board does not keep up: {taken}{lost}. {finding}", _LIGHTEN)
    if pace.core_share > 1 / _SPARE:
        return Check("speed", "warning", f"This board barely keeps up: {taken}. {finding}", _LIGHTEN)
    return Check("speed", "ok", f"This board keeps up: {taken}. {finding}")


def check_permissions(dongles: Sequence[board.UsbDongle]) -> Check:
    if barred := next((dongle for dongle in dongles if not dongle.accessible), None):
        match = f'SUBSYSTEM=="usb", ATTR{{idVendor}}=="0bda", ATTR{{idProduct}}=="{barred.product_id}"'
        rule = f'{match}, GROUP="plugdev", MODE="0660"'
        remedy = f"Put {rule} in /etc/udev/rules.d/60-dvbfield.rules, join the plugdev group, and replug."
        return Check("permissions", "failed", f"This user may not open {barred.node}.", remedy)
    return Check(
        "permissions",
        "ok",
        "This user may open the dongle." if dongles else "Linux lists no dongle to check.",
    )


def check_kernel_driver(dongles: Sequence[board.UsbDongle]) -> Check:
    if driver := next((dongle.kernel_driver for dongle in dongles if dongle.kernel_driver), None):
        remedy = f"Put `blacklist {driver}` in /etc/modprobe.d/dvbfield.conf, and reboot."
        return Check("kernel driver", "failed", f"The kernel's {driver} has claimed the dongle.", remedy)
    return Check("kernel driver", "ok", "No kernel driver holds a dongle.")


def check_calibration(
    path: Path | None, description: Description | None, channels: Sequence[Channel], now: datetime
) -> Check:
    if path is None:
        return Check(
            "calibration", "warning", "None is named, so there is no dBµV/m and no verdict.", _CALIBRATE
        )
    try:
        with public_errors():
            calibration = load(path)
            if description:
                check_belongs(calibration, description.identity)
    except Error as error:
        return _from_error("calibration", "failed", error)
    finding = f"{path.name} is of {calibration.date}, and expires on {calibration.expires}."
    if calibration.expires < now.date():
        return Check("calibration", "failed", f"{path.name} expired on {calibration.expires}.", _CALIBRATE)
    if not calibration.references:
        return Check("calibration", "failed", f"{path.name} has no run at a known level.", _CALIBRATE)
    if description and (gaps := _gaps_mhz(calibration, description, channels)):
        return Check("calibration", "failed", f"{path.name} does not cover {gaps} MHz.", _CALIBRATE)
    if description and len(calibration.references) > 1 and (doubts := unconfirmed(calibration, description)):
        return Check("calibration", "warning", f"{finding} {doubts[0]}", _CALIBRATE)
    if calibration.expires < (now + _EXPIRY_NOTICE).date():
        return Check("calibration", "warning", finding, _CALIBRATE)
    return Check("calibration", "ok", finding)


def check_gnss(source: str | None, position_stated: bool) -> tuple[Check, tuple[Fix, float] | None]:
    if position_stated:
        return Check("GNSS", "ok", "The position is stated, so none is needed."), None
    if source is None or not is_live(source):
        remedy = "Under [position] in station.toml, name the GNSS port or state the post's position."
        return Check("GNSS", "warning", "No port is named, so live readings have no position.", remedy), None
    try:
        with public_errors(), closing(Gnss(source)) as receiver:
            receiver.wait(_GNSS_WAIT_S)
            time.sleep(_EPOCH_S)  # the date may come last
    except HardwareError as error:
        return _from_error("GNSS", "missing", error), None
    if aged := receiver.fix():
        return Check("GNSS", "ok", f"{source} has a fix at {aged[0].lat:.5f}, {aged[0].lon:.5f}."), aged
    if receiver.sentences:
        return Check(
            "GNSS", "warning", f"{source} has no fix.", "Give its antenna a view of the sky, and wait."
        ), None
    return Check(
        "GNSS", "failed", f"{source} sends no NMEA.", "Check the port, or switch the receiver to NMEA."
    ), None


def check_clock(now: datetime, aged: tuple[Fix, float] | None, synchronised: bool) -> Check:
    if aged and (error_s := clock_error_s(now, *aged)) is not None:
        if abs(error_s) > MAX_CLOCK_ERROR_S:
            return Check("clock", "failed", f"It differs from GNSS time by {error_s:+.0f} s.", _SET_CLOCK)
        return Check("clock", "ok", "It agrees with GNSS time.")
    if synchronised:
        return Check("clock", "ok", "A time service is steering it.")
    return Check("clock", "warning", f"Nothing confirms that it is {now:%Y-%m-%d %H:%M} UTC.", _SET_CLOCK)


def check_disk(folder: Path) -> Check:
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        return Check(
            "disk",
            "failed",
            f"{folder} is missing or cannot be written.",
            "Make it, or name another database.",
        )
    free_mb = shutil.disk_usage(folder).free / 1e6
    finding = f"{folder} has {free_mb:,.0f} MB free."
    if free_mb < _LOW_DISK_MB:
        return Check("disk", "failed" if free_mb < _FULL_DISK_MB else "warning", finding, "Free some space.")
    return Check("disk", "ok", finding)


def _gaps_mhz(calibration: Calibration, description: Description, channels: Sequence[Channel]) -> str:
    gaps = [one for one in channels if not response_at(calibration, description, one.freq_hz).certificate]
    return ", ".join(f"{one.freq_hz / 1e6:g}" for one in gaps)


def _from_error(name: str, status: Literal["failed", "missing"], error: Error) -> Check:
    finding, _, remedy = str(error).replace(", then run `dvbfield doctor`", "").rpartition("; ")
    return Check(name, status, f"{finding[:1].upper()}{finding[1:]}.", f"{remedy[:1].upper()}{remedy[1:]}.")
