"""SigMF metadata, and where it says the samples lie.

The `sigmf` package maps or loads a whole dataset, so it serves the tests, not this streaming reader.
"""

from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path
from typing import IO, Annotated

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, field_validator

from core.model.position import Location
from sdr.errors import SourceInputError
from sdr.json_files import read_json, validated
from sdr.recordings.dataset import Capture, Dataset, Opener, whole_samples
from sdr.samples import SampleFormat

META, DATA = ".sigmf-meta", ".sigmf-data"

_Index = Annotated[int, Field(ge=0, lt=2**63)]


class _Core(BaseModel):
    model_config = ConfigDict(
        defer_build=True, alias_generator=lambda name: f"core:{name}", allow_inf_nan=False
    )


class _GeoPoint(BaseModel):
    coordinates: Annotated[list[float], Field(min_length=2)]


class _Global(_Core):
    datatype: str
    sample_rate: float | None = None
    num_channels: int = 1
    offset: NonNegativeInt = 0
    dataset: str | None = None
    trailing_bytes: NonNegativeInt = 0
    sha512: str | None = None
    geolocation: _GeoPoint | None = None


class _CaptureEntry(_Core):
    sample_start: _Index = 0
    frequency: float | None = None
    time: Annotated[datetime | None, Field(alias="core:datetime")] = None
    global_index: _Index | None = None
    header_bytes: _Index = 0
    geolocation: _GeoPoint | None = None

    @field_validator("time")
    @classmethod
    def _in_utc(cls, time: datetime | None) -> datetime | None:
        """SigMF allows no zone but UTC, so a time without one is UTC."""
        if time and not 1970 <= time.year < 9999:
            raise ValueError("the year is out of range")
        return time and time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)


class Metadata(BaseModel, defer_build=True):
    """The parts of a `.sigmf-meta` file that bear on a measurement."""

    core: Annotated[_Global, Field(alias="global")]
    captures: list[_CaptureEntry] = []
    document: object = None


def read_pair(path: Path, stated: SampleFormat | None) -> Dataset:
    """Read a recording, given either of its two files."""
    meta_path = path.with_suffix(META)
    if not meta_path.is_file():
        raise SourceInputError(f"{meta_path.name} is missing; put it beside the data file")
    with meta_path.open("rb") as file:
        metadata = parse_metadata(file)
    data_path = meta_path.parent / data_name(metadata, meta_path.name)
    if not data_path.is_file():
        raise SourceInputError(f"{data_path.name} is missing; put it beside the metadata")
    return describe(metadata, lambda: data_path.open("rb"), data_path.stat().st_size, stated)


def data_name(metadata: Metadata, meta_name: str) -> str:
    """The data file's name; it always lies in the metadata's own folder."""
    return Path(metadata.core.dataset or meta_name.removesuffix(META) + DATA).name


def parse_metadata(file: IO[bytes]) -> Metadata:
    document = read_json(file, "the metadata")
    return validated(Metadata, document, "the metadata").model_copy(update={"document": document})


def describe(metadata: Metadata, opener: Opener, size_bytes: int, stated: SampleFormat | None) -> Dataset:
    core = metadata.core
    if core.num_channels != 1:
        raise SourceInputError(f"it interleaves {core.num_channels} receivers; save one of them on its own")
    sample_format = stated or SampleFormat.named(core.datatype)
    captures, cut_off = _captures(metadata, sample_format, size_bytes - core.trailing_bytes)
    return Dataset(
        open=opener,
        format=sample_format,
        rate_hz=core.sample_rate,
        captures=captures,
        cut_off=cut_off,
        sha512=core.sha512,
        document=metadata.document,
    )


def _captures(
    metadata: Metadata, sample_format: SampleFormat, end_byte: int
) -> tuple[list[Capture], str | None]:
    segments = sorted(metadata.captures, key=lambda segment: segment.sample_start) or [_CaptureEntry()]
    # Writers disagree on whether `sample_start` counts from the file's start or from `offset`.
    origin = metadata.core.offset if metadata.core.offset <= segments[0].sample_start else 0
    captures: list[Capture] = []
    header_bytes, centre_hz, cut_off = 0, None, None
    lead = 0  # how far the receiver's own sample count runs ahead of the file's
    for segment, following in zip_longest(segments, segments[1:]):
        header_bytes += segment.header_bytes
        first_byte = header_bytes + (segment.sample_start - origin) * sample_format.sample_bytes
        if first_byte > end_byte:
            return captures, f"a capture starts at sample {segment.sample_start:,}, beyond its end"
        samples, cut_off = whole_samples(end_byte - first_byte, sample_format)
        if following:
            samples = min(samples, following.sample_start - segment.sample_start)
        previous_lead = lead
        lead = lead if segment.global_index is None else segment.global_index - segment.sample_start
        centre_hz = segment.frequency or centre_hz
        point = segment.geolocation or metadata.core.geolocation
        captures.append(
            Capture(
                first_byte=first_byte,
                samples=samples,
                centre_hz=centre_hz,
                time=segment.time,
                location=Location(point.coordinates[1], point.coordinates[0], "recording") if point else None,
                lost_before=max(0, lead - previous_lead) if captures else 0,
            )
        )
    return captures, cut_off
