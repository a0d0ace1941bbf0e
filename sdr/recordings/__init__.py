"""Recordings as a source: SigMF, IQ WAV and bare samples."""

import math
from dataclasses import replace
from pathlib import Path

from core.model.message import Message
from sdr.calibration.record import load_calibration
from sdr.errors import SourceInputError, errors_naming_file
from sdr.recordings import archive, format_check, names, sigmf, wav
from sdr.recordings.dataset import Dataset
from sdr.recordings.hops import HopRecording, holds_hops
from sdr.recordings.recording import Recording
from sdr.samples import SampleFormat

__all__ = ["HopRecording", "Recording", "open_recording"]

_MIN_RATE_HZ, _MAX_RATE_HZ = 1e3, 250e6


def open_recording(
    path: Path,
    *,
    rate_hz: float | None = None,
    centre_hz: float | None = None,
    format_name: str | None = None,
    channel_hz: float | None = None,
    calibration: Path | None = None,
) -> Recording | HopRecording:
    """Open a file. What is stated here overrides what the file says.

    A file with no centre frequency is taken to be centred on `channel_hz`, and says so in its notes.
    Only a recording of hops can use the `calibration`.
    """
    with errors_naming_file(str(path)):
        dataset = _read_dataset(path, SampleFormat.parse(format_name) if format_name else None)
        if not any(capture.samples for capture in dataset.captures) and not dataset.cut_off:
            raise SourceInputError(Message("recording.no_samples"))
        if not dataset.captures:
            raise SourceInputError(Message("recording.cut_off_before_samples", evidence=dataset.cut_off))
        if holds_hops(dataset):
            if rate_hz or centre_hz or format_name:
                raise SourceInputError(Message("recording.hops_take_no_overrides"))
            return HopRecording(path.name, dataset, load_calibration(calibration) if calibration else None)
        if not format_name:
            format_check.check_label(dataset)
        states_centre = bool(centre_hz or dataset.captures[0].centre_hz)
        if rate_hz is not None:
            notes = _override_notes("MS/s", dataset.rate_hz, rate_hz)
            dataset = replace(dataset, rate_hz=rate_hz, notes=dataset.notes + notes)
        dataset = _with_centre(dataset, centre_hz, channel_hz)
        return Recording(path.name, dataset, _require_rate(dataset.rate_hz), states_centre=states_centre)


def _read_dataset(path: Path, stated_format: SampleFormat | None) -> Dataset:
    if not path.exists() and Path(f"{path}{sigmf.META}").exists():
        path = Path(f"{path}{sigmf.META}")
    if not path.exists():
        raise SourceInputError(Message("recording.no_such_file"))
    if not path.is_file():
        raise SourceInputError(Message("recording.not_a_file"))
    with path.open("rb") as file:
        head = file.read(12)
    suffix = path.suffix.lower()
    if not head:
        raise SourceInputError(Message("recording.empty_file"))
    if suffix in (sigmf.META, sigmf.DATA):
        return sigmf.read_pair(path, stated_format)
    if wav.is_wav(head):
        return wav.read_wav(path, stated_format)
    if suffix in archive.SUFFIXES:
        return archive.read_archive(path, stated_format)
    if suffix in (".wav", ".rf64") and not stated_format:
        raise SourceInputError(Message("recording.no_wav_header"))
    return names.read_raw(path, stated_format)


def _with_centre(dataset: Dataset, centre_hz: float | None, channel_hz: float | None) -> Dataset:
    """Use the stated centre frequency, or the channel's if neither the user nor the file states one."""
    file_centres_hz = {capture.centre_hz for capture in dataset.captures}
    if centre_hz is not None:
        if len(file_centres_hz) > 1:
            raise SourceInputError(Message("recording.several_centres"))
        notes = _override_notes("MHz", file_centres_hz.pop(), centre_hz)
    elif file_centres_hz == {None} and channel_hz is not None:
        centre_hz = channel_hz
        notes = (Message("recording.centre_assumed"),)
    else:
        return dataset
    captures = [replace(capture, centre_hz=centre_hz) for capture in dataset.captures]
    return replace(dataset, captures=captures, notes=dataset.notes + notes)


def _override_notes(unit: str, file_hz: float | None, stated_hz: float) -> tuple[Message, ...]:
    """A note if the user's value replaces a different one in the file."""
    if file_hz is None or math.isclose(file_hz, stated_hz, rel_tol=1e-6):
        return ()
    return (Message("recording.overridden", in_file=file_hz / 1e6, stated=stated_hz / 1e6, unit=unit),)


def _require_rate(rate_hz: float | None) -> float:
    if rate_hz is None:
        raise SourceInputError(Message("recording.no_rate"))
    if not _MIN_RATE_HZ <= rate_hz <= _MAX_RATE_HZ:
        rate_msps, low, high = rate_hz / 1e6, _MIN_RATE_HZ / 1e6, _MAX_RATE_HZ / 1e6
        message = Message("recording.rate_out_of_range", rate_msps=rate_msps, min_msps=low, max_msps=high)
        raise SourceInputError(message)
    return rate_hz
