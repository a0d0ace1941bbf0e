"""Whether readings will have a position, and the right time."""

import time
from contextlib import closing
from datetime import datetime

from core.model.errors import HardwareError
from core.model.message import Message
from edge.instrument.timekeeping import MAX_CLOCK_ERROR_S, clock_error_s
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import MANUAL, Fix

_GNSS_WAIT_S = 16.0  # long enough to try every baud rate
_EPOCH_S = 1.2


def check_gnss(source: str | None, position_stated: bool) -> tuple[Diagnosis, tuple[Fix, float] | None]:
    """Check the GNSS receiver. Its fix and the fix's age in seconds are given too, for the clock's check."""
    if position_stated:
        return Diagnosis("GNSS", "ok", Message("doctor.gnss_not_needed")), None
    if source is None or not is_live(source):
        remedy = Message("doctor.gnss_not_named_remedy")
        return Diagnosis("GNSS", "warning", Message("doctor.gnss_not_named"), remedy), None
    try:
        with closing(Gnss(source)) as receiver:
            receiver.wait(_GNSS_WAIT_S)
            time.sleep(_EPOCH_S)  # the date may come last
    except HardwareError as error:
        return from_error("GNSS", "missing", error), None
    if fix_and_age := receiver.fix():
        return _check_fix(source, fix_and_age[0]), fix_and_age
    if receiver.sentences:
        finding = Message("doctor.gnss_no_fix", source=source)
        return Diagnosis("GNSS", "warning", finding, Message("doctor.gnss_no_fix_remedy")), None
    finding = Message("doctor.gnss_no_nmea", source=source)
    return Diagnosis("GNSS", "failed", finding, Message("doctor.gnss_no_nmea_remedy")), None


def _check_fix(source: str, fix: Fix) -> Diagnosis:
    if fix.quality == MANUAL:
        finding = Message("doctor.gnss_held", source=source, lat=fix.lat, lon=fix.lon)
        return Diagnosis("GNSS", "warning", finding, Message("doctor.gnss_held_remedy"))
    return Diagnosis("GNSS", "ok", Message("doctor.gnss_fix", source=source, lat=fix.lat, lon=fix.lon))


def check_clock(now: datetime, fix_and_age: tuple[Fix, float] | None, synchronised: bool) -> Diagnosis:
    """Check the system's clock against GNSS time or, without that, by whether a time service steers it."""
    remedy = Message("doctor.clock_remedy")
    error_s = clock_error_s(now, *fix_and_age) if fix_and_age else None
    if error_s is not None:
        if abs(error_s) > MAX_CLOCK_ERROR_S:
            return Diagnosis("clock", "failed", Message("doctor.clock_differs", error_s=error_s), remedy)
        return Diagnosis("clock", "ok", Message("doctor.clock_agrees"))
    if synchronised:
        return Diagnosis("clock", "ok", Message("doctor.clock_synchronised"))
    finding = Message("doctor.clock_unconfirmed", time=f"{now:%Y-%m-%d %H:%M}")
    return Diagnosis("clock", "warning", finding, remedy)
