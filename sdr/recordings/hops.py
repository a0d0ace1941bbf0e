"""Recordings of a receiver's hops: SigMF with a capture for each burst and an annotation for each reading."""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat

from core.model.message import Message
from core.model.position import Location
from core.model.spectrum import Band
from core.model.sweep import Linearity, Sweep, SweepRequest
from disk.whole_files import write_whole
from sdr.calibration.model import response_at
from sdr.calibration.record import Calibration, check_same_receiver
from sdr.errors import SourceInputError, errors_naming_file
from sdr.hopping.hop import HopAnalyser
from sdr.hopping.response import ReceiverResponse, nominal_response
from sdr.hopping.stitch import stitch
from sdr.json_files import validated
from sdr.receivers.driver import Burst, ReceiverDescription
from sdr.recordings.dataset import Dataset
from sdr.recordings.sigmf import DATA, META
from sdr.samples import SampleFormat
from sdr.source import IqSlice

_EXTENSION = {"name": "dvbfield", "version": "1.1.0", "optional": True}


def _sigmf_key(field_name: str) -> str:
    namespace = "core" if field_name.startswith("sample_") else "dvbfield"
    return f"{namespace}:{field_name}"


class _ExtensionModel(BaseModel, defer_build=True):
    model_config = ConfigDict(alias_generator=_sigmf_key, populate_by_name=True, allow_inf_nan=False)

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


class _HopGlobal(_ExtensionModel):
    receiver: ReceiverDescription
    channel: Band
    calibration_identity: str | None = None
    calibration: Calibration | None = None


class _BurstSetting(_ExtensionModel):
    sample_start: NonNegativeInt
    gain_db: float
    lost: bool = False


class _ReadingAnnotation(_ExtensionModel):
    sample_start: NonNegativeInt
    sample_count: NonNegativeInt
    time: datetime
    duration_s: PositiveFloat
    location: Location | None = None
    temperature_c: Annotated[float, Field(ge=-55, le=125)] | None = None
    linearity: Linearity | None = None  # the check's result; the bursts that it rests on are not recorded


class _HopMetadata(BaseModel, defer_build=True):
    head: Annotated[_HopGlobal, Field(alias="global")]
    captures: list[_BurstSetting]
    annotations: list[dict[str, Any]]


def holds_hops(dataset: Dataset) -> bool:
    return isinstance(dataset.document, dict) and "dvbfield:receiver" in dataset.document["global"]


class HopWriter:
    """Records bursts. The metadata is renewed after each reading, so a power cut loses only one."""

    def __init__(
        self, stem: Path, description: ReceiverDescription, channel: Band, calibration: Calibration | None
    ) -> None:
        name = stem.name.removesuffix(META).removesuffix(DATA)
        self.meta_path = stem.parent / (name + META)
        self._data_path = stem.parent / (name + DATA)
        if self.meta_path.exists() or self._data_path.exists():
            raise SourceInputError(Message("recording.exists", name=stem))
        extension = _HopGlobal(receiver=description, channel=channel, calibration=calibration)
        extension.calibration_identity = calibration.identity if calibration else None
        self._head = {
            "core:datatype": description.datatype,
            "core:sample_rate": description.identity.rate_hz,
            "core:version": "1.2.0",
            "core:hw": str(description.identity),
            "core:recorder": "dvbfield",
            "core:extensions": [_EXTENSION],
        } | extension.as_json()
        self._sample_bytes = SampleFormat.parse(description.datatype).sample_bytes
        self._captures: list[dict[str, Any]] = []
        self._annotations: list[dict[str, Any]] = []
        self._pending: list[tuple[_BurstSetting, float, float]] = []
        self._samples = self._kept_samples = 0
        with errors_naming_file(str(self._data_path)):
            self._file = self._data_path.open("xb", buffering=0)

    def add_burst(self, burst: Burst, offset_s: float) -> None:
        setting = _BurstSetting(sample_start=self._samples, gain_db=burst.gain_db, lost=burst.lost)
        self._pending.append((setting, burst.centre_hz, offset_s))
        with errors_naming_file(str(self._data_path)):
            left = memoryview(burst.data)
            while left:
                left = left[self._file.write(left) :]
        self._samples += len(burst.data) // self._sample_bytes

    def end_reading(
        self,
        time: datetime,
        duration_s: float,
        location: Location | None,
        temperature_c: float | None = None,
        linearity: Linearity | None = None,
    ) -> None:
        for setting, centre_hz, offset_s in self._pending:
            stamp = (time + timedelta(seconds=offset_s)).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
            capture = setting.as_json() | {"core:frequency": centre_hz, "core:datetime": stamp}
            if location:  # SigMF's third coordinate is height over the ellipsoid, which ours is not
                capture["core:geolocation"] = {"type": "Point", "coordinates": [location.lon, location.lat]}
            self._captures.append(capture)
        reading = _ReadingAnnotation(
            sample_start=self._kept_samples,
            sample_count=self._samples - self._kept_samples,
            time=time,
            duration_s=duration_s,
            location=location,
            temperature_c=temperature_c,
            linearity=linearity,
        )
        self._annotations.append(reading.as_json())
        with errors_naming_file(str(self.meta_path)):
            os.fsync(self._file.fileno())
            document = {"global": self._head, "captures": self._captures, "annotations": self._annotations}
            write_whole(self.meta_path, f"{json.dumps(document)}\n".encode())
        self._pending = []
        self._kept_samples = self._samples

    def close(self) -> None:
        """Close the file, without the bursts of an unfinished reading."""
        self._file.truncate(self._kept_samples * self._sample_bytes)
        self._file.close()
        if not self._kept_samples:
            self._data_path.unlink()


