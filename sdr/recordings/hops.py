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

from core.model.position import Location
from core.model.spectrum import Band
from core.model.sweep import Linearity, Sweep, SweepRequest
from sdr.calibration.model import response_at
from sdr.calibration.record import Calibration, check_belongs
from sdr.errors import SourceInputError, blaming
from sdr.hopping.hop import HopAnalyser
from sdr.hopping.response import ReceiverResponse, labelled
from sdr.hopping.stitch import stitch
from sdr.json_files import validated, write_whole
from sdr.receivers.driver import Burst, ReceiverDescription
from sdr.recordings.dataset import Dataset
from sdr.recordings.sigmf import DATA, META
from sdr.samples import SampleFormat
from sdr.source import IqSlice

_EXTENSION = {"name": "dvbfield", "version": "1.1.0", "optional": True}


class _ExtensionModel(BaseModel):
    model_config = ConfigDict(
        defer_build=True,
        alias_generator=lambda name: f"{'core' if name.startswith('sample_') else 'dvbfield'}:{name}",
        populate_by_name=True,
        allow_inf_nan=False,
    )

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


class _HopGlobal(_ExtensionModel):
    receiver: ReceiverDescription
    channel: Band
    calibration_identity: str | None = None
    calibration: Calibration | None = None


class _Setting(_ExtensionModel):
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
    linearity: Linearity | None = None
    """The probes that it rests on are not kept."""


class _HopMetadata(BaseModel, defer_build=True):
    head: Annotated[_HopGlobal, Field(alias="global")]
    captures: list[_Setting]
    annotations: list[dict[str, Any]]


def holds_hops(dataset: Dataset) -> bool:
    return isinstance(dataset.document, dict) and "dvbfield:receiver" in dataset.document["global"]


class HopWriter:
    """Appends bursts to the data, and renews the metadata after each reading, so a power cut costs one."""

    def __init__(
        self, stem: Path, description: ReceiverDescription, channel: Band, calibration: Calibration | None
    ) -> None:
        name = stem.name.removesuffix(META).removesuffix(DATA)
        self.meta_path, self._data_path = stem.parent / (name + META), stem.parent / (name + DATA)
        if self.meta_path.exists() or self._data_path.exists():
            raise SourceInputError(f"{stem}: that recording exists already; give another name")
        identity = calibration.identity if calibration else None
        ours = _HopGlobal(
            receiver=description, channel=channel, calibration_identity=identity, calibration=calibration
        )
        self._head = {
            "core:datatype": description.datatype,
            "core:sample_rate": description.identity.rate_hz,
            "core:version": "1.2.0",
            "core:hw": str(description.identity),
            "core:recorder": "dvbfield",
            "core:extensions": [_EXTENSION],
        } | ours.as_json()
        self._sample_bytes = SampleFormat.named(description.datatype).sample_bytes
        self._captures: list[dict[str, Any]] = []
        self._annotations: list[dict[str, Any]] = []
        self._pending: list[tuple[_Setting, float, float]] = []
        self._samples = self._kept_samples = 0
        with blaming(str(self._data_path)):
            self._file = self._data_path.open("xb", buffering=0)

    def add_burst(self, burst: Burst, offset_s: float) -> None:
        setting = _Setting(sample_start=self._samples, gain_db=burst.gain_db, lost=burst.lost)
        self._pending.append((setting, burst.centre_hz, offset_s))
        with blaming(str(self._data_path)):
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
        # SigMF's third coordinate is height over the ellipsoid, which ours is not.
        where = (
            {"core:geolocation": {"type": "Point", "coordinates": [location.lon, location.lat]}}
            if location
            else {}
        )
        for setting, centre_hz, offset_s in self._pending:
            stamp = (time + timedelta(seconds=offset_s)).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
            self._captures.append(
                setting.as_json() | {"core:frequency": centre_hz, "core:datetime": stamp} | where
            )
        count = self._samples - self._kept_samples
        reading = _ReadingAnnotation(
            sample_start=self._kept_samples,
            sample_count=count,
            time=time,
            duration_s=duration_s,
            location=location,
            temperature_c=temperature_c,
            linearity=linearity,
        )
        self._annotations.append(reading.as_json())
        with blaming(str(self.meta_path)):
            os.fsync(self._file.fileno())
            document = {"global": self._head, "captures": self._captures, "annotations": self._annotations}
            write_whole(self.meta_path, json.dumps(document) + "\n")
        self._pending, self._kept_samples = [], self._samples

    def close(self) -> None:
        """Drop an unfinished reading."""
        self._file.truncate(self._kept_samples * self._sample_bytes)
        self._file.close()
        if not self._kept_samples:
            self._data_path.unlink()


