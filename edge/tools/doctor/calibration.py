"""Whether the calibration is this receiver's, is in date, and covers every channel in the settings."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

from core.model.channel import Channel
from core.model.errors import Error
from edge.tools.doctor.diagnosis import Diagnosis, from_error
from sdr.calibration.model import response_at
from sdr.calibration.record import Calibration, check_belongs, load
from sdr.calibration.review import unconfirmed
from sdr.receivers.driver import ReceiverDescription

_EXPIRY_NOTICE = timedelta(days=30)
_NO_CEILING_DBFS = -300.0
_CALIBRATE = "Run `dvbfield calibrate` as the manual's recipe says, and name its file in station.toml."


def check_calibration(
    path: Path | None, description: ReceiverDescription | None, channels: Sequence[Channel], now: datetime
) -> Diagnosis:
    if path is None:
        return Diagnosis(
            "calibration", "warning", "None is named, so there is no dBµV/m and no verdict.", _CALIBRATE
        )
    try:
        calibration = load(path)
        if description:
            check_belongs(calibration, description.identity)
    except Error as error:
        return from_error("calibration", "failed", error)
    if calibration.expires < now.date():
        return Diagnosis(
            "calibration", "failed", f"{path.name} expired on {calibration.expires}.", _CALIBRATE
        )
    if not calibration.references:
        return Diagnosis("calibration", "failed", f"{path.name} has no run at a known level.", _CALIBRATE)
    freqs_hz = sorted({channel.freq_hz for channel in channels})
    if gaps := _gaps_mhz(calibration, description or _best_case(calibration), freqs_hz):
        return Diagnosis("calibration", "failed", f"{path.name} does not cover {gaps} MHz.", _CALIBRATE)
    coverage = _coverage(freqs_hz, has_receiver=description is not None)
    finding = f"{path.name} is of {calibration.date}, and expires on {calibration.expires}. {coverage}"
    if description and len(calibration.references) > 1 and (doubts := unconfirmed(calibration, description)):
        return Diagnosis("calibration", "warning", f"{finding} {doubts[0]}", _CALIBRATE)
    if calibration.expires < (now + _EXPIRY_NOTICE).date():
        return Diagnosis("calibration", "warning", finding, _CALIBRATE)
    return Diagnosis("calibration", "ok", finding)


def _gaps_mhz(calibration: Calibration, description: ReceiverDescription, freqs_hz: Sequence[float]) -> str:
    gaps_hz = [hz for hz in freqs_hz if not response_at(calibration, description, hz).certificate]
    return ", ".join(f"{hz / 1e6:g}" for hz in gaps_hz)


def _best_case(calibration: Calibration) -> ReceiverDescription:
    """Stands in for an absent receiver. Every step of every run counts, so a gap that remains is certain."""
    steps_db = {step for run in calibration.references for step in run.densities_db}
    return ReceiverDescription(
        identity=calibration.receiver,
        datatype="",
        gains_db=tuple(sorted(steps_db)) or (0.0,),
        ceiling_dbfs=_NO_CEILING_DBFS,
    )


def _coverage(freqs_hz: Sequence[float], *, has_receiver: bool) -> str:
    listed = ", ".join(f"{hz / 1e6:g}" for hz in freqs_hz)
    if not freqs_hz:
        return "The settings name no channel to check it on."
    if has_receiver:
        return f"It covers {listed} MHz."
    return f"Its runs reach {listed} MHz, but only the receiver can show that they fit it."
