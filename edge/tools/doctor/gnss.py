"""Whether readings will have a position, and the right time."""

import time
from contextlib import closing
from datetime import datetime

from core.model.errors import HardwareError
from edge.instrument.locating import MAX_CLOCK_ERROR_S, clock_error_s
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import MANUAL, Fix

_GNSS_WAIT_S = 16.0  # long enough to try every baud rate
_EPOCH_S = 1.2
_SET_CLOCK = "Connect to a network and run `sudo timedatectl set-ntp true`, or feed chrony from gpsd."


def check_gnss(source: str | None, position_stated: bool) -> tuple[Diagnosis, tuple[Fix, float] | None]:
    if position_stated:
        return Diagnosis("GNSS", "ok", "The position is stated, so none is needed."), None
    if source is None or not is_live(source):
        remedy = "Under [position] in station.toml, name the GNSS port or state the post's position."
        return Diagnosis(
            "GNSS", "warning", "No port is named, so live readings have no position.", remedy
        ), None
    try:
        with closing(Gnss(source)) as receiver:
            receiver.wait(_GNSS_WAIT_S)
            time.sleep(_EPOCH_S)  # the date may come last
    except HardwareError as error:
        return from_error("GNSS", "missing", error), None
    if aged := receiver.fix():
        place = f"{aged[0].lat:.5f}, {aged[0].lon:.5f}"
        if aged[0].quality == MANUAL:
            finding = f"{source} holds the position {place}, which was surveyed or typed in."
            remedy = (
                "Check that the post stands there. For a survey, switch the receiver's position hold off."
            )
            return Diagnosis("GNSS", "warning", finding, remedy), aged
        return Diagnosis("GNSS", "ok", f"{source} has a fix at {place}."), aged
    if receiver.sentences:
        return Diagnosis(
            "GNSS", "warning", f"{source} has no fix.", "Give its antenna a view of the sky, and wait."
        ), None
    return Diagnosis(
        "GNSS", "failed", f"{source} sends no NMEA.", "Check the port, or switch the receiver to NMEA."
    ), None


def check_clock(now: datetime, aged: tuple[Fix, float] | None, synchronised: bool) -> Diagnosis:
    if aged and (error_s := clock_error_s(now, *aged)) is not None:
        if abs(error_s) > MAX_CLOCK_ERROR_S:
            return Diagnosis("clock", "failed", f"It differs from GNSS time by {error_s:+.0f} s.", _SET_CLOCK)
        return Diagnosis("clock", "ok", "It agrees with GNSS time.")
    if synchronised:
        return Diagnosis("clock", "ok", "A time service is steering it.")
    return Diagnosis("clock", "warning", f"Nothing confirms that it is {now:%Y-%m-%d %H:%M} UTC.", _SET_CLOCK)
