"""A recording as a source of sweeps."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np
from numpy.typing import NDArray

from core.model.spectrum import Band
from core.model.sweep import Sweep, SweepRequest
from core.model.trace import Trace
from sdr.errors import SourceError, SourceInputError, blaming
from sdr.recordings.dataset import Dataset
from sdr.recordings.segments import Segment, SegmentPart, SegmentReader, join_captures
from sdr.recordings.trace import trace_from
from sdr.source import IqSlice
from sdr.spectrum.analyser import Analyser
from sdr.spectrum.slicing import SLICE_S, sliced

_MOST_SLICE_SAMPLES = 8_000_000
_NARROW_SLICE_SAMPLES = 1 << 19
_SIGNAL_SHARE = 0.95


class Recording:
    """Streams a dataset through the analyser, one block in memory at a time."""

    def __init__(self, name: str, dataset: Dataset, rate_hz: float, *, states_centre: bool) -> None:
        self.name, self.states_centre = name, states_centre
        self._dataset = dataset
        self.rate_hz = rate_hz
        self._takes = join_captures(dataset.captures, rate_hz)
        self._analyser = Analyser(dataset.format, rate_hz, sum(take.samples for take in self._takes))

    @property
    def centre_hz(self) -> float:
        """The first capture's tuning."""
        return self._takes[0].span.centre_hz

    def samples(self, limit: int) -> NDArray[np.complex64]:
        """The first samples, with full scale at 1."""
        take, sample_format = self._takes[0], self._dataset.format
        with blaming(self.name), self._dataset.open() as file:
            values = (
                SegmentReader(file, take, sample_format).read(min(limit, take.samples)).astype(np.float32)
            )
        return ((values - sum(sample_format.rails) / 2) / sample_format.full_scale).view(np.complex64)

    def holds(self, band: Band) -> bool:
        return any(take.span.holds(band) for take in self._takes)

    def count(self, request: SweepRequest) -> int:
        return sum(sweeps for _, sweeps, _ in self._plan(request))

    def notes(self, request: SweepRequest) -> list[str]:
        plan = self._plan(request)
        total_s = sum(take.samples for take in self._takes) / self.rate_hz
        left_out_s = total_s - sum(sweeps * size for _, sweeps, size in plan) / self.rate_hz
        notes = [
            f"Read {total_s:.4g} s of {self._dataset.format.name} at {self.rate_hz / 1e6:.7g} MS/s, "
            f"centred on {plan[0][0].span.centre_hz / 1e6:.9g} MHz.",
            *self._dataset.notes,
        ]
        if left_out_s >= 0.001:
            notes.append(f"Left out {left_out_s:.4g} s that is tuned elsewhere or makes no whole reading.")
        return notes

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        plan = self._plan(request)
        with blaming(self.name), self._dataset.open() as file:
            for take, sweeps, size in plan:
                reader = SegmentReader(file, take, self._dataset.format)
                for first in range(0, sweeps * size, size):
                    yield self._sweep(reader, take, first, size, request)
            self._check_whole(file)

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        """From the middle on, and then from the start."""
        sample_format, rate_hz = self._dataset.format, self.rate_hz
        with blaming(self.name), self._dataset.open() as file:
            for take in self._takes_showing(Band(channel.centre_hz, _SIGNAL_SHARE * channel.width_hz)):
                samples = int(min(take.samples, within_s * rate_hz))
                size = min(samples, max(round(SLICE_S * rate_hz), _NARROW_SLICE_SAMPLES), _MOST_SLICE_SAMPLES)
                count = samples // max(1, size)
                for first in ((count // 2 + number) % count * size for number in range(count)):
                    if not take.lost_within(first, size):
                        values = SegmentPart(file, take, sample_format, first, 2 * size)
                        yield sliced(values, sample_format, rate_hz, take.span.centre_hz - channel.centre_hz)

    def trace(self, band: Band, rbw_hz: float) -> Trace:
        """Of the longest take that shows the band's middle."""
        with blaming(self.name), self._dataset.open() as file:
            take = max(self._takes_showing(band), key=lambda one: one.samples)
            reader = SegmentReader(file, take, self._dataset.format)
            return trace_from(self.name, reader, take, self._dataset.format, rbw_hz)

    def _sweep(
        self, reader: SegmentReader, take: Segment, first: int, size: int, request: SweepRequest
    ) -> Sweep:
        try:
            sweep = self._analyser.sweep(reader.read, size, take.span.centre_hz, request)
        except SourceError as error:
            when = f"{first / self.rate_hz:g}–{(first + size) / self.rate_hz:g} s"
            raise SourceInputError(f"it {error} at {when}; cut that part out, or record again") from None
        return replace(
            sweep,
            dropped=sweep.dropped or take.lost_within(first, size),
            short=size < self._whole_size(request),
            time=take.time_at(first),
            location=take.captures[take.index_at(first)].location,
        )

    def _whole_size(self, request: SweepRequest) -> int:
        return int(request.duration_s * self.rate_hz)

    def _plan(self, request: SweepRequest) -> list[tuple[Segment, int, int]]:
        """Each take to read, with the number of its sweeps and their size in samples."""
        whole, plan = self._whole_size(request), []
        with blaming(self.name):
            for take in self._takes_showing(request.band):
                cut = self._dataset.cut_off and take is self._takes[-1]
                if take.samples >= whole:
                    plan.append((take, take.samples // whole, whole))
                elif take.samples >= self._analyser.min_samples and not cut:
                    plan.append((take, 1, take.samples))
            if not plan:
                self._check_not_cut()
                least_ms = 1e3 * self._analyser.min_samples / self.rate_hz
                raise SourceInputError(
                    f"it is cut off or too short, under {least_ms:.1f} ms; record 2 s or more"
                )
        return plan

    def _takes_showing(self, band: Band) -> list[Segment]:
        """The takes that hold the whole channel or, failing any, a fair part of it."""
        fair_hz = min(band.width_hz, self.rate_hz) / 2
        takes = [take for take in self._takes if take.span.holds(band)]
        takes = takes or [take for take in self._takes if take.span.overlap_hz(band) >= fair_hz]
        if not takes:
            raise SourceInputError(
                f"the channel at {band.centre_hz / 1e6:g} MHz is outside the recording, which spans "
                f"{self._takes[0].span}; check --freq, --channel and --centre"
            )
        return takes

    def _check_not_cut(self) -> None:
        if self._dataset.cut_off:
            raise SourceInputError(
                f"it is cut off: {self._dataset.cut_off}; copy it again, or check its format"
            )

    def _check_whole(self, file: IO[bytes]) -> None:
        self._check_not_cut()
        if self._dataset.sha512:
            file.seek(0)
            digest = hashlib.sha512()
            while block := file.read(1 << 20):
                digest.update(block)
            if digest.hexdigest() != self._dataset.sha512.lower():
                raise SourceInputError("it is cut off or altered: its SHA-512 does not match; copy it again")