class HopRecording:
    """Replays the bursts through the live code. It carries its own calibration, which another may replace."""

    def __init__(self, name: str, dataset: Dataset, calibration: Calibration | None) -> None:
        self.name, self._dataset = name, dataset
        metadata = validated(_HopMetadata, dataset.document, Message("recording.the_metadata"))
        self._head, self._settings = metadata.head, metadata.captures
        self.description, self.channel = self._head.receiver, self._head.channel
        self.centre_hz = self.channel.centre_hz
        self._readings = [
            validated(_ReadingAnnotation, annotation, Message("recording.an_annotation"))
            for annotation in metadata.annotations
            if "dvbfield:duration_s" in annotation
        ]
        self._calibration = calibration or self._head.calibration
        if self._calibration:
            check_same_receiver(self._calibration, self.description.identity)
        same_format = self.description.datatype == dataset.format.name
        same_rate = self.description.identity.rate_hz == dataset.rate_hz
        if not (self._readings and self.description.gains_db and same_format and same_rate):
            raise SourceInputError(Message("recording.hops_metadata_altered"))
        self._analyser = HopAnalyser(self.description)

    def holds(self, band: Band) -> bool:
        return band.centre_hz == self.centre_hz

    def response(self, centre_hz: float) -> ReceiverResponse:
        response = response_at(self._calibration, self.description, centre_hz)
        if {setting.gain_db for setting in self._settings} <= response.gains_db.keys():
            return response
        return nominal_response(self.description, centre_hz, Message("recording.calibration_lacks_step"))

    def count(self, request: SweepRequest) -> int:
        return len(self._readings)

    def notes(self, request: SweepRequest) -> list[str]:
        notes: list[str] = [Message("recording.replayed", receiver=self.description.identity)]
        notes += self.response(self.centre_hz).notes
        recorded_with = self._head.calibration_identity
        if self._calibration and self._calibration.identity != recorded_with:
            if recorded_with:
                notes.append(Message("recording.recorded_with_other_calibration", calibration=recorded_with))
            else:
                notes.append(Message("recording.recorded_without_calibration"))
        return notes

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        with errors_naming_file(self.name), self._dataset.open() as file:
            for reading, response in self._readings_on(request.channel):
                hops = [self._analyser.analyse(burst) for burst in self._bursts(file, reading)]
                if not hops:
                    raise SourceInputError(Message("recording.hops_reading_empty"))
                sweep = stitch(hops, response, request, reading.duration_s)
                yield replace(
                    sweep, linearity=reading.linearity, time=reading.time, location=reading.location
                )

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        """Each reading's bursts, in an order that spreads the first few across the channel."""
        with errors_naming_file(self.name), self._dataset.open() as file:
            for reading, response in self._readings_on(channel):
                bursts = [burst for burst in self._bursts(file, reading) if not burst.lost]
                for burst in [*bursts[1::2], *bursts[::2]]:
                    yield self._analyser.slice(burst, response, channel.centre_hz)

    def _readings_on(self, channel: Band) -> Iterator[tuple[_ReadingAnnotation, ReceiverResponse]]:
        """Each reading, with the receiver's response at its temperature."""
        if channel != self.channel:
            raise SourceInputError(Message("recording.hops_other_channel", channel=str(self.channel)))
        response = self.response(self.centre_hz)
        for reading in self._readings:
            yield reading, replace(response, temperature_c=reading.temperature_c)

    def _bursts(self, file: IO[bytes], reading: _ReadingAnnotation) -> Iterator[Burst]:
        end = reading.sample_start + reading.sample_count
        captures = self._dataset.captures
        for index, setting in enumerate(self._settings):
            if not reading.sample_start <= setting.sample_start < end:
                continue
            is_last = index + 1 == len(self._settings)
            burst_end = end if is_last else min(self._settings[index + 1].sample_start, end)
            samples = burst_end - setting.sample_start
            if index >= len(captures) or captures[index].samples < samples:
                raise SourceInputError(Message("recording.hops_cut_off"))
            if samples < self._analyser.min_samples or setting.gain_db not in self.description.gains_db:
                raise SourceInputError(Message("recording.hops_capture_altered"))
            file.seek(captures[index].first_byte)
            data = file.read(samples * self._dataset.format.sample_bytes)
            yield Burst(captures[index].centre_hz or 0, setting.gain_db, data, setting.lost)
