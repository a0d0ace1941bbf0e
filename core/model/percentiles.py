"""Summaries of readings. They add up without loss, so any span's percentiles come from a few rows."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress, starmap
from struct import Struct
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.reading import Envelope

PERCENTS = (1, 10, 50)
MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400
SPANS_S = (MINUTE_S, HOUR_S, DAY_S)

BIN = np.dtype([("code", "<i2"), ("count", "<u4")])
_PACKED_BIN = Struct("<hI")
OFF_SCALE_DB = 1000
_DECIMATION = 5
_LEVEL_NAMES = ("e_max_dbuvm", "e1_dbuvm", "e10_dbuvm", "e50_dbuvm", "e_min_dbuvm", "e_norm_dbuvm")


@dataclass(frozen=True)
class LevelHistogram:
    """How many readings had each level, to 0.1 dB."""

    packed: bytes = b""  # bins, highest first; a code is 20 times the level, plus 1 if it is an upper bound

    @classmethod
    def of(cls, levels: Iterable[tuple[float, bool]], each: int = 1) -> Self:
        """Count (decibels, is_bound) pairs. An infinite level ranks beyond the rest, and has no value."""
        counts = Counter[int]()
        for level_db, is_bound in levels:
            tenths_db = round(10 * min(max(level_db, -OFF_SCALE_DB), OFF_SCALE_DB))
            counts[2 * tenths_db + int(is_bound)] += each
        return cls.from_bins(counts.items())

    @classmethod
    def from_bins(cls, bins: Iterable[tuple[int, int]]) -> Self:
        """From codes with their counts, no code twice."""
        return cls(b"".join(starmap(_PACKED_BIN.pack, sorted(bins, reverse=True))))

    @classmethod
    def checked(cls, packed: bytes, most_readings: int) -> Self:
        """From bytes that came from elsewhere. Those that no histogram has raise `ValueError`."""
        if len(packed) % BIN.itemsize:
            raise ValueError(len(packed))
        lowest, above, readings = -20 * OFF_SCALE_DB, 20 * OFF_SCALE_DB + 2, 0
        for code, count in _PACKED_BIN.iter_unpack(packed):
            if not (lowest <= code < above and count):
                raise ValueError(code)
            above = code
            readings += count
        if readings > most_readings:
            raise ValueError(readings)
        return cls(packed)

    def bins(self) -> list[tuple[int, int]]:
        """Each code with its count, the highest first."""
        return list(_PACKED_BIN.iter_unpack(self.packed))

    @classmethod
    def total(cls, histograms: Iterable[LevelHistogram]) -> Self:
        bins = np.frombuffer(b"".join(histogram.packed for histogram in histograms), BIN)
        if not bins.size:
            return cls()
        codes = bins["code"].astype(np.intp)
        highest = codes.max()
        counts = np.bincount(highest - codes, bins["count"])
        (steps_down,) = counts.nonzero()
        summed = np.empty(steps_down.size, BIN)
        summed["code"], summed["count"] = highest - steps_down, counts[steps_down]
        return cls(summed.tobytes())

    def exceeded(self, percents: Iterable[float]) -> list[tuple[float | None, bool]]:
        """The highest level that so many per cent of the readings reach, and whether it is only a bound.

        There is none for a share that is less than one reading. 0 gives the highest of all.

        >>> LevelHistogram.of([(50, False)] * 2 + [(40, True)] * 8).exceeded([0, 1, 10, 50])
        [(50.0, False), (None, False), (50.0, False), (40.0, True)]
        """
        if not self.packed:
            return [(None, False) for _ in percents]
        codes, counts = zip(*self.bins(), strict=True)
        ranks = list(accumulate(counts))
        # A bound that ranks higher may in truth be lower, and would take a level down with it.
        first_bound = len(codes)
        for index, code in enumerate(codes):
            if code % 2:
                first_bound = index
                break
        levels: list[tuple[float | None, bool]] = []
        for percent in percents:
            rank = percent * ranks[-1] / 100
            index = bisect_left(ranks, rank)
            level_db = codes[index] // 2 / 10
            is_known = not 0 < rank < 1 and -OFF_SCALE_DB < level_db < OFF_SCALE_DB
            levels.append((level_db, index >= first_bound) if is_known else (None, False))
        return levels


@dataclass(frozen=True, kw_only=True)
class Percentiles:
    """A summary's levels. `upper_bounds` names the fields that can only be lower than stated."""

    readings: int
    valid: int
    overloaded: int
    unconfirmed: int
    e_max_dbuvm: float | None
    e1_dbuvm: float | None
    e10_dbuvm: float | None
    e50_dbuvm: float | None
    e_min_dbuvm: float | None
    e_norm_dbuvm: float | None
    upper_bounds: tuple[str, ...]
    from_medians: int | None = None
    """How many readings count at their round's median, since that is all that a hub was sent of them."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The counts, histograms and peak spectrum of any number of one channel's readings."""

    readings: int
    valid: int
    overloaded: int
    unconfirmed: int  # readings whose time neither GNSS nor a time service had confirmed
    e_tally: LevelHistogram
    e_norm_tally: LevelHistogram
    peaks: Envelope | None
    from_medians: int | None = None

    @classmethod
    def total(cls, parts: Sequence[Summary]) -> Self:
        return cls(
            readings=sum(part.readings for part in parts),
            valid=sum(part.valid for part in parts),
            overloaded=sum(part.overloaded for part in parts),
            unconfirmed=sum(part.unconfirmed for part in parts),
            e_tally=LevelHistogram.total(part.e_tally for part in parts),
            e_norm_tally=LevelHistogram.total(part.e_norm_tally for part in parts),
            peaks=peak_envelope([part.peaks for part in parts if part.peaks]),
            from_medians=sum(part.from_medians or 0 for part in parts) or None,
        )

    def percentiles(self) -> Percentiles:
        found = self.e_tally.exceeded((0, *PERCENTS, 100)) + self.e_norm_tally.exceeded([50])
        highest, e1, e10, e50, lowest, e_norm = (level_dbuvm for level_dbuvm, _ in found)
        return Percentiles(
            readings=self.readings,
            valid=self.valid,
            overloaded=self.overloaded,
            unconfirmed=self.unconfirmed,
            from_medians=self.from_medians,
            e_max_dbuvm=highest,
            e1_dbuvm=e1,
            e10_dbuvm=e10,
            e50_dbuvm=e50,
            e_min_dbuvm=lowest,
            e_norm_dbuvm=e_norm,
            upper_bounds=tuple(compress(_LEVEL_NAMES, [is_bound for _, is_bound in found])),
        )


def peak_envelope(envelopes: Sequence[Envelope]) -> Envelope | None:
    """The highest level that each frequency had."""
    if not envelopes:
        return None
    packed = b"".join(envelope.packed for envelope in envelopes)
    codes = np.frombuffer(packed, "<i2").reshape(len(envelopes), -1)
    return Envelope(envelopes[0].step_hz, codes.max(axis=0).tobytes())


def decimate_envelope(envelope: Envelope) -> Envelope:
    """A fifth as many points, each the highest of its five, so that a narrow carrier still shows."""
    codes = np.frombuffer(envelope.packed, "<i2")
    highest = sliding_window_view(np.pad(codes, _DECIMATION // 2, "edge"), _DECIMATION).max(axis=1)
    first = codes.size // 2 % _DECIMATION  # so that the centre is among the points kept
    return Envelope(_DECIMATION * envelope.step_hz, highest[first::_DECIMATION].tobytes())
