"""SigMF metadata, and where it says the samples lie.

The `sigmf` package maps or loads a whole dataset, so it serves the tests, not this streaming reader.
"""

from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path
from typing import IO, Annotated

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, field_validator

from core.model.message import Message
from core.model.position import Location
from sdr.errors import SourceInputError
from sdr.json_files import read_json, validated
from sdr.recordings.dataset import Capture, Dataset, Opener, whole_samples
from sdr.samples import SampleFormat

META, DATA = ".sigmf-meta", ".sigmf-data"

_Index = Annotated[int, Field(ge=0, lt=2**63)]


class _CoreFields(BaseModel, defer_build=True):
    model_config = ConfigDict(alias_generator=lambda name: f"core:{name}", allow_inf_nan=False)


class _GeoPoint(BaseModel):
    coordinates: Annotated[list[float], Field(min_length=2)]  # longitude, then latitude


class _Global(_CoreFields):
    datatype: str
    sample_rate: float | None = None
    num_channels: int = 1
    offset: NonNegativeInt = 0
    dataset: str | None = None
    trailing_bytes: NonNegativeInt = 0
    sha512: str | None = None
    geolocation: _GeoPoint | None = None


class _CaptureEntry(_CoreFields):
    sample_start: _Index = 0
    frequency: float | None = None
    time: Annotated[datetime | None, Field(alias="core:datetime")] = None
    global_index: _Index | None = None
    header_bytes: _Index = 0
    geolocation: _GeoPoint | None = None

    @field_validator("time")
    @classmethod
    def _in_utc(cls, time: datetime | None) -> datetime | None:
        """Convert a time to UTC. SigMF allows no other zone, so a time without one is UTC."""
        if time is None:
            return None
        if not 1970 <= time.year < 9999:
            raise ValueError(Message("recording.year_out_of_range"))
        return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)


class SigmfMetadata(BaseModel, defer_build=True):
    """The parts of a `.sigmf-meta` file that bear on a measurement."""

    core: Annotated[_Global, Field(alias="global")]
    captures: list[_CaptureEntry] = []
    document: object = None

    def data_name(self, meta_name: str) -> str:
        """The data file's name; it always lies in the metadata's own folder."""
        return Path(self.core.dataset or meta_name.removesuffix(META) + DATA).name


def read_pair(path: Path, stated_format: SampleFormat | None) -> Dataset:
    """Read a recording, given either of its two files."""
    meta_path = path.with_suffix(META)
    if not meta_path.is_file():
        raise SourceInputError(Message("recording.metadata_missing", name=meta_path.name))
    with meta_path.open("rb") as file:
        metadata = parse_metadata(file)
    data_path = meta_path.parent / metadata.data_name(meta_path.name)
    if not data_path.is_file():
        raise SourceInputError(Message("recording.data_missing", name=data_path.name))
    return build_dataset(metadata, lambda: data_path.open("rb"), data_path.stat().st_size, stated_format)


def parse_metadata(file: IO[bytes]) -> SigmfMetadata:
    what = Message("recording.the_metadata")
    document = read_json(file, what)
    return validated(SigmfMetadata, document, what).model_copy(update={"document": document})


def build_dataset(
    metadata: SigmfMetadata, opener: Opener, size_bytes: int, stated_format: SampleFormat | None
) -> Dataset:
    core = metadata.core
    if core.num_channels != 1:
        raise SourceInputError(Message("recording.several_receivers", receivers=core.num_channels))
    sample_format = stated_format or SampleFormat.parse(core.datatype)
    captures, cut_off = _locate_captures(metadata, sample_format, size_bytes - core.trailing_bytes)
    return Dataset(
        open=opener,
        format=sample_format,
        rate_hz=core.sample_rate,
        captures=captures,
        cut_off=cut_off,
        sha512=core.sha512,
        document=metadata.document,
    )


def _locate_captures(
    metadata: SigmfMetadata, sample_format: SampleFormat, end_byte: int
) -> tuple[list[Capture], Message | None]:
    """Where each capture lies in the data file, and the evidence that the file is cut off, if it is."""
    entries = sorted(metadata.captures, key=lambda entry: entry.sample_start) or [_CaptureEntry()]
    # Writers disagree on whether `sample_start` counts from the file's start or from `offset`.
    origin = metadata.core.offset if metadata.core.offset <= entries[0].sample_start else 0
    captures: list[Capture] = []
    header_bytes = 0
    centre_hz = cut_off = None
    lead = 0  # how far the receiver's own sample count runs ahead of the file's
    for entry, following in zip_longest(entries, entries[1:]):
        header_bytes += entry.header_bytes
        first_byte = header_bytes + (entry.sample_start - origin) * sample_format.sample_bytes
        if first_byte > end_byte:
            return captures, Message("recording.capture_beyond_end", sample=entry.sample_start)
        samples, cut_off = whole_samples(end_byte - first_byte, sample_format)
        if following:
            samples = min(samples, following.sample_start - entry.sample_start)
        previous_lead = lead
        if entry.global_index is not None:
            lead = entry.global_index - entry.sample_start
        centre_hz = entry.frequency or centre_hz
        point = entry.geolocation or metadata.core.geolocation
        capture = Capture(
            first_byte=first_byte,
            samples=samples,
            centre_hz=centre_hz,
            time=entry.time,
            location=Location(point.coordinates[1], point.coordinates[0], "recording") if point else None,
            lost_before=max(0, lead - previous_lead) if captures else 0,
        )
        captures.append(capture)
    return captures, cut_off
