"""Recordings as a source: SigMF, IQ WAV and bare samples."""

import math
from dataclasses import replace
from pathlib import Path

from sdr.calibration.record import load
from sdr.errors import SourceInputError, blaming
from sdr.recordings import archive, format_check, raw, sigmf, wav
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
    with blaming(str(path)):
        dataset = _read_dataset(path, SampleFormat.named(format_name) if format_name else None)
        if not any(capture.samples for capture in dataset.captures) and not dataset.cut_off:
            raise SourceInputError("it is empty; record it again")
        if not dataset.captures:
            raise SourceInputError(f"it is cut off: {dataset.cut_off}; copy it again")
        if holds_hops(dataset):
            if rate_hz or centre_hz or format_name:
                raise SourceInputError("it is a recording of hops; leave out --rate, --centre and --format")
            return HopRecording(path.name, dataset, load(calibration) if calibration else None)
        if not format_name:
            with dataset.open() as file:
                first = dataset.captures[0]
                file.seek(first.first_byte)
                excerpt = file.read(
                    min(format_check.EXCERPT_BYTES, first.samples * dataset.format.sample_bytes)
                )
            format_check.check_label(excerpt, dataset.format)
        states_centre = bool(centre_hz or dataset.captures[0].centre_hz)
        dataset = _with_centre(_with_rate(dataset, rate_hz), centre_hz, channel_hz)
        return Recording(path.name, dataset, _checked_rate(dataset.rate_hz), states_centre=states_centre)


def _read_dataset(path: Path, stated: SampleFormat | None) -> Dataset:
    if not path.exists() and Path(f"{path}{sigmf.META}").exists():
        path = Path(f"{path}{sigmf.META}")
    if not path.exists():
        raise SourceInputError("no such file; give the path of a SigMF, WAV or raw IQ recording")
    if not path.is_file():
        raise SourceInputError("it is not a file; give the path of a SigMF, WAV or raw IQ recording")
    with path.open("rb") as file:
        head = file.read(12)
    suffix = path.suffix.lower()
    if not head:
        raise SourceInputError("it is empty; copy or record it again")
    if suffix in (sigmf.META, sigmf.DATA):
        return sigmf.read_pair(path, stated)
    if wav.is_wav(head):
        return wav.read_wav(path, stated)
    if suffix in archive.SUFFIXES:
        return archive.read_archive(path, stated)
    if suffix in (".wav", ".rf64") and not stated:
        raise SourceInputError(
            "it has no WAV header; if it holds bare samples, state their format with --format"
        )
    return raw.read_raw(path, stated)


def _with_rate(dataset: Dataset, rate_hz: float | None) -> Dataset:
    if rate_hz is None:
        return dataset
    return replace(
        dataset, rate_hz=rate_hz, notes=dataset.notes + _overruled("MS/s", dataset.rate_hz, rate_hz)
    )


def _with_centre(dataset: Dataset, centre_hz: float | None, channel_hz: float | None) -> Dataset:
    own_hz = {capture.centre_hz for capture in dataset.captures}
    if centre_hz is not None:
        if len(own_hz) > 1:
            raise SourceInputError("its captures state several centre frequencies; leave out --centre")
        notes = _overruled("MHz", own_hz.pop(), centre_hz)
    elif own_hz == {None} and channel_hz is not None:
        centre_hz = channel_hz
        notes = ("The file states no centre frequency; taken as the channel's. If not, give --centre.",)
    else:
        return dataset
    captures = [replace(capture, centre_hz=centre_hz) for capture in dataset.captures]
    return replace(dataset, captures=captures, notes=dataset.notes + notes)


def _overruled(unit: str, own_hz: float | None, stated_hz: float) -> tuple[str, ...]:
    if own_hz is None or math.isclose(own_hz, stated_hz, rel_tol=1e-6):
        return ()
    return (f"The file says {own_hz / 1e6:g} {unit}; used {stated_hz / 1e6:g} {unit} as stated.",)


def _checked_rate(rate_hz: float | None) -> float:
    if rate_hz is None:
        raise SourceInputError("it does not state its sample rate; give --rate in MS/s")
    if not _MIN_RATE_HZ <= rate_hz <= _MAX_RATE_HZ:
        raise SourceInputError(
            f"a rate of {rate_hz / 1e6:g} MS/s is not between {_MIN_RATE_HZ / 1e6:g} and "
            f"{_MAX_RATE_HZ / 1e6:g}; give --rate in MS/s"
        )
    return rate_hz