class HopRecording:
    """Replays the bursts through the live code. It carries its own calibration, which another may replace."""

    def __init__(self, name: str, dataset: Dataset, calibration: Calibration | None) -> None:
        self.name, self._dataset = name, dataset
        metadata = validated(_HopMetadata, dataset.document, "the metadata")
        self._head, self._settings = metadata.head, metadata.captures
        self.description, self.channel = self._head.receiver, self._head.channel
        ours = [note for note in metadata.annotations if "dvbfield:duration_s" in note]
        self._readings = [validated(_ReadingAnnotation, note, "an annotation") for note in ours]
        self._calibration = calibration or self._head.calibration
        if self._calibration:
            check_belongs(self._calibration, self.description.identity)
        stated = (self.description.datatype, self.description.identity.rate_hz)
        if not (self._readings and self.description.gains_db) or stated != (
            dataset.format.name,
            dataset.rate_hz,
        ):
            raise SourceInputError("its metadata has been altered; restore it")
        self._analyser = HopAnalyser(self.description)

    @property
    def centre_hz(self) -> float:
        return self.channel.centre_hz

    def holds(self, band: Band) -> bool:
        return band.centre_hz == self.centre_hz

    def response(self, centre_hz: float) -> ReceiverResponse:
        response = response_at(self._calibration, self.description, centre_hz)
        if {setting.gain_db for setting in self._settings} <= response.gains_db.keys():
            return response
        return labelled(
            self.description, centre_hz, "The calibration lacks a gain step that the recording used."
        )

    def count(self, request: SweepRequest) -> int:
        return len(self._readings)

    def notes(self, request: SweepRequest) -> list[str]:
        notes = [f"Replayed from {self.description.identity}.", *self.response(self.centre_hz).notes]
        if self._calibration and self._calibration.identity != self._head.calibration_identity:
            notes.append(
                f"It was recorded with another calibration: {self._head.calibration_identity or 'none'}."
            )
        return notes

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        with blaming(self.name), self._dataset.open() as file:
            response = self._response_on(request.channel)
            for reading in self._readings:
                if not (hops := [self._analyser.hop(burst) for burst in self._bursts(file, reading)]):
                    raise SourceInputError("a reading has no captures; restore the metadata")
                as_warm = replace(response, temperature_c=reading.temperature_c)
                sweep = stitch(hops, as_warm, request, reading.duration_s)
                yield replace(
                    sweep, linearity=reading.linearity, time=reading.time, location=reading.location
                )

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        """Each reading's bursts, in an order that spreads the first few across the channel."""
        with blaming(self.name), self._dataset.open() as file:
            response = self._response_on(channel)
            for reading in self._readings:
                bursts = [burst for burst in self._bursts(file, reading) if not burst.lost]
                as_warm = replace(response, temperature_c=reading.temperature_c)
                for burst in [*bursts[1::2], *bursts[::2]]:
                    yield self._analyser.slice(burst, as_warm, channel.centre_hz)

    def _response_on(self, channel: Band) -> ReceiverResponse:
        if channel != self.channel:
            raise SourceInputError(
                f"the channel is outside the recording, which holds {self.channel}; check --freq"
            )
        return self.response(self.centre_hz)

    def _bursts(self, file: IO[bytes], reading: _ReadingAnnotation) -> Iterator[Burst]:
        end, captures = reading.sample_start + reading.sample_count, self._dataset.captures
        for index, setting in enumerate(self._settings):
            if reading.sample_start <= setting.sample_start < end:
                following = self._settings[index + 1].sample_start if index + 1 < len(self._settings) else end
                samples = min(following, end) - setting.sample_start
                if index >= len(captures) or captures[index].samples < samples:
                    raise SourceInputError("it is cut off inside a reading; copy it again")
                if samples < self._analyser.min_samples or setting.gain_db not in self.description.gains_db:
                    raise SourceInputError("one of its captures has been altered; restore the metadata")
                file.seek(captures[index].first_byte)
                data = file.read(samples * self._dataset.format.sample_bytes)
                yield Burst(captures[index].centre_hz or 0, setting.gain_db, data, setting.lost)
