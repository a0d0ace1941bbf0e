"""Segments: stretches of a recording that can be averaged through, across the borders of its captures."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import IO

import numpy as np

from core.model.message import Message
from core.model.spectrum import Band
from sdr.errors import SourceInputError
from sdr.recordings.dataset import Capture, Dataset
from sdr.samples import Components, SampleFormat

_CLOCK_JITTER_S = 0.25  # a capture stamped further from its expected time follows a pause


class Segment:
    """Consecutive captures at one tuning, with no pause between them."""

    def __init__(self, first: Capture, span: Band, sample_format: SampleFormat) -> None:
        self.span, self.format = span, sample_format
        self.captures = [first]
        self.starts = [0]
        self._times = [first.time]

    @property
    def samples(self) -> int:
        return self.starts[-1] + self.captures[-1].samples

    def try_append(self, capture: Capture, span: Band) -> bool:
        """Add the capture if it carries on from this segment, and say whether it did."""
        expected = self.time_at(self.samples + capture.lost_before)
        if span != self.span:
            return False
        if capture.time and expected and abs((capture.time - expected).total_seconds()) > _CLOCK_JITTER_S:
            return False
        self.starts.append(self.samples)
        self.captures.append(capture)
        self._times.append(capture.time or expected)
        return True

    def index_at(self, sample: int) -> int:
        """The index of the capture that holds a sample."""
        return bisect_right(self.starts, sample) - 1

    def time_at(self, sample: int) -> datetime | None:
        index = self.index_at(sample)
        start = self._times[index]
        if start is None:
            return None
        return start + timedelta(seconds=(sample - self.starts[index]) / self.span.width_hz)

    def lost_within(self, first: int, count: int) -> bool:
        """Whether the recording program lost samples inside this stretch."""
        later = self.captures[self.index_at(first) + 1 : self.index_at(first + count - 1) + 1]
        return any(capture.lost_before for capture in later)


def join_captures(dataset: Dataset, rate_hz: float) -> list[Segment]:
    segments: list[Segment] = []
    for capture in dataset.captures:
        if capture.centre_hz is None:
            raise SourceInputError(Message("recording.no_centre"))
        span = Band(capture.centre_hz, rate_hz)
        if not segments or not segments[-1].try_append(capture, span):
            segments.append(Segment(capture, span, dataset.format))
    return segments


class SegmentReader:
    """Reads a segment from one of its samples on, block by block."""

    def __init__(self, file: IO[bytes], segment: Segment, first: int = 0) -> None:
        self._file, self._segment, self._format = file, segment, segment.format
        self._position = first

    def read(self, count: int) -> Components:
        parts = []
        while count:
            index = self._segment.index_at(self._position)
            capture = self._segment.captures[index]
            done = self._position - self._segment.starts[index]
            samples = min(count, capture.samples - done)
            self._file.seek(capture.first_byte + done * self._format.sample_bytes)
            parts.append(self._file.read(samples * self._format.sample_bytes))
            if len(parts[-1]) < samples * self._format.sample_bytes:
                raise SourceInputError(Message("recording.shrank"))
            self._position += samples
            count -= samples
        block = np.frombuffer(b"".join(parts), self._format.dtype)
        return block if block.dtype.isnative else block.astype(block.dtype.newbyteorder())


@dataclass(frozen=True)
class SegmentPart:
    """Some of a segment's values, left in the file until a stretch of them is wanted."""

    file: IO[bytes]
    segment: Segment
    first_sample: int
    size: int

    def __getitem__(self, part: slice) -> Components:
        start, stop, _ = part.indices(self.size)
        reader = SegmentReader(self.file, self.segment, self.first_sample + start // 2)
        return reader.read(max(0, stop - start) // 2)
