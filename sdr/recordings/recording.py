"""A recording as a source of sweeps."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from io import BufferedIOBase
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from core.model.message import Message
from core.model.setup import READING_S
from core.model.spectrum import Band
from core.model.sweep import Sweep, SweepRequest
from core.model.trace import Trace
from sdr.errors import SourceError, SourceInputError, errors_naming_file
from sdr.recordings.dataset import Dataset
from sdr.recordings.segments import Segment, SegmentPart, SegmentReader, join_captures
from sdr.recordings.trace import read_trace
from sdr.source import IqSlice
from sdr.spectrum.analyser import Analyser
from sdr.spectrum.slicing import SLICE_S, make_slice

_MAX_SLICE_SAMPLES = 8_000_000
_NARROW_SLICE_SAMPLES = 1 << 19
_SIGNAL_SHARE = 0.95


class _SegmentPlan(NamedTuple):
    segment: Segment
    sweeps: int
    sweep_samples: int


class Recording:
    """Streams a dataset through the analyser, one block in memory at a time."""

    def __init__(self, name: str, dataset: Dataset, rate_hz: float, *, states_centre: bool) -> None:
        self.name, self.states_centre = name, states_centre
        self._dataset = dataset
        self.rate_hz = rate_hz
        self._segments = join_captures(dataset, rate_hz)
        self.centre_hz = self._segments[0].span.centre_hz
        self._total_samples = sum(segment.samples for segment in self._segments)
        self._analyser = Analyser(dataset.format, rate_hz, self._total_samples)

    def samples(self, limit: int) -> NDArray[np.complex64]:
        """The first samples, with full scale at 1."""
        segment, sample_format = self._segments[0], self._dataset.format
        with errors_naming_file(self.name), self._dataset.open() as file:
            values = SegmentReader(file, segment).read(min(limit, segment.samples)).astype(np.float32)
        return ((values - sum(sample_format.rails) / 2) / sample_format.full_scale).view(np.complex64)

    def holds(self, band: Band) -> bool:
        return any(segment.span.holds(band) for segment in self._segments)

    def count(self, request: SweepRequest) -> int:
        return sum(plan.sweeps for plan in self._plan(request))

    def notes(self, request: SweepRequest) -> list[str]:
        plans = self._plan(request)
        total_s = self._total_samples / self.rate_hz
        used_s = sum(plan.sweeps * plan.sweep_samples for plan in plans) / self.rate_hz
        summary = Message(
            "recording.read",
            duration_s=total_s,
            format=self._dataset.format.name,
            rate_msps=self.rate_hz / 1e6,
            centre_mhz=plans[0].segment.span.centre_hz / 1e6,
        )
        notes: list[str] = [summary, *self._dataset.notes]
        if total_s - used_s >= 0.001:
            notes.append(Message("recording.left_out", duration_s=total_s - used_s))
        return notes

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        plans = self._plan(request)
        with errors_naming_file(self.name), self._dataset.open() as file:
            for segment, sweeps, size in plans:
                reader = SegmentReader(file, segment)
                for first in range(0, sweeps * size, size):
                    yield self._sweep(reader, segment, first, size, request)
            self._check_not_cut()
            if self._dataset.sha512:
                file.seek(0)
                digest = hashlib.file_digest(cast(BufferedIOBase, file), "sha512")
                if digest.hexdigest() != self._dataset.sha512.lower():
                    raise SourceInputError(Message("recording.wrong_checksum"))

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        """Each segment's slices from its middle on, and then from its start."""
        sample_format, rate_hz = self._dataset.format, self.rate_hz
        wanted_size = max(round(SLICE_S * rate_hz), _NARROW_SLICE_SAMPLES)
        with errors_naming_file(self.name), self._dataset.open() as file:
            for segment in self._segments_showing(Band(channel.centre_hz, _SIGNAL_SHARE * channel.width_hz)):
                offset_hz = segment.span.centre_hz - channel.centre_hz
                samples = int(min(segment.samples, within_s * rate_hz))
                size = min(samples, wanted_size, _MAX_SLICE_SAMPLES)
                count = samples // max(1, size)
                for number in range(count):
                    first = (count // 2 + number) % count * size
                    if not segment.lost_within(first, size):
                        values = SegmentPart(file, segment, first, 2 * size)
                        yield make_slice(values, sample_format, rate_hz, offset_hz)

    def trace(self, band: Band, rbw_hz: float) -> Trace:
        """The spectrum of the longest segment that shows the band's middle."""
        with errors_naming_file(self.name), self._dataset.open() as file:
            segment = max(self._segments_showing(band), key=lambda segment: segment.samples)
            return read_trace(self.name, file, segment, rbw_hz)

    def _sweep(
        self, reader: SegmentReader, segment: Segment, first: int, size: int, request: SweepRequest
    ) -> Sweep:
        try:
            sweep = self._analyser.sweep(reader.read, size, segment.span.centre_hz, request)
        except SourceError as error:
            start_s, end_s = first / self.rate_hz, (first + size) / self.rate_hz
            message = Message("recording.bad_stretch", error=error, start_s=start_s, end_s=end_s)
            raise SourceInputError(message) from None
        return replace(
            sweep,
            dropped=sweep.dropped or segment.lost_within(first, size),
            short=size < self._samples_per_sweep(request),
            time=segment.time_at(first),
            location=segment.captures[segment.index_at(first)].location,
        )

    def _samples_per_sweep(self, request: SweepRequest) -> int:
        return int(request.duration_s * self.rate_hz)

    def _plan(self, request: SweepRequest) -> list[_SegmentPlan]:
        """Divide the segments into sweeps. A short segment makes one short sweep, unless it is cut off."""
        sweep_samples = self._samples_per_sweep(request)
        plans = []
        with errors_naming_file(self.name):
            for segment in self._segments_showing(request.band):
                is_cut_off = self._dataset.cut_off and segment is self._segments[-1]
                if segment.samples >= sweep_samples:
                    plans.append(_SegmentPlan(segment, segment.samples // sweep_samples, sweep_samples))
                elif segment.samples >= self._analyser.min_samples and not is_cut_off:
                    plans.append(_SegmentPlan(segment, 1, segment.samples))
            if not plans:
                self._check_not_cut()
                min_ms = 1e3 * self._analyser.min_samples / self.rate_hz
                raise SourceInputError(Message("recording.too_short", min_ms=min_ms, reading_s=READING_S))
        return plans

    def _segments_showing(self, band: Band) -> list[Segment]:
        """The segments that hold the whole channel or, if none does, a large part of it."""
        if holding := [segment for segment in self._segments if segment.span.holds(band)]:
            return holding
        min_hz = min(band.width_hz, self.rate_hz) / 2
        overlapping = [segment for segment in self._segments if segment.span.overlap_hz(band) >= min_hz]
        if not overlapping:
            centre_mhz, span = band.centre_hz / 1e6, self._segments[0].span
            raise SourceInputError(Message("recording.channel_outside", centre_mhz=centre_mhz, span=span))
        return overlapping

    def _check_not_cut(self) -> None:
        if self._dataset.cut_off:
            raise SourceInputError(Message("recording.cut_off", evidence=self._dataset.cut_off))
