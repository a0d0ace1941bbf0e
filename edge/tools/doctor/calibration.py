"""Whether the calibration is this receiver's, is in date, and covers every channel in the settings."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

from core.model.channel import Channel
from core.model.errors import Error
from core.model.message import Message
from edge.tools.doctor.diagnosis import Diagnosis, DiagnosisStatus, from_error
from sdr.calibration.model import CalibrationModel, best_possible_receiver, megahertz_list
from sdr.calibration.record import check_same_receiver, load_calibration
from sdr.calibration.review import unchecked_level_notes
from sdr.receivers.driver import ReceiverDescription

_EXPIRY_NOTICE = timedelta(days=30)


def check_calibration(
    path: Path | None, description: ReceiverDescription | None, channels: Sequence[Channel], now: datetime
) -> Diagnosis:
    if path is None:
        return _diagnosis("warning", Message("doctor.calibration_not_named"))
    try:
        calibration = load_calibration(path)
        if description:
            check_same_receiver(calibration, description.identity)
    except Error as error:
        return from_error("calibration", "failed", error)
    name, expires = path.name, calibration.expires
    if expires < now.date():
        return _diagnosis("failed", Message("doctor.calibration_expired", name=name, date=expires))
    model = CalibrationModel(calibration, description or best_possible_receiver(calibration))
    freqs_hz = sorted({channel.freq_hz for channel in channels})
    if not calibration.references:
        no_reference = Message("doctor.calibration_no_reference", name=name)
        return _diagnosis("failed", no_reference, *_indicative_notes(model, freqs_hz))
    if gaps_mhz := megahertz_list(hz for hz in freqs_hz if not model.response(hz).certificate):
        gaps = Message("doctor.calibration_gaps", name=name, frequencies_mhz=gaps_mhz)
        return _diagnosis("failed", gaps, *_indicative_notes(model, freqs_hz))
    dates = Message("doctor.calibration_dates", name=name, date=calibration.date, expires=expires)
    coverage = _coverage(freqs_hz, has_receiver=description is not None)
    unchecked = unchecked_level_notes(model)
    if description and len(calibration.references) > 1 and unchecked:
        return _diagnosis("warning", dates, coverage, unchecked[0])
    expires_soon = expires < (now + _EXPIRY_NOTICE).date()
    return _diagnosis("warning" if expires_soon else "ok", dates, coverage)


def _diagnosis(status: DiagnosisStatus, *sentences: Message) -> Diagnosis:
    remedy = None if status == "ok" else Message("doctor.calibration_remedy")
    return Diagnosis("calibration", status, Message("common.sentences", parts=sentences), remedy)


def _indicative_notes(model: CalibrationModel, freqs_hz: Sequence[float]) -> list[Message]:
    """What to say of the channels that have only an indicative level, if there are any."""
    if not freqs_hz:
        has_level = any(model.response(run.freq_hz).indicative for run in model.calibration.terminations)
        return [Message("indicative.doctor_everywhere")] if has_level else []
    errors_db = {hz: scale.error_db for hz in freqs_hz if (scale := model.response(hz).indicative)}
    if not errors_db:
        return []
    channels_mhz, error_db = megahertz_list(errors_db), max(errors_db.values())
    return [Message("indicative.doctor_channels", frequencies_mhz=channels_mhz, error_db=error_db)]


def _coverage(freqs_hz: Sequence[float], *, has_receiver: bool) -> Message:
    if not freqs_hz:
        return Message("doctor.calibration_no_channels")
    if has_receiver:
        return Message("doctor.calibration_covers", frequencies_mhz=megahertz_list(freqs_hz))
    return Message("doctor.calibration_may_cover", frequencies_mhz=megahertz_list(freqs_hz))
